"""`zsolve solve`: the verdict, the closed form and the responses."""

import argparse
import json
from dataclasses import replace
from functools import partial
from typing import Any

from sympy.core.function import AppliedUndef

from zsolve.api.model import Model, specification_of
from zsolve.api.solution import Solution, solved_of
from zsolve.base import (
    BudgetError,
    ZsolveError,
    did_you_mean,
    horizon_count,
    limits,
    listed,
    page_of,
    quoted,
    split_names,
)
from zsolve.cli import in_flags
from zsolve.cli.models import add_format_arguments, add_model_arguments, read_model
from zsolve.solution.formulas import FORMS
from zsolve.solution.responses import Responses
from zsolve.solution.verdict import Verdict

_DEFAULT_HORIZONS = 8
# A larger model gets its closed form on request, unless its blocks are small.
_MOST_VARIABLES = 60


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("solve", help="give the verdict, the closed form and responses", allow_abbrev=False)
    add_model_arguments(parser)
    parser.add_argument(
        "--symbols", nargs="*", action="extend", metavar="NAME", help="keep only these parameters as symbols, or none"
    )
    parser.add_argument(
        "--assume", action="append", metavar="TEXT", help="choose the regime without values: '0 < beta < 1, phi > 1'"
    )
    parser.add_argument(
        "--only", nargs="+", action="extend", metavar="NAME", help="give only these variables, or these shocks, or both"
    )
    parser.add_argument("--form", choices=FORMS, help="a decision rule, C(z), or responses in k (the shortest)")
    parser.add_argument("--irf", type=int, metavar="N", help=f"horizons of responses to print ({_DEFAULT_HORIZONS})")
    parser.add_argument("--numeric", action="store_true", help="solve in floating point, at any size")
    parser.add_argument(
        "--budget", type=float, default=limits.DEFAULT_BUDGET, metavar="S", help="seconds allowed for the closed form"
    )
    parser.add_argument("--steps", action="store_true", help="show the derivation")
    parser.add_argument("--full", action="store_true", help="leave nothing out, however long")
    add_format_arguments(parser)
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    if options.numeric and (options.steps or options.assume or options.symbols is not None):
        raise ZsolveError("--assume, --steps and --symbols need the closed form, so they do not go with --numeric.")
    if (options.only or options.form) and (options.numeric or options.steps):
        raise ZsolveError("--only and --form choose among the formulas, so they do not go with --numeric or --steps.")
    if options.json and options.steps:
        raise ZsolveError("--steps is printed as text or LaTeX, so it does not go with --json.")
    if options.irf:
        horizon_count(options.irf)
    model = read_model(options)
    variables, shocks = _only(model, options)
    solution, engine = _solved(model, options)
    solved, chosen = solved_of(solution), None
    if (options.only or options.form) and solution.verdict != Verdict.NONE:
        chosen = solution.formulas(variables, shocks, options.form)
    responses, missing = _responses(solution, options)
    if responses and options.only and not options.json:
        responses = _part(responses, variables, shocks)
    remarks = [engine, *solution.model.notes, *missing]
    if options.json:
        from zsolve.display.json_records import solution_record

        record = solution_record(solved, responses, remarks, chosen, full=options.full)
        print(json.dumps(record, indent=2, allow_nan=False))
        return
    from zsolve.display.registry import in_full
    from zsolve.display.solution.impulses import responses_document, responses_text
    from zsolve.display.solution.verdicts import solution_document

    if chosen is None:
        page = page_of(solution.steps if options.steps else solution, options.full)
    else:
        build = partial(solution_document, solved, full=options.full, chosen=chosen)
        page = in_full(build) if options.full else build()
    if options.latex:
        if responses and options.irf:
            page.extend(responses_document(responses, full=True))
        print(page.latex(standalone=True, full=options.full))
        return
    tables = [responses_text(responses, full=options.full)] if responses else []
    print(page.text(full=options.full), *tables, "\n".join(remarks), sep="\n\n")


def _only(model: Model, options: argparse.Namespace) -> tuple[list[str] | None, list[str] | None]:
    """The variables and the shocks in --only. Where it names none of a kind, all of that kind are meant."""
    names, known = split_names(" ".join(options.only or ())), specification_of(model)
    variables = known.variables if options.form == "rule" else known.own_variables
    for name in names:
        if name not in (every := (*variables, *known.shocks)):
            hint = did_you_mean(name, every) or f" They are {listed(quoted(every))}."
            raise ZsolveError(f"`{name}` is not among the variables and shocks of this model.{hint}")
    return [name for name in names if name in variables] or None, [n for n in names if n in known.shocks] or None


def _part(responses: Responses, variables: list[str] | None, shocks: list[str] | None) -> Responses | None:
    """A planner's multipliers have no responses to print."""
    rows = tuple(dict.fromkeys(name for name in variables or responses.variables if name in responses.variables))
    columns = tuple(dict.fromkeys(shocks or responses.shocks))
    values = responses.values[:, list(map(responses.variables.index, rows))]
    values = values[:, :, list(map(responses.shocks.index, columns))]
    return replace(responses, values=values, variables=rows, shocks=columns) if rows else None


def _solved(model: Model, options: argparse.Namespace) -> tuple[Solution, str]:
    """The solution, and a sentence that names the engine."""
    if options.numeric:
        return model.solve_numeric(), "Solved by the numeric engine."
    from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, advice
    from zsolve.analysis.formulas import has_formulas
    from zsolve.exact import check_size, is_hopeless

    symbols = None if options.symbols is None else " ".join(options.symbols)
    asks = options.steps or options.assume or options.only or options.form
    wants_formula = asks or symbols is not None or _is_unspecified(model)
    insists = wants_formula or options.budget != limits.DEFAULT_BUDGET
    reach, cause = "is long", f"The model has more than {_MOST_VARIABLES} variables"
    remedies = ["ask for it with --only or --form"]
    try:
        check_size(specification_of(model), is_multiplied_out=False)
        if insists or len(model.variables) <= _MOST_VARIABLES or not is_hopeless(specification_of(model)):
            solution: Solution = model.solve(symbols=symbols, assume=options.assume, budget=options.budget)
            if has_formulas(solved_of(solution)):
                return solution, "Solved by the exact engine."
            if options.steps:
                raise ZsolveError("This problem has no closed form, so there are no --steps to show.")
            return solution, "Solved by the numeric engine, as this problem has no closed form."
    except BudgetError as error:
        if wants_formula:
            raise
        reach, (cause, _, advised) = "is out of reach", error.message.partition(". ")
        remedies = [remedy for remedy in (FEWER_SYMBOLS, LARGER_BUDGET) if remedy in advised.lower()]
    notice = f"Solved by the numeric engine, as the closed form {reach}. {cause}. {advice(*remedies)}"
    return model.solve_numeric(), in_flags(notice.strip())


def _responses(solution: Solution, options: argparse.Namespace) -> tuple[Responses | None, list[str]]:
    """The responses if there are any, and else the reason why those asked for are not there."""
    horizons = _DEFAULT_HORIZONS if options.irf is None else options.irf
    if not horizons:
        return None, []
    if solution.verdict != Verdict.UNIQUE:
        why = "there is no bounded solution" if solution.verdict == Verdict.NONE else "they depend on free constants"
    elif _is_unspecified(solution.model):
        why = "a driving process is unspecified"
    elif (extent := solved_of(solution).extent) and extent.lacking:
        why = extent.lacking
    else:
        return solution.irf(horizons), []
    return None, [f"No responses are given: {why}."] if options.irf else []


def _is_unspecified(model: Model) -> bool:
    return any(process.has(AppliedUndef) for process in specification_of(model).wold.values())
