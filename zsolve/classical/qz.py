"""Klein's method, as Mavroeidis (2003, section 3) sets it out."""

from __future__ import annotations

import numbers
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zsolve.base import ZsolveError, counted, limits
from zsolve.base.results import ReadOnly
from zsolve.classical import common
from zsolve.classical.common import Ordered, RootTable, ordered
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.realization import present_value
from zsolve.model.matrices import MatrixLike
from zsolve.solution.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class CanonicalForm(ReadOnly):
    """The first-order form that `klein` decomposes. It is `KleinSolution.canonical`.

        A E_t x_{t+1} = B x_t + Q z_t,        x_t = (y_{t-k}, …, y_t, …, E_t y_{t+l-1}),

    where k is the longest lag and l the longest lead.

    Attributes
    ----------
    A, B, Q : array
        The matrices.
    predetermined : int
        The number of entries at the start of x_t that are lags.

    Examples
    --------
    >>> import zsolve as zs
    >>> result = zs.classical.klein({1: -0.5, 0: 1, -1: -0.3}, Phi=0.8)
    >>> result.canonical.A.tolist(), result.canonical.predetermined
    ([[1.0, -0.5], [1.0, 0.0]], 1)
    """

    A: Floats
    B: Floats
    Q: Floats
    predetermined: int


@dataclass(frozen=True, eq=False, repr=False)
class KleinSolution(ReadOnly):
    """What `zs.classical.klein` finds.

        y_t = Pi[0] y_{t-1} + … + Pi[k-1] y_{t-k} + Qs z_t + c.

    `Pi`, `Qs` and `c` raise `ZsolveError` unless the verdict is "unique".

    Attributes
    ----------
    verdict : Verdict
        "unique", "indeterminate" or "none", from the count of roots and the rank condition.
    reason : str
        That count, as a sentence.
    canonical : CanonicalForm
        The first-order form that was decomposed.
    roots : RootTable
        Its generalised eigenvalues.

    Examples
    --------
    >>> import zsolve as zs
    >>> result = zs.classical.klein({1: -0.5, 0: 1, -1: -0.3}, Phi=0.8)
    >>> result.reason
    '1 explosive root for 1 non-predetermined variable.'
    >>> result.Pi[0].round(4), result.Qs.round(4)
    (array([[0.3675]]), array([[2.4025]]))
    """

    verdict: Verdict
    reason: str
    canonical: CanonicalForm
    roots: RootTable
    _rule: tuple[Floats, ...] = ()

    def _unique_rule(self) -> tuple[Floats, ...]:
        if self.verdict != Verdict.UNIQUE:
            raise ZsolveError(f'The verdict is "{self.verdict}", so there is no single solution to give. {self.reason}')
        return self._rule

    @property
    def Pi(self) -> tuple[Floats, ...]:
        """The matrices on y_{t-1}, …, y_{t-k}, in that order."""
        return self._unique_rule()[:-2]

    @property
    def Qs(self) -> Floats:
        """The matrix on the forcing variables z_t."""
        return self._unique_rule()[-2]

    @property
    def c(self) -> Floats:
        """The vector of constants."""
        return self._unique_rule()[-1]


def klein(
    A: Mapping[int, MatrixLike], Q: MatrixLike | None = None, Phi: MatrixLike | None = None, c: MatrixLike | None = None
) -> KleinSolution:
    """Solve a model by Klein's QZ method, as Mavroeidis (2003, section 3) sets it out.

        Σ_j A_j E_t y_{t+j} = Q z_t,        z_t = c + Phi z_{t-1} + u_t.

    The verdict comes from counting roots, as in his Proposition 3.1.

    Parameters
    ----------
    A : dict of int to matrix
        The square matrices A_j by j, so 1 is a lead and -1 a lag. That is the opposite sign to `Model.from_matrices`.
    Q : matrix, optional
        The weights of the forcing variables z_t. By default it is the identity.
    Phi : matrix, optional
        Their autoregressive matrix. By default it is zero.
    c : vector, optional
        Their constants. By default they are zero.

    Returns
    -------
    KleinSolution
        The verdict, the roots, and the solution if it is unique.

    Raises
    ------
    ZsolveError
        If a matrix has the wrong shape or holds a symbol, if Phi is explosive, or if the equations are not independent.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.classical.klein({0: 1, 1: -0.5}, Phi=0.8).Qs.round(4)
    array([[1.6667]])
    """
    matrices = _read(A)
    size = len(matrices[0])
    form = _canonical(matrices, np.eye(size) if Q is None else common.matrix(Q, "Q", size))
    count = form.Q.shape[1]
    Phi = np.zeros((count, count)) if Phi is None else common.matrix(Phi, "Phi", count, count)
    constant = common.vector(c, "c", count)
    if circle.is_explosive(circle.settled(np.linalg.eigvals(Phi))).any():
        raise ZsolveError("Phi has an eigenvalue outside the unit circle, so the forcing variables explode.")
    split = ordered(form.A, form.B)
    verdict, reason = _count_roots(split, form.predetermined)
    rule = _rule(split, form, Phi, constant, size) if verdict == Verdict.UNIQUE else ()
    return KleinSolution(verdict, reason, form, split.roots, rule)


def _read(A: Mapping[int, MatrixLike]) -> dict[int, Floats]:
    """Every A_j from the longest lag to the longest lead, which is at least 1."""
    if not isinstance(A, Mapping) or not A or not all(isinstance(key, numbers.Integral) for key in A):
        raise ZsolveError("A must be a dict of matrices by date, such as {1: lead, 0: current, -1: lag}.")
    first = next(iter(A))
    size, dates = len(common.square(A[first], f"A[{first}]")), range(min(0, *A), max(1, *A) + 1)
    if size * (len(dates) - 1) > limits.MAX_NUMERIC_STATES:
        raise ZsolveError(f"The canonical form would have more than {limits.MAX_NUMERIC_STATES} rows, the limit.")
    return {j: common.matrix(A[j], f"A[{j}]", size, size) if j in A else np.zeros((size, size)) for j in dates}


def _canonical(matrices: dict[int, Floats], Q: Floats) -> CanonicalForm:
    oldest, *others = matrices.values()
    size, total = len(oldest), len(oldest) * len(others)
    A, B = np.eye(total, k=-size), np.eye(total)
    A[:size], B[:size, :size] = np.hstack(others), -oldest
    return CanonicalForm(A, B, np.pad(Q, ((0, total - size), (0, 0))), -min(matrices) * size)


def _count_roots(split: Ordered, predetermined: int) -> tuple[Verdict, str]:
    explosive, forward = len(split.V) - split.stable, len(split.V) - predetermined
    count = f"{counted(explosive, 'explosive root')} for {counted(forward, 'non-predetermined variable')}"
    if explosive != forward:
        return Verdict.NONE if explosive > forward else Verdict.INDETERMINATE, f"{count}."
    if np.linalg.svd(split.V[predetermined:, split.stable :], compute_uv=False)[-1] < 1e-11:
        return Verdict.NONE, f"{count}, but the rank condition fails."
    return Verdict.UNIQUE, f"{count}."


def _rule(split: Ordered, form: CanonicalForm, Phi: Floats, constant: Floats, size: int) -> tuple[Floats, ...]:
    """Π_1 .. Π_k, Q_s and c, from the explosive part solved forward: w^e_t = M z_t + level."""
    explosive, past = slice(split.stable, None), form.predetermined
    S, T = split.S[explosive, explosive], split.T[explosive, explosive]
    M = present_value(np.linalg.solve(T, S), -np.linalg.solve(T, split.U[:, explosive].T @ form.Q), Phi)
    level = np.linalg.solve(T - S, S @ M @ constant)
    solved = np.linalg.solve(split.V[past:, explosive].T, np.column_stack([-split.V[:past, explosive].T, M, level]))
    lags = [solved[:size, start : start + size] for start in reversed(range(0, past, size))]
    return *lags, solved[:size, past:-1], solved[:size, -1]
