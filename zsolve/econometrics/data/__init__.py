"""Observed series, from frames and files as people save them."""
