"""The classical methods beside ours: their verdicts, and how far their responses differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from zsolve.base import ZsolveError, position, stored, with_latex
from zsolve.base.progress import Task, tick
from zsolve.base.results import ReadOnly
from zsolve.classical.iteration import binder_pesaran
from zsolve.classical.qz import klein
from zsolve.classical.sims import gensys
from zsolve.linear_systems.arrays import Floats
from zsolve.linear_systems.realization import orbit
from zsolve.model.calibration import Values
from zsolve.model.specification import Specification
from zsolve.numeric import FirstOrderForm, first_order_form, longest_shift
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import as_equations, solve_numeric

if TYPE_CHECKING:
    import pandas as pd


_HORIZONS = 40
_SAME = 1e-6


@stored
@with_latex
@dataclass(frozen=True)
class Comparison:
    """One method's row in a `CrossCheck`.

    Attributes
    ----------
    method : str
        "zsolve", "Klein", "Binder-Pesaran" or "Sims".
    verdict : Verdict or None
        The method's verdict, or None where it fails or does not apply.
    difference : float or None
        The largest gap between its responses and zsolve's, as a share of the largest response to that shock. It is None
        where there are no responses to compare.
    note : str
        The method's reason for its verdict, or why it has none.

    Examples
    --------
    >>> import zsolve as zs
    >>> check = zs.classical.cross_check(zs.example("new_keynesian"))
    >>> row = check["Sims"]
    >>> print(row.verdict, row.difference < 1e-10)
    unique True
    """

    method: str
    verdict: Verdict | None
    difference: float | None
    note: str


@dataclass(frozen=True, eq=False, repr=False)
class CrossCheck(ReadOnly):
    """The verdicts and responses of the classical methods beside zsolve's, from `Model.cross_check`.

    Index it by method, as in `check["Klein"]`, or loop over it, for each `Comparison`.

    Attributes
    ----------
    rows : tuple of Comparison
        One for each of "zsolve", "Klein", "Binder-Pesaran" and "Sims".
    horizons : int
        The number of periods over which responses are compared.

    Examples
    --------
    >>> import zsolve as zs
    >>> check = zs.classical.cross_check(zs.example("new_keynesian"))
    >>> check.agree, [row.method for row in check]
    (True, ['zsolve', 'Klein', 'Binder-Pesaran', 'Sims'])
    """

    rows: tuple[Comparison, ...]
    horizons: int

    def __getitem__(self, method: str) -> Comparison:
        return self.rows[position(method, [row.method for row in self.rows], "method")]

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def agree(self) -> bool:
        """Whether some other method reaches a verdict, and all that do give ours, with the same responses to 1e-6."""
        others = [row for row in self.rows[1:] if row.verdict]
        return bool(others) and all(
            row.verdict == self.rows[0].verdict and (row.difference or 0.0) <= _SAME for row in others
        )

    def to_frame(self) -> "pd.DataFrame":
        """The table, for pandas.

        Returns
        -------
        DataFrame
            A row for each method, with the columns "verdict", "difference" and "note".

        Examples
        --------
        >>> import zsolve as zs
        >>> check = zs.classical.cross_check(zs.example("new_keynesian"))
        >>> check.to_frame()["verdict"].tolist()
        ['unique', 'unique', 'unique', 'unique']
        """
        import pandas as pd

        columns = {
            "verdict": [row.verdict and row.verdict.value for row in self.rows],
            "difference": [np.nan if row.difference is None else row.difference for row in self.rows],
            "note": [row.note for row in self.rows],
        }
        return pd.DataFrame(columns, index=pd.Index([row.method for row in self.rows], name="method"))


class Checkable(Protocol):
    """A `Model`."""

    def cross_check(self, values: Values | None = None) -> CrossCheck: ...


def cross_check(model: Checkable, values: Values | None = None) -> CrossCheck:
    """Solve a model by Klein's QZ, Binder and Pesaran's iteration and Sims's gensys, and compare each with zsolve.

    It is the same as `model.cross_check(values)`. An indeterminate model's responses are compared with the member of
    zsolve's family that has the same free responses. The three methods need rational driving processes.

    Parameters
    ----------
    model : Model
        The model to solve, in floating point.
    values : dict, optional
        Parameter values in place of the model's own, which are the default.

    Returns
    -------
    CrossCheck
        Each method's verdict, and how far its responses are from zsolve's.

    Examples
    --------
    >>> import zsolve as zs
    >>> check = zs.classical.cross_check(zs.example("new_keynesian"))
    >>> check.agree, check["Klein"].difference < 1e-10
    (True, True)
    """
    return model.cross_check(values)


def compare_methods(specification: Specification, values: Values | None) -> CrossCheck:
    ours = solve_numeric(specification, values)
    if specification.planner:
        ours = solve_numeric(as_equations(ours, "`cross_check`"))
    horizons = _HORIZONS + longest_shift(ours.answer) - 1
    rows = [Comparison("zsolve", ours.verdict, None, "Span tests in the frequency domain.")]
    if form := first_order_form(ours.answer):
        with Task("Cross-checking"):
            rows += [_compare(name, form, ours, horizons) for name in _METHODS]
    else:
        rows += [Comparison(name, None, None, "It needs a rational driving process.") for name in _METHODS]
    return CrossCheck(tuple(rows), horizons)


def _compare(name: str, form: FirstOrderForm, ours: Solved, horizons: int) -> Comparison:
    tick(name)
    try:
        answer = _METHODS[name](form, horizons)
    except ZsolveError as error:
        return Comparison(name, None, None, error.message)
    if answer.responses is None or ours.verdict == Verdict.NONE:
        return Comparison(name, answer.verdict, None, answer.reason)
    theirs = answer.responses[:, : len(ours.variables)] * ours.units[:, None]
    return Comparison(name, answer.verdict, _difference(ours, theirs), answer.reason)


def _difference(ours: Solved, theirs: Floats) -> float:
    own = ours.matching(theirs).responses(len(theirs))
    sizes = np.abs(own).max(axis=(0, 1))
    # A shock that moves nothing has only rounding error for its largest response.
    return float((np.abs(own - theirs).max(axis=(0, 1)) / np.where(sizes > 1e-14, sizes, 1.0)).max())


# Each step of the iteration costs about the cube of the size, so a large model is allowed fewer.
_WORK, _FEWEST_STEPS, _MOST_STEPS = 2e11, 500, 20_000


@dataclass(frozen=True, eq=False)
class MethodAnswer:
    """A method's verdict, and the responses of its solution if it gives a bounded one."""

    verdict: Verdict
    reason: str
    responses: Floats | None


def by_klein(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    result = klein({-1: form.lag, 0: form.current, 1: form.lead}, form.shock, form.Phi)
    if result.verdict != Verdict.UNIQUE:
        return MethodAnswer(result.verdict, result.reason, None)
    responses = result.Qs @ orbit(form.Phi, form.innovation, horizons)
    for horizon in range(1, horizons):
        responses[horizon] += result.Pi[0] @ responses[horizon - 1]
    return MethodAnswer(result.verdict, result.reason, responses)


def by_iteration(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    A0, A1, B0, D0 = _in_white_noise(form)
    steps = int(np.clip(_WORK / len(A0) ** 3, _FEWEST_STEPS, _MOST_STEPS))
    result = binder_pesaran(A0, A1, B0, D0, max_iterations=steps)
    responses = None if result.verdict == Verdict.NONE else orbit(result.Q, result.G, horizons)
    return MethodAnswer(result.verdict, result.reason, responses)


def by_gensys(form: FirstOrderForm, horizons: int) -> MethodAnswer:
    """Each expectation is one more variable, and y_t less its last value is a forecast error."""
    A0, A1, B0, D0 = _in_white_noise(form)
    expected = np.flatnonzero(B0.any(axis=0))
    size, count = len(A0), len(expected)
    Gamma0 = np.block([[A0, -B0[:, expected]], [np.eye(size)[expected], np.zeros((count, count))]])
    Gamma1 = np.eye(size + count)
    Gamma1[:size, :size] = A1
    result = gensys(Gamma0, Gamma1, None, np.pad(D0, ((0, count), (0, 0))), np.eye(size + count)[:, size:])
    responses = orbit(result.G1, result.impact, horizons) if result.exists else None
    return MethodAnswer(result.verdict, result.reason, responses)


def _in_white_noise(form: FirstOrderForm) -> tuple[Floats, Floats, Floats, Floats]:
    """A0, A1, B0 and D0, with z_t among the variables unless it is white noise already."""
    if not form.Phi.any():
        return form.current, -form.lag, -form.lead, form.shock @ form.innovation
    size, count = form.shock.shape
    A0, A1, B0 = np.eye(size + count), np.pad(-form.lag, (0, count)), np.pad(-form.lead, (0, count))
    A0[:size], A1[size:, size:] = np.hstack([form.current, -form.shock]), form.Phi
    return A0, A1, B0, np.pad(form.innovation, ((size, 0), (0, 0)))


_METHODS = {"Klein": by_klein, "Binder-Pesaran": by_iteration, "Sims": by_gensys}
