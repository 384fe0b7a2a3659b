"""Local identification: whether the spectrum of the observed series moves with every direction of the parameters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations

import sympy as sp

from zsolve.algebra.expressions import substitute
from zsolve.base import BudgetError, Names, Shown, ZsolveError, name_of, position, split_names
from zsolve.econometrics.ranks.slopes import Neighbours, differentiable, primitives
from zsolve.econometrics.ranks.spectral_ranks import RankProblem, Ranks, exact_ranks, float_ranks
from zsolve.model.specification import Specification
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import is_out_of_reach, solve

_MOMENT = re.compile(r"(?:var|cov)\(\s*(\w+)\s*(?:,\s*(\w+)\s*)?\)")
_NAME = re.compile(rf"{_MOMENT.pattern}|[^\s,]+")


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Shown):
    """Whether the spectrum of some series identifies the parameters locally, as `Solution.identification` finds.

    They are identified if the Jacobian of the spectrum C(z) Σ C(z)* in the parameters has full rank. The result is
    true if they are.

    Attributes
    ----------
    observed : tuple of str
        The series that are data.
    parameters : tuple of str
        The parameters in question. A variance is written `var(e)`, and a covariance `cov(e, u)`.
    rank : int
        The rank of the Jacobian at the calibration.
    generic_rank : int
        Its rank at almost all values nearby. The two differ at a special point.
    groups : tuple of tuple of str
        The groups of parameters that cannot be told apart. One that stands alone has no effect at all.
    exact : bool
        False where the ranks come from floating point.
    notes : tuple of str
        What to beware of, such as a rank that floating point can hardly decide.

    Examples
    --------
    >>> import zsolve as zs
    >>> fisher = zs.Model.from_equations("pi(+1) = phi*pi + v", "pi", "v", values={"phi": 1.5})
    >>> found = fisher.solve().identification("pi")
    >>> found.identified, found.rank, found.groups
    (False, 1, (('phi', 'var(v)'),))
    """

    observed: tuple[str, ...]
    parameters: tuple[str, ...]
    rank: int
    generic_rank: int
    groups: tuple[tuple[str, ...], ...]
    exact: bool
    notes: tuple[str, ...]
    specification: Specification

    @property
    def identified(self) -> bool:
        """Whether the rank at the calibration is full. A distant point may still have the same spectrum."""
        return not self.groups

    @property
    def unidentified(self) -> tuple[str, ...]:
        """The parameters that are in any of the `groups`."""
        return tuple(name for name in self.parameters if any(name in group for group in self.groups))

    def __bool__(self) -> bool:
        return self.identified


def identification(solution: Solved, observed: Names | None, parameters: Names | None) -> Identification:
    """`parameters` may name a shock's variance as `var(e)` and a covariance as `cov(e, u)`.

    The estimator's `sd_e` and `corr_e_u` stand for the same, as they span the same directions.
    """
    names = solution.variables if observed is None else split_names(observed)
    solution = differentiable(solution, "`identification`")
    solution.covariance()  # Refuses a family, and a covariance that is not positive semi-definite.
    if form := solution.bare_form:
        form.require_concrete()
    known = (*solution.variables, *solution.shocks)
    series = tuple(dict.fromkeys(known[position(name, known, "variable or shock")] for name in names))
    if not series:
        raise ZsolveError("`observed` must name at least one series.")
    problem = _problem(solution, series, _everything(solution) if parameters is None else _listed(parameters))
    found = _exactly(solution, problem) if form and not is_out_of_reach(solution) else None
    ranks = found or float_ranks(solution, problem)
    notes = list(ranks.notes)
    if is_out_of_reach(solution):
        notes.append("The model is too large for exact derivatives, so floating point is used.")
    elif form and not found:
        notes.append("No closed form with a derivative in all these parameters was found, so floating point is used.")
    if solution.verdict == Verdict.INDETERMINATE:
        notes.append("The free constants of this member of the family keep their values, unless they are listed.")
    moving = tuple(symbol.name for symbol in problem.values)
    rank, groups, _ = ranks.calibrated
    return Identification(
        series, moving, rank, ranks.generic, groups, bool(found), tuple(notes), solution.specification
    )


def _listed(parameters: Names) -> Sequence[str]:
    names = (
        [match[0] for match in _NAME.finditer(parameters)] if isinstance(parameters, str) else split_names(parameters)
    )
    if not names:
        raise ZsolveError("`parameters` must name at least one parameter or variance.")
    return names


def _everything(solution: Solved) -> list[str]:
    """The parameters not defined from others, and each variance or covariance that is a number other than 0."""
    shocks, entries = solution.shocks, solution.specification.covariance_matrix.todok()
    in_covariance = map(name_of, solution.specification.covariance_matrix.free_symbols)
    used = {*solution.specification.dynamic_parameters, *in_covariance}
    places = sorted(
        (p for p, entry in entries.items() if p[0] <= p[1] and entry.is_number), key=lambda p: (p[0] != p[1], p)
    )
    return [*primitives(solution.calibration, used), *(_moment_name(shocks, *place) for place in places)]


def _moment_name(shocks: Sequence[str], row: int, column: int) -> str:
    return f"var({shocks[row]})" if row == column else f"cov({shocks[row]}, {shocks[column]})"


def _problem(solution: Solved, observed: tuple[str, ...], names: Sequence[str]) -> RankProblem:
    calibration, shocks = solution.calibration, solution.shocks
    covariance = solution.specification.covariance_matrix.as_mutable()
    resolved = calibration.in_terms_of(())
    numbers = covariance.applyfunc(lambda entry: substitute(entry, resolved))
    constants = Neighbours(solution).constants if solution.verdict == Verdict.INDETERMINATE else {}
    aliases = {alias: f"var({shock})" for shock in shocks for alias in (shock, f"sd_{shock}")}
    aliases |= {f"corr_{first}_{second}": f"cov({first}, {second})" for first, second in permutations(shocks, 2)}
    values = {}
    for name in names:
        if match := _MOMENT.fullmatch(name if name in calibration.symbols else aliases.get(name, name)):
            row, column = sorted(position(shock, shocks, "shock") for shock in (match[1], match[2] or match[1]))
            symbol = covariance[row, column] = covariance[column, row] = sp.Symbol(_moment_name(shocks, row, column))
            values[symbol] = numbers[row, column]
        elif name in constants:
            values[sp.Symbol(name)] = sp.Rational(constants[name])
        else:
            calibration.require_assigned([name := calibration.require(name)])
            values[calibration.symbols[name]] = calibration.numbers[name]
    formulas = calibration.in_terms_of(map(name_of, values))
    return RankProblem(observed, values, sp.ImmutableMatrix(covariance.applyfunc(lambda e: substitute(e, formulas))))


def _exactly(solution: Solved, problem: RankProblem) -> Ranks | None:
    """From this closed form if it holds every parameter that moves, or else from a new one."""
    moving = [symbol.name for symbol in problem.values if symbol.name in solution.calibration.symbols]
    form = solution.closed_form
    assert form
    try:
        if solution.verdict == Verdict.UNIQUE and not _follows(form, moving):
            values = solution.calibration.assigned
            form = solve(solution.specification, values, symbols=moving, budget=form.budget).closed_form or form
        is_constant = any(s.name not in moving and not _MOMENT.fullmatch(s.name) for s in problem.values)
        return exact_ranks(form, problem) if _follows(form, moving) and not is_constant else None
    except (BudgetError, ZeroDivisionError):
        return None


def _follows(form: ClosedForm, moving: Sequence[str]) -> bool:
    """Whether the closed form still holds when these parameters move, and those defined from them."""
    calibration = form.calibration
    formulas = calibration.in_terms_of(moving)
    symbols = (calibration.symbols[name] for name in form.specification.dynamic_parameters)
    return all(substitute(form.substitution.get(s, s), formulas) == formulas.get(s, s) for s in symbols)
