"""Integrals of the spectrum over a band of frequencies, with an estimate of their error.

Gauss's rule is applied on panels, halved until each is far from every singularity and its polynomial has converged.
Where the spectrum is singular on the circle, panels shrink geometrically and Wynn's ε-algorithm sums their tail.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from zsolve.base import warn
from zsolve.base.progress import Task, tick
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.series import SAME_FREQUENCY, Edge, Flags

_ORDER = 20
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_ORDER)
_TOP = (np.polynomial.legendre.legvander(_NODES, _ORDER - 1)[:, -3:] * _WEIGHTS[:, None] * (_ORDER - 1.5)).T
# Gauss's error is about the square of that of its polynomial.
_CONVERGED = 1e-6
_MOST_PANELS = 3000
# Floats can come nearer to the frequency 0 than to any other.
_TAIL_PANELS, _TAIL_PANELS_AT_ZERO = 11, 17
_NARROWEST, _DOUBTFUL, _ROUNDING = 1e-15, 1e-6, 1e-13

Summand = Callable[[Floats, Complexes], Floats]
"""From a panel's frequencies, and C F there times the root of each weight, to the panel's part of the integral."""


class Spectral(Protocol):
    """What an integral needs to know of a transfer function: see `Process`."""

    @property
    def is_rational(self) -> bool: ...
    @property
    def edges(self) -> list[Edge]: ...
    @property
    def singularities(self) -> Complexes: ...
    @property
    def noise(self) -> Floats: ...
    def diverging(self, edges: Iterable[Edge]) -> Flags: ...
    def between_edges(self, frequencies: Floats) -> Complexes: ...


class Integral(NamedTuple):
    """`variances` and `diverges` are by variable and innovation. `error` is relative to each variable's variance."""

    value: Floats
    variances: Floats
    diverges: Flags
    error: float


class _Panel(NamedTuple):
    value: Floats
    variances: Floats
    errors: Floats
    converged: bool


def integrate(
    process: Spectral, rows: list[int], band: tuple[float, float], summand: Summand | None = None, lag: int = 0
) -> Integral:
    """(1/π) ∫ over the band, which lies in [0, π]. The summand may oscillate as fast as e^{iω lag}."""
    inside = [
        edge
        for edge in process.edges
        if band[0] * (1 - SAME_FREQUENCY) <= edge.frequency <= band[1] * (1 + SAME_FREQUENCY)
    ]
    diverges = process.diverging(inside)[rows]
    rule = _Rule(process, rows, diverges, summand, min(np.pi / 2, 16 / max(lag, 1)))
    singular = [float(np.clip(edge.frequency, *band)) for edge in inside]
    parts = (part for ends in pairwise(sorted({*band, *singular})) for part in rule.stretch(*ends, singular))
    with Task("Integrating the spectrum"):
        value, variances, errors, _ = next(parts)
        for part in parts:
            value, variances, errors = value + part.value, variances + part.variances, errors + part.errors
    totals = np.where(diverges.any(axis=1), 0.0, variances.sum(axis=1))
    error = max(_ROUNDING, float((errors[totals > 0] / totals[totals > 0]).max(initial=0.0)))
    if not error <= _DOUBTFUL:
        warn(f"The integral of the spectrum is accurate only to about {error:.0e}.")
    return Integral(value, variances, diverges, error)


class _Rule:
    def __init__(
        self, process: Spectral, rows: list[int], diverges: Flags, summand: Summand | None, widest: float
    ) -> None:
        self._process, self._rows, self._diverges = process, rows, diverges
        self._summand, self._widest = summand, widest
        rates = process.singularities[np.abs(process.singularities) > 0.1]
        self._poles = np.abs(np.angle(rates)) + 1j * np.abs(np.log(np.abs(rates)))
        self._spare = _MOST_PANELS + 2 * np.pi / widest

    def stretch(self, low: float, high: float, singular: list[float]) -> Iterator[_Panel]:
        """The parts of an interval that has no edge but at its ends."""
        ends = [end for end in (low, high) if end in singular]
        poles = self._poles[[all(abs(pole - end) > 1e-9 or pole.imag > 1e-15 for end in ends) for pole in self._poles]]
        if self._process.is_rational:
            # The entries that are left have no pole there.
            yield from self._halved(low, high, poles)
            return
        reach = {end: np.abs(poles - end).min(initial=min(high - low, self._widest)) / 4 for end in ends}
        for end in ends:
            yield self._tail(end, reach[end] if end == low else -reach[end])
        yield from self._halved(low + reach.get(low, 0.0), high - reach.get(high, 0.0), self._poles)

    def _halved(self, low: float, high: float, poles: Complexes) -> Iterator[_Panel]:
        waiting = [(low, high)]
        while waiting:
            start, end = waiting.pop()
            middle, half = (start + end) / 2, (end - start) / 2
            last = half < _NARROWEST * max(end, 1e-15) or self._spare < 0
            # The sum of a pole's distances to the ends gives the ellipse within which the integrand is analytic.
            clear = (np.abs(poles - start) + np.abs(poles - end)).min(initial=np.inf) > 2.6 * half
            panel = self._panel(start, end) if last or (clear and 2 * half <= self._widest) else None
            if panel is not None and (last or panel.converged):
                yield panel
            else:
                waiting += [(middle, end), (start, middle)]

    def _panel(self, start: float, end: float) -> _Panel:
        self._spare -= 1
        tick()
        half = abs(end - start) / 2
        frequencies, weights = (start + end) / 2 + half * _NODES, half / np.pi * _WEIGHTS
        values = np.where(self._diverges, 0.0, self._process.between_edges(frequencies)[:, self._rows])
        powers = values.real**2 + values.imag**2
        mean = np.tensordot(_WEIGHTS / 2, powers, 1)
        size, rest = mean.sum(axis=1), np.abs(np.tensordot(_TOP, powers, 1)).max(axis=(0, 2))
        noise = 10 * np.sqrt(size) * self._process.noise[self._rows].max(axis=1)
        converged = rest <= _CONVERGED * size + noise
        errors = np.where(converged, rest**2 / np.maximum(size, 1e-300), rest) * weights.sum()
        value = self._summand(frequencies, values * np.sqrt(weights)[:, None, None]) if self._summand else np.zeros(0)
        return _Panel(value, mean * weights.sum(), errors, bool(converged.all()))

    def _tail(self, edge: float, reach: float) -> _Panel:
        count = _TAIL_PANELS if edge else _TAIL_PANELS_AT_ZERO
        panels = [self._panel(edge + reach / 4 ** (step + 1), edge + reach / 4**step) for step in range(count)]
        variances, errors = _summed(np.array([panel.variances for panel in panels]))
        errors = errors.sum(axis=1) + sum(panel.errors for panel in panels)
        return _Panel(_summed(np.array([panel.value for panel in panels]))[0], variances, errors, True)


def _summed(terms: Floats) -> tuple[Floats, Floats]:
    """The sum of a series that is a few geometric ones together, from its first terms, and the error of that.

    >>> _summed(0.99 ** np.arange(8.0) + 0.5 ** np.arange(8.0))[0].round(6).item()
    102.0
    """
    column = terms.cumsum(axis=0)
    best, least, before = column[-1], np.where(terms[-2:].any(axis=0), np.inf, 0.0), np.zeros_like(column)
    with np.errstate(all="ignore"):
        for order in range(len(terms) - 2):
            for place in range(0 if order % 2 else len(column) - 2):
                spread = np.abs(np.diff(column[place : place + 3], axis=0)).sum(axis=0)
                best, least = np.where(spread < least, column[place + 2], best), np.fmin(spread, least)
            column, before = before[1 : len(column)] + 1 / np.diff(column, axis=0), column
    return best, least
