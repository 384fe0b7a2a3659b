"""`zsolve examples`: the shipped models."""

import argparse
from typing import Any

from zsolve.examples import example_path, summaries


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("examples", help="list the shipped models, or print one's file")
    parser.add_argument("name", nargs="?", metavar="NAME", help="print this example's .mod file")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    if options.name:
        print(example_path(options.name).read_text(encoding="utf-8"), end="")
        return
    known = summaries()
    for name, summary in known.items():
        print(f"{name:{max(map(len, known))}}  {summary}")
