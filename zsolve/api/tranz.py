"""The entry point of Tan and Walker's (2015) Appendix B."""

import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from zsolve.api.model import Model
from zsolve.base.errors import BudgetError, ZsolveError
from zsolve.base.names import listed, quoted
from zsolve.base.storage import stored
from zsolve.model.matrices import MatrixLike
from zsolve.model.shocks import WoldLike
from zsolve.solution.verdict import Verdict


@stored
class Tranz(NamedTuple):
    """`eu` is (existence, uniqueness), each 1 or 0. `sol[k]` is C_k; there is no `sol` without existence."""

    eu: tuple[int, int]
    sol: NDArray[np.float64] | None


def tranz(Gamma: MatrixLike, Psi: MatrixLike, A: WoldLike, n: int, T: int) -> Tranz:
    """The first `T` moving-average matrices of E_t[Γ(L) y_t] = E_t[Ψ(L) A(L) ε_t], which has at most `n` leads.

    The matrices hold numbers and z. Of an indeterminate family, `sol` is the member whose free constants are zero.

    >>> from zsolve import z
    >>> eu, sol = tranz([[1 - 0.5 / z]], [[1]], [[1 + z]], 1, 3)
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
