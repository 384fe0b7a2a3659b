"""Realisations, series, quadrature and unit roots in floating point. No economics."""
