"""The numeric engine: the method in floating point, for a model of any size. Other packages use only the names here."""

from zsolve.numeric.riccati import NOT_CONVERGING, Game, exogenous_responses
from zsolve.numeric.solver import NumericAnswer, solve_in_floats

__all__ = ["NOT_CONVERGING", "Game", "NumericAnswer", "exogenous_responses", "solve_in_floats"]
