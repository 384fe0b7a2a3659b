"""The coefficients of the VAR form: the recursion, and what it leaves of C(z), which is (I - Π(z)) C(z)."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from zsolve.algebra.balls import is_zero, to_complex
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.points import Point
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.taylor import taylor
from zsolve.analysis import moving_average
from zsolve.analysis.drivers import CONSTANT, Dated, ShockGroup, Weights, groups, memory
from zsolve.analysis.forms import term_names
from zsolve.analysis.recursion import recursion
from zsolve.analysis.symbolic import Algebra, NamedAlgebra, SymbolicAlgebra, with_algebra, with_formulas
from zsolve.analysis.trend import trend
from zsolve.base import BudgetError, NameMap, ZsolveError
from zsolve.solution.formulas import Formulas
from zsolve.solution.solved import Solved
from zsolve.solve import multiplied_out

Result = TypeVar("Result")

_SPARE_HORIZONS = 4
_HORIZONS_OF_A_SERIES = 64
_ROUNDING, _TOLERABLE = 1e-12, 1e-7

Columns = dict[Dated, NDArray[Any]]


Rule = tuple[Columns, tuple[str, ...]]
"""y_t = Σ columns[term] × term, and the notes."""


def with_rule(solved: Solved, what: str, compute: Callable[[Solved, Algebra, Rule | None], Result]) -> Result:
    """What `compute` finds. It is given elimination's rule where the five steps' is out of reach, and else none."""

    def in_steps(own: Solved) -> Result:
        return with_algebra(own, what, lambda algebra: compute(own, algebra, None))

    if solved.answer.is_eliminated:
        if (found := _by_elimination(solved)) is None:
            return in_steps(multiplied_out(solved, f"{what} of this solution"))
    else:
        try:
            return in_steps(solved)
        except BudgetError:
            if (found := _by_elimination(solved)) is None:
                raise
    assert solved.bare_form
    valued = tuple(symbol for symbol in found.symbols if symbol in found.point)
    form = replace(solved.bare_form, symbols=valued, definitions=NameMap(found.named))

    def in_parts(algebra: Algebra) -> Result:
        rule = _columns(found, solved), found.notes
        return compute(solved, algebra, _with_constant(rule, solved, algebra) if _has_levels(solved) else rule)

    return with_formulas(solved, what, in_parts, form=form, kind=NamedAlgebra)


def _has_levels(solved: Solved) -> bool:
    return any(term.steady for equation in solved.specification.equations for term, _ in equation.terms)


def _by_elimination(solved: Solved) -> Formulas | None:
    from zsolve.exact import formulas_by_elimination

    return formulas_by_elimination(solved.answer, solved.variables, solved.shocks, "rule", stem="q")


def _columns(rule: Formulas, solved: Solved) -> Columns:
    counts = {"variable": len(solved.variables), "shock": len(solved.shocks), "innovation": len(solved.shocks)}
    current = [CONSTANT, *(Dated(kind, number, 0) for kind, count in counts.items() for number in range(count))]
    dated, columns = dict(zip(term_names(current, solved), current, strict=True)), Columns()
    for term in rule.terms:
        name, _, lag = term.removesuffix(")").partition("(-")
        column = [rule.entries.get((variable, term), 0) for variable in rule.variables]
        columns[dated[name]._replace(lag=int(lag or 0))] = np.array(column, dtype=object)
    return columns


def decision_rule(solved: Solved, algebra: Algebra) -> Rule:
    """Entries are fractions for an exact solution, and else floats."""
    rule, drivers = recursion(solved, algebra), groups(solved.specification, algebra)
    lags = {Dated("variable", *place): column for place, column in rule.columns.items()}
    shock_lags, age = memory(solved.specification)
    weights: Weights = {}
    for group in drivers:
        weights |= group.forcing(max(shock_lags[shock] for shock in group.shocks), age, rule.delay)
    horizons = [horizon for row in weights.values() for _, horizon in row]
    count = max(*horizons, *(term.lag for term in (*lags, *weights))) + _SPARE_HORIZONS
    count += 0 if all(group.rational for group in drivers) else _HORIZONS_OF_A_SERIES
    if isinstance(algebra, SymbolicAlgebra):
        columns, misses = _exact(algebra, lags, weights, drivers, count)
    else:
        columns, misses = _numeric(solved, algebra, lags, weights, drivers, count)
    if misses.any():
        raise _no_form(solved, drivers, int(misses.argmax()))
    return _with_constant((columns, rule.notes), solved, algebra)


def _with_constant(rule: Rule, solved: Solved, algebra: Algebra) -> Rule:
    """The constant with which the path without shocks obeys the rule."""
    (columns, notes), path = rule, trend(solved, algebra)
    lags = {term: column for term, column in columns.items() if term.kind == "variable"}
    if isinstance(algebra, NamedAlgebra):
        path = path._replace(weights=np.vectorize(lambda w: algebra.entry(w) if w else 0, [object])(path.weights))
    constant = path.at(0) - sum(column * path.at(-term.lag)[term.number] for term, column in lags.items())
    if not isinstance(algebra, SymbolicAlgebra):
        sizes = abs(path.at(0)) + sum(abs(column * path.at(-term.lag)[term.number]) for term, column in lags.items())
        constant = np.where(abs(constant) > _ROUNDING * sizes, constant, 0.0)
    return {**columns, CONSTANT: constant}, (*notes, *path.notes)


def _no_form(solved: Solved, drivers: Sequence[ShockGroup], innovation: int) -> ZsolveError:
    entries = next(group for group in drivers if innovation in group.shocks).entries
    for (shock, _), entry in entries.items():
        if not is_rational(entry):
            return ZsolveError(
                f"There is no VAR form: the process of `{solved.shocks[shock]}`, `{entry}`, is not rational, so its "
                "forecasts depend on its whole past. The solution is the moving average y_t = C(L) ε_t."
            )
    return ZsolveError(
        f"The VAR form does not reproduce the responses to `{solved.shocks[innovation]}` in floating point: the "
        "model is too ill-conditioned for it. The responses themselves stand."
    )


def _explained(columns: Columns, series: dict[str, NDArray[Any]]) -> NDArray[Any]:
    """The responses of Σ columns[term] × term, from those of each kind of series."""
    total = np.zeros_like(series["variable"])
    for kind, lag in {(term.kind, term.lag) for term in columns if term.lag < len(total)}:
        terms = [term for term in columns if (term.kind, term.lag) == (kind, lag)]
        matrix = np.column_stack([columns[term] for term in terms])
        total[lag:] += matrix @ series[kind][: len(total) - lag, [term.number for term in terms]]
    return total


def _driver_series(drivers: Sequence[ShockGroup], point: Point, count: int) -> dict[str, NDArray[Any]]:
    size = sum(len(group.shocks) for group in drivers)
    shocks, innovations = np.zeros((2, count, size, size), dtype=object)
    innovations[0, range(size), range(size)] = 1
    entries = {place: entry for group in drivers for place, entry in group.entries.items()}
    for (row, column), series in zip(entries, taylor(list(entries.values()), point, count), strict=True):
        shocks[:, row, column] = series
    return {"shock": shocks, "innovation": innovations}


def _numeric(
    solved: Solved, algebra: Algebra, lags: Columns, weights: Weights, drivers: Sequence[ShockGroup], count: int
) -> tuple[Columns, NDArray[Any]]:
    """All the columns, and whether they miss the responses to each innovation."""
    responses, scales = solved.responses(count), solved.units[:, None]
    series = {"variable": responses}
    for kind, balls in _driver_series(drivers, algebra.point, count).items():
        series[kind] = np.zeros(balls.shape)
        series[kind][balls != 0] = [to_complex(ball).real for ball in balls[balls != 0]]
    left = responses - _explained(lags, series)
    sizes = _explained({term: abs(column) for term, column in lags.items()}, {"variable": abs(responses)})
    sizes += abs(responses) + 0.02 * scales * abs(responses / scales).max(axis=(0, 1))
    columns = {}
    for term, row in weights.items():
        innovations, horizons = np.array(list(row)).T
        numbers = np.array([algebra.number(weight) for weight in row.values()])
        column, size = numbers @ left[horizons, :, innovations], abs(numbers) @ sizes[horizons, :, innovations]
        columns[term] = np.where(abs(column) > _ROUNDING * size, column, 0.0)
    errors = abs(left - _explained(columns, series))
    return lags | columns, (errors > _TOLERABLE * (sizes + scales * (sizes / scales).max(axis=(0, 1)))).any(axis=(0, 1))


def _exact(
    algebra: SymbolicAlgebra, lags: Columns, weights: Weights, drivers: Sequence[ShockGroup], count: int
) -> tuple[Columns, NDArray[Any]]:
    """Which coefficients are not zero is settled in numbers, so that only those are worked out as formulas."""
    transfer, point, field = algebra.form.transfer, algebra.nearby, algebra.field
    size, width = transfer.shape
    responses = np.array(taylor(list(transfer), point, count), dtype=object).T.reshape(count, size, width)
    series = {"variable": responses, **_driver_series(drivers, point, count)}
    left = responses - _explained(_numbers(lags, point), series)
    coefficient = cache(partial(moving_average.coefficient_of, algebra.form))

    @cache
    def formula(variable: int, innovation: int, horizon: int) -> Fraction:
        if is_zero(left[horizon, variable, innovation]):
            return field.zero
        return field.convert(coefficient(horizon)[variable, innovation]) - field.sum(
            column[variable] * field.convert(coefficient(horizon - term.lag)[term.number, innovation])
            for term, column in lags.items()
            if term.lag <= horizon and column[variable]
        )

    found: dict[Dated, Any] = {
        t: sum(left[h, :, k] * point.scalar(w) for (k, h), w in row.items()) for t, row in weights.items()
    }
    misses = ~np.vectorize(is_zero, otypes=[bool])(left - _explained(found, series)).all(axis=(0, 1))
    columns = {term: np.zeros(size, dtype=object) for term in weights}
    for term, row in weights.items() if not misses.any() else ():
        for variable in (variable for variable in range(size) if not is_zero(found[term][variable])):
            columns[term][variable] = field.sum(weight * formula(variable, *key) for key, weight in row.items())
    return lags | columns, misses


def _numbers(columns: Columns, point: Point) -> Columns:
    return {t: np.array([point.scalar(w) if w else 0 for w in column], dtype=object) for t, column in columns.items()}


def process_laws(solved: Solved, algebra: Algebra) -> Columns:
    """x_t = Σ columns[term] × term, over lags of the shocks and over innovations."""
    columns: Columns = {}
    for group in groups(solved.specification, algebra):
        for (shock, _), entry in group.entries.items():
            if not is_rational(entry):
                raise ZsolveError(
                    f"The process of `{solved.shocks[shock]}`, `{entry}`, is not rational, so the solution has no "
                    "finite state. It is the moving average y_t = C(L) ε_t."
                )
        for term, row in group.own_law().items():
            column = columns[term] = np.zeros(len(solved.shocks), algebra.dtype)
            for shock in group.shocks:
                total = algebra.field.sum(w * group.responses(shock, k, h + 1)[h] for (k, h), w in row.items())
                column[shock] = algebra.entry(total)
    return columns
