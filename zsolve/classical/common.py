"""What the methods share: the reading of a paper's matrices, the ordered QZ decomposition, and its roots."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.results import ReadOnly
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.model.matrices import read_matrix

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class RootTable(ReadOnly):
    """The generalised eigenvalues alpha/beta, by rising modulus: the `roots` of `klein`'s and `gensys`'s results.

    Each is a rate of growth, the reciprocal of a root z, so one with a modulus above 1 is explosive.

    Attributes
    ----------
    alpha : array of complex
        The numerators.
    beta : array of float
        The denominators, none of which is negative.
    modulus : array of float
        The modulus of alpha/beta. It is infinite where beta is zero.

    Examples
    --------
    >>> import zsolve as zs
    >>> result = zs.classical.klein({1: -0.5, 0: 1, -1: -0.3}, Phi=0.8)
    >>> result.roots.modulus.round(4)
    array([0.3675, 1.6325])
    """

    alpha: Complexes
    beta: Floats
    modulus: Floats

    def to_frame(self) -> "pd.DataFrame":
        """The table, for pandas.

        Returns
        -------
        DataFrame
            A row for each eigenvalue, with the columns "alpha", "beta" and "modulus".

        Examples
        --------
        >>> import zsolve as zs
        >>> result = zs.classical.klein({1: -0.5, 0: 1, -1: -0.3}, Phi=0.8)
        >>> result.roots.to_frame()["modulus"].round(4).tolist()
        [0.3675, 1.6325]
        """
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
        pencil = equilibrated(point * later - earlier)
        if np.linalg.svd(pencil, compute_uv=False)[-1] > 1e-14 * largest(pencil):
            return
    raise ZsolveError("The equations are not independent: the pencil is singular at every point.")


def equilibrated(array: Floats) -> Floats:
    """With each row, and then each column, scaled to a largest entry of 1."""
    for axis in (1, 0):
        array = array / np.maximum(np.abs(array).max(axis=axis, keepdims=True), 1e-300)
    return array
