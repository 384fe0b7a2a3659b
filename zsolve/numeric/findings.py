"""What the reason for a verdict is made of: above all the roots of det P(z). No verdict waits for them."""

import math

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification
from zsolve.numeric.first_order import Sparsity, System, pencil
from zsolve.numeric.outcome import SPAN_TOLERANCE, Outcome
from zsolve.numeric.scaling import balanced
from zsolve.solution.verdict import Findings, Root, Verdict

_ZERO = 1e-13
_SAME = 1e-11


def roots(system: System) -> tuple[Root, ...]:
    """All of them, by modulus. A root that several blocks share stands once, with all their equations."""
    pattern = system.pattern
    everything = list(range(pattern.size))
    blocks = diagonal_blocks(pattern.size, map(tuple, pattern.Gamma[:, :2].tolist())) or [(everything, everything)]
    found = [(value, rows) for rows, columns in blocks for value in _block_roots(system, rows, columns)]
    values = np.array([value for value, _ in found], dtype=complex)
    groups: dict[int, list[list[int]]] = {}
    for value, rows in found:
        groups.setdefault(int(np.argmax(np.abs(values - value) <= _SAME * abs(value))), []).append(rows)
    shared = [_root(found[first][0], owners) for first, owners in groups.items()]
    return tuple(sorted(shared, key=lambda root: (float(f"{root.modulus:.11e}"), -root.value.real, -root.value.imag)))


def _block_roots(system: System, rows: list[int], columns: list[int]) -> list[complex]:
    """Each root as many times as its multiplicity."""
    from scipy.linalg import eigvals

    block = _block(system, rows, columns)
    zeros = int(system.pattern.row_leads[rows].sum())
    if not block.pattern.Gamma[:, 2].any():
        return [0j] * zeros
    form = balanced(block).system.first_order()
    plain = pencil(form)
    # det Γ(z) is det(later - z earlier) over z to the number of forward variables.
    later, earlier = _deflated(plain.later, plain.earlier)
    zeros += len(plain.later) - len(later) - len(form.forward)
    earlier, later = _deflated(earlier, later)
    values = eigvals(later, earlier) if len(later) else np.zeros(0, dtype=complex)
    zeros += int(np.count_nonzero(values == 0))
    return [*[0j] * zeros, *circle.merged(values[np.isfinite(values) & (values != 0)]).values.tolist()]


def _block(system: System, rows: list[int], columns: list[int]) -> System:
    entries = system.pattern.Gamma
    places = np.full((2, system.pattern.size), -1)
    places[0, rows] = places[1, columns] = np.arange(len(rows))
    moved = np.column_stack([places[0, entries[:, 0]], places[1, entries[:, 1]], entries[:, 2]])
    own = (moved[:, :2] >= 0).all(axis=1)
    return System(Sparsity(len(rows), 0, moved[own], entries[:0]), system.Gamma[own], system.Psi[:0])


def _deflated(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """The pencil first - z second without its roots at zero, which rounding would scatter: a staircase reduction."""
    from scipy.linalg import qr

    zero = _ZERO * max(largest(first), largest(second))
    while len(first):
        columns, triangle, _ = qr(first.T, pivoting=True)
        rank = np.count_nonzero(np.abs(triangle.diagonal()) > zero)
        if rank == len(first):
            break
        rows = qr(second @ columns[:, rank:])[0][:, len(first) - rank :].T
        first, second = rows @ first @ columns[:, :rank], rows @ second @ columns[:, :rank]
    return first, second


def _root(value: complex, owners: list[list[int]]) -> Root:
    """The last two digits are rounding error. Without them 1 is 1, and a conjugate pair matches."""
    size = abs(value)
    digits = 13 - math.floor(math.log10(size)) if size else 0
    rounded = complex(round(value.real, digits) + 0.0, round(value.imag, digits) + 0.0)
    side = "on" if abs(size - 1) <= circle.ON_CIRCLE else "inside" if size < 1 else "outside"
    return Root(rounded, len(owners), side, tuple(sorted({row for rows in owners for row in rows})))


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
