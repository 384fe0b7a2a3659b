"""The forecast errors of an unrestricted reduced form on a sample, given its first observations."""

from collections.abc import Callable, Collection, Sequence

import numpy as np

from zsolve.base import ZsolveError, counted, listed, quoted
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.restrictions.unrestricted import Slot, Unrestricted
from zsolve.linear_systems.arrays import Floats

_SPARE_PERIODS = 5
_COLLINEAR = 1e-9


class Regression:
    """Coefficients are vectors in the order of the layout's slots. Every equation has an intercept besides.

    `blocks` are the columns of the endogenous and of the forcing variables, whose errors are uncorrelated.
    `laws` is where the coefficients of the forcing processes stand.
    """

    def __init__(self, layout: Unrestricted, sample: Sample) -> None:
        self.layout, roles = layout, layout.roles
        self.names = (*roles.endogenous, *roles.forcing)
        self.blocks = [slice(0, len(roles.endogenous)), slice(len(roles.endogenous), len(self.names))]
        self.laws = slice(len(layout.free), None)
        values = sample.values[:, [sample.names.index(name) for name in self.names]]
        self._data = values - np.nanmean(values, axis=0)
        self._columns = {name: index for index, name in enumerate(self.names)}
        self._on_data = self._places(self._columns)
        for names in (layout.errors, layout.surprises):
            self._columns |= {own: self._columns[name] for name, own in names.items()}
        self._on_errors, self._on_surprises = (self._places(n.values()) for n in (layout.errors, layout.surprises))
        self._usable = ~np.isnan(self._autoregressed(np.ones(len(layout.slots)))).any(axis=1)
        self.periods = int(self._usable.sum())
        self._require_enough(sample)

    @property
    def has_average(self) -> bool:
        return bool(self._on_surprises)

    @property
    def has_joint_average(self) -> bool:
        """Whether a moving average ties several errors together."""
        return any(row != column for _, row, column, _ in self._on_surprises)

    def errors(self, coefficients: Floats) -> Floats:
        """Periods by series. A moving average starts from zero."""
        errors: Floats = self._autoregressed(coefficients)[self._usable]
        errors -= errors.mean(axis=0)
        if not self._on_surprises:
            return errors
        from scipy.linalg import solve_banded

        size = len(self.names)
        band = np.zeros((size * (1 + max(lag for *_, lag in self._on_surprises)), errors.size))
        band[0] = 1
        for index, row, column, lag in self._on_surprises:
            band[size * lag + row - column, column::size] = coefficients[index]
        errors = solve_banded((len(band) - 1, 0), band, errors.ravel(), check_finite=False).reshape(errors.shape)
        errors -= errors.mean(axis=0)
        return errors

    def invertible(self, coefficients: Floats) -> Floats | None:
        """Coefficients with the same spectrum, whose moving average has no root inside the circle.

        None if a joint moving average has one, since reflecting it would take the errors' covariance.
        """
        if not self._on_surprises:
            return coefficients
        if not np.isfinite(coefficients).all():
            return None
        size, order = len(self.names), max(lag for *_, lag in self._on_surprises)
        weights = np.zeros((size, order, size))
        for index, row, column, lag in self._on_surprises:
            weights[row, lag - 1, column] = coefficients[index]
        companion = np.eye(size * order, k=-size)
        companion[:size] = -weights.reshape(size, -1)
        if np.abs(np.linalg.eigvals(companion)).max() <= 1:
            return coefficients
        if self.has_joint_average:
            return None
        reflected = coefficients.copy()
        for row in range(size):
            rates = np.roots([1, *weights[row, :, row]])
            wanted = np.poly([1 / rate.conjugate() if abs(rate) > 1 else rate for rate in rates]).real
            for index, _, _, lag in (place for place in self._on_surprises if place[1] == row):
                reflected[index], wanted[lag] = wanted[lag], 0
            if not np.allclose(wanted[1:], 0):
                return None
        return reflected

    def whitener(self, coefficients: Floats) -> Floats:
        """The matrix that, on the right, gives the errors of each block a unit covariance."""
        errors, found = self.errors(coefficients), np.zeros((len(self.names),) * 2)
        for block in self.blocks:
            own = errors[:, block]
            found[block, block] = np.linalg.inv(np.linalg.cholesky(own.T @ own / len(own))).T
        return found

    def weighted(self, at: Floats, part: slice = slice(None)) -> Callable[[Floats], Floats]:
        """The errors as a function of the coefficients, whitened by the covariance that they have `at` these."""
        whitener = self.whitener(at)
        return lambda coefficients: (self.errors(coefficients) @ whitener)[:, part].ravel()

    def log_likelihood(self, coefficients: Floats, part: slice = slice(None)) -> float:
        """Gaussian, of both blocks or of one, at the covariance that fits best."""
        weights = np.log(np.diag(self.whitener(coefficients))) - (1 + np.log(2 * np.pi)) / 2
        return self.periods * float(weights[part].sum())

    def least_squares(self) -> Floats:
        """Equation by equation, as if no error were serially correlated."""
        found = np.zeros(len(self.layout.slots))
        for row, name in enumerate(self.names):
            own = [place for place in self._on_data if place[1] == row]
            columns = [_lagged(self._data[:, column], lag) for _, _, column, lag in own] + [self._data[:, row]]
            table = np.array(columns).T[self._usable]
            table -= table.mean(axis=0)
            self._require_variation(table, name, [self.layout.slots[index] for index, *_ in own])
            found[[index for index, *_ in own]] = np.linalg.lstsq(table[:, :-1], table[:, -1])[0]
        errors = self.errors(found)
        if np.linalg.matrix_rank(errors / np.linalg.norm(errors, axis=0), _COLLINEAR) < len(self.names):
            raise ZsolveError(f"The errors of {listed(quoted(self.names))} are collinear in these data.")
        return found

    def _places(self, names: Collection[str]) -> list[tuple[int, int, int, int]]:
        """The index, row, column and lag of each coefficient on one of these series."""
        return [
            (index, self._columns[slot.equation], self._columns[slot.term.name], slot.term.lag)
            for index, slot in enumerate(self.layout.slots)
            if slot.term.name in names
        ]

    def _autoregressed(self, coefficients: Floats) -> Floats:
        series: Floats = self._data
        for places in (self._on_data, self._on_errors):
            rest = series.copy()
            for index, row, column, lag in places:
                rest[:, row] -= coefficients[index] * _lagged(series[:, column], lag)
            series = rest
        return series

    def _require_enough(self, sample: Sample) -> None:
        rows = [row for places in (self._on_data, self._on_errors, self._on_surprises) for _, row, _, _ in places]
        needed = max(map(rows.count, rows)) + len(self.names) + _SPARE_PERIODS
        if self.periods < needed:
            raise ZsolveError(
                f"Too few rows: the data have {counted(self.periods, 'period')} with all series and their lags, and "
                f"the reduced form needs at least {needed}."
            )
        used = np.flatnonzero(self._usable)
        if self._on_surprises and used[-1] - used[0] >= len(used):
            gap = sample.periods[used[np.argmax(np.diff(used) > 1)] + 1]
            raise ZsolveError(
                f"A value is missing at {gap}, and the errors are a moving average, which cannot be followed across "
                "a gap. Use a stretch of the data that has none."
            )

    def _require_variation(self, table: Floats, name: str, slots: Sequence[Slot]) -> None:
        lengths = np.linalg.norm(table, axis=0)
        if not lengths.all() or np.linalg.matrix_rank(table / lengths, _COLLINEAR) < len(lengths):
            raise ZsolveError(
                f"In these data {listed(quoted([name, *(slot.term for slot in slots)]))} are collinear, so the "
                f"equation for `{name}` cannot be estimated."
            )


def _lagged(series: Floats, lag: int) -> Floats:
    shifted = np.full(len(series), np.nan)
    shifted[lag:] = series[: max(len(series) - lag, 0)]
    return shifted
