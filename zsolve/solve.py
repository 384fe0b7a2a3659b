"""From a specification to `Solved`: rewrite the model, choose the engine, and map the answer back.

Each engine is imported when it is first used, as either takes a good part of the command's running time to load.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, advice
from zsolve.algebra.budget import budget as allow
from zsolve.base import BudgetError, Names, ZsolveError, limits, listed, quoted, warn
from zsolve.model.calibration import Calibration, Value, Values
from zsolve.model.float_values import evaluated
from zsolve.model.planner import Planner
from zsolve.model.shocks import CovarianceLike
from zsolve.model.specification import Specification
from zsolve.rewrite.convexity import require_values, require_well_posed
from zsolve.rewrite.innovations import with_sunspot_shocks
from zsolve.rewrite.policy_model import discounted_by
from zsolve.solution.answer import Answer
from zsolve.solution.covariance import Covariance
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Findings, Verdict

_SECONDS_FOR_A_FIRST_TRY = _SECONDS_FOR_A_CHECK = 5.0
_SECONDS_FOR_A_MESSAGE = 2.0
_MULTIPLIED_OUT: WeakKeyDictionary[Answer, Answer | None] = WeakKeyDictionary()


def solve(
    specification: Specification,
    values: Values | None = None,
    *,
    symbols: Names | None = None,
    budget: float = limits.DEFAULT_BUDGET,
    any_size: bool = False,
) -> Solved:
    """In closed form, unless it is a planner's problem under discretion that has none.

    C(z) is multiplied out, as much later work needs it to be, unless it may be of `any_size`.
    """
    from zsolve.exact import ExactAnswer, forward_solution, solve_at_any_size, solve_exactly

    engine = solve_at_any_size if any_size else solve_exactly
    specification = discounted_by(specification)
    if (planner := specification.planner) is None:
        return Solved(specification, engine(specification, values, symbols=symbols, budget=budget))
    if planner.states:
        return _in_floating_point(specification, values, planner.why_numeric)
    calibration = _well_posed(specification, planner, values)
    specification = discounted_by(specification, planner.tidiest_discount(calibration))
    if not planner.commits:
        from zsolve.numeric import Game

        Game.of(planner.problem, calibration).solved()
    answer = (engine if planner.commits else solve_exactly)(specification.plain, values, symbols=symbols, budget=budget)
    _require_determined(answer, planner)
    if planner.commits or not answer.constants or not isinstance(answer, ExactAnswer):
        return Solved(specification, answer)
    numeric = _in_floating_point(specification, calibration.assigned, "No closed form was found for this equilibrium")
    markov = forward_solution(answer, planner.lagrangian.core, symbols)
    return Solved(specification, markov) if markov else numeric


def solve_numeric(specification: Specification, values: Values | None = None, *, quiet: bool = False) -> Solved:
    """In floating point. Unless it is `quiet`, it warns of what could change the verdict or the leading digits."""
    if (planner := specification.planner) is None:
        return Solved(specification, _in_floats(specification, values, quiet))
    specification = discounted_by(specification)
    calibration = _well_posed(specification, planner, values)
    if not planner.commits:
        return _under_discretion(specification, planner, calibration, values, quiet)
    answer = _in_floats(specification.plain, values, quiet)
    _require_determined(answer, planner)
    return Solved(specification, answer)


def solve_within_reach(specification: Specification, budget: float | None = None) -> Solved:
    """In closed form if that takes no more than the `budget`, or by default a few seconds. Else in floating point."""
    from zsolve.exact import is_hopeless

    if budget is None and is_hopeless(specification):
        return solve_numeric(specification)
    try:
        return solve(specification, budget=_SECONDS_FOR_A_FIRST_TRY if budget is None else budget)
    except BudgetError:
        return solve_numeric(specification)


def is_out_of_reach(solved: Solved) -> bool:
    """Whether elimination found it, and the five steps are not worth a try within its budget."""
    if not (solved.answer.is_eliminated and (form := solved.bare_form)):
        return False
    from zsolve.exact import is_hopeless

    return form.budget <= limits.DEFAULT_BUDGET and is_hopeless(form.specification, form.substitution)


def multiplied_out(solved: Solved, what: str, instead: str = "use solve_numeric()") -> Solved:
    """The same solution by the five steps, for `what` works on C(z) as a ratio of polynomials."""
    if not (answer := solved.answer).is_eliminated:
        return solved
    from zsolve.exact import in_five_steps

    if answer not in _MULTIPLIED_OUT:
        try:
            _MULTIPLIED_OUT[answer] = None if is_out_of_reach(solved) else in_five_steps(answer)
        except BudgetError:
            _MULTIPLIED_OUT[answer] = None
    if (found := _MULTIPLIED_OUT[answer]) is None:
        has_symbols = bool(solved.bare_form and solved.bare_form.symbols)
        remedies = advice(instead, FEWER_SYMBOLS * has_symbols, LARGER_BUDGET)
        raise BudgetError(f"{what} needs C(z) multiplied out, and this model is too large for that. {remedies}")
    return replace(solved, answer=found)


def with_sunspots(solved: Solved, covariance: CovarianceLike | Value | None) -> Solved:
    """A family, or a member of it, with a shock for each direction in which the family is free."""
    if solved.is_markov_member:
        raise ZsolveError("The Markov-perfect equilibrium is unique, so no sunspot can move it.")
    solved.require_solution()
    if solved.verdict == Verdict.UNIQUE:
        raise ZsolveError("The solution is unique, so no sunspot can move it.")
    if names := solved.specification.sunspots:
        raise ZsolveError(f"This solution has its sunspots already: {listed(quoted(names))}.")
    valued = replace(solved.specification.plain, calibration=solved.calibration)
    new = with_sunspot_shocks(valued, solved.free_responses, covariance)
    if covariance is not None:
        Covariance.of(new, new.calibration)
    moves = (
        f"`{shock}` moves `{new.variables[row]}` by 1 {f'at horizon {horizon}' if horizon else 'on impact'}"
        for shock, (horizon, row) in zip(new.sunspots, solved.free_responses, strict=True)
    )
    return Solved(new, solved.answer.with_sunspots(new).noted(f"The sunspot {listed(moves)}."), solved.extent)


def as_equations(solved: Solved, purpose: str) -> Specification:
    """A planner's constraints and first-order conditions at these values, if they have no solution but this one."""
    if solved.is_markov_member:
        raise ZsolveError(
            f"The first-order conditions have other solutions beside the Markov-perfect one, so {purpose} cannot "
            "work from them."
        )
    return replace(discounted_by(solved.specification).plain, calibration=solved.at_sample.calibration)


def _in_floats(specification: Specification, values: Values | None, quiet: bool) -> Answer:
    from zsolve.numeric import solve_in_floats

    try:
        answer = solve_in_floats(specification, values)
    except ZsolveError as error:
        raise (error if quiet else _explained(error, specification, values)) from None
    if (cause := answer.obscured_by) and (findings := _exact_refusal(answer, values, cause)):
        note = f"{cause.capitalize()} puts the shocks' effect on an inside root near rounding error."
        return replace(answer, remarks=(f"{note} The exact engine decided.",), overruling=findings)
    for doubt in () if quiet else answer.doubts:
        warn(doubt)
    return answer


def _explained(error: ZsolveError, specification: Specification, values: Values | None) -> ZsolveError:
    """The numeric engine's `error`, or the exact engine's where that says more: a want of values, a contradiction."""
    from zsolve.numeric import Singular

    try:
        specification.require_values(calibration := specification.calibration.updated(values))
    except ZsolveError as lack:
        return lack
    if not isinstance(error, Singular):
        return error
    from zsolve.exact import contradiction, working_bits

    with suppress(ZsolveError), allow(_SECONDS_FOR_A_MESSAGE, "The test"):
        if specification.is_small:
            bits = working_bits(specification, calibration)
            found = precisely(partial(contradiction, specification, calibration), bits)
            return found or ZsolveError(error.message)
    return ZsolveError(f"{error.message} The equations may repeat each other, or contradict each other.")


def _exact_refusal(answer: Answer, values: Values | None, cause: str) -> Findings | None:
    """The exact findings, if in truth there is no solution."""
    try:
        found = solve(answer.specification, values, symbols=[], budget=_SECONDS_FOR_A_CHECK).findings
    except ZsolveError:
        return None  # The caveats stand.
    if found.verdict == Verdict.NONE:
        return found
    if (found.verdict, found.directions) != (answer.verdict, answer.findings.directions):
        raise ZsolveError(
            f'The verdict is "{found.verdict}", but {cause} puts the link that decides it below what floating '
            "point can show. model.solve() gives the solution."
        )
    return None


def _in_floating_point(specification: Specification, values: Values | None, reason: str) -> Solved:
    solved = solve_numeric(specification, values)
    return replace(solved, answer=solved.answer.noted(f"{reason}, so the solution is in floating point."))


def _well_posed(specification: Specification, planner: Planner, values: Values | None) -> Calibration:
    calibration = specification.calibration.updated(values)
    require_values(specification, planner, calibration)
    require_well_posed(planner.problem, calibration)
    return calibration


def _require_determined(answer: Answer, planner: Planner) -> None:
    if not planner.commits and answer.verdict == Verdict.NONE:
        from zsolve.numeric import NOT_CONVERGING

        raise ZsolveError(f"{NOT_CONVERGING} to a bounded equilibrium. {Solved(answer.specification, answer).reason}")
    # A unit root gives a multiplier the root β, by which it is solved forward. At β = 1 that root says nothing.
    problem, is_open = planner.problem, planner.commits and answer.verdict == Verdict.INDETERMINATE
    if is_open and evaluated([problem.discount], answer.calibration)[0] == 1:
        raise ZsolveError(
            "With a discount factor of 1 the first-order conditions do not determine policy, as happens where a "
            "variable has a unit root. Give one below 1, as in `planner_discount=0.9999`.",
            problem.location,
        )


def _under_discretion(
    specification: Specification, planner: Planner, calibration: Calibration, values: Values | None, quiet: bool
) -> Solved:
    from zsolve.numeric import Game

    game = Game.of(planner.problem, calibration).solved()
    feedback = {symbol.name: game.feedback(*names) for names, symbol in planner.lagrangian.feedback.items()}
    answer = _in_floats(specification.plain, {**(values or {}), **feedback}, quiet)
    _require_determined(answer, planner)
    solved = Solved(specification, answer)
    if not solved.constants:
        return solved
    # The first-order conditions also hold on paths that depend on history, which no planner would enforce.
    if any(one.variable not in game.part.variables for one in solved.constants):
        raise ZsolveError(
            f"The constraints and the loss do not determine policy under discretion. {solved.whole.reason}"
        )
    paths = game.responses(specification, max(one.horizon for one in solved.constants) + 1)
    return solved.select(
        {c.symbol: paths[c.variable][c.horizon, solved.shocks.index(c.shock)] for c in solved.constants}
    )
