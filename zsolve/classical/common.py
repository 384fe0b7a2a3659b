"""What the methods share: the reading of a paper's matrices, the ordered QZ decomposition, and its roots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.results import ReadOnly
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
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


@dataclass(frozen=True, eq=False)
class Ordered:
    """later = U S V′ and earlier = U T V′, where the first `stable` roots are not explosive."""

    S: Floats
    T: Floats
    U: Floats
    V: Floats
    stable: int
    roots: RootTable


def ordered(later: Floats, earlier: Floats) -> Ordered:
    """For later x_{t+1} = earlier x_t. A unit root is not explosive."""
    from scipy.linalg import ordqz

    _require_regular(later, earlier)
    counts = []

    def is_stable(alpha: Complexes, beta: Floats) -> Floats:
        stable = ~circle.is_explosive(circle.growth_rates(alpha, beta).values)
        counts.append(int(np.count_nonzero(stable)))
        return stable

    try:
        T, S, alpha, beta, U, V = ordqz(earlier, later, sort=is_stable)
    except (ValueError, np.linalg.LinAlgError):
        raise ZsolveError("QZ cannot part the explosive roots from the others: they are ill-conditioned.") from None
    alpha, beta = np.where(beta < 0, -alpha, alpha), np.abs(beta)
    finite = beta > 1e-14 * np.abs(alpha)
    modulus = np.divide(np.abs(alpha), beta, out=np.full(len(beta), np.inf), where=finite)
    order = np.argsort(modulus, kind="stable")
    return Ordered(S, T, U, V, counts[0], RootTable(alpha[order], beta[order], modulus[order]))


def _require_regular(later: Floats, earlier: Floats) -> None:
    for point in np.exp([1.2345678j, 2.3456789j]):
        matrix = point * later - earlier
        for axis in (1, 0):
            matrix /= np.maximum(np.abs(matrix).max(axis=axis, keepdims=True), 1e-300)
        if np.linalg.svd(matrix, compute_uv=False)[-1] > 1e-14 * largest(matrix):
            return
    raise ZsolveError("The equations are not independent: the pencil is singular at every point.")
