"""A driving process that is not rational, known through its values in the unit disc."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.algebra.floats import float_function
from zsolve.errors import ZsolveError
from zsolve.numeric import circle
from zsolve.numeric.arrays import Complexes, Floats, largest
from zsolve.numeric.rational import NotRational, ratio_function

_FIRST_TERMS = 32
_CHECKED_TERMS = 2048
_OVERSAMPLING = 8
# On a circle whose radius to the power of the number of points is this, aliasing is as small as rounding.
_ALIASING = 1e-16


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
        series = self._first
        while len(series) < count:
            series = self._extended(series, min(_OVERSAMPLING * len(series), 1 << (count - 1).bit_length()))
        return series[:count]

    @cached_property
    def _first(self) -> Floats:
        series = self._extended(np.zeros(0), _FIRST_TERMS)
        while len(series) < _CHECKED_TERMS:
            series = self._extended(series, _OVERSAMPLING * len(series))
        # A singularity between the last circle and the unit circle shows only in the formula.
        for point in self.suspects:
            if 0.99 < abs(point) < 1 - circle.ON_CIRCLE:
                around = point + (1 - abs(point)) / 2 * np.exp(2j * np.pi * (np.arange(256) + 0.5) / 256)
                self._spectrum(around)
        return series

    def _extended(self, series: Floats, count: int) -> Floats:
        size = _OVERSAMPLING * count
        radius = _ALIASING ** (1 / size)
        spectrum = self._spectrum(radius * np.exp(2j * np.pi * np.arange(size) / size))[:count]
        if largest(spectrum.imag) > 1e-9 * largest(spectrum):
            raise ZsolveError(f"The process of `{self.shock}`, `{self.expression}`, is not real at these values.")
        return np.concatenate([series, spectrum.real[len(series) :] / radius ** np.arange(len(series), count)])

    def _spectrum(self, points: Complexes) -> Complexes:
        """The Fourier coefficients on a circle. Those of negative order vanish iff the function is analytic in it."""
        values = self.at(points)
        if np.isfinite(values).all():
            spectrum = np.fft.fft(values) / len(points)
            if largest(spectrum[-len(points) // _OVERSAMPLING :]) <= 1e-9 * largest(values):
                return spectrum
        raise ZsolveError(
            f"The process of `{self.shock}`, `{self.expression}`, has a pole or another singularity inside the unit "
            "circle at these values, so it is explosive or depends on the future."
        )

    @cached_property
    def suspects(self) -> Complexes:
        """Where it may be singular: the zeros and poles of what stands under a power or in a function."""
        polynomials = []
        for node in sp.preorder_traversal(self.expression):
            if (node.is_Pow or node.is_Function) and node.args[0].has(z):
                try:
                    ratio = ratio_function(node.args[0])(self.floats)
                except (NotRational, ArithmeticError):
                    continue
                polynomials += [ratio.numerator, *map(np.array, ratio.factors)]
        roots = [circle.settled(np.roots(item[::-1])) for item in polynomials if np.isfinite(item).all()]
        return np.concatenate([np.zeros(0, dtype=complex), *roots])
