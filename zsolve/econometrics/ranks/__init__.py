"""Derivatives of a solution in its parameters, and what their rank identifies."""
