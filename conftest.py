"""Settings for every test, notebooks and docstrings included."""

import os

# Parallel workers must not compete for cores through BLAS.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
