"""Maximising a likelihood, and saying how far the maximum can be trusted."""
