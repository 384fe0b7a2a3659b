"""A derivation in certified numbers, put back into the equations in the time domain."""

from collections.abc import Iterable
from functools import cache
from typing import TypeVar

import sympy as sp
from flint import acb, acb_mat

from zsolve.algebra.balls import Number, is_zero
from zsolve.algebra.evaluation import arbitrary
from zsolve.algebra.points import Point
from zsolve.algebra.products import ONE, ZERO, Product, Values
from zsolve.exact.elimination.derivation import Derivation
from zsolve.exact.elimination.early import Item
from zsolve.exact.elimination.modes import binomial
from zsolve.exact.elimination.pairs import Paired
from zsolve.exact.elimination.weights import Path

Key = TypeVar("Key")


class Numbers:
    """The derivation's paths at a `point`. ZeroDivisionError says that a formula fails there."""

    def __init__(self, derivation: Derivation, point: Point) -> None:
        self._derivation, self.point, self._solved = derivation, point, dict[sp.Expr, Number]()
        self.values = Values(self._atom)
        self._mode, self._chain = cache(self._mode_at), cache(self._chain_of)

    def _atom(self, atom: sp.Expr) -> Number:
        if atom not in self._solved and (system := self._derivation.solver.together.get(atom)):
            matrix = acb_mat([list(map(self.values, row)) for row in system.matrix])
            solution = matrix.solve(acb_mat([[self.values(entry)] for entry in system.right]))
            self._solved |= zip(system.unknowns, solution.entries(), strict=True)
        return self._solved[atom] if atom in self._solved else self.point.number(atom)

    def _mode_at(self, index: int, variable: int, horizon: int) -> Number:
        mode = self._derivation.solver.paths[index]
        if isinstance(mode, Paired):
            return sum(map(self.values, mode.combined({(variable, horizon): ONE})))
        root, chain = self._chain(index, variable)
        return sum(a * binomial(horizon, k) * root ** (horizon - k) for k, a in chain if k <= horizon)

    def _chain_of(self, index: int, variable: int) -> tuple[Number, list[tuple[int, Number]]]:
        root, chain = self._derivation.chain(index, variable)
        return self.values(root), [(order, self.values(value)) for order, value in enumerate(chain) if value]

    def response(self, path: Path, variable: int, horizon: int) -> Number:
        weights = ((index, weight) for index, weight in enumerate(path.weights) if weight)
        modal = sum(self.values(weight) * self._mode(index, variable, horizon) for index, weight in weights)
        return modal + self.values(path.early.get(Item("early", variable, horizon), ZERO))

    def solves(self) -> bool:
        """Whether an arbitrary mixture of the paths starts as it should, and meets every equation until its modes
        alone are left.
        """
        derivation, system = self._derivation, self._derivation.system
        shares = {path: acb(self.point.number(arbitrary(str(item)))) for item, path in derivation.paths.items()}
        given = self._mixed(
            (item, share, value) for path, share in shares.items() for item, value in path.given.items()
        )
        early = self._mixed(
            (item, share, value) for path, share in shares.items() for item, value in path.early.items()
        )
        weights = self._mixed((n, share, one) for path, share in shares.items() for n, one in enumerate(path.weights))

        @cache
        def value(variable: int, horizon: int) -> Number:
            if horizon < 0:
                return given.get(Item("value", variable, horizon), 0)
            modal = sum(weight * self._mode(index, variable, horizon) for index, weight in weights.items())
            return modal + early.get(Item("early", variable, horizon), 0)

        def miss(row: int, horizon: int) -> Number:
            if not horizon and row in system.exogenous:
                return value(system.exogenous[row], 0) - given.get(Item("value", system.exogenous[row]), 0)
            left = sum(
                self.point.number(system.written(w)) * value(v, horizon - lag) for v, lag, w in system.by_row[row]
            )
            shocks = (
                (given.get(Item("innovation", shock, horizon - lag), 0), w) for shock, lag, w in system.forcing[row]
            )
            return left - sum(size * self.point.number(system.written(w)) for size, w in shocks)

        lags = [lag for _, _, lag in (*system.Gamma, *system.Psi)]
        count = max((item.horizon for item in early), default=0) + max(0, *lags) + 3
        starts = (value(v, horizon) - given[Item("free", n)] for n, (horizon, v) in enumerate(derivation.free))
        misses = (miss(row, horizon) for horizon in range(count) for row in range(len(system.series)))
        return all(map(is_zero, starts)) and all(map(is_zero, misses))

    def _mixed(self, terms: Iterable[tuple[Key, Number, Product]]) -> dict[Key, Number]:
        total: dict[Key, Number] = {}
        for key, share, product in terms:
            if product:
                total[key] = total.get(key, 0) + share * self.values(product)
        return total
