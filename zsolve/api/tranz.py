"""The entry point of Tan and Walker's (2015) Appendix B."""

from __future__ import annotations

import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.api.model import Model
from zsolve.base import BudgetError, ZsolveError, listed, quoted, stored, with_latex
from zsolve.model.matrices import MatrixLike
from zsolve.model.shocks import WoldLike
from zsolve.solution.verdict import Verdict


@stored
@with_latex
class Tranz(NamedTuple):
    """What `tranz` returns.

    Attributes
    ----------
    eu : tuple of int
        Existence and uniqueness, each 1 or 0.
    sol : ndarray or None
        ``sol[k]`` is C_k, variables by shocks. None if no solution exists.

    Examples
    --------
    >>> import zsolve as zs
    >>> eu, sol = zs.tranz([[1 - 0.5 / zs.z]], [[1]], [[1 + zs.z]], 1, 3)
    >>> eu, sol.ravel().tolist()
    ((1, 1), [1.5, 1.0, 0.0])
    """

    eu: tuple[int, int]
    sol: NDArray[np.float64] | None


def tranz(Gamma: MatrixLike, Psi: MatrixLike, A: WoldLike, n: int, T: int) -> Tranz:
    """Solve E_t[Γ(L) y_t] = E_t[Ψ(L) A(L) ε_t] in numbers, with the arguments of Tan and Walker's Appendix B.

    Parameters
    ----------
    Gamma : matrix
        Γ(z), equations by variables, in numbers and `zsolve.z`: z is the lag and 1/z a lead.
    Psi : matrix
        Ψ(z), equations by shocks.
    A : matrix
        A(z), the moving average of the shocks.
    n : int
        The number of leads, or more.
    T : int
        The number of moving-average matrices to give.

    Returns
    -------
    Tranz
        The pair ``eu, sol``. Of an indeterminate family, `sol` is the member whose free constants are zero.

    Examples
    --------
    >>> import zsolve as zs
    >>> eu, sol = zs.tranz([[1 - 0.5 / zs.z]], [[1]], [[1 + zs.z]], 1, 3)
    >>> eu, sol.ravel().tolist()
    ((1, 1), [1.5, 1.0, 0.0])
    """
    model = Model(Gamma, Psi, A)
    if model.parameters:
        raise ZsolveError(
            f"`tranz` takes numbers, but the matrices hold {listed(quoted(model.parameters))}. See Model."
        )
    longest = max(term.shift for equation in model.equations for term, _ in equation.terms)
    if not isinstance(n, numbers.Integral) or int(n) < max(longest, 0):
        raise ZsolveError(f"`n` is the number of leads, which is {max(longest, 0)} in these matrices, not {n!r}.")
    try:
        solution = model.solve()
    except BudgetError:
        solution = model.solve_numeric()
    if solution.verdict == Verdict.NONE:
        return Tranz((0, 0), None)
    member = solution.select(0) if solution.free else solution
    return Tranz((1, int(not solution.free)), np.array(member.irf(T)))
