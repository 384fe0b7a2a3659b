"""Steps 1 to 4 from the values alone, in certified numbers. Nothing is multiplied out, so large models are in reach.

Near a root, P C = F + N c is a system of power series. A combination of its rows in which P vanishes at the root
says that F + N c does too, which is a row of A = -R c. That combination is then divided by z minus the root, which
takes the root out of det P once, and so on until P is regular there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp
from flint import acb, fmpq, fmpq_poly

from zsolve.algebra import univariate
from zsolve.algebra.balls import Imprecise, Number, is_zero, real_sign, to_complex
from zsolve.algebra.determinants import polynomial_determinant
from zsolve.algebra.linear import Echelon, Row, sparse_order
from zsolve.algebra.roots import Located, locate
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.taylor import taylor
from zsolve.base import ZsolveError
from zsolve.base.progress import tick
from zsolve.exact.polynomial_system import Key
from zsolve.exact.preconditions import calibrated_point
from zsolve.exact.realizing import ratio
from zsolve.exact.removal import unknowns
from zsolve.exact.spans import fewest, rank_and_variables, span_tests
from zsolve.model.calibration import Calibration
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification
from zsolve.solution.verdict import Findings, Root, Verdict

_ORIGIN = fmpq(0)


class Decided(NamedTuple):
    """The findings, and the earliest responses that the span tests leave free."""

    findings: Findings
    free: tuple[Key, ...]


@dataclass(frozen=True)
class _Root:
    """A root of det P, the rows of the blocks that have it, and the first factor that does. Factor 0 is z."""

    located: Located
    equations: tuple[int, ...]
    factor: int

    @property
    def shown(self) -> Root:
        return Root(to_complex(self.located.value), self.located.multiplicity, self.located.side, self.equations)


def decide(specification: Specification, calibration: Calibration) -> Decided:
    """The verdict at values that have passed `check_values`, at the caller's precision and within its budget."""
    system, names = _System(specification, calibration), specification.variables
    tick("the roots")
    roots = system.roots()
    tick("existence and uniqueness")
    inside = [root for root in roots if root.located.side == "inside"]
    at_zero = sum(root.located.multiplicity for root in inside if not root.factor)
    by_factor: dict[int, list[Row]] = {0: system.at_origin(at_zero, system.leads)}
    for root in sorted((root for root in inside if root.factor), key=lambda root: root.factor):
        by_factor.setdefault(root.factor, []).extend(system.at_root(root.located))
    keys = unknowns(system.leads)
    spans = span_tests(keys, by_factor)
    errors, forecast = rank_and_variables(keys, system.lead_rows())
    known = tuple(root.shown for root in roots), sum(system.row_leads), tuple(names[j] for j in forecast), errors
    if spans.blocked:
        # The five steps blame the roots for one kind of process, that of the first innovation if they can.
        kind = min(spans.blocked, key=lambda column: system.is_rational[column] != system.is_rational[0])
        alike = {column for column in spans.blocked if system.is_rational[column] == system.is_rational[kind]}
        blamed = fewest(by_factor, lambda some: bool(span_tests(keys, {k: by_factor[k] for k in some}).blocked & alike))
        blocking = tuple(root.shown for root in inside if root.factor in blamed)
        blocked = tuple(specification.shocks[column] for column in sorted(spans.blocked))
        return Decided(Findings(Verdict.NONE, *known, blocking=blocking, blocked=blocked), spans.free)
    if spans.free:
        # The free constants may be earlier responses, of variables that have no lead.
        depths = [max(system.leads) if variable < len(names) else 0 for variable in range(len(system.leads))]
        spans = span_tests(unknowns(depths), by_factor | {0: system.at_origin(at_zero, depths)})
    loose = tuple(dict.fromkeys(names[key.number] for key in spans.free))
    verdict = Verdict.INDETERMINATE if loose else Verdict.UNIQUE
    return Decided(Findings(verdict, *known, len(spans.free), loose), spans.free)


class _System:
    """Γ and Ψ in numbers. `leads` holds each variable's longest lead, and `row_leads` each equation's."""

    def __init__(self, specification: Specification, calibration: Calibration) -> None:
        self._point, system = calibrated_point(calibration), specification.system
        self._Gamma, self._Psi = (
            {entry: value for entry, weight in matrix.items() if not is_zero(value := self._real(weight))}
            for matrix in (system.Gamma, system.Psi)
        )
        self.leads, self.row_leads = [0] * system.size, [0] * system.size
        for row, column, power in self._Gamma:
            self.leads[column], self.row_leads[row] = max(self.leads[column], -power), max(self.row_leads[row], -power)
        shocks = range(len(specification.shocks))
        wold = {(shock, shock): sp.S.One for shock in shocks} | specification.wold
        self._wold = {place: calibration.at_values(entry) for place, entry in wold.items()}
        self.is_rational = [all(is_rational(A) for (_, k), A in self._wold.items() if k == column) for column in shocks]
        self._order = sparse_order(entry[:2] for entry in self._Gamma)

    def _real(self, weight: sp.Expr) -> Number:
        value = self._point.number(weight)
        return acb(value.real) if isinstance(value, acb) else value

    def roots(self) -> list[_Root]:
        """The distinct roots of det P, by side and modulus."""
        table: list[_Root] = []
        for index, (factor, power, rows) in enumerate(self._factors(), 1):
            earlier = len(table)
            for located in locate(factor):
                place = next((i for i in range(earlier) if is_zero(table[i].located.value - located.value)), None)
                count = located.multiplicity * power
                if place is None:
                    number = 0 if is_zero(located.value) else index
                    table.append(_Root(replace(located, multiplicity=count), tuple(rows), number))
                    continue
                same = table[place]
                located = replace(same.located, multiplicity=same.located.multiplicity + count)
                table[place] = _Root(located, tuple(sorted({*same.equations, *rows})), same.factor and index)
        sides = ("inside", "on", "outside")
        return sorted(table, key=lambda root: (sides.index(root.located.side), root.shown.modulus, root.factor))

    def _factors(self) -> list[tuple[list[Number], int, list[int]]]:
        """Those of each block's determinant, with their powers and its rows. One in balls is taken whole."""
        found = []
        blocks = diagonal_blocks(len(self.leads), (entry[:2] for entry in self._Gamma))
        for rows, columns in blocks or [([], [])]:
            own = set(rows), set(columns)
            entries = {
                (row, column, power + self.row_leads[row]): value
                for (row, column, power), value in self._Gamma.items()
                if row in own[0] and column in own[1]
            }
            if not (determinant := rows and polynomial_determinant(entries)):
                raise ZsolveError("The equations are dependent at these values: they cannot determine the variables.")
            if any(isinstance(weight, acb) for weight in determinant):
                found.append((determinant, 1, rows))
            else:
                found += [(factor.coeffs(), power, rows) for factor, power in fmpq_poly(determinant).factor()[1]]
        return found

    def lead_rows(self) -> list[Row]:
        """The rows of Q: the coefficients of N(z), stacked."""
        rows: dict[tuple[int, int], Row] = {}
        for (row, column, power), value in self._Gamma.items():
            for horizon in range(-power):
                rows.setdefault((row, power + horizon), {})[Key("unknown", column, horizon)] = value
        return list(rows.values())

    def at_origin(self, multiplicity: int, depths: Sequence[int]) -> list[Row]:
        """The rows that make the unknowns the true first responses: what is left of C after them must be analytic."""
        return self._conditions(_ORIGIN, multiplicity + sum(depths) - sum(self.row_leads), depths)

    def at_root(self, root: Located) -> list[Row]:
        """The rows for an inside root. Those of a conjugate pair are the real and imaginary parts of the upper's."""
        side = real_sign(acb(acb(root.value).imag))
        rows = self._conditions(root.value, root.multiplicity, [0] * len(self.leads)) if side >= 0 else []
        if not side:
            return rows
        return [{key: acb(getattr(x, part)) for key, x in row.items()} for row in rows for part in ("real", "imag")]

    def _conditions(self, centre: Number, count: int, depths: Sequence[int]) -> list[Row]:
        """As many as the order of the determinant at the centre. Each round of divisions uses up one term."""
        terms = 1
        while True:
            echelon = Echelon([(Key("variable", column), 0) for _, column in reversed(self._order)], lazy=True)
            series = self._series(centre, terms, depths) if count else []
            rows, found = [series[row] for row, _ in self._order if series], list[Row]()
            for _ in range(terms):
                vanishing = [left for left in map(echelon.add, rows) if left is not None]
                found += [{key: x for (key, order), x in row.items() if not order} for row in vanishing]
                if len(found) == count:
                    return found
                if len(found) > count or not vanishing:
                    raise Imprecise
                rows = [{(key, order - 1): x for (key, order), x in row.items() if order} for row in vanishing]
            terms *= 2

    def _series(self, centre: Number, terms: int, depths: Sequence[int]) -> list[Row]:
        """Each equation by key and power of z - centre. A "variable" is C_j less `depths[j]` terms, over z to that."""
        rows: list[Row] = [{} for _ in self.leads]
        powers: dict[int, list[Number]] = {}

        def enter(row: int, key: Key, weight: Number, power: int, series: Sequence[Number] = (1,)) -> None:
            """Add the weight times z^power times the series. Negative powers cancel at the origin."""
            if centre is not _ORIGIN:
                if power not in powers:
                    powers[power] = _binomial(centre, power, terms)
                series, power = univariate.multiply(series, powers[power]), 0
            for order, value in enumerate(series, power):
                if 0 <= order < terms:
                    rows[row][key, order] = rows[row].get((key, order), 0) + weight * value

        for (row, column, power), weight in self._Gamma.items():
            depth, lead = depths[column], max(0, -power)
            enter(row, Key("variable", column), weight, power + depth)
            for horizon in range(min(depth, lead), max(depth, lead)):
                enter(row, Key("unknown", column, horizon), weight if depth > lead else -weight, power + horizon)
        lead = max([0, *(-power for _, _, power in self._Psi)])
        starts = [self._taylor(entry, _ORIGIN, lead + terms) for entry in self._wold.values()]
        here = starts if centre is _ORIGIN else [self._taylor(entry, centre, terms) for entry in self._wold.values()]
        for (row, shock, power), weight in self._Psi.items():
            for (driven, column), start, series in zip(self._wold, starts, here, strict=True):
                if driven == shock:
                    enter(row, Key("column", column), -weight, power, series)
                    for horizon in range(-power):
                        enter(row, Key("column", column), weight * start[horizon], power + horizon)
        return rows

    def _taylor(self, process: sp.Expr, centre: Number, count: int) -> list[Number]:
        """In rationals where that can be."""
        if is_rational(process):
            above, below = (univariate.shifted(part, centre, count) for part in ratio(process, self._point))
            if not is_zero(below[0]):
                return univariate.series(above, [fmpq(1) * weight for weight in below], count)
        return taylor([process], self._point, count, centre)[0]


def _binomial(centre: Number, power: int, terms: int) -> list[Number]:
    """The Taylor coefficients of z^power at a centre other than 0."""
    found = [centre**power]
    for order in range(1, terms):
        found.append(found[-1] * (power - order + 1) / order / centre)
    return found
