"""The factorisation and the span tests in floating point, for models of any size."""
