"""The roots of det P(z), block by block. No verdict waits for them."""

import math

import numpy as np

from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.model.system import diagonal_blocks
from zsolve.numeric.pattern import Sparsity, System
from zsolve.numeric.pencil import pencil
from zsolve.numeric.scaling import balanced
from zsolve.solution.verdict import Root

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
