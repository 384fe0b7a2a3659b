"""Verdicts and results, shared by both engines."""
