"""What the reason for a verdict is made of. No verdict waits for it."""

import numpy as np

from zsolve.linear_systems.arrays import Complexes, largest
from zsolve.linear_systems.triangular import block_numbers, grouped
from zsolve.model.specification import Specification
from zsolve.numeric.first_order import System
from zsolve.numeric.outcome import SPAN_TOLERANCE, Outcome
from zsolve.solution.verdict import Findings, Root, Verdict

_NEGLIGIBLE = 1e-7


def findings(system: System, verdict: Verdict, roots: tuple[Root, ...], specification: Specification) -> Findings:
    """Those that every verdict has."""
    entries = system.pattern.Gamma
    forecast = tuple(specification.variables[column] for column in np.unique(entries[entries[:, 2] < 0, 1]))
    return Findings(verdict, roots, int(system.pattern.row_leads.sum()), forecast, _forecast_errors(system))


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
    (row, column), values, rank = np.array(list(entries)).T, np.array(list(entries.values())), 0
    # Rows that share no column add their ranks.
    ends = np.array([row, len(rows) + column])
    parts = block_numbers(len(rows) + len(columns), ends.ravel(), ends[::-1].ravel())[row]
    for own in grouped(parts, parts.max() + 1):
        places = [np.unique(side[own], return_inverse=True)[1] for side in (row, column)]
        Q = np.zeros([side.max() + 1 for side in places])
        Q[tuple(places)] = values[own]
        Q /= np.abs(Q).max(axis=1, keepdims=True)
        rank += int(np.linalg.matrix_rank(Q / np.abs(Q).max(axis=0), rtol=1e-13))
    return rank


def blocking(result: Outcome, found: tuple[Root, ...]) -> tuple[Root, ...]:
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
