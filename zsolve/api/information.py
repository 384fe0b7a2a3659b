"""An asset's price when only some traders see the shocks."""

from zsolve.api.solution import Solution
from zsolve.base.results import wrapped
from zsolve.model.calibration import Value, Values
from zsolve.theory.information.equilibrium import EquilibriumRecord
from zsolve.theory.information.market import solve_market


class InformationEquilibrium(EquilibriumRecord):
    """The price p_t = P(L) ε_t when some traders see only prices, from `zs.information_equilibrium`.

    `transfer` is P(z). While a symbol has no value, the result holds the formulas for a price with one zero λ inside
    the unit circle, and what needs numbers raises `ZsolveError`.

    Attributes
    ----------
    wold : SymPy expression
        A(z), the process of the fundamental, as it was given.
    beta : SymPy expression
        The discount factor β, as it was given.
    informed : SymPy expression
        The share μ of traders who see the shocks, as it was given.

    Examples
    --------
    >>> import zsolve as zs
    >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
    >>> market.revealing, round(market.zero, 4), round(market.threshold, 4)
    (False, -0.8329, 0.1455)
    """

    @property
    def full_information(self) -> Solution:
        """The solution when everyone sees the shocks."""
        return Solution._of(self.numbers.benchmark)


def information_equilibrium(
    wold: Value, *, beta: Value, informed: Value, values: Values | None = None
) -> InformationEquilibrium:
    """The price of an asset when only some traders see the shocks, and the rest see only prices.

        p_t = β × (the average expectation of p_{t+1}) + s_t,        s_t = A(L) ε_t.

    A price with a zero inside the unit circle hides the shocks from the uninformed. Of several equilibria, the result
    is the one whose price tells least. If a symbol has no value, or A is unspecified, the result holds formulas only.

    Parameters
    ----------
    wold : str or SymPy expression
        A(z), the process of the fundamental s_t, such as "(1 + theta*z)/(1 - rho*z)" or "A(z)".
    beta : number, str or SymPy expression
        The discount factor β, strictly between -1 and 1.
    informed : number, str or SymPy expression
        The share μ of traders who see the shocks, from 0 to 1.
    values : dict, optional
        Numbers for the symbols that those three hold. By default they stay symbols.

    Returns
    -------
    InformationEquilibrium
        The price, its zeros and each group's forecast errors.

    Raises
    ------
    ZsolveError
        If no equilibrium is found, if `beta` or `informed` is out of range, or if A has a pole inside the circle.

    Examples
    --------
    >>> import zsolve as zs
    >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
    >>> market.revealing, round(market.zero, 6)
    (False, -0.832922)
    >>> zs.information_equilibrium("1 + theta*z", beta="beta", informed=0).reduced_condition
    Eq(lambda*theta + 1, 0)
    """
    return wrapped(InformationEquilibrium, solve_market(wold, beta, informed, values))
