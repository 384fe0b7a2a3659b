"""Whittle's likelihood, which needs only C(z) on the unit circle."""

import math

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.econometrics.likelihood.kalman import SINGULAR
from zsolve.linear_systems.arrays import Complexes, Floats

_SEAM = [-2, -1, 0, 1]


class Whittle:
    """-½ Σ_j [n log 2π + log det S_j + d_j* S_j⁻¹ d_j], over the Fourier frequencies ω_j = 2πj/T but zero.

    S_j is the spectrum of the n series times 2π, and d_j = T^(-½) Σ_t y_t exp(-iω_j t). The means drop out with
    frequency zero. `values` are the data over their `scales`.
    """

    def __init__(self, values: Floats, scales: Floats) -> None:
        periods, series = values.shape
        self._transform = np.fft.rfft(values, axis=0)[1:, :, None] / math.sqrt(periods)
        orders = np.arange(1, len(self._transform) + 1)
        self.points: Complexes = np.exp(-2j * np.pi * orders / periods)
        # Each frequency stands for its mirror image too, but π is its own.
        self._weights = np.where(2 * orders == periods, 1.0, 2.0)
        self._periods = periods
        self._constant = (periods - 1) * (series * math.log(2 * math.pi) / 2 + float(np.log(scales).sum()))

    def loglike(self, spectrum: Complexes) -> float:
        """`spectrum` is S at the `points`."""
        roots, whitened = self._whitened(spectrum)
        terms = np.log(np.einsum("jii->ji", roots).real) + np.abs(whitened) ** 2 / 2
        return -float(self._weights @ terms.sum(axis=1) + self._constant)

    def has_seam(self, spectrum: Complexes) -> bool:
        """Whether the jump from the last period to the first inflates a variance by more than its standard error."""
        whitened = np.pad(self._whitened(spectrum)[1], ((1, 0), (0, 0)))
        squares = self._periods * np.fft.irfft(whitened, self._periods, axis=0)[_SEAM] ** 2
        chance = squares.size + 4 * math.sqrt(2 * squares.size)
        return bool(squares.sum() > chance + math.sqrt(2 * self._periods))

    def _whitened(self, spectrum: Complexes) -> tuple[Complexes, Complexes]:
        try:
            roots = np.linalg.cholesky(spectrum)
        except np.linalg.LinAlgError:
            raise ZsolveError(SINGULAR) from None
        return roots, np.linalg.solve(roots, self._transform)[..., 0]
