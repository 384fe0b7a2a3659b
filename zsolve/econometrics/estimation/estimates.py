"""Maximum-likelihood estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from zsolve.base.errors import ZsolveError, did_you_mean
from zsolve.base.names import counted
from zsolve.base.shown import Shown
from zsolve.base.storage import stored
from zsolve.econometrics.likelihood.function import Likelihood, LikelihoodProblem
from zsolve.econometrics.options import numbers
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    import pandas as pd


@stored
@dataclass(frozen=True)
class Convergence:
    """How the search went. `maxima` holds the log-likelihood that each start reached, in the order tried.

    `iterations` are those of the best start, and `evaluations` those of all. `shortfall` is the gain in log-likelihood
    that one more Newton step promises.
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
    """The maximum of a likelihood, with statsmodels' names for its parts.

    `model` and `solution` are at the estimates, and `fixed` holds the values that were asked to stay. `on_bound` and
    `at_edge` name the estimates that lie on a bound or at the edge of the regime, and `unidentified` the groups that
    the data cannot tell apart. None of them has a standard error. `notes` says so, and says what was done to the data.
    """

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
        return self.solved.specification

    @property
    def _names(self) -> list[str]:
        return [quantity.name for quantity in self.problem.estimated]

    def _series(self, values: Floats) -> pd.Series:
        import pandas as pd

        return pd.Series(values, self._names, dtype=float, copy=True)

    @property
    def params(self) -> pd.Series:
        return self._series(self.point)

    @property
    def bse(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return self._series(np.sqrt(self.covariance.diagonal()))

    @property
    def tvalues(self) -> pd.Series:
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution, for the hypothesis that the parameter is zero."""
        return self.tvalues.map(lambda ratio: math.erfc(abs(ratio) / math.sqrt(2)))

    def cov_params(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(self.covariance, self._names, self._names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Normal intervals that cover with probability 1 - alpha, in the columns 0 and 1."""
        import pandas as pd
        from scipy.special import ndtri

        if not (isinstance(alpha, float) and 0 < alpha < 1):
            raise ZsolveError(f"`alpha` must lie between 0 and 1, as 0.05 does for 95% intervals, not be {alpha!r}.")
        reach = -ndtri(alpha / 2) * self.bse
        return pd.DataFrame({0: self.params - reach, 1: self.params + reach})

    @property
    def observed(self) -> tuple[str, ...]:
        return self.problem.sample.names

    @property
    def data(self) -> pd.DataFrame:
        """The series as they were read, a row for each period."""
        import pandas as pd

        sample = self.problem.sample
        return pd.DataFrame(sample.values, list(sample.periods), list(sample.names), copy=True)

    @property
    def method(self) -> str:
        return self.problem.method

    @property
    def mean(self) -> str:
        """Where the means came from: "steady_state", "sample" or "estimated"."""
        return self.problem.mean

    @property
    def converged(self) -> bool:
        return self.convergence.converged

    @cached_property
    def nobs(self) -> int:
        """The number of periods in which any series is observed."""
        return self.problem.sample.nobs

    @property
    def df_model(self) -> int:
        return len(self.point)

    @property
    def aic(self) -> float:
        return -2 * self.llf + 2 * self.df_model

    @property
    def bic(self) -> float:
        return -2 * self.llf + math.log(self.nobs) * self.df_model

    @property
    def hqic(self) -> float:
        return -2 * self.llf + 2 * math.log(math.log(self.nobs)) * self.df_model

    def loglike(self, values: Mapping[str, float] | ArrayLike | None = None) -> float:
        """The log-likelihood at other values: some by name, or all in the order of `params`.

        It is -inf where the model has no solution in the regime.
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
        return Likelihood(self.problem)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The table of estimates, with intervals that cover with probability 1 - alpha."""
        self.conf_int(alpha)
        return Summary(self, alpha)


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Shown):
    """It shows itself as text, in a notebook, and as LaTeX."""

    estimates: EstimatesRecord
    alpha: float
