"""Observational equivalence (Tan and Walker 2015, section 4.2)."""

from zsolve.theory.equivalence.comparison import equivalent
from zsolve.theory.equivalence.conditions import equivalence_conditions

__all__ = ["equivalence_conditions", "equivalent"]
