"""The observable reduced form: each endogenous variable on what an econometrician sees, and on disturbances."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from zsolve.base import NameMap, Names, Shown, ZsolveError, listed, position, quoted
from zsolve.econometrics.forms.dated_sums import DatedSum, definitions_in, formula, with_signals
from zsolve.econometrics.forms.roles import Roles, assign_roles
from zsolve.econometrics.forms.signals import Fit, NoFiniteForm, Signals
from zsolve.linear_systems import circle
from zsolve.model.specification import Specification
from zsolve.solution.definitions import Definition
from zsolve.solution.solved import Solved
from zsolve.solve import multiplied_out

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class ReducedForm(Shown):
    """Each endogenous variable in terms of what an econometrician sees, as `Solution.reduced_form` gives it.

        y_t = Σ B_k x_{t-k} + Σ Φ_k y_{t-k} + Σ D_k e_{t-k},

    with x the `observed` forcing variables and e the `disturbances`. `form["y"]` is the right-hand side for y, and
    `form["y", "x(-1)"]` one of its coefficients.

    Attributes
    ----------
    definitions : mapping of Symbol to Definition
        What each named root or constant in the coefficients stands for.

    Examples
    --------
    >>> import zsolve as zs
    >>> form = zs.example("hoffman_2").solve().reduced_form(observed="x")
    >>> form["y", "x(-1)"]
    beta*gamma**2*theta/(-gamma*theta + 1)
    >>> form.variables, form.observed, form.disturbances
    (('y',), ('x',), ('e',))
    """

    definitions: NameMap[sp.Symbol, Definition]
    rows: Mapping[str, DatedSum]
    roles: Roles
    specification: Specification

    @property
    def variables(self) -> tuple[str, ...]:
        """The endogenous variables, each of which has an equation."""
        return self.roles.endogenous

    @property
    def observed(self) -> tuple[str, ...]:
        """The forcing variables: the exogenous series that are data."""
        return self.roles.forcing

    @property
    def disturbances(self) -> tuple[str, ...]:
        """The exogenous series that are not data."""
        return self.roles.disturbances

    @property
    def equations(self) -> tuple[sp.Eq, ...]:
        """One for each variable, in symbols that are named as the terms are: `y`, `x(-1)`."""
        return tuple(sp.Eq(sp.Symbol(name), self[name], evaluate=False) for name in self.variables)

    @property
    def coefficients(self) -> Mapping[str, Mapping[str, sp.Expr]]:
        """The coefficients that are not zero, by variable and then by term."""
        rows = self.rows.items()
        return NameMap({name: NameMap({str(term): w for term, w in row.weights.items()}) for name, row in rows})

    def __getitem__(self, key: str | tuple[str, str]) -> sp.Expr:
        variable, term = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        row = self.rows[self.variables[position(variable, self.variables, "dependent variable")]]
        return row.expression if term is None else row.coefficient(term)

    def to_frame(self) -> "pd.DataFrame":
        """The coefficients as numbers at the calibration.

        Returns
        -------
        DataFrame
            A row for each variable, and a column for each term.

        Examples
        --------
        >>> import zsolve as zs
        >>> form = zs.example("hoffman_2").solve().reduced_form(observed="x")
        >>> form.to_frame().round(3)
             x  x(-1)    e
        y  2.0  0.429  1.0
        """
        import pandas as pd

        terms = sorted({term for row in self.rows.values() for term in row.numbers}, key=self.roles.rank)
        values = [[row.numbers.get(term, 0.0) for term in terms] for row in self.rows.values()]
        return pd.DataFrame(values, index=list(self.variables), columns=list(map(str, terms)))


def reduced_form(solution: Solved, observed: Names | None) -> ReducedForm:
    solution = solution.whole
    roles = assign_roles(solution.specification, observed)
    solution.require_single()
    solution = multiplied_out(solution, "The reduced form", "use var_form() or solve_numeric()")

    def formulas(signals: Signals) -> dict[str, DatedSum]:
        return {name: formula(signals, roles, row) for name, row in fit_reduced_form(signals, roles).items()}

    found = with_signals(solution, roles, "The reduced form", formulas)
    weights = [weight for row in found.values() for weight in row.weights.values()]
    return ReducedForm(definitions_in(solution, weights), found, roles, solution.specification)


def fit_reduced_form(signals: Signals, roles: Roles) -> Fit:
    try:
        fit = signals.fit(roles.endogenous, roles.stages(deep=signals.rational))
    except NoFiniteForm as error:
        cause = f"the past of {listed(quoted(roles.forcing))} does not sum up what agents know"
        raise ZsolveError(
            f"`{error}` has no reduced form with finitely many lags: "
            f"{cause if signals.rational else 'agents forecast a process that is not rational'}. "
            "solution.irf() and solution.transfer give it in terms of the innovations."
        ) from None
    if _explodes(signals, roles, fit):
        raise ZsolveError(
            f"There is no stable reduced form: the past of {listed(quoted(roles.forcing))} does not reveal the "
            "innovations that agents see, as happens when a moving average is not invertible."
        )
    return fit


def _explodes(signals: Signals, roles: Roles, fit: Fit) -> bool:
    """Own lags beyond the model's undo a moving average, and then they have its roots."""
    own = [(name, term) for name, row in fit.items() for term in row if term.name in fit]
    if all(term in roles.own_lags for _, term in own):
        return False
    size, order = len(fit), max((term.lag for _, term in own), default=1)
    companion, index = np.eye(size * order, k=-size), roles.endogenous.index
    for name, term in own:
        companion[index(name), size * (term.lag - 1) + index(term.name)] = signals.number(fit[name][term])
    rates = np.linalg.eigvals(np.nan_to_num(companion)).astype(complex)
    return bool(circle.is_explosive(circle.settled(rates)).any())
