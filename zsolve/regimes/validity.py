"""At which points of a grid the model is defined."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from zsolve.algebra.balls import precisely
from zsolve.algebra.floats import float_function
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import is_rational, singularity_inside
from zsolve.regimes.counting import zeros_of
from zsolve.regimes.grids import UNSURE, Grid, Indices, exact_values
from zsolve.regimes.minors import meeting

_CLEARLY_COMPLEX = 1e-5


class Validity:
    """The points are `invalid`, `unsure` until they are solved one by one, or else `valid`.

    Among the unsure, `special` holds those at which an atom is zero, so that they might be settled together.
    """

    def __init__(self, grid: Grid) -> None:
        self._grid, self._family = grid, grid.family
        self.valid: Indices = np.arange(grid.size)
        self.invalid, self.unsure = np.zeros(grid.size, dtype=bool), np.zeros(grid.size, dtype=bool)
        self.special: list[tuple[sp.Expr, Indices]] = []
        self._check_functions()
        for atom in (*self._family.denominators, *self._family.dependences):
            self._drop(self.invalid, grid.signs(atom, self.valid) == 0)
        for process in self._family.processes:
            (self._check_rational if is_rational(process) else self._check_irrational)(process)

    def _drop(self, into: np.ndarray, chosen: np.ndarray) -> None:
        if chosen.any():
            into[self.valid[chosen]] = True
            self.valid = self.valid[~chosen]

    def _set_aside(self, atom: sp.Expr, chosen: np.ndarray) -> None:
        self.special.append((atom, self.valid[chosen]))
        self._drop(self.unsure, chosen)

    def _check_functions(self) -> None:
        """Roots, logarithms and the like must be real, and clear of the points where rounding would decide that."""
        grid = self._grid
        for atom in dict.fromkeys(self._singular_atoms()):
            self._set_aside(atom, grid.signs(atom, self.valid) == 0)
            self._drop(self.unsure, grid.rough_signs(atom, self.valid) == UNSURE)
        with np.errstate(all="ignore"):
            for kernel in self._family.kernels:
                broken = ~grid.flat(np.isfinite(float_function(kernel)(grid.arrays)))
                self._drop(self.invalid, self._is_complex(broken[self.valid]))
                self._drop(self.unsure, broken[self.valid])

    def _singular_atoms(self) -> Iterator[sp.Expr]:
        for kernel in self._family.kernels:
            for part in sp.preorder_traversal(kernel):
                if isinstance(part, sp.log) or (part.is_Pow and not (part.exp.is_Integer and part.exp > 0)):
                    yield from zeros_of(self._family.fraction(part.args[0]))

    def _is_complex(self, chosen: np.ndarray) -> np.ndarray:
        """Of the chosen points, those where a whole coefficient is not real, as against only its parts."""
        values = {name: array.astype(complex) for name, array in self._grid.at(self.valid[chosen]).items()}
        found = np.zeros_like(chosen)
        for expression in self._family.wholes if chosen.any() else ():
            if expression.free_symbols <= set(self._family.symbols):
                value = float_function(expression)(values)
                found[chosen] |= np.abs(np.imag(value)) > _CLEARLY_COMPLEX * np.abs(value)
        return found

    def _check_rational(self, process: sp.Expr) -> None:
        grid, above = self._grid, self._family.fraction(process).numerator
        for counter in self._family.poles(process):
            counts = np.zeros(grid.size, dtype=np.int16)
            counts[self.valid] = grid.counts(counter, self.valid)
            # The pole may cancel, where the numerator shares a root with the denominator.
            for atom in zeros_of(meeting(above, counter.polynomial)) if counts.any() else ():
                self._set_aside(atom, (grid.signs(atom, self.valid) == 0) & (counts[self.valid] > 0))
            self._drop(self.invalid, counts[self.valid] != 0)

    def _check_irrational(self, process: sp.Expr) -> None:
        grid, doubted = self._grid, np.ones(len(self.valid), dtype=bool)
        if self._family.has_plain_poles(process):
            counts = (grid.counts(counter, self.valid) for counter in self._family.poles(process))
            doubted = sum(map(np.abs, counts), np.zeros(len(self.valid))) > 0
            # One point tells whether its functions are known to be analytic at all.
            doubted |= self._singular(process, self.valid[~doubted][:1]).any()
        doubted[doubted] = self._singular(process, self.valid[doubted])
        self._drop(self.invalid, doubted)

    def _singular(self, process: sp.Expr, where: Indices) -> np.ndarray:
        points, inverse = self._grid.distinct(process.free_symbols, where)

        def is_singular(point: dict[sp.Symbol, float]) -> bool:
            return precisely(lambda: bool(singularity_inside([process], Point(exact_values(point)))), self._family.bits)

        return np.array([is_singular(point) for point in points], dtype=bool)[inverse]
