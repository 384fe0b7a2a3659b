"""A driving process that is not rational, known through its values in the unit disc."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.algebra.singularities import singular_bases
from zsolve.base import ZsolveError
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.linear_systems.ratios import NotRational, ratio_function
from zsolve.linear_systems.series import ALIASING, OVERSAMPLING, circle_points

_FIRST_COUNTS = (32, 256, 2048)


@dataclass(frozen=True, eq=False)
class Analytic:
    """The process of `shock`, which is `expression` at these values of its parameters."""

    expression: sp.Expr
    floats: dict[str, np.float64]
    shock: str

    def at(self, points: Complexes) -> Complexes:
        with np.errstate(all="ignore"):
            return np.asarray(float_function(self.expression)({**self.floats, "z": points}), dtype=complex)

    def coefficients(self, count: int) -> Floats:
        """The first Taylor coefficients. Each comes from the smallest circle that can show it."""
        while len(series := self._known[0]) < count:
            self._known[0] = self._extended(series, min(OVERSAMPLING * len(series), 1 << (count - 1).bit_length()))
            if self._known[0] is series:
                raise self._singular()
        return series[:count].copy()

    def __post_init__(self) -> None:
        functions = self.expression.atoms(sp.Abs, sp.sign, sp.Max, sp.Min)
        if any(function.has(z) for function in functions) or len(self._known[0]) < _FIRST_COUNTS[-1]:
            raise self._singular()
        # A singularity between the last circle and the unit circle shows only in the formula.
        for point in self.suspects:
            if 0.99 < abs(point) < 1 - circle.ON_CIRCLE and self._spectrum(point, (1 - abs(point)) / 2, 256) is None:
                raise self._singular()

    @cached_property
    def _known(self) -> list[Floats]:
        """A cell that holds the longest series found so far."""
        none: Floats = np.zeros(0)
        return [reduce(self._extended, _FIRST_COUNTS, none)]

    def _extended(self, series: Floats, count: int) -> Floats:
        """The series with `count` terms, or as it was if a circle of that many points cannot show them."""
        size = OVERSAMPLING * count
        radius = ALIASING ** (1 / size)
        spectrum = self._spectrum(0.0, radius, size)
        if spectrum is None:
            return series
        if largest(spectrum.imag) > 1e-9 * largest(spectrum):
            raise ZsolveError(f"The process of `{self.shock}`, `{self.expression}`, is not real at these values.")
        return np.concatenate([series, spectrum.real[len(series) : count] / radius ** np.arange(len(series), count)])

    def _spectrum(self, centre: complex, radius: float, size: int) -> Complexes | None:
        """The Fourier coefficients on a circle, if those of negative order vanish, as they do where it is analytic."""
        values = self.at(circle_points(centre, radius, size))
        with np.errstate(all="ignore"):
            spectrum, scale = np.fft.fft(values) / size, largest(values)
        return spectrum if scale < 1e150 and largest(spectrum[-size // OVERSAMPLING :]) <= 1e-9 * scale else None

    def _singular(self) -> ZsolveError:
        return ZsolveError(
            f"The process of `{self.shock}`, `{self.expression}`, is not analytic in the unit disc at these values: "
            "it has a pole or another singularity inside the circle, or grows too fast towards it."
        )

    @cached_property
    def suspects(self) -> Complexes:
        """Where it may be singular: the zeros and poles of its denominators, and of what stands under a root."""
        polynomials = []
        for base in singular_bases(self.expression):
            with suppress(NotRational, ArithmeticError):
                ratio = ratio_function(base)(self.floats)
                polynomials += [ratio.numerator, *map(np.array, ratio.factors)]
        roots = [circle.settled(np.roots(item[::-1])) for item in polynomials if np.isfinite(item).all()]
        return np.concatenate([np.zeros(0, dtype=complex), *roots])
