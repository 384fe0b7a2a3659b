"""Dynare's files, in and out."""
