"""The exact Gaussian likelihood, by statsmodels' Kalman filter."""

import math
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.linalg.lapack import dpotrf

from zsolve.base.errors import ZsolveError
from zsolve.econometrics.extras import require
from zsolve.econometrics.likelihood.moments import Mean
from zsolve.econometrics.likelihood.state_space import StateSpace
from zsolve.linear_systems.arrays import Floats

SINGULAR = "The covariance of the observed series is singular at these values."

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

    def loglike(self, system: StateSpace, errors: Floats, mean: Mean) -> float:
        """The innovations have unit variance, and `errors` are the variances of the measurement errors."""
        least = _least_forecast_variance(system, errors)
        peer = self.prepared(system, errors, mean)
        # The filter stops updating its covariance when the change is small. Its own test is not relative.
        reach = max(np.abs(system.design).max(), np.abs(system.design @ system.transition).max(), 1e-30)
        peer.tolerance = (_SETTLED * least / reach**2) ** 2
        value = float(peer.loglike()) - self._jacobian
        return value - self._first_terms(system) if system.diffuse else value

    def prepared(self, system: StateSpace, errors: Floats, mean: Mean) -> Any:
        """statsmodels' filter, holding the data and these matrices."""
        key = (*system.loading.shape, system.diffuse, mean.drift is not None)
        if key not in self._filters:
            self._filters[key] = self._filter(system, mean)
        peer = self._filters[key]
        peer.transition[..., 0], peer.selection[..., 0] = system.transition, system.loading
        peer.design[..., 0] = system.design
        peer.obs_cov.flat[:: len(errors) + 1] = errors
        peer.obs_intercept[:] = mean.level[:, None]
        if mean.drift is not None:
            peer.obs_intercept[:] += np.outer(mean.drift, np.arange(len(self._values)))
        if system.diffuse:
            peer.initialize(self._diffuse_start(system))
        return peer

    def _filter(self, system: StateSpace, mean: Mean) -> Any:
        (states, shocks), series = system.loading.shape, len(system.design)
        peer = self._module.KalmanFilter(series, states, shocks)
        peer.bind(self._values)
        # One series at a time gives the same likelihood sooner, as the measurement errors are independent.
        peer.filter_univariate = True
        peer["state_cov"] = np.eye(shocks)
        if mean.drift is not None:
            peer["obs_intercept"] = np.zeros((series, len(self._values)))
        peer.initialize_stationary()
        return peer

    def _diffuse_start(self, system: StateSpace) -> Any:
        from statsmodels.tsa.statespace.initialization import Initialization

        states, rest = len(system.transition), slice(system.diffuse, None)
        start = Initialization(states)
        start.set((0, system.diffuse), "diffuse")
        if system.diffuse < states:
            loading = system.loading[rest]
            covariance = solve_discrete_lyapunov(system.transition[rest, rest], loading @ loading.T)
            start.set((system.diffuse, states), "known", stationary_cov=covariance)
        return start

    def _first_terms(self, system: StateSpace) -> float:
        """What the diffuse likelihood counts for the observations that fix the trends."""
        trend = slice(system.diffuse)
        rows, unknown, total, found = system.design[:, trend], np.eye(system.diffuse), 0.0, 0
        for present in self._present:
            for series in np.flatnonzero(present):
                new = unknown @ rows[series]
                if (variance := float(new @ new)) > _DIFFUSE_TOLERANCE:
                    total -= math.log(2 * math.pi * variance) / 2 + self._log_scales[series]
                    unknown, found = unknown - np.outer(new, new) / variance, found + 1
            if found >= system.diffuse:
                break
            rows = rows @ system.transition[trend, trend]
        return total


def _least_forecast_variance(system: StateSpace, errors: Floats) -> float:
    """About the least variance of a series given the past and the other series. It must not be zero."""
    impact = system.design @ system.loading
    least = _least_pivot(impact @ impact.T, errors)
    if least < 1e-6:
        # A series may respond only with a delay.
        transfer = system.transfer_at(_GENERIC_POINT)[0]
        real = np.block([[transfer.real, -transfer.imag], [transfer.imag, transfer.real]])
        least = max(least, _least_pivot(real @ real.T, np.tile(errors, 2)))
    if not least > _LEAST_VARIANCE:
        raise ZsolveError(SINGULAR)
    return least


def _least_pivot(covariance: Floats, errors: Floats) -> float:
    covariance.flat[:: len(errors) + 1] += errors
    root, failed = dpotrf(covariance)
    pivots = root.diagonal() ** 2
    return 0.0 if failed or (pivots < 1e-13 * covariance.diagonal()).any() else float(pivots.min())
