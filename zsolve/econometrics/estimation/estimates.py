"""Maximum-likelihood estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from zsolve.base import Shown, ZsolveError, counted, did_you_mean, stored, with_latex
from zsolve.econometrics.likelihood.function import Likelihood, LikelihoodProblem
from zsolve.econometrics.options import numbers
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@stored
@with_latex
@dataclass(frozen=True)
class Convergence:
    """How the search for the maximum went. It is `Estimates.convergence`.

    Attributes
    ----------
    converged : bool
        Whether the search ended at a local maximum.
    message : str
        The same as a sentence, with advice if it did not.
    maxima : tuple of float
        The log-likelihood that each start reached, in the order tried.
    iterations : int
        The number of iterations from the best start.
    evaluations : int
        The number of evaluations of the likelihood, from all starts.
    shortfall : float
        The gain in log-likelihood that one more Newton step promises.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
    >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
    >>> fit.convergence.message, fit.convergence.agreeing
    ('The search converged.', 4)
    """

    converged: bool
    message: str
    maxima: tuple[float, ...]
    iterations: int
    evaluations: int
    shortfall: float

    @property
    def agreeing(self) -> int:
        """The number of starts that came within 0.01 of the best."""
        return sum(value > max(self.maxima) - 0.01 for value in self.maxima)


@dataclass(frozen=True, eq=False, repr=False)
class EstimatesRecord(Shown):
    """The maximum of the `problem`'s likelihood, at `point`. `api.estimation.Estimates` describes the rest."""

    solved: Solved
    llf: float
    fixed: Mapping[str, float]
    convergence: Convergence
    on_bound: tuple[str, ...]
    at_edge: tuple[str, ...]
    unidentified: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
    problem: LikelihoodProblem
    point: Floats
    covariance: Floats

    @property
    def specification(self) -> Specification:
        """For zsolve's own use: the record behind `model`."""
        return self.solved.specification

    @property
    def _names(self) -> list[str]:
        return [quantity.name for quantity in self.problem.estimated]

    def _series(self, values: Floats) -> pd.Series:
        import pandas as pd

        # Given a `dtype`, pandas would enter `catch_warnings`, which is not safe among threads.
        return pd.Series(np.array(values, dtype=float), self._names)

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return self._series(self.point)

    @property
    def bse(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return self._series(np.sqrt(self.covariance.diagonal()))

    @property
    def tvalues(self) -> pd.Series:
        """Each estimate over its standard error."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution, for the hypothesis that the parameter is zero."""
        return self.tvalues.map(lambda ratio: math.erfc(abs(ratio) / math.sqrt(2)))

    def cov_params(self) -> pd.DataFrame:
        """The covariance matrix of the estimates: the inverse of the observed information.

        Returns
        -------
        DataFrame
            A row and a column for each estimate. They are NaN for one that has no standard error.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
        >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
        >>> fit.cov_params().loc["mean_p", "mean_p"].round(2).item()
        0.8
        """
        import pandas as pd

        return pd.DataFrame(self.covariance, self._names, self._names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals from the normal distribution.

        Parameters
        ----------
        alpha : float, default 0.05
            The intervals cover with probability 1 - alpha.

        Returns
        -------
        DataFrame
            A row for each estimate, with the lower end in column 0 and the upper end in column 1.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
        >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
        >>> fit.conf_int(0.1).round(2)
                   0      1
        sd_e    0.96   3.04
        mean_p  8.53  11.47
        """
        import pandas as pd
        from scipy.special import ndtri

        if not (isinstance(alpha, float) and 0 < alpha < 1):
            raise ZsolveError(f"`alpha` must lie between 0 and 1, as 0.05 does for 95% intervals, not be {alpha!r}.")
        reach = -ndtri(alpha / 2) * self.bse
        return pd.DataFrame({0: self.params - reach, 1: self.params + reach})

    @property
    def observed(self) -> tuple[str, ...]:
        """The names of the series that were used."""
        return self.problem.sample.names

    @property
    def data(self) -> pd.DataFrame:
        """The series as they were read, a row for each period."""
        import pandas as pd

        sample = self.problem.sample
        return pd.DataFrame(sample.values, list(sample.periods), list(sample.names), copy=True)

    @property
    def method(self) -> str:
        """The likelihood that was maximised: "kalman" or "whittle"."""
        return self.problem.method

    @property
    def mean(self) -> str:
        """Where the means came from: "steady_state", "sample" or "estimated"."""
        return self.problem.mean

    @property
    def converged(self) -> bool:
        """Whether the search ended at a local maximum. `convergence` has the details."""
        return self.convergence.converged

    @cached_property
    def nobs(self) -> int:
        """The number of periods in which any series is observed."""
        return self.problem.sample.nobs

    @property
    def df_model(self) -> int:
        """The number of estimates. Sample means are not counted."""
        return len(self.point)

    @property
    def aic(self) -> float:
        """Akaike's information criterion: -2 llf + 2 df_model."""
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        """Schwarz's Bayesian information criterion: -2 llf + log(nobs) df_model."""
        return -2 * self.llf + math.log(self.nobs) * self.df_model

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's information criterion: -2 llf + 2 log(log(nobs)) df_model."""
        return -2 * self.llf + 2 * math.log(math.log(self.nobs)) * self.df_model

    def loglike(self, values: Mapping[str, float] | ArrayLike | None = None) -> float:
        """The log-likelihood of the same data at other values.

        Parameters
        ----------
        values : dict or array, optional
            Some of the values by name, with the others at their estimates, or all of them in the order of `params`. By
            default they are the estimates.

        Returns
        -------
        float
            It is -inf where the model has no solution in the regime that was estimated.

        Raises
        ------
        ZsolveError
            If a name was not estimated.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
        >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
        >>> round(fit.loglike({"mean_p": 12}) - fit.llf, 3)
        -2.5
        """
        if values is None or hasattr(values, "items"):
            point, names = self.point.copy(), self._names
            for name, value in numbers(values, "values").items():  # type: ignore[arg-type]
                if name not in names:
                    raise ZsolveError(f"`{name}` was not estimated.{did_you_mean(name, names)}")
                point[names.index(name)] = value
            return self.likelihood(point)
        point = np.asarray(values)
        if point.shape != self.point.shape or point.dtype.kind not in "fi":
            raise ZsolveError(f"`loglike` takes a dict by name, or {counted(self.df_model, 'number')} in order.")
        return self.likelihood(point)

    @cached_property
    def likelihood(self) -> Likelihood:
        """For zsolve's own use: the function behind `loglike`."""
        return Likelihood(self.problem)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The table of estimates, with standard errors, confidence intervals and notes.

        Parameters
        ----------
        alpha : float, default 0.05
            The intervals cover with probability 1 - alpha.

        Returns
        -------
        Summary
            It prints as text, is typeset in a notebook, and has `to_latex()`.

        Examples
        --------
        >>> import zsolve as zs
        >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
        >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
        >>> print(fit.summary(0.1))  # doctest: +ELLIPSIS
        Maximum likelihood estimates
        ...
                     coef  std err       z  P>|z|   [0.05    0.95]
        ...
          mean_p  10.0000   0.8944  11.180  0.000  8.5288  11.4712
        ...
        """
        self.conf_int(alpha)
        return Summary(self, alpha)


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Shown):
    """The table that `Estimates.summary` gives. It prints as text, is typeset in a notebook, and has `to_latex()`.

    Attributes
    ----------
    estimates : Estimates
        The estimates in the table.
    alpha : float
        Its intervals cover with probability 1 - alpha.

    Examples
    --------
    >>> import zsolve as zs
    >>> model = zs.Model.from_equations("p = beta*p(+1) + e", "p", "e", values={"beta": 0.9})
    >>> fit = zs.estimate(model, {"p": [11, 9, 13, 7, 10]}, fixed="beta")
    >>> fit.summary().to_text().splitlines()[0]
    'Maximum likelihood estimates'
    """

    estimates: EstimatesRecord
    alpha: float
