"""The unrestricted reduced form: the family of regressions in which the model's is one member.

    y_t = Σ φ (forcing variables and lags) + v_t,   v_t = Σ φ v_{t-k} + w_t + Σ φ w_{t-k},
    x_t = Σ γ (lags) + w_t + Σ γ w_{t-k},

where each w is a one-step forecast error. Every equation for y has the same regressors, and so has every one for v.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product, starmap
from typing import Any, NamedTuple

from zsolve.base import ZsolveError, listed, quoted, stored, unused_name
from zsolve.econometrics.forms.float_signals import FloatSignals
from zsolve.econometrics.forms.reduced_form import fit_reduced_form
from zsolve.econometrics.forms.roles import Regressor, Roles, lagged
from zsolve.econometrics.forms.signals import Fit, NoFiniteForm, Signals
from zsolve.model.specification import Specification


@stored
class Slot(NamedTuple):
    """The place of one coefficient."""

    equation: str
    term: Regressor


@stored
@dataclass(frozen=True)
class Unrestricted:
    """`errors` names the v of each endogenous variable, and `surprises` the w of each variable.

    `free` holds the φ and `laws` the γ. `redundant` names the variables with no surprise of
    their own. `supports` lists the terms that the model gives each equation, disturbances and all.
    """

    roles: Roles
    errors: Mapping[str, str]
    surprises: Mapping[str, str]
    free: tuple[Slot, ...]
    laws: tuple[Slot, ...]
    supports: Mapping[str, tuple[Regressor, ...]]
    redundant: tuple[str, ...]

    @property
    def slots(self) -> tuple[Slot, ...]:
        return (*self.free, *self.laws)

    def coefficients(self, signals: FloatSignals) -> list[float]:
        """Those of the slots, for a solution at other values."""
        fit = signals.refit({name: self.supports[name] for name in self.roles.endogenous})
        _define_errors(signals, self.roles, fit, self.errors, self.surprises)
        fit |= signals.refit({name: terms for name, terms in self.supports.items() if name not in fit})
        return [fit[slot.equation].get(slot.term, 0.0) for slot in self.slots]


def unrestricted(signals: Signals, roles: Roles, specification: Specification) -> tuple[Unrestricted, dict[Slot, Any]]:
    """The layout, and the model's value for each of its coefficients that is not zero."""
    if not signals.rational:
        raise ZsolveError(
            "A driving process is not rational, so no unrestricted form with finitely many coefficients holds the "
            "model. solution.identification() works for any process."
        )
    errors = {name: unused_name(f"v_{name}", signals.names) for name in roles.endogenous}
    surprises = {name: unused_name(f"w_{name}", signals.names) for name in (*roles.endogenous, *roles.forcing)}
    fit = fit_reduced_form(signals, roles)
    _define_errors(signals, roles, fit, errors, surprises)
    _require_exogenous(signals, roles, errors, surprises, specification)
    distinct = signals.independent(list(surprises.values()))
    leading = [name for name in roles.endogenous if surprises[name] in distinct]
    serial = _fit_errors(signals, roles, [errors[name] for name in leading], [surprises[name] for name in leading])
    laws = _fit_laws(signals, roles, [surprises[name] for name in roles.forcing])
    regressors = sorted({term for row in fit.values() for term in row if roles.is_data(term)}, key=roles.rank)
    past = _lags(term for row in serial.values() for term in row)
    free = (*starmap(Slot, product(fit, regressors)), *starmap(Slot, product(serial, past)))
    in_laws = tuple(Slot(name, term) for name, row in laws.items() for term in _lags(row))
    whole = fit | serial | laws
    supports = {name: tuple(row) for name, row in whole.items()}
    redundant = tuple(name for name, surprise in surprises.items() if surprise not in distinct)
    layout = Unrestricted(roles, errors, surprises, free, in_laws, supports, redundant)
    return layout, {slot: whole[slot.equation][slot.term] for slot in layout.slots if slot.term in whole[slot.equation]}


def _lags(terms: Iterable[Regressor]) -> list[Regressor]:
    return sorted({term for term in terms if term.lag}, key=lambda term: (term.lag, term.name))


def _define_errors(
    signals: Signals, roles: Roles, fit: Fit, errors: Mapping[str, str], surprises: Mapping[str, str]
) -> None:
    for name, error in errors.items():
        signals.define(error, {term: weight for term, weight in fit[name].items() if not roles.is_data(term)})
    for name, surprise in surprises.items():
        signals.define_surprise(surprise, errors.get(name, name))


def _require_exogenous(
    signals: Signals,
    roles: Roles,
    errors: Mapping[str, str],
    surprises: Mapping[str, str],
    specification: Specification,
) -> None:
    disturbing = set().union(*map(signals.innovations_in, errors.values()))
    correlated = {
        row for (row, column), entry in specification.covariance.items() if entry != 0 and column in disturbing
    }
    for name in roles.forcing:
        if shared := sorted(signals.innovations_in(surprises[name]) & (disturbing | correlated)):
            raise ZsolveError(
                f"`{name}` is correlated with the disturbances, through `{specification.shocks[shared[0]]}`, so a "
                "regression on it does not give the reduced form. Leave it out of `observed`."
            )


def _fit_errors(signals: Signals, roles: Roles, errors: list[str], surprises: list[str]) -> Fit:
    stages = [lagged((*errors, *surprises), [lag]) for lag in range(1, roles.longest_lag + 1)]
    try:
        return signals.fit(errors, [lagged(surprises, [0]), *stages])
    except NoFiniteForm:
        raise ZsolveError(
            f"The errors of the reduced form mix more disturbances ({listed(quoted(roles.disturbances))}) than can be "
            "recovered from them, so their serial correlation depends on the variances and has no coefficients of its "
            "own. solution.identification() takes the variances into account."
        ) from None


def _fit_laws(signals: Signals, roles: Roles, surprises: list[str]) -> Fit:
    past = range(1, roles.reach + 1)
    stages = [
        [*lagged(surprises, [0]), *roles.own_lags, *lagged(roles.forcing, past)],
        lagged(surprises, past),
        *(lagged((*roles.forcing, *surprises), [lag]) for lag in range(roles.reach + 1, roles.longest_lag + 1)),
    ]
    try:
        return signals.fit(roles.forcing, stages)
    except NoFiniteForm as error:
        raise ZsolveError(
            f"The process of `{error}` depends on series that are not data. Add them to `observed`, or leave it out."
        ) from None
