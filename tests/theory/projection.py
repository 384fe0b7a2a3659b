"""The price that given beliefs imply, by least squares on past prices."""

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import fftconvolve


def forecast_from_prices(price, lags):
    """The responses of the projection of p_{t+1} on p_t .. p_{t-lags+1}."""
    covariances = fftconvolve(price, price[::-1])[len(price) - 1 :]
    weights = solve_toeplitz(covariances[:lags], covariances[1 : lags + 1])
    return np.convolve(weights, price)[: len(price)]


def implied_price(price, fundamental, beta, informed, lags=400):
    average = informed * np.append(price[1:], 0) + (1 - informed) * forecast_from_prices(price, lags)
    return beta * average + fundamental
