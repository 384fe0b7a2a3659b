"""A problem's coefficients as floats, and the paths of its dated terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from zsolve.api.model import Model
from zsolve.base.errors import Location
from zsolve.base.names import NameMap, unused_name
from zsolve.equations.terms import Equation, Side, Term
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration
from zsolve.model.float_values import FloatFormulas, FloatPoint, Plan
from zsolve.model.planner import PlannerProblem
from zsolve.model.specification import Specification
from zsolve.rewrite.policy_reach import exogenous


def evaluated(expressions: Sequence[sp.Expr], calibration: Calibration, location: Location | None = None) -> Floats:
    needed = sorted({symbol.name for expression in expressions for symbol in expression.free_symbols})
    with np.errstate(all="raise", under="ignore"):
        point = FloatPoint(Plan(calibration, needed, ()).floats(()), calibration, None)
        return FloatFormulas(expressions).at(point, lambda index: (f"The coefficient `{expressions[index]}`", location))


def matrix(
    entries: Iterable[tuple[object, Term, sp.Expr]],
    rows: Sequence[object],
    columns: Sequence[Term],
    calibration: Calibration,
) -> Floats:
    """The sum of those entries that lie in these rows and columns."""
    row_of, column_of = ({key: index for index, key in enumerate(keys)} for keys in (rows, columns))
    kept = [entry for entry in entries if entry[0] in row_of and entry[1] in column_of]
    found = np.zeros((len(rows), len(columns)))
    for (row, column, _), value in zip(kept, evaluated([entry[2] for entry in kept], calibration), strict=True):
        found[row_of[row], column_of[column]] += value
    return found


def coefficients(problem: PlannerProblem) -> list[tuple[int, Term, sp.Expr]]:
    return [(row, term, weight) for row, terms in enumerate(problem.rows) for term, weight in terms.items()]


def exogenous_responses(
    problem: PlannerProblem, specification: Specification, calibration: Calibration, count: int
) -> dict[str, Floats]:
    """Those of the shocks and of the exogenous variables, by name: horizons by innovations."""
    part, taken = exogenous(problem), {*specification.variables, *specification.shocks, *calibration.symbols}
    copies = {shock: unused_name(f"{shock}'", taken) for shock in problem.shocks}
    equations = [problem.constraints[row] for row in part.rows]
    for shock, copy in copies.items():
        equations.append(Equation(Side(((Term(copy), sp.S.One),)), Side(((Term(shock), sp.S.One),))))
    variables = (*part.variables, *copies.values())
    alone = replace(
        specification, source=tuple(equations), variables=variables, calibration=calibration, extras=NameMap()
    )
    responses = Model._of(alone).solve_numeric()._responses(count)
    return {name: responses[:, index] for index, name in enumerate((*part.variables, *copies))}


def paths(terms: Sequence[Term], responses: Mapping[str, Floats], count: int, shocks: int) -> Floats:
    """Horizons by terms by innovations. E_{t-age} y_{t+shift} moves by C_{h+shift}, once the shock is known."""
    found = np.zeros((count, len(terms), shocks))
    for index, term in enumerate(terms):
        first = min(count, max(term.age, -term.shift))
        found[first:, index] = responses[term.name][first + term.shift :][: count - first]
    return found


def longest_lead(terms: Iterable[Term]) -> int:
    return max([0, *(term.shift for term in terms)])
