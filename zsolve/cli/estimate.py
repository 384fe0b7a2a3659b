"""`zsolve estimate`: maximum-likelihood estimates from a model's file and a data file."""

import argparse
import json
import math
from typing import TYPE_CHECKING, Any

from zsolve.base import ZsolveError, split_names
from zsolve.cli.models import add_format_arguments, add_model_arguments, assignments, read_model

if TYPE_CHECKING:
    from zsolve.api.estimation import Estimates


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("estimate", help="estimate a model by maximum likelihood", allow_abbrev=False)
    add_model_arguments(parser)
    parser.add_argument("data", nargs="?", metavar="DATA", help="a CSV or .xlsx file with a column for each series")
    for flag, metavar, purpose in (
        (
            "--observed",
            "NAME[=COLUMN]",
            "the observed series (the file's varobs, or else each column with a known name)",
        ),
        ("--parameters", "NAME", "the parameters to estimate (the file's estimated_params, or else all)"),
        ("--fixed", "NAME[=VALUE]", "parameters not to estimate"),
        ("--bounds", "NAME=LOW:HIGH", "bounds on a parameter; either may be left empty"),
        ("--start", "NAME=VALUE", "starting values"),
        ("--measurement-error", "NAME[=SD]", "series measured with error; its size is estimated unless given"),
    ):
        parser.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=purpose)
    parser.add_argument("--keep-variances", action="store_true", help="leave the shocks' variances as in the model")
    parser.add_argument("--method", choices=("kalman", "whittle"), help="kalman, unless a process is not rational")
    parser.add_argument("--mean", choices=("steady_state", "sample", "estimated"), help="where the means come from")
    parser.add_argument("--regime", choices=("unique", "indeterminate"), help="that of the starting values by default")
    parser.add_argument("--sunspots", action="store_true", help="add sunspot shocks to an indeterminate regime")
    parser.add_argument("--starts", type=int, default=4, metavar="N", help="the number of starting points (4)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the seed of the random starts (0)")
    parser.add_argument("--maxiter", type=int, default=1000, metavar="N", help="iterations from each start (1000)")
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, if the data hide it")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook, if several hold the series")
    add_format_arguments(parser)
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    result = _estimated(options)
    if options.json:
        from zsolve.display.econometrics.estimates import estimates_record

        print(json.dumps(estimates_record(result), indent=2, allow_nan=False))
    else:
        print(result.to_latex(standalone=True) if options.latex else result.summary())


def _estimated(options: argparse.Namespace) -> "Estimates":
    from zsolve.api.estimation import estimate

    if options.example is not None and options.data is None:
        options.file, options.data = None, options.file
    if options.data is None:
        raise ZsolveError("Give a model's FILE, or --example NAME, and then the DATA file. Put options after them.")
    observed = options.observed and {name: column or name for name, column in _pairs(options.observed).items()}
    return estimate(
        read_model(options),
        options.data,
        options.parameters and split_names(" ".join(options.parameters)),
        observed=observed,
        fixed=_numbers(options.fixed, "--fixed"),
        bounds={name: _interval(text) for name, text in assignments(options.bounds or (), "--bounds").items()},
        start={name: _number(text, "--start") for name, text in assignments(options.start or (), "--start").items()},
        variances=False if options.keep_variances else None,
        measurement_error=_numbers(options.measurement_error, "--measurement-error"),
        method=options.method,
        mean=options.mean,
        regime=options.regime,
        sunspots=options.sunspots,
        starts=options.starts,
        seed=options.seed,
        maxiter=options.maxiter,
        decimal=options.decimal,
        sheet=options.sheet,
    )


def _pairs(items: list[str]) -> dict[str, str | None]:
    """Names, each with the text after its `=` if it has one."""
    pairs: dict[str, str | None] = {}
    for item in items:
        pairs.update(assignments([item], "An option") if "=" in item else dict.fromkeys(split_names(item)))
    return pairs


def _numbers(items: list[str] | None, flag: str) -> dict[str, float | None]:
    return {name: None if text is None else _number(text, flag) for name, text in _pairs(items or []).items()}


def _interval(text: str) -> tuple[float, float]:
    low, colon, high = (part.strip() for part in text.partition(":"))
    if not colon:
        raise ZsolveError(f"--bounds takes NAME=LOW:HIGH, such as rho=0:1 or kappa=0:, not `{text}`.")
    return _number(low, "--bounds") if low else -math.inf, _number(high, "--bounds") if high else math.inf


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ZsolveError(f"{flag} takes numbers such as 0.5, not `{text}`.") from None
