"""Gaussian densities: the exact one, by statsmodels' Kalman filter, and Whittle's, from C(z) on the unit circle."""

import math
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.linalg.lapack import dpotrf

from zsolve.base import ZsolveError
from zsolve.econometrics.likelihood.at_draws import Mean
from zsolve.econometrics.options import require
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.linear_systems.realization import Realization

_SINGULAR = "The covariance of the observed series is singular at these values."

# statsmodels passes over an observation whose forecast variance is below 1e-10, which would raise the likelihood.
_LEAST_VARIANCE = 1e-9
_DIFFUSE_TOLERANCE = 1e-10
_SETTLED = 1e-11
_GENERIC_POINT = np.array([0.9 * np.exp(1j)])


class Kalman:
    """The log density of `values`, periods by series, which are of about unit size. NaN is a missing value.

    Under unit roots it is the density given the first observations, as many as fix the trends. Unlike the diffuse
    likelihood, that does not depend on how the state is scaled.
    """

    def __init__(self, values: Floats, scales: Floats) -> None:
        self._module = require("statsmodels.tsa.statespace.kalman_filter", "The Kalman filter")
        self._values, self._present = np.ascontiguousarray(values), ~np.isnan(values)
        self._log_scales = np.log(scales)
        self._jacobian = float(self._present.sum(axis=0) @ self._log_scales)
        self._filters: dict[tuple[int, ...], Any] = {}

    def loglike(self, system: Realization, trends: int, errors: Floats, mean: Mean) -> float:
        """The `system` is z C(z), led by so many `trends`. `errors` are the variances of the measurement errors."""
        least = _least_forecast_variance(system, errors)
        peer = self._loaded(system, trends, errors, mean)
        # The filter stops updating its covariance when the change is small. Its own test is not relative.
        reach = max(np.abs(system.observation).max(), np.abs(system.observation @ system.transition).max(), 1e-30)
        peer.tolerance = (_SETTLED * least / reach**2) ** 2
        value = float(peer.loglike()) - self._jacobian
        return value - self._first_terms(system, trends) if trends else value

    def _loaded(self, system: Realization, trends: int, errors: Floats, mean: Mean) -> Any:
        """statsmodels' filter, holding the data and these matrices."""
        key = (*system.loading.shape, trends, mean.drift is not None)
        if key not in self._filters:
            self._filters[key] = self._filter(system, mean)
        peer = self._filters[key]
        peer.transition[..., 0], peer.selection[..., 0] = system.transition, system.loading
        peer.design[..., 0] = system.observation
        peer.obs_cov.flat[:: len(errors) + 1] = errors
        peer.obs_intercept[:] = mean.level[:, None]
        if mean.drift is not None:
            peer.obs_intercept[:] += np.outer(mean.drift, np.arange(len(self._values)))
        if trends:
            peer.initialize(self._diffuse_start(system, trends))
        return peer

    def _filter(self, system: Realization, mean: Mean) -> Any:
        (states, shocks), series = system.loading.shape, len(system.observation)
        peer = self._module.KalmanFilter(series, states, shocks)
        peer.bind(self._values)
        # One series at a time gives the same likelihood sooner, as the measurement errors are independent.
        peer.filter_univariate = True
        peer["state_cov"] = np.eye(shocks)
        if mean.drift is not None:
            peer["obs_intercept"] = np.zeros((series, len(self._values)))
        peer.initialize_stationary()
        return peer

    def _diffuse_start(self, system: Realization, trends: int) -> Any:
        from statsmodels.tsa.statespace.initialization import Initialization

        states, rest = len(system.transition), slice(trends, None)
        start = Initialization(states)
        start.set((0, trends), "diffuse")
        if trends < states:
            loading = system.loading[rest]
            covariance = solve_discrete_lyapunov(system.transition[rest, rest], loading @ loading.T)
            start.set((trends, states), "known", stationary_cov=covariance)
        return start

    def _first_terms(self, system: Realization, trends: int) -> float:
        """What the diffuse likelihood counts for the observations that fix the trends."""
        trend = slice(trends)
        rows, unknown, total, found = system.observation[:, trend], np.eye(trends), 0.0, 0
        for present in self._present:
            for series in np.flatnonzero(present):
                new = unknown @ rows[series]
                if (variance := float(new @ new)) > _DIFFUSE_TOLERANCE:
                    total -= math.log(2 * math.pi * variance) / 2 + self._log_scales[series]
                    unknown, found = unknown - np.outer(new, new) / variance, found + 1
            if found >= trends:
                break
            rows = rows @ system.transition[trend, trend]
        return total


def _least_forecast_variance(system: Realization, errors: Floats) -> float:
    """About the least variance of a series given the past and the other series. It must not be zero."""
    impact = system.observation @ system.loading
    least = _least_pivot(impact @ impact.T, errors)
    if least < 1e-6:
        # A series may respond only with a delay.
        transfer = system.transfer_at(_GENERIC_POINT)[0] / _GENERIC_POINT
        real = np.block([[transfer.real, -transfer.imag], [transfer.imag, transfer.real]])
        least = max(least, _least_pivot(real @ real.T, np.tile(errors, 2)))
    if not least > _LEAST_VARIANCE:
        raise ZsolveError(_SINGULAR)
    return least


def _least_pivot(covariance: Floats, errors: Floats) -> float:
    covariance.flat[:: len(errors) + 1] += errors
    root, failed = dpotrf(covariance)
    pivots = root.diagonal() ** 2
    return 0.0 if failed or (pivots < 1e-13 * covariance.diagonal()).any() else float(pivots.min())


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
            raise ZsolveError(_SINGULAR) from None
        return roots, np.linalg.solve(roots, self._transform)[..., 0]
