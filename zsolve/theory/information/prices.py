"""A candidate for the price, P = B O, with its zeros inside the circle in the Blaschke product B.

The informed miss the next price by P(0) ε, and the others by O(0) B(L) ε. So, with μ informed,

    (z - β) P = z A - k - v B,        k = β μ P(0),   v = β (1 - μ) O(0).

B must divide z A - k. With G their quotient, (z - β) O = G - v, so v = G(β), and u = -G(0) is β μ O(0). The candidate
is an equilibrium iff μ v = (1 - μ) u and O has no zero inside the circle.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from zsolve.base import stored
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.theory.information.fundamentals import Fundamentals

_RING = np.exp(2j * np.pi * (np.arange(32) + 0.37) / 32)
_EDGE = 1 - 1e-7
_TOLERANCE = 1e-9


def blaschke(zeros: Complexes, points: Complexes) -> Complexes:
    """Π (z - λ)/(1 - λ z). It has modulus 1 on the circle, as the zeros come with their conjugates."""
    column = points[..., None]
    return np.asarray(np.prod((column - zeros) / (1 - zeros * column), axis=-1))


@stored
@dataclass(frozen=True, eq=False)
class Price:
    """`level` is k."""

    fundamentals: Fundamentals
    beta: float
    zeros: Complexes
    level: complex

    @cached_property
    def u(self) -> complex:
        return -complex(self._quotient(_around(0.0)).mean())

    @cached_property
    def v(self) -> complex:
        return complex(self._quotient(_around(self.beta)).mean())

    @cached_property
    def surprise(self) -> float:
        """O(0): the size of the forecast error of those who see only prices."""
        return float(self._outer(_around(0.0)).mean().real)

    @property
    def share_seen(self) -> float:
        """B(0): the informed's forecast error, as a share of the others'."""
        return float(np.prod(-self.zeros).real)

    @property
    def inner(self) -> Floats:
        """Π (z - λ), highest power first. Reversed, it is the denominator of B."""
        return np.atleast_1d(np.poly(self.zeros).real)

    def imbalance(self, informed: float) -> complex:
        return informed * self.v - (1 - informed) * self.u

    def is_equilibrium(self, informed: float) -> bool:
        balanced = abs(self.imbalance(informed)) <= _TOLERANCE * abs(self.surprise)
        return bool(balanced and (np.abs(self.zeros) < 1).all() and self._is_outer)

    @cached_property
    def outer_numerator(self) -> Floats:
        """O times the denominator of a rational A, highest power first."""
        assert self.fundamentals.ratio is not None
        above, below = self.fundamentals.ratio
        quotient = np.polydiv(np.polysub(above, self.level.real * below), self.inner)[0]
        whole = np.polysub(np.convolve(quotient, self.inner[::-1]), self.v.real * below)
        found = np.polydiv(whole, [1, -self.beta])[0]
        return np.where(np.abs(found) > 1e-14 * largest(found), found, 0.0)

    def shortfall(self, count: int) -> Floats:
        """The responses of v (B(z) - B(β))/(z - β), by which the price falls short of that under full information."""
        from scipy.signal import lfilter

        if not len(self.zeros):
            return np.zeros(count)
        at_beta = blaschke(self.zeros, np.array(self.beta, dtype=complex)).real
        above = np.polydiv(self.inner - at_beta * self.inner[::-1], [1, -self.beta])[0]
        return np.asarray(self.v.real * lfilter(above[::-1], self.inner, np.eye(1, count)[0]))

    @cached_property
    def _is_outer(self) -> bool:
        if self.fundamentals.ratio is not None:
            return bool((np.abs(np.roots(self.outer_numerator)) > _EDGE).all())
        angles = np.linspace(0, 2 * np.pi, 2049)
        for _ in range(40):
            values = self._outer(_EDGE * np.exp(1j * angles))
            steps = np.log(values[1:] / values[:-1])
            coarse = np.flatnonzero(np.abs(steps) > 0.5)
            if not len(coarse) or len(angles) > 100_000:
                break
            angles = np.insert(angles, coarse + 1, (angles[coarse] + angles[coarse + 1]) / 2)
        return not len(coarse) and bool(abs(steps.imag.sum()) < np.pi)

    def _quotient(self, points: Complexes) -> Complexes:
        return (self.fundamentals(points) - self.level) / blaschke(self.zeros, points)

    def _outer(self, points: Complexes) -> Complexes:
        return (self._quotient(points) - self.v) / (points - self.beta)


def _around(centre: float) -> Complexes:
    """An analytic function's mean on this ring is its value at the centre, even where its formula is 0/0."""
    return centre + (1 - abs(centre)) / 4 * _RING
