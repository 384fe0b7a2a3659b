"""Optimal policy: minimise E Σ β^t loss_t subject to linear equations, under commitment or discretion."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from zsolve.base import limits
from zsolve.base.errors import BudgetError, ZsolveError, did_you_mean
from zsolve.base.names import position, split_names
from zsolve.dynare.modfile import ModFile
from zsolve.equations.parsing import parse_equations, parse_loss
from zsolve.equations.polynomials import Quadratic
from zsolve.exact.checks import is_hopeless
from zsolve.model.calibration import Values, read_value
from zsolve.model.planner import COMMITMENT, DISCRETION, PlannerProblem
from zsolve.rewrite.convexity import unbounded_in
from zsolve.rewrite.planner import PolicyModel
from zsolve.theory.policy.solution import OptimalPolicy

Names = str | Iterable[Any]

_FIRST_TRY = 5.0


def optimal_policy(
    equations: str | Sequence[str | sp.Eq],
    loss: str | sp.Expr,
    *,
    discount: Any,
    policy: str = COMMITMENT,
    variables: Names,
    shocks: Names,
    values: Values | None = None,
    wold: Any = None,
    covariance: Any = None,
    instruments: Names = (),
    engine: str = "auto",
    symbols: Names | None = None,
    assume: Any = None,
    budget: float | None = None,
) -> OptimalPolicy:
    """Minimise E Σ discount^t loss_t subject to `equations`, which are fewer than `variables`.

    `policy` is "commitment", from the timeless perspective, or "discretion". `discount` is a number, or a formula in
    the parameters. `engine` is "exact", "numeric", or "auto" for a closed form where one is within reach; `symbols`,
    `assume` and `budget` are those of `Model.solve`. The targeting rule is solved for the `instruments` that it holds.

    >>> best = optimal_policy("pi = beta*pi(+1) + kappa*x + u", loss="pi^2 + w*x^2", discount="beta",
    ...                       variables="pi x", shocks="u", values={"beta": 0.99, "kappa": 0.1275, "w": 0.25})
    >>> list(best.targeting_rule)
    ['x = x(-1) - kappa/w*pi']
    """
    require_choice("policy", policy, (COMMITMENT, DISCRETION))
    require_choice("engine", engine, ("auto", "exact", "numeric"))
    if values is not None and not isinstance(values, Mapping):
        raise ZsolveError(f'`values` must be a dict such as {{"beta": 0.99}}, not {type(values).__name__}.')
    variables, shocks = split_names(variables), split_names(shocks)
    if not isinstance(loss, str | sp.Expr) or isinstance(loss, sp.MatrixBase):
        raise ZsolveError(f'The loss must be text or a SymPy expression, such as "pi^2 + w*x^2", not {loss!r}.')
    problem = PlannerProblem(
        parse_equations(_as_text(equations), variables, shocks, values=values),
        variables,
        shocks,
        parse_loss(_as_text(loss), variables, shocks),
        _in_plain_symbols(read_value("discount", discount)),
        policy,
        tuple(variables[position(name, variables, "variable")] for name in split_names(instruments)),
    )
    model = PolicyModel.of(problem, values=values, wold=wold, covariance=covariance)
    options = {"symbols": symbols, "assume": assume}
    solution: OptimalPolicy = _solved(model, engine, {k: v for k, v in options.items() if v is not None}, budget)
    return solution








def _as_text(given: Any) -> Any:
    """SymPy prints what the model's language reads, `x(-1)` included."""
    if isinstance(given, list | tuple):
        return list(map(_as_text, given))
    if isinstance(given, sp.Eq):
        return " = ".join(map(_as_text, given.args))
    return sp.sstr(given, full_prec=False) if isinstance(given, sp.Expr) else given


def _in_plain_symbols(expression: Any) -> Any:
    """The equations are text, so their parameters have no assumptions."""
    return expression.xreplace({symbol: type(symbol)(symbol.name) for symbol in expression.free_symbols})




def _solved(model: PolicyModel, engine: str, options: Mapping[str, Any], budget: float | None) -> Any:
    if engine == "numeric":
        for name in options:
            raise ZsolveError(f'`{name}` needs the closed form, so it does not go with engine="numeric".')
        return model.solve_numeric()
    if engine == "exact" or options:
        if model._states:
            raise ZsolveError(f'{model._why_numeric}. Use engine="numeric".')
        return model.solve(**options, budget=limits.DEFAULT_BUDGET if budget is None else budget)
    if budget is None and is_hopeless(model._specification):
        return model.solve_numeric()
    try:
        return model.solve(budget=_FIRST_TRY if budget is None else budget)
    except BudgetError:
        return model.solve_numeric()
