"""Binder and Pesaran's method: a quadratic matrix equation, solved by iteration."""

from __future__ import annotations

import numbers
from dataclasses import dataclass

import numpy as np

from zsolve.base import ZsolveError
from zsolve.base.progress import tick, working
from zsolve.base.results import ReadOnly
from zsolve.classical import common
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, generic, largest
from zsolve.model.matrices import MatrixLike
from zsolve.solution.verdict import Verdict

_CONVERGED = 1e-14
_STALLED = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class BinderPesaranSolution(ReadOnly):
    """What `zs.classical.binder_pesaran` finds: y_t = C + Q y_{t-1} + G ε_t.

    Under the verdict "indeterminate" this is one solution of many, and under "none" it is explosive.

    Attributes
    ----------
    verdict : Verdict
        "unique", "indeterminate" or "none", from the eigenvalues of Q and F.
    reason : str
        The moduli of their largest eigenvalues, as a sentence.
    C, Q, G : array
        The constants, the matrix on y_{t-1} and the matrix on ε_t.
    F : array
        The weight of the expected future, (I - B Q)⁻¹ B, where B = A0⁻¹ B0.
    iterations : int
        The number of steps that the iteration took.

    Examples
    --------
    >>> import zsolve as zs
    >>> result = zs.classical.binder_pesaran(1, 0.3, 0.4, 1)
    >>> print(result.verdict, result.Q.round(4), result.G.round(4))
    unique [[0.3486]] [[1.162]]
    """

    verdict: Verdict
    reason: str
    C: Floats
    Q: Floats
    G: Floats
    F: Floats
    iterations: int


def binder_pesaran(
    A0: MatrixLike,
    A1: MatrixLike,
    B0: MatrixLike,
    D0: MatrixLike,
    C0: MatrixLike | None = None,
    *,
    max_iterations: int = 20_000,
) -> BinderPesaranSolution:
    """Solve a model by Binder and Pesaran's iteration on a quadratic matrix equation.

        A0 y_t = C0 + A1 y_{t-1} + B0 E_t y_{t+1} + D0 ε_t.

    The solution's matrix Q solves B Q² - Q + A = 0, with A = A0⁻¹ A1 and B = A0⁻¹ B0. It is the limit of
    Q ← (A0 - B0 Q)⁻¹ A1, which needs no inverse of A0. The verdict comes from the eigenvalues of Q and of
    F = (I - B Q)⁻¹ B.

    Parameters
    ----------
    A0, A1, B0 : matrix
        The square matrices on y_t, y_{t-1} and E_t y_{t+1}.
    D0 : matrix
        The matrix on the shocks ε_t, which are white noise.
    C0 : vector, optional
        The constants. By default they are zero.
    max_iterations : int, default 20000
        The most steps to take from each of two first guesses.

    Returns
    -------
    BinderPesaranSolution
        The verdict, and y_t = C + Q y_{t-1} + G ε_t.

    Raises
    ------
    ZsolveError
        If a matrix has the wrong shape or holds a symbol, or if the iteration breaks down or does not converge.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.classical.binder_pesaran(1, 0.3, 0.4, 1).Q.round(4)
    array([[0.3486]])
    """
    A0 = common.square(A0, "A0")
    size = len(A0)
    A1, B0 = common.matrix(A1, "A1", size, size), common.matrix(B0, "B0", size, size)
    D0, C0 = common.matrix(D0, "D0", size), common.vector(C0, "C0", size)
    if not isinstance(max_iterations, numbers.Integral) or max_iterations < 1:
        raise ZsolveError(f"`max_iterations` must be a whole number from 1, not {max_iterations!r}.")
    found, failure = [], "The iteration breaks down: A0 - B0 Q is singular."
    # From zero, a recursive model keeps its zeros, and so misses a solution in which one block pins down another.
    for guess in (np.zeros((size, size)), generic(size, size) / size):
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                Q, iterations = _iterate(A0, A1, B0, guess, max_iterations)
                F, G, flow = (np.linalg.solve(A0 - B0 @ Q, part) for part in (B0, D0, C0))
                if np.linalg.cond(common.equilibrated(A0 - B0 @ Q)) > 1e13:
                    continue
        except (np.linalg.LinAlgError, FloatingPointError):
            continue
        except ZsolveError as error:
            failure = error.message
            continue
        found.append(BinderPesaranSolution(*_judge(Q, F), _constant(F, flow), Q, G, F, iterations))
        if found[-1].verdict != Verdict.NONE:
            return found[-1]
    if not found:
        raise ZsolveError(failure)
    return min(found, key=lambda result: largest(np.linalg.eigvals(result.Q)))


@working("Iterating")
def _iterate(A0: Floats, A1: Floats, B0: Floats, guess: Floats, most: int) -> tuple[Floats, int]:
    """Only the columns of the lagged variables and the rows of the expected ones take part."""
    lagged, expected = np.flatnonzero(A1.any(axis=0)), np.flatnonzero(B0.any(axis=0))
    lag, lead, columns = A1[:, lagged], B0[:, expected], guess[:, lagged]
    best, waited = np.inf, 0
    for iteration in range(1, most + 1):
        tick()
        current = A0.copy()
        current[:, lagged] -= lead @ columns[expected]
        before, columns = columns, np.linalg.solve(current, lag)
        change = largest(columns - before) / max(largest(columns), 1e-300)
        best, waited = (change, 0) if change < best else (best, waited + 1)
        if change <= _CONVERGED or (change <= _STALLED and waited > 50):
            Q = np.zeros_like(A0)
            Q[:, lagged] = columns
            return Q, iteration
    raise ZsolveError(f"The iteration has not converged in {most} steps.")


def _judge(Q: Floats, F: Floats) -> tuple[Verdict, str]:
    backward, forward = (largest(circle.settled(np.linalg.eigvals(matrix))) for matrix in (Q, F))
    reason = f"The largest eigenvalues of Q and F have moduli {backward:.6g} and {forward:.6g}."
    if backward > 1 + circle.ON_CIRCLE:
        return Verdict.NONE, reason
    return Verdict.UNIQUE if forward < 1 - circle.ON_CIRCLE else Verdict.INDETERMINATE, reason


def _constant(F: Floats, flow: Floats) -> Floats:
    """C = (I - F)⁻¹ flow."""
    if not flow.any():
        return np.zeros_like(flow)
    if np.abs(np.linalg.eigvals(F) - 1).min() > circle.ON_CIRCLE:
        return np.linalg.solve(np.eye(len(F)) - F, flow)
    C: Floats = np.linalg.lstsq(np.eye(len(F)) - F, flow, rcond=circle.ON_CIRCLE)[0]
    if largest(C - F @ C - flow) > 1e-8 * largest(flow):
        raise ZsolveError("No constant C solves the model: F has an eigenvalue of 1, and C0 gives it a drift.")
    return C
