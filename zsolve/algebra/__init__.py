"""Polynomials, polynomial matrices and their roots. Nothing here knows any economics."""
