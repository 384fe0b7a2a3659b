"""Verdicts one point at a time, through joblib, so that the user's choice of backend holds."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget
from zsolve.algebra.evaluation import arbitrary
from zsolve.api.model import Model
from zsolve.base.errors import BudgetError, ZsolveError, ZsolveWarning
from zsolve.exact.checks import check_size, check_values
from zsolve.exact.solver import Run, working_bits
from zsolve.exact.workspace import Workspace
from zsolve.regimes.axes import Floats
from zsolve.regimes.classify import OUTCOMES
from zsolve.regimes.family import INVALID, UNDECIDED
from zsolve.regimes.grids import Codes

_LARGEST_BATCH = 200
_FEWEST_BATCHES = 32
_QUIET_SECONDS = 2
_STEP = 1e-3


class Batch(NamedTuple):
    """`doubts` counts the verdicts that floating point could not be sure of, and that were too costly exactly."""

    codes: Codes
    doubts: int


def exact_verdict(model: Model, values: Mapping[str, float], seconds: float) -> str:
    """That of `solve`, without its closed form. UNDECIDED if it is out of reach."""
    specification = model._specification

    def verdict() -> str:
        check_values(specification, calibration)
        return Run(Workspace(specification, calibration, [])).findings.verdict

    try:
        calibration = specification.calibration.updated(values)
        with budget(seconds, "The verdict"):
            check_size(specification)
            return precisely(verdict, working_bits(specification, calibration))
    except BudgetError:
        return UNDECIDED
    except ZsolveError:
        return INVALID


class _Numeric(NamedTuple):
    """`coincidences` counts what the engine took as meant, such as a root within rounding error of the circle."""

    verdict: str
    is_sure: bool = False
    coincidences: int = 0


def _numeric(model: Model, values: Mapping[str, float]) -> _Numeric:
    from zsolve.numeric.caveats import caveats

    try:
        with warnings.catch_warnings(action="ignore", category=ZsolveWarning):
            solution = model.solve_numeric(values)
    except ZsolveError as error:
        return _Numeric(UNDECIDED if "floating point" in error.message else INVALID)
    found, near = caveats(solution._outcome), solution._outcome.factors.near
    return _Numeric(solution.verdict, not any(caveat.decisive for caveat in found), len(found) + len(near))


def _batch(model: Model, names: list[str], rows: Floats, seconds: float) -> Batch:
    found, doubts, in_reach = [], 0, True
    for row in rows.tolist():
        values = dict(zip(names, row, strict=True))
        verdict, is_sure, coincidences = _numeric(model, values)
        if is_sure and coincidences:
            # A unit root that stays as the values move is the model's own. One that goes marks a boundary.
            moved = {name: value + _STEP * float(arbitrary(name)) * (1 + abs(value)) for name, value in values.items()}
            is_sure = _numeric(model, moved).coincidences >= coincidences
        if not is_sure and in_reach:
            exact = exact_verdict(model, values, seconds)
            in_reach = exact != UNDECIDED
            verdict, is_sure = (exact, True) if in_reach else (verdict, False)
        found.append(OUTCOMES.index(verdict))
        doubts += not is_sure and verdict not in (INVALID, UNDECIDED)
    return Batch(np.array(found, dtype=np.int8), doubts)


def _exact_batch(model: Model, names: list[str], rows: Floats, seconds: float) -> Batch:
    verdicts = (exact_verdict(model, dict(zip(names, row, strict=True)), seconds) for row in rows.tolist())
    return Batch(np.array([OUTCOMES.index(verdict) for verdict in verdicts], dtype=np.int8), 0)


def solve_each(
    model: Model, values: Mapping[str, Floats], *, numeric: bool, seconds: float, n_jobs: int | None, progress: bool
) -> Batch:
    """With `numeric`, a point is solved exactly only if floating point is in doubt of it."""
    from joblib import Parallel, delayed
    from tqdm import tqdm

    table = np.column_stack(list(values.values()))
    size = min(_LARGEST_BATCH, -(-len(table) // _FEWEST_BATCHES))
    task = delayed(_batch if numeric else _exact_batch)
    tasks = (task(model, list(values), table[start : start + size], seconds) for start in range(0, len(table), size))
    found: list[Batch] = []
    with tqdm(total=len(table), unit="point", disable=not progress, delay=0 if numeric else _QUIET_SECONDS) as bar:
        for batch in Parallel(n_jobs=n_jobs, return_as="generator")(tasks):
            found.append(batch)
            bar.update(len(batch.codes))
    return Batch(np.concatenate([batch.codes for batch in found]), sum(batch.doubts for batch in found))
