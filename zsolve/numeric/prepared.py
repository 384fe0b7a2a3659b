"""A model, made ready to be solved again and again at new values."""

from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import Location
from zsolve.linear_systems.arrays import Floats, Indices
from zsolve.model.calibration import Values
from zsolve.model.float_values import FloatFormulas, FloatPoint, Plan, are_plain
from zsolve.model.matrices import Arrays, Coefficients
from zsolve.model.specification import Specification
from zsolve.numeric.first_order import Sparsity, System
from zsolve.numeric.forcing import Processes

_MOST_KEPT = 32


class Prepared:
    """The places of the coefficients of Γ and then of Ψ, and their values or formulas.

    It holds no reference to its specification, so that the cache lets go of both together.
    """

    def __init__(self, specification: Specification) -> None:
        source = specification.source
        self._coefficients: Floats | FloatFormulas
        if isinstance(source, Coefficients) and source.is_float:
            (left, gammas), (right, psis) = _nonzero(source.Gamma), _nonzero(source.Psi)
            self._size, self._coefficients = len(specification.variables), np.concatenate([gammas, psis])
            used = names_in(*specification.wold.values())
            self._needed = tuple(name for name in specification.calibration.symbols if name in used)
        else:
            system = specification.system
            left, right = (np.array(list(side), dtype=np.intp).reshape(-1, 3) for side in (system.Gamma, system.Psi))
            self._size, self._coefficients = system.size, FloatFormulas([*system.Gamma.values(), *system.Psi.values()])
            self._needed = specification.dynamic_parameters
        self._places, self._split = np.concatenate([left, right]), len(left)
        self._plans: dict[tuple[object, ...], Plan] = {}
        self._patterns: dict[bytes, Sparsity] = {}
        self.processes = Processes(specification.wold, specification.shocks)

    def point(self, specification: Specification, values: Values | None) -> FloatPoint:
        calibration = specification.calibration
        if values is not None and not are_plain(values):
            updated = calibration.updated(values)
            return FloatPoint(Plan(updated, self._needed, ()).floats(()), updated, None)
        given = dict(values or {})
        plan = self._plans.get(tuple(given))
        if plan is None:
            plan = Plan(calibration, self._needed, tuple(given))
            if len(self._plans) < _MOST_KEPT:
                self._plans[tuple(given)] = plan
        return FloatPoint(plan.floats(list(given.values())), calibration, given or None)

    def system(self, specification: Specification, point: FloatPoint) -> System:
        """The coefficients that are not zero at this point."""
        values = self._coefficients
        if isinstance(values, FloatFormulas):
            values = values.at(point, partial(self._describe, specification))
        kept = values != 0
        pattern = self._patterns.get(kept.tobytes())
        if pattern is None:
            places, split = self._places[kept], int(kept[: self._split].sum())
            pattern = Sparsity(self._size, len(specification.shocks), places[:split], places[split:])
            if len(self._patterns) < _MOST_KEPT:
                self._patterns[kept.tobytes()] = pattern
        values = values[kept]
        exact = (
            partial(_exact, specification, point, pattern) if isinstance(self._coefficients, FloatFormulas) else None
        )
        return System(pattern, values[: len(pattern.Gamma)], values[len(pattern.Gamma) :], exact)

    def _describe(self, specification: Specification, index: int) -> tuple[str, Location | None]:
        row, column, _ = self._places[index]
        names = specification.variables if index < self._split else specification.shocks
        term = f"`{names[column]}`" if column < len(names) else "a lagged expectation"
        where = specification.name_equations([int(row)])
        return f"The coefficient of {term} in {where}", specification.equations[row].location


def _exact(specification: Specification, point: FloatPoint, pattern: Sparsity, index: int) -> sp.Expr:
    row, column, lag = pattern.Gamma[index].tolist()
    return point.exactly(specification.system.Gamma[row, column, lag])


def _nonzero(arrays: Arrays) -> tuple[Indices, Floats]:
    """Rows, columns and lags of the entries that are not zero, and those entries."""
    stack = np.array(list(arrays.values()))
    found = np.flatnonzero(stack != 0)
    layers, rows, columns = np.unravel_index(found, stack.shape)
    return np.array([rows, columns, np.array(list(arrays))[layers]]).T, stack.take(found)


_CACHE: WeakKeyDictionary[Specification, Prepared] = WeakKeyDictionary()


def prepared(specification: Specification) -> Prepared:
    """Kept beside the model and not in it: closures cannot be pickled."""
    if specification not in _CACHE:
        _CACHE[specification] = Prepared(specification)
    return _CACHE[specification]
