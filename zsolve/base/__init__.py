"""Errors, names, limits, and what every result shares."""
