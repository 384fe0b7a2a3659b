"""Optimal policy: minimise E Σ β^t loss_t subject to linear equations, under commitment or discretion."""
