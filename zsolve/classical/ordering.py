"""The generalised Schur decomposition with the explosive roots last."""

from dataclasses import dataclass

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.classical.common import RootTable
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest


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
