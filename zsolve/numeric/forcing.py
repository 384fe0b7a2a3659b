"""The driving process x_t = A(L) ε_t at given values, and the dated shocks that it gives."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import z
from zsolve.base import ZsolveError, limits
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.linear_systems.ratios import ONE, Factor, NotRational, Ratio, Z, over_common_denominator, ratio_function
from zsolve.model.float_values import FloatPoint
from zsolve.model.shocks import Entries
from zsolve.numeric.analytic import Analytic
from zsolve.numeric.first_order import Terms

Wold = dict[tuple[int, int], Ratio | Analytic]
"""The entries of A(z) that are not zero, by shock and innovation."""


class Processes:
    """A(z), as functions of the parameters."""

    def __init__(self, entries: Entries, shocks: Sequence[str]) -> None:
        for (row, _), entry in entries.items():
            for function in entry.atoms(AppliedUndef):
                raise ZsolveError(
                    f"The process of `{shocks[row]}` holds the unspecified `{function}`, which has no numerical value. "
                    f'Give one, as in model.replace(wold={{"{shocks[row]}": "1/(1 - 0.9*z)"}}), or use model.solve().'
                )
        self._shocks = shocks
        self._white: Wold = {(index, index): ONE for index in range(len(shocks)) if (index, index) not in entries}
        self._entries = {place: (entry, ratio_function(entry)) for place, entry in entries.items() if entry != 0}

    def at(self, point: FloatPoint) -> Wold:
        wold = self._white.copy()
        for place, (entry, function) in self._entries.items():
            shock = self._shocks[place[0]]
            try:
                ratio = function(point.floats)
                wold[place] = ratio if _is_sound(ratio) else _carefully(entry, point, shock)
            except NotRational:
                _require_constants(entry, point, shock)
                wold[place] = Analytic(entry, point.floats, shock)
            except (ArithmeticError, ValueError, TypeError):
                wold[place] = _carefully(entry, point, shock)
        return wold


def reciprocal_roots(factor: Factor) -> Complexes:
    return np.array([-factor[1]], dtype=complex) if len(factor) == 2 else circle.settled(np.roots(factor))


def driving_rates(wold: Wold) -> Complexes:
    """The reciprocals of the points at which a driving process may be singular."""
    found = [np.zeros(0, dtype=complex)]
    for one in wold.values():
        found += map(reciprocal_roots, one.factors) if isinstance(one, Ratio) else [1 / one.suspects[one.suspects != 0]]
    return np.concatenate(found)


def _is_sound(ratio: Ratio) -> bool:
    """Whether it needs no exact arithmetic, which would also part a unit root from a neighbour in the same factor."""
    if not largest(ratio.numerator) < 1e11 or Z in ratio.factors:
        return False
    rates = (np.roots(factor) if len(factor) > 2 else np.array(factor[1:]) for factor in ratio.factors)
    return not any(largest(own) > 1 + circle.ON_CIRCLE or circle.is_crowded(own) for own in rates)


def _require_constants(entry: sp.Expr, point: FloatPoint, shock: str) -> None:
    if entry.has(z):
        for argument in entry.args:
            _require_constants(argument, point, shock)
    elif entry.args or (entry.is_Symbol and not np.isfinite(point.floats[entry.name])):
        point.careful(entry, f"`{entry}`, in the process of `{shock}`,")


def _carefully(entry: sp.Expr, point: FloatPoint, shock: str) -> Ratio | Analytic:
    """The process in lowest terms, by exact arithmetic: a pole that seems to lie inside the circle may cancel."""
    _require_constants(entry, point, shock)
    exact = point.exactly(entry)
    if exact.has(sp.zoo, sp.nan):
        raise ZsolveError(f"The process of `{shock}`, `{entry}`, divides by zero at these values.")
    if not exact.is_rational_function(z):
        return Analytic(exact, {}, shock)
    numerator, denominator = sp.fraction(sp.cancel(exact))
    ratio = ratio_function(numerator / sp.factor(denominator))({})
    for factor in ratio.factors:
        rates = np.array([np.inf]) if factor == Z else reciprocal_roots(factor)
        if circle.is_explosive(rates).any():
            pole = 1 / rates[np.abs(rates).argmax()]
            raise ZsolveError(
                f"The process of `{shock}` has a pole at z = {pole if pole.imag else pole.real:.10g}, inside the unit "
                f"circle, so it {'is explosive' if pole else 'depends on the future'}."
            )
    return ratio


@dataclass(frozen=True, eq=False)
class Forcing:
    """The responses of the dated shocks to the innovations: ξ_h = output transition^h start.

    `owners` has a 1 where a state belongs to an innovation.
    """

    transition: Floats
    start: Floats
    output: Floats
    owners: Floats


def forcing(wold: dict[tuple[int, int], Ratio], terms: Terms, count: int) -> Forcing:
    """One cascade of filters for each innovation, whose last stage remembers as far back as the model looks."""
    if all(entry is ONE for entry in wold.values()) and len(wold) == count and not terms.lags.any():
        return Forcing(np.zeros((count, count)), np.eye(count), np.eye(count)[terms.columns], np.eye(count))
    dated: dict[int, list[tuple[int, int]]] = {}
    for index, (shock, lag) in enumerate(zip(terms.columns.tolist(), terms.lags.tolist(), strict=True)):
        dated.setdefault(shock, []).append((index, lag))
    reached: dict[int, list[int]] = {}
    for shock, innovation in wold:
        if shock in dated:
            reached.setdefault(innovation, []).append(shock)
    cascades = []
    for innovation, shocks in reached.items():
        numerators, factors = over_common_denominator([wold[shock, innovation] for shock in shocks])
        taps = [(*term, weights) for shock, weights in zip(shocks, numerators, strict=True) for term in dated[shock]]
        lengths = [len(factor) - 1 for factor in factors] or [0]
        lengths[-1] = max(lengths[-1], *(max(lag, 0) + len(weights) for _, lag, weights in taps))
        cascades.append((innovation, factors or ((1.0,),), lengths, taps))
    size = sum(sum(lengths) for _, _, lengths, _ in cascades)
    if size > limits.MAX_NUMERIC_STATES:
        raise ZsolveError(f"With their lags the shocks have {size} states. The limit is {limits.MAX_NUMERIC_STATES}.")
    start, owners = np.zeros((2, size, count))
    result = Forcing(np.eye(size, k=-1), start, np.zeros((len(terms.lags), size)), owners)
    first = 0
    for innovation, factors, lengths, taps in cascades:
        last = _cascade(result, first, innovation, factors, lengths)
        own = slice(first, last + lengths[-1])
        for index, lag, weights in taps:
            result.output[index, last + max(lag, 0) : last + max(lag, 0) + len(weights)] = weights
            for _ in range(-lag):
                result.output[index, own] = result.output[index, own] @ result.transition[own, own]
        owners[own, innovation] = 1.0
        first = own.stop
    return result


def _cascade(result: Forcing, head: int, innovation: int, factors: Sequence[Factor], lengths: Sequence[int]) -> int:
    """Write the stages from `head` on, each a shift register fed by the one before. Gives the last one's head."""
    last = head
    for stage, (factor, length) in enumerate(zip(factors, lengths, strict=True)):
        result.transition[head] = result.transition[last] if stage else 0.0
        if len(factor) > 1:
            result.transition[head, head : head + len(factor) - 1] -= factor[1:]
        result.start[head, innovation] = 1.0
        last, head = head, head + length
    return last
