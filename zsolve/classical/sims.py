"""Sims's method, in which the forecast errors must offset every explosive root."""

from dataclasses import dataclass

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.base.names import counted
from zsolve.base.results import ReadOnly
from zsolve.classical import common
from zsolve.classical.common import Ordered, RootTable, ordered
from zsolve.linear_systems.arrays import Floats
from zsolve.model.matrices import MatrixLike
from zsolve.solution.verdict import Verdict

_ZERO = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class GensysSolution(ReadOnly):
    """y_t = G1 y_{t-1} + C + impact z_t + ywt Σ_{s≥1} fmat^{s-1} fwt E_t z_{t+s} + loose ζ_t.

    ζ_t is any sunspot, with an entry for each direction of indeterminacy. `exists` and `unique` are his two span
    tests. The first takes z_t to be serially uncorrelated, and the matrices are there only if it holds.
    """

    exists: bool
    unique: bool
    reason: str
    roots: RootTable
    _matrices: tuple[Floats, ...]

    @property
    def verdict(self) -> Verdict:
        return Verdict.NONE if not self.exists else Verdict.UNIQUE if self.unique else Verdict.INDETERMINATE

    def _matrix(self, index: int) -> Floats:
        if not self.exists:
            raise ZsolveError(f"There is no bounded solution. {self.reason}")
        return self._matrices[index]

    @property
    def G1(self) -> Floats:
        return self._matrix(0)

    @property
    def C(self) -> Floats:
        return self._matrix(1)

    @property
    def impact(self) -> Floats:
        return self._matrix(2)

    @property
    def ywt(self) -> Floats:
        return self._matrix(3)

    @property
    def fmat(self) -> Floats:
        return self._matrix(4)

    @property
    def fwt(self) -> Floats:
        return self._matrix(5)

    @property
    def loose(self) -> Floats:
        return self._matrix(6)


def gensys(
    Gamma0: MatrixLike, Gamma1: MatrixLike, C: MatrixLike | None, Psi: MatrixLike, Pi: MatrixLike
) -> GensysSolution:
    """Gamma0 y_t = Gamma1 y_{t-1} + C + Psi z_t + Pi η_t, where η_t are forecast errors. `C` and `Pi` may be None.

    >>> gensys([[1, -0.5], [1, 0]], [[0, 0], [0, 1]], None, [1, 0], [0, 1]).impact[0].round(4)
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
