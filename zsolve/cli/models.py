"""The arguments that subcommands share: which model to work on, and how to print."""

import argparse
from collections.abc import Iterable

from zsolve.api.files import load
from zsolve.api.model import Model
from zsolve.base import ZsolveError
from zsolve.examples import example_path


def add_model_arguments(parser: argparse.ArgumentParser, *, with_file: bool = True) -> None:
    """A subcommand with other positional arguments passes `with_file=False`, and sets `options.file` itself."""
    if with_file:
        parser.add_argument("file", nargs="?", metavar="FILE", help="a linear model in a Dynare .mod file")
    parser.add_argument("--example", metavar="NAME", help="a shipped model in place of FILE; see `zsolve examples`")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="give a parameter a value")
    parser.add_argument(
        "--wold", action="append", default=[], metavar="SHOCK=EXPR", help="a driving process: 'v=1/(1-0.5*z)', 'v=A(z)'"
    )
    parser.add_argument("-D", action="append", default=[], metavar="NAME=VALUE", help="define a macro variable")


def add_format_arguments(parser: argparse.ArgumentParser) -> None:
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--latex", action="store_true", help="print a LaTeX file")


def read_model(options: argparse.Namespace) -> Model:
    if (options.file is None) == (options.example is None):
        raise ZsolveError("Give either a model's FILE or --example NAME.")
    return load(
        example_path(options.example) if options.file is None else options.file,
        values=assignments(options.set, "--set"),
        wold=assignments(options.wold, "--wold") or None,
        defines=assignments((item if "=" in item else f"{item}=true" for item in options.D), "-D"),
    )


def assignments(items: Iterable[str], flag: str) -> dict[str, str]:
    """Texts by name. The last of a name wins.

    >>> assignments(["alpha = 1.5"], "--set")
    {'alpha': '1.5'}
    """
    found = {}
    for item in items:
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value:
            raise ZsolveError(f"{flag} takes NAME=VALUE, not `{item}`.")
        found[name] = value
    return found
