"""Observational equivalence (Tan and Walker 2015, section 4.2)."""
