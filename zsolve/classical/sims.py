"""Sims's method, in which the forecast errors must offset every explosive root."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zsolve.base import ZsolveError, counted
from zsolve.base.results import ReadOnly
from zsolve.classical import common
from zsolve.classical.common import Ordered, RootTable, ordered
from zsolve.linear_systems.arrays import Floats
from zsolve.model.matrices import MatrixLike
from zsolve.solution.verdict import Verdict

_ZERO = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class GensysSolution(ReadOnly):
    """What `zs.classical.gensys` finds.

        y_t = G1 y_{t-1} + C + impact z_t + ywt Σ_{s≥1} fmat^{s-1} fwt E_t z_{t+s} + loose ζ_t,

    where ζ_t is any sunspot, with an entry for each direction of indeterminacy. The matrices raise `ZsolveError` unless
    a solution `exists`.

    Attributes
    ----------
    exists : bool
        Sims's span test for existence. It takes z_t to be serially uncorrelated.
    unique : bool
        His span test for uniqueness.
    reason : str
        The count of explosive roots and forecast errors, as a sentence.
    roots : RootTable
        The generalised eigenvalues.

    Examples
    --------
    >>> import zsolve as zs
    >>> result = zs.classical.gensys([[1, -0.5], [1, 0]], [[0, 0], [0, 1]], None, [1, 0], [0, 1])
    >>> result.exists, result.unique, result.loose.shape
    (True, True, (2, 0))
    """

    exists: bool
    unique: bool
    reason: str
    roots: RootTable
    _matrices: tuple[Floats, ...]

    @property
    def verdict(self) -> Verdict:
        """ "unique", "indeterminate" or "none", from `exists` and `unique`."""
        return Verdict.NONE if not self.exists else Verdict.UNIQUE if self.unique else Verdict.INDETERMINATE

    def _matrix(self, index: int) -> Floats:
        if not self.exists:
            raise ZsolveError(f"There is no bounded solution. {self.reason}")
        return self._matrices[index]

    @property
    def G1(self) -> Floats:
        """The matrix on y_{t-1}."""
        return self._matrix(0)

    @property
    def C(self) -> Floats:
        """The vector of constants."""
        return self._matrix(1)

    @property
    def impact(self) -> Floats:
        """The matrix on z_t."""
        return self._matrix(2)

    @property
    def ywt(self) -> Floats:
        """The effect on y_t of the discounted sum of expected future z."""
        return self._matrix(3)

    @property
    def fmat(self) -> Floats:
        """The matrix that discounts that sum."""
        return self._matrix(4)

    @property
    def fwt(self) -> Floats:
        """The weights of each expected z in that sum."""
        return self._matrix(5)

    @property
    def loose(self) -> Floats:
        """The matrix on the sunspots ζ_t. It has no columns if the solution is unique."""
        return self._matrix(6)


def gensys(
    Gamma0: MatrixLike, Gamma1: MatrixLike, C: MatrixLike | None, Psi: MatrixLike, Pi: MatrixLike
) -> GensysSolution:
    """Solve a model by Sims's method, in which the forecast errors must offset every explosive root.

        Gamma0 y_t = Gamma1 y_{t-1} + C + Psi z_t + Pi η_t,

    where z_t is exogenous and η_t holds the forecast errors.

    Parameters
    ----------
    Gamma0, Gamma1 : matrix
        The square matrices on y_t and y_{t-1}.
    C : vector or None
        The constants. None stands for zeros.
    Psi : matrix
        The matrix on z_t. A vector is taken as one column.
    Pi : matrix or None
        The matrix on η_t, or None if there are no forecast errors. A vector is taken as one column.

    Returns
    -------
    GensysSolution
        The tests for existence and uniqueness, the roots, and the solution if there is one.

    Raises
    ------
    ZsolveError
        If a matrix has the wrong shape or holds a symbol, or if the equations are not independent.

    Examples
    --------
    The model p_t = 0.5 E_t p_{t+1} + z_t, with y_t = (p_t, E_t p_{t+1}):

    >>> import zsolve as zs
    >>> result = zs.classical.gensys([[1, -0.5], [1, 0]], [[0, 0], [0, 1]], None, [1, 0], [0, 1])
    >>> result.impact[0].round(4)
    array([1.])
    """
    Gamma0 = common.square(Gamma0, "Gamma0")
    size = len(Gamma0)
    Gamma1, C = common.matrix(Gamma1, "Gamma1", size, size), common.vector(C, "C", size)
    Psi = common.matrix(Psi, "Psi", size)
    Pi = np.zeros((size, 0)) if Pi is None else common.matrix(Pi, "Pi", size)
    split = ordered(Gamma0, Gamma1)
    stable, explosive = split.U[:, : split.stable].T, split.U[:, split.stable :].T
    errors = _column_basis(Pi)
    left, values, right = np.linalg.svd(explosive @ errors)
    rank = int(np.count_nonzero(values > _ZERO))
    missed = np.linalg.norm(left[:, rank:].T @ explosive @ Psi, axis=0)
    exists, unique = bool((missed <= _ZERO * np.linalg.norm(Psi, axis=0)).all()), rank == errors.shape[1]
    offset = stable @ errors @ (right[:rank].T / values[:rank]) @ left[:, :rank].T
    matrices = _matrices(split, offset, C, Psi, errors @ right[rank:].T) if exists else ()
    reason = (
        f"{counted(len(explosive), 'explosive root')} and {counted(errors.shape[1], 'forecast error')}, "
        f"of which they fix {rank}."
    )
    return GensysSolution(exists, unique, reason, split.roots, matrices)


def _column_basis(matrix: Floats) -> Floats:
    """An orthonormal basis, so that neither the errors' units nor a repeated error can sway a rank."""
    left, values, _ = np.linalg.svd(matrix / np.maximum(np.linalg.norm(matrix, axis=0), 1e-300), full_matrices=False)
    return left[:, values > 1e-13]


def _matrices(split: Ordered, offset: Floats, C: Floats, Psi: Floats, free: Floats) -> tuple[Floats, ...]:
    """Taking `offset` times the explosive rows from the stable ones rids those of the errors that are not `free`."""
    count, size = split.stable, len(split.S)
    cleared = np.hstack([np.eye(count), -offset])
    rotated = split.U.T
    weights = split.V @ np.linalg.inv(np.vstack([cleared @ split.S, np.eye(size)[count:]]))
    backward, forward = weights[:, :count] @ cleared, weights[:, count:]
    later, earlier = split.S[count:, count:], split.T[count:, count:]
    return (
        backward @ split.T @ split.V.T,
        backward @ rotated @ C + forward @ np.linalg.solve(later - earlier, rotated[count:] @ C),
        backward @ rotated @ Psi,
        -forward,
        np.linalg.solve(earlier, later),
        np.linalg.solve(earlier, rotated[count:] @ Psi),
        backward @ rotated @ free,
    )
