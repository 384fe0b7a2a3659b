"""The roots of det P(z), one block of equations at a time. Where they crowd at the circle, they are found exactly."""

import math
from functools import cached_property

import numpy as np

from zsolve.algebra.balls import cached_precisely, precisely, to_complex
from zsolve.algebra.budget import budget
from zsolve.algebra.determinants import determinant
from zsolve.algebra.points import Point, height, working_bits
from zsolve.algebra.roots import locate
from zsolve.base import ZsolveError
from zsolve.base.progress import progress
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, Floats, largest, longest
from zsolve.numeric.blocks import blocks
from zsolve.numeric.first_order import System, pencil
from zsolve.numeric.scaling import balanced
from zsolve.solution.verdict import Root

_ZERO = 1e-13
_SAME = 1e-11
_LARGEST_CERTIFIED, _HIGHEST_CERTIFIED = 60, 250
"""The most equations in a block, and the highest degree of its determinant."""
_SECONDS_TO_CERTIFY = 10.0
_BITS_OF_A_ROUNDED_NUMBER = 49


class KnownRoots:
    """They are worked out when first asked for. A verdict waits for them only if its own roots are crowded."""

    def __init__(self, system: System) -> None:
        self._system = system

    @cached_precisely
    def _by_block(self) -> list[tuple[list[int], circle.Eigenvalues]]:
        leads, found = self._system.pattern.row_leads, []
        with np.errstate(all="ignore"):
            for block in progress(blocks(self._system), "Finding the roots", unit="block"):
                found.append((block.rows.tolist(), _block_roots(block.system, int(leads[block.rows].sum()))))
        return found

    @cached_property
    def listed(self) -> tuple[Root, ...]:
        """By modulus. A root that several blocks share stands once, with all their equations."""
        found = [(value, rows) for rows, own in self._by_block for value in own.values.tolist()]
        values = np.array([value for value, _ in found], dtype=complex)
        groups: dict[int, list[list[int]]] = {}
        for value, rows in found:
            groups.setdefault(int(np.argmax(np.abs(values - value) <= _SAME * abs(value))), []).append(rows)
        shared = [_root(found[first][0], owners) for first, owners in groups.items()]
        return tuple(sorted(shared, key=lambda one: (float(f"{one.modulus:.11e}"), -one.value.real, -one.value.imag)))

    def settle(self, rates: Complexes, others: Complexes = circle.NO_ROOTS.values) -> circle.Eigenvalues:
        """Computed rates of growth, put right if they are crowded. Each is one of the system's, or of the `others`."""
        if not circle.is_crowded(rates):
            return circle.Eigenvalues(rates)
        known = np.concatenate([*(1 / own.values[own.values != 0] for _, own in self._by_block), others])
        return circle.matched(rates, known)._replace(blur=max(own.blur for _, own in self._by_block))


def _block_roots(system: System, leads: int) -> circle.Eigenvalues:
    """Each root as many times as its multiplicity. Its rows' `leads`, on any variable, put roots at zero."""
    from scipy.linalg import eigvals

    zeros, values = leads, circle.NO_ROOTS.values
    if system.pattern.Gamma[:, 2].any():
        form = balanced(system).system.first_order()
        plain = pencil(form)
        # det Γ(z) is det(later - z earlier) over z to the number of forward variables.
        later, earlier = _deflated(plain.later, plain.earlier)
        zeros += len(plain.later) - len(later) - len(form.forward)
        earlier, later = _deflated(earlier, later)
        values = eigvals(later, earlier) if len(later) else values
        zeros += int(np.count_nonzero(values == 0))
        values = values[np.isfinite(values) & (values != 0)]
    found = circle.merged(values) if len(values) > 1 else circle.Eigenvalues(values)
    if found.blur or circle.is_crowded(values):
        if certified := _certified(system):
            found = circle.Eigenvalues(circle.matched(found.values, certified.values).values, certified.blur)
        elif not found.blur and circle.is_crowded(found.values):
            near = np.unique(found.values[circle.gaps(found.values).argsort()[:4]])
            found = found._replace(blur=max(np.abs(np.diff(near)).min(initial=1.0), circle.NEAR_CIRCLE))
    return found._replace(values=np.concatenate([np.zeros(max(zeros, 0)), found.values]))


def _certified(system: System) -> circle.Eigenvalues | None:
    """The roots other than zero, from the exact determinant. None if that is out of reach."""
    pattern = system.pattern
    rows, columns, lags = pattern.Gamma.T
    powers = lags + pattern.row_leads[rows]
    degree = int(longest(pattern.size, rows, powers).sum())
    if pattern.size > _LARGEST_CERTIFIED or degree > _HIGHEST_CERTIFIED:
        return None
    places = zip(rows.tolist(), columns.tolist(), powers.tolist(), strict=True)
    entries = {place: system.exactly(index) for index, place in enumerate(places)}
    bits = height(entries.values())

    def roots() -> list[complex]:
        number = Point({}).number
        polynomial = determinant({place: number(value) for place, value in entries.items()}, pattern.size, degree)
        return [to_complex(root.value) for root in locate(polynomial) for _ in range(root.multiplicity)]

    try:
        with budget(_SECONDS_TO_CERTIFY, "The determinant"):
            values = np.array(precisely(roots, working_bits(bits), doublings=1), dtype=complex)
    except ZsolveError:
        return None
    values = values[values != 0]
    # Numbers of 15 digits or more were rounded before they came here, and that alone splits a repeated root.
    return (
        circle.unrounded(values) if bits > _BITS_OF_A_ROUNDED_NUMBER and len(values) > 1 else circle.Eigenvalues(values)
    )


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
