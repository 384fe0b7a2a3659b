"""`zsolve solve`: the verdict, the closed form and the responses."""

import argparse
import json
from typing import Any

from sympy.core.function import AppliedUndef

from zsolve.api.model import Model, specification_of
from zsolve.api.solution import Solution, solved_of
from zsolve.base import BudgetError, ZsolveError, horizon_count, limits, page_of
from zsolve.cli import in_flags
from zsolve.cli.models import add_format_arguments, add_model_arguments, read_model
from zsolve.solution.responses import Responses
from zsolve.solution.verdict import Verdict

_DEFAULT_HORIZONS = 8


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("solve", help="give the verdict, the closed form and responses", allow_abbrev=False)
    add_model_arguments(parser)
    parser.add_argument(
        "--symbols", nargs="*", action="extend", metavar="NAME", help="keep only these parameters as symbols, or none"
    )
    parser.add_argument(
        "--assume", action="append", metavar="TEXT", help="choose the regime without values: '0 < beta < 1, phi > 1'"
    )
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
    if options.json and options.steps:
        raise ZsolveError("--steps is printed as text or LaTeX, so it does not go with --json.")
    if options.irf:
        horizon_count(options.irf)
    solution, engine = _solved(read_model(options), options)
    responses, missing = _responses(solution, options)
    remarks = [engine, *solution.model.notes, *missing]
    if options.json:
        from zsolve.display.json_records import solution_record

        print(json.dumps(solution_record(solved_of(solution), responses, remarks), indent=2, allow_nan=False))
        return
    shown = solution.steps if options.steps else solution
    from zsolve.display.solution.impulses import responses_document, responses_text

    if options.latex:
        page = page_of(shown, options.full)
        if responses and options.irf:
            page.extend(responses_document(responses, full=True))
        print(page.latex(standalone=True, full=options.full))
        return
    tables = [responses_text(responses, full=options.full)] if responses else []
    print(shown.to_text(full=options.full), *tables, "\n".join(remarks), sep="\n\n")


def _solved(model: Model, options: argparse.Namespace) -> tuple[Solution, str]:
    """The solution, and a sentence that names the engine."""
    if options.numeric:
        return model.solve_numeric(), "Solved by the numeric engine."
    from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, advice
    from zsolve.exact import check_size, is_hopeless

    symbols = None if options.symbols is None else " ".join(options.symbols)
    wants_formula = options.steps or options.assume or symbols is not None or _is_unspecified(model)
    insists = wants_formula or options.budget != limits.DEFAULT_BUDGET
    cause, remedies = "A block of equations has too many roots and parameters", [FEWER_SYMBOLS]
    try:
        check_size(specification_of(model))
        if insists or not is_hopeless(specification_of(model)):
            solution: Solution = model.solve(symbols=symbols, assume=options.assume, budget=options.budget)
            if solved_of(solution).closed_form:
                return solution, "Solved by the exact engine."
            if options.steps:
                raise ZsolveError("This problem has no closed form, so there are no --steps to show.")
            return solution, "Solved by the numeric engine, as this problem has no closed form."
    except BudgetError as error:
        if wants_formula:
            raise
        cause, _, advised = error.message.partition(". ")
        remedies = [remedy for remedy in (FEWER_SYMBOLS, LARGER_BUDGET) if remedy in advised.lower()]
    notice = f"Solved by the numeric engine, as the closed form is out of reach. {cause}. {advice(*remedies)}"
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
