"""What the methods share: the reading of a paper's matrices, and the table of roots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.results import ReadOnly
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.model.matrices import read_matrix
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


def require_unique(verdict: Verdict, reason: str) -> None:
    if verdict != Verdict.UNIQUE:
        raise ZsolveError(f'The verdict is "{verdict}", so there is no single solution to give. {reason}')


@dataclass(frozen=True, eq=False, repr=False)
class RootTable(ReadOnly):
    """The generalised eigenvalues alpha/beta, by modulus. Each is a rate of growth: the reciprocal of a root z."""

    alpha: Complexes
    beta: Floats
    modulus: Floats

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"alpha": self.alpha, "beta": self.beta, "modulus": self.modulus})


def matrix(given: Any, name: str, rows: int | None = None, columns: int | None = None) -> Floats:
    """A matrix of finite floats, with so many rows and columns where those are given. A vector is a column."""
    if rows is not None and columns is None and getattr(given, "shape", None) == (rows, 0):
        return np.zeros((rows, 0))
    try:
        array = read_matrix(given, name).astype(float)
    except TypeError:
        raise ZsolveError(f"{name} holds a symbol. The classical methods need numbers.") from None
    wanted = (rows or array.shape[0], columns or array.shape[1])
    if array.shape != wanted:
        raise ZsolveError(f"{name} is {array.shape[0]}×{array.shape[1]}. It must be {wanted[0]}×{wanted[1]}.")
    return array


def square(given: Any, name: str) -> Floats:
    array = matrix(given, name)
    if array.shape[0] != array.shape[1]:
        raise ZsolveError(f"{name} is {array.shape[0]}×{array.shape[1]}. It must be square.")
    return array


def vector(given: Any, name: str, size: int) -> Floats:
    """A vector, which is zero if it is not given."""
    return np.zeros(size) if given is None else matrix(given, name, size, 1)[:, 0]
