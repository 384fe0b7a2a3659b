"""Closed forms that are never multiplied out, from the model's modes. `route` is the place to start."""
