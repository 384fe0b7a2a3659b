"""The numeric engine: the method in floating point, for a model of any size. Other packages use only the names here."""

from zsolve.numeric.dependence import Singular
from zsolve.numeric.quick_solver import NotUnique, QuickSolver
from zsolve.numeric.riccati import NOT_CONVERGING, Game, exogenous_responses
from zsolve.numeric.solver import solve_in_floats
from zsolve.numeric.views import (
    FirstOrderForm,
    driving_processes,
    first_order_form,
    longest_shift,
    rates_of,
    require_numerical,
)

__all__ = [
    "NOT_CONVERGING",
    "FirstOrderForm",
    "Game",
    "NotUnique",
    "QuickSolver",
    "Singular",
    "driving_processes",
    "exogenous_responses",
    "first_order_form",
    "longest_shift",
    "rates_of",
    "require_numerical",
    "solve_in_floats",
]
