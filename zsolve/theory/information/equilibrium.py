"""An equilibrium in which some traders see only prices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import sympy as sp
from numpy.typing import DTypeLike, NDArray

from zsolve.algebra.expressions import z
from zsolve.base import NameMap, Panels, Shown, ZsolveError, drawn, horizon_count, stored
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.responses import Index, Responses, responses_of
from zsolve.solution.solved import Solved
from zsolve.theory.information.price_search import PriceSearch
from zsolve.theory.information.prices import Price
from zsolve.theory.information.symbolic_price import PriceFormulas, derive

_NEEDS_NUMBERS = "This needs numbers: give a process, and values for `beta`, `informed` and any other symbol."


class SinglePath(Responses):
    """The responses of one variable to one shock. As an array, and by number, it has the one axis of horizons."""

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self),)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Floats:
        return super().__array__(dtype, copy).reshape(-1)

    def __getitem__(self, key: Index) -> Floats:
        return super().__getitem__(key) if isinstance(key, str | tuple) else self.values[key, 0, 0]  # type: ignore[index]


@dataclass(frozen=True, eq=False, repr=False)
class ForecastError(Shown):
    """One group's error in forecasting the price, from `InformationEquilibrium.forecast_errors`.

    p_t less the group's forecast of it at t - 1 is transfer(L) ε_t, which is white noise.

    Attributes
    ----------
    group : str
        "informed" or "uninformed".
    transfer : SymPy expression
        The filter of the shocks, as a function of z.
    variance : float or SymPy expression
        The error's variance, for shocks of variance 1.

    Examples
    --------
    >>> import zsolve as zs
    >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
    >>> {group: round(error.variance, 2) for group, error in market.forecast_errors.items()}
    {'informed': 18.93, 'uninformed': 27.28}
    """

    group: str
    transfer: sp.Expr
    variance: float | sp.Expr
    filter: tuple[Floats, Floats] | None = None

    def irf(self, n: int = 20) -> Responses:
        """The forecast error's responses to a unit impulse in ε.

        Parameters
        ----------
        n : int, default 20
            The number of horizons, which run from 0 to n - 1.

        Returns
        -------
        Responses
            Those of `error` to `s`. As an array they have the shape (n,).

        Raises
        ------
        ZsolveError
            If a symbol has no value.

        Examples
        --------
        >>> import zsolve as zs
        >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
        >>> market.forecast_errors["informed"].irf(3)[:].round(4).tolist()
        [4.3504, 0.0, 0.0]
        """
        from scipy.signal import lfilter

        if self.filter is None:
            raise ZsolveError(_NEEDS_NUMBERS)
        path = lfilter(*self.filter, np.eye(1, horizon_count(n))[0])
        return SinglePath(path.reshape(-1, 1, 1), ("error",), ("s",))


@stored
@dataclass(frozen=True, eq=False)
class PricesFound:
    """The equilibrium `price` among all that were `found`, and the solution under full information."""

    informed: float
    found: tuple[Price, ...]
    price: Price
    benchmark: Solved

    @property
    def is_fully_informed(self) -> bool:
        """Whether the price is that under full information, revealing or not."""
        return not len(self.price.zeros) or self.informed == 1 or not self.price.beta

    @property
    def blaschke(self) -> sp.Expr:
        return _polynomial(self.price.inner) / _polynomial(self.price.inner[::-1])

    def in_floats(self, blaschke: sp.Expr) -> sp.Expr:
        """P(z), with B(z) written so."""
        price = self.price
        if price.fundamentals.ratio is None:
            pull = sp.S.Zero if self.is_fully_informed else sp.Mul(sp.Float(-price.v.real), blaschke)
            return (z * price.fundamentals.process - _float(price.level.real) + pull) / (z - price.beta)
        outer, inner = price.outer_numerator, blaschke
        if self.is_fully_informed:
            outer, inner = np.polydiv(outer[::-1], price.inner)[0][::-1], _polynomial(price.inner)
        below = _polynomial(price.fundamentals.ratio[1])
        return sp.Mul(sp.Float(outer[-1]), inner, _polynomial(outer / outer[-1]), 1 / below)


@dataclass(frozen=True, eq=False, repr=False)
class EquilibriumRecord(Shown):
    """p_t = P(L) ε_t, as `api.information.InformationEquilibrium` describes it.

    `known` needs numbers for everything, and `search` for all but the share of informed traders.
    """

    wold: sp.Expr
    beta: sp.Expr
    informed: sp.Expr
    known: PricesFound | None
    search: PriceSearch | None

    @property
    def revealing(self) -> bool | None:
        """Whether past prices tell every shock. None while there are symbols, as it turns on `condition`."""
        return None if self.known is None else not self.zeros

    @property
    def zeros(self) -> tuple[complex | sp.Symbol, ...]:
        """The zeros of the price inside the unit circle. While there are symbols, the one symbol λ."""
        if self.known is None:
            return (self.formulas.zero,)
        return tuple(complex(zero) if zero.imag else float(zero.real) for zero in self.known.price.zeros)

    @property
    def zero(self) -> complex | sp.Symbol | None:
        """λ, the zero of the price inside the unit circle; None if the price is revealing."""
        if len(self.zeros) > 1:
            raise ZsolveError(f"The price has {len(self.zeros)} zeros inside the unit circle. They are in `.zeros`.")
        return next(iter(self.zeros), None)

    @cached_property
    def transfer(self) -> sp.Expr:
        """P(z). It is exact under full information, and else has floats. While there are symbols it is `formula`."""
        if (known := self.known) is None:
            return self.formula
        form = known.benchmark.closed_form
        return form.transfer[0, 0] if form and known.is_fully_informed else known.in_floats(known.blaschke)

    @property
    def formula(self) -> sp.Expr:
        """The price with one zero λ: [z A(z) - β A(β) h(z)/h(β)]/(z - β), where h = μλ - (1 - μ)(z - λ)/(1 - λz)."""
        return self.formulas.price

    @property
    def condition(self) -> sp.Eq:
        """A(λ) = μ β A(β)/h(β). It always holds at λ = β, which is no equilibrium."""
        return self.formulas.condition

    @property
    def reduced_condition(self) -> sp.Eq | None:
        """For a rational A, `condition` as a polynomial in λ, without the root λ = β. None if there is none."""
        return self.formulas.reduced

    @property
    def A(self) -> sp.ImmutableMatrix:
        """The known side of the system A = -R c, which removes the singularities of P(z) at β and at λ."""
        return self.formulas.A

    @property
    def R(self) -> sp.ImmutableMatrix:
        """The weights of the unknown constant c in the system A = -R c."""
        return self.formulas.R

    @cached_property
    def forecast_errors(self) -> NameMap[str, ForecastError]:
        """The errors in forecasting the next price, by group: "informed" and "uninformed". Each is white noise."""
        if self.known is None:
            size, zero = self.formulas.surprise, self.formulas.zero
            informed = ForecastError("informed", -zero * size, (zero * size) ** 2)
            others = ForecastError("uninformed", size * self.formulas.blaschke, size**2)
        else:
            price = self.known.price
            size, impact = price.surprise, price.surprise * price.share_seen
            informed = ForecastError("informed", _float(impact), impact**2, (np.array([impact]), np.ones(1)))
            ratio = size * price.inner[::-1], price.inner
            others = ForecastError("uninformed", sp.Mul(sp.Float(size), self.known.blaschke), size**2, ratio)
        return NameMap({error.group: error for error in (informed, others)})

    @cached_property
    def threshold(self) -> float | None:
        """The least share of informed traders at which the price is revealing; None if it never is."""
        if self.search is None:
            raise ZsolveError("This needs numbers: give a process, and values for `beta` and any symbol in it.")
        return self.search.threshold()

    @property
    def alternatives(self) -> tuple[Self, ...]:
        """The other equilibria that were found, from the least informative price to the most."""
        known = self.numbers
        return tuple(replace(self, known=replace(known, price=one)) for one in known.found if one is not known.price)

    def irf(self, n: int = 20) -> Responses:
        """The price's responses to a unit impulse in ε.

        Parameters
        ----------
        n : int, default 20
            The number of horizons, which run from 0 to n - 1.

        Returns
        -------
        Responses
            Those of `p` to `s`. As an array they have the shape (n,).

        Raises
        ------
        ZsolveError
            If a symbol has no value.

        Examples
        --------
        >>> import zsolve as zs
        >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
        >>> market.irf(3)[:].round(4).tolist()
        [4.3504, 5.1622, 1.759]
        """
        full = responses_of(self.numbers.benchmark, n)
        values = full.values - self.numbers.price.shortfall(len(full))[:, None, None]
        return SinglePath(values, full.variables, full.shocks)

    def plot(self, n: int = 20, ax: Panels | None = None) -> NDArray[np.object_]:
        """Draw the price's responses beside those under full information, and each group's forecast errors.

        Parameters
        ----------
        n : int, default 20
            The number of horizons.
        ax : sequence of matplotlib Axes, optional
            The two axes to draw on. By default a new figure is made.

        Returns
        -------
        array of matplotlib Axes
            The panel of the price, and that of the forecast errors.

        Examples
        --------
        >>> import zsolve as zs
        >>> market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
        >>> [panel.get_title() for panel in market.plot(12)]
        ['price', 'forecast error']
        """
        return drawn(self, horizon_count(n), ax)

    @property
    def numbers(self) -> PricesFound:
        """For zsolve's own use: the prices that were found in floating point."""
        if self.known is None:
            raise ZsolveError(_NEEDS_NUMBERS)
        return self.known

    @cached_property
    def formulas(self) -> PriceFormulas:
        """For zsolve's own use: the formulas for a price with one zero."""
        return derive(self.wold, self.beta, self.informed)


def _float(number: float) -> sp.Expr:
    return sp.Integer(int(number)) if number in (0, 1, -1) else sp.Float(number)


def _polynomial(coefficients: Floats) -> sp.Expr:
    return sp.Add(*(_float(weight) * z**power for power, weight in enumerate(coefficients[::-1])))
