"""Equations for which det Γ(z) is zero for every z: whether they repeat each other or contradict each other.

The variables cancel in each w(z) with w Γ = 0. A solution makes Γ C = Ψ A + N, where a row of N holds a free multiple
of 1/z, 1/z², ... up to its longest lead, since the equation holds only in expectation. So the equations contradict each
other unless some N makes w (Ψ A + N) zero. That is linear in N, and is tested at arbitrary values of z.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import count

import sympy as sp
from flint import acb

from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.evaluation import Evaluator, arbitrary
from zsolve.algebra.expressions import names_in, z
from zsolve.algebra.linear import Echelon, Row, combined
from zsolve.algebra.points import Point
from zsolve.base import ZsolveError, listed, quoted
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification

RightSides = Callable[[Number], dict[int, Row]]
"""Those of the equations at a value of z. A key is ("given", name), or ("free", ...) for an unknown number."""


class Dependence:
    """`combinations` holds the weights by row of each w at one value of z. Independent equations have none."""

    def __init__(self, specification: Specification, calibration: Calibration, point: Point) -> None:
        self._specification, self._calibration, self._point = specification, calibration, point
        self._system, self._own = specification.system, len(specification.variables)
        # Helpers' rows, never at fault, go first.
        order = (*range(self._own, self._system.size), *range(self._own))
        self.combinations = self._cancelling(order, point.number(arbitrary("z")))
        involved = set().union(*self.combinations)
        self._rows = [row for row in order if row in involved]

    def repetition(self) -> ZsolveError:
        rows = self.combinations[0]
        *others, last = sorted(row for row in rows if row < self._own)
        combination = f"is a combination of {self._specification.name_equations(others)} (with leads and lags)"
        fault = f"{combination if others else _alone(rows)}{self._at(rows)}"
        return self._error([last], f"{fault}, so the equations are dependent and cannot determine the variables.")

    def contradiction(self) -> ZsolveError | None:
        if not self.combinations:
            return None
        rows, shocks = self._unmet(self._shocks)
        left = f"the shock{'s' * (len(shocks) > 1)} {listed(quoted(shocks))} {'do' if shocks[1:] else 'does'} not"
        if not rows and self._has_known_constants():
            rows, left = self._unmet(self._constants)[0], "the constant terms do not"
        if not (own := sorted(row for row in rows if row < self._own)):
            return None
        fault, cause = ("contradict each other", "between them") if own[1:] else (_alone(rows), "in it")
        return self._error(
            own, f"{fault}{self._at(rows)}: the variables cancel {cause}, but {left}. So the model has no solution."
        )

    def _cancelling(self, order: Sequence[int], lag: Number) -> list[dict[int, Number]]:
        rows: dict[int, Row] = {row: {("row", row): lag**0} for row in order}
        for (row, column, power), weight in self._system.Gamma.items():
            if row in rows:
                rows[row][column] = rows[row].get(column, 0) + self._point.number(weight) * lag**power
        left_over = map(Echelon(range(self._system.size), lazy=True).add, rows.values())
        return [{row: weight for (_, row), weight in left.items()} for left in left_over if left is not None]

    def _unmet(self, right_sides: RightSides) -> tuple[set[int], list[str]]:
        """The rows of a contradiction, and the names of what is given in it. Both are empty if there is none."""
        echelon = Echelon([])
        for index in count():
            lag, rank = self._point.number(arbitrary(f"z {index}")), echelon.rank
            sides = right_sides(lag)
            echelon.extend(key for side in sides.values() for key in side if key[0] == "free")
            for number, weights in enumerate(self._cancelling(self._rows, lag)):
                total: Row = {("row", row, index, number): weight for row, weight in weights.items()}
                for row, weight in weights.items():
                    total = combined(total, weight, sides[row])
                left = echelon.add(total) or {}
                if given := sorted(key[1] for key in left if key[0] == "given"):
                    return {key[1] for key in left if key[0] == "row"}, given
            # Once an arbitrary z adds no condition, no other z does.
            if echelon.rank == rank:
                break
        return set(), []

    def _free(self, lag: Number, *, with_past: bool) -> dict[int, Row]:
        """N. A path that starts from any past has a free term for each lag too."""
        sides: dict[int, Row] = {row: {} for row in self._rows}
        for row, _, power in (*self._system.Gamma, *self._system.Psi):
            if row in sides:
                powers = range(power) if with_past and power > 0 else range(power, 0)
                sides[row] |= {("free", row, each): lag**each for each in powers}
        return sides

    def _shocks(self, lag: Number) -> dict[int, Row]:
        """Ψ A + N, by innovation."""
        sides, names = self._free(lag, with_past=False), self._specification.shocks
        wold: list[Row] = [{("given", name): lag**0} for name in names]
        for (shock, innovation), entry in self._specification.wold.items():
            wold[shock]["given", names[innovation]] = Evaluator(self._point.number, lag)(entry)
        for (row, shock, power), weight in self._system.Psi.items():
            if row in sides:
                sides[row] = combined(sides[row], self._point.number(weight) * lag**power, wold[shock])
        return sides

    def _constants(self, lag: Number) -> dict[int, Row]:
        """The same for a path without shocks, on which a constant c is c/(1 - z). A steady state may be any number."""
        sides = self._free(lag, with_past=True)
        for row in (row for row in self._rows if row < self._own):
            equation = self._specification.equations[row]
            levels = {("free", term.name): weight for term, weight in equation.terms if term.steady}
            for key, weight in {("given", ""): equation.constant, **levels}.items():
                sides[row][key] = self._point.number(weight) / (1 - lag)
        return sides

    def _has_known_constants(self) -> bool:
        written = (
            part for row in self._rows if row < self._own for part in self._specification.equations[row].expressions
        )
        if not names_in(*written) <= self._calibration.valued:
            return False
        try:
            self._constants(self._point.number(arbitrary("z")))
        except ZeroDivisionError:
            return False
        return True

    def _at(self, rows: Collection[int]) -> str:
        return at_values((weight for (row, _, _), weight in self._system.Gamma.items() if row in rows), self._point)

    def _error(self, rows: Sequence[int], predicate: str) -> ZsolveError:
        subject = self._specification.name_equations(rows)
        held = {
            column for (_, column, _), weight in self._system.Gamma.items() if not is_zero(self._point.number(weight))
        }
        if lost := quoted(name for column, name in enumerate(self._specification.variables) if column not in held):
            predicate += f" Nothing determines {listed(lost)}: every coefficient there is zero."
        return ZsolveError(f"E{subject[1:]} {predicate}", self._specification.equations[rows[-1]].location)


def _alone(rows: Collection[int]) -> str:
    """What is wrong with an equation that is singular by itself, or with helpers' rows."""
    return "restricts only forecast errors" if len(rows) > 1 else "holds no variable"


def at_values(expressions: Iterable[sp.Expr], point: Point) -> str:
    """A phrase such as " at beta = 0.5", for the parameters in these expressions."""
    symbols = sorted({symbol for expression in expressions for symbol in expression.free_symbols} - {z}, key=str)
    values = [f"{symbol} = {float(acb(point.number(symbol)).real):g}" for symbol in symbols]
    return f" at {listed(values)}" if values else ""
