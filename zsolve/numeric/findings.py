"""What a verdict's reason is made of."""

import numpy as np

from zsolve.linear_systems.arrays import Complexes, largest
from zsolve.model.specification import Specification
from zsolve.numeric.outcome import SPAN_TOLERANCE, Outcome
from zsolve.numeric.pattern import System
from zsolve.numeric.roots import roots
from zsolve.solution.verdict import Findings, Root, Verdict

_NEGLIGIBLE = 1e-7


def findings(result: Outcome, specification: Specification, loose: tuple[str, ...]) -> Findings:
    system, variables = result.scaled.system, specification.variables
    entries = system.pattern.Gamma
    found = roots(system)
    blocked = np.flatnonzero(result.misses > SPAN_TOLERANCE)
    return Findings(
        result.verdict,
        found,
        leads=int(system.pattern.row_leads.sum()),
        forecast=tuple(variables[column] for column in np.unique(entries[entries[:, 2] < 0, 1])),
        errors=_forecast_errors(system),
        directions=result.factors.freedom.shape[1],
        loose=loose,
        blocking=_blocking(result, found) if result.verdict == Verdict.NONE else (),
        blocked=tuple(specification.shocks[index] for index in blocked),
    )


def _forecast_errors(system: System) -> int:
    """The rank of Q, the stacked coefficients of N(z): a lead of k periods meets C_0 .. C_{k-1} in turn."""
    rows: dict[tuple[int, int], int] = {}
    columns: dict[tuple[int, int], int] = {}
    leading = system.pattern.Gamma[:, 2] < 0
    entries = {
        (rows.setdefault((row, -lag - horizon), len(rows)), columns.setdefault((column, horizon), len(columns))): value
        for (row, column, lag), value in zip(system.pattern.Gamma[leading].tolist(), system.Gamma[leading], strict=True)
        for horizon in range(-lag)
    }
    if not entries:
        return 0
    Q = np.zeros((len(rows), len(columns)))
    Q[tuple(np.array(list(entries)).T)] = list(entries.values())
    Q /= np.abs(Q).max(axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(Q / np.abs(Q).max(axis=0), rtol=1e-13))


def _blocking(result: Outcome, found: tuple[Root, ...]) -> tuple[Root, ...]:
    """The inside roots that have a part in the conditions that fail. Zero is named only if the others could pass."""
    from scipy.linalg import schur
    from scipy.linalg.lapack import ztrsen

    inside = [root for root in found if root.side == "inside"]
    values = np.array([0j, *(root.value for root in inside)])
    triangle, basis = schur(result.factors.discount, output="complex")
    nearest = values[np.abs(triangle.diagonal()[:, None] - values).argmin(axis=1)]

    def subspace(value: complex) -> Complexes:
        reordered: Complexes = ztrsen(nearest == value, triangle, basis, job="N")[1]
        return reordered[:, : np.count_nonzero(nearest == value)]

    conditions = result.factors.obstruction
    target = result.motion.target[:, result.misses > SPAN_TOLERANCE]
    target = target / np.abs(conditions @ target).max(axis=0)
    left, sizes, _ = np.linalg.svd(conditions @ subspace(0j))
    without_zero = left[:, np.count_nonzero(sizes > _NEGLIGIBLE) :].conj().T @ conditions
    if largest(without_zero @ target) > _NEGLIGIBLE:
        conditions = without_zero
    failing = (conditions @ target).conj().T @ conditions
    return tuple(root for root in inside if largest(failing @ subspace(root.value)) > _NEGLIGIBLE * largest(failing))
