"""`zsolve map`: verdicts over a grid of one or two parameters, as a picture."""

import argparse
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zsolve.base import ZsolveError, limits
from zsolve.cli.models import add_model_arguments, read_model

if TYPE_CHECKING:
    from zsolve.api.regimes import Sweep

_DEFAULT_POINTS = 201
_FORMATS = ("png", "pdf", "svg")
_AXIS = re.compile(r"([^=/\\]+)=(.*)", re.DOTALL)


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "map",
        help="map the verdicts over one or two parameters",
        usage="%(prog)s [FILE] NAME=FROM:TO[:POINTS] [NAME=FROM:TO[:POINTS]] [-o PICTURE] [options]",
        allow_abbrev=False,
    )
    # One word to an argument: argparse would not let options stand between the words of a list.
    for text in (f"a .mod file, then axes such as alpha=0:3:{_DEFAULT_POINTS}", *[argparse.SUPPRESS] * 3):
        parser.add_argument("words", action="append", metavar="FILE, AXES", help=text).required = False
    add_model_arguments(parser, with_file=False)
    parser.add_argument("-o", "--output", metavar="PICTURE", help="a .png, .pdf or .svg file to write")
    parser.add_argument("--overwrite", action="store_true", help="replace PICTURE if it exists")
    parser.add_argument("--numeric", action="store_true", help="solve each point in floating point")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for points that are solved one by one")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> None:
    words = list(options.words or ())
    has_file = bool(words) and (not _AXIS.fullmatch(words[0]) or Path(words[0]).suffix == ".mod")
    options.file = words.pop(0) if has_file else None
    axes = dict(map(_axis, words))
    if len(axes) < len(words):
        raise ZsolveError("A parameter is given two axes.")
    if not 1 <= len(axes) <= 2:
        raise ZsolveError("A map needs one or two axes, such as alpha=0:3 gamma=0:3.")
    if options.output is not None:
        _check_output(Path(options.output), options.overwrite)
    sweep = read_model(options).sweep(axes, numeric=options.numeric, n_jobs=options.jobs)
    if options.output is not None:
        _write(sweep, Path(options.output), options.overwrite)
    print(sweep)


def _axis(word: str) -> tuple[str, Any]:
    from zsolve.equations.parsing import parse_value
    from zsolve.regimes.axes import evenly_spaced

    match = _AXIS.fullmatch(word)
    parts = match[2].split(":") if match else []
    if not match or len(parts) not in (2, 3):
        raise ZsolveError(f"An axis is NAME=FROM:TO or NAME=FROM:TO:POINTS, not `{word}`.")
    name = match[1].strip()
    start, end, count = (parse_value(part, f"the axis of {name}") for part in (*parts, str(_DEFAULT_POINTS))[:3])
    if not all(edge.is_number and edge.is_real and np.isfinite(float(edge)) for edge in (start, end)):
        raise ZsolveError(f"The ends of the axis `{word}` must be finite numbers.")
    if not count.is_Integer or not 2 <= count <= limits.MAX_GRID_POINTS:
        raise ZsolveError(f"The axis `{word}` must have from 2 to {limits.MAX_GRID_POINTS} points.")
    if not start < end:
        raise ZsolveError(f"The axis `{word}` is empty: FROM must be less than TO.")
    return name, evenly_spaced(start, end, int(count))


def _check_output(path: Path, overwrite: bool) -> None:
    if path.suffix[1:].lower() not in _FORMATS:
        raise ZsolveError(f"The picture's name must end in .png, .pdf or .svg, and `{path}` does not.")
    try:
        if not path.parent.is_dir():
            raise ZsolveError(f"There is no folder `{path.parent}` to write the picture in.")
        if path.exists() and not overwrite:
            raise ZsolveError(f"`{path}` exists. Give --overwrite to replace it.")
    except OSError as error:
        raise ZsolveError(f"`{path}` cannot be written: {error.strerror}.") from None


def _write(sweep: "Sweep", path: Path, overwrite: bool) -> None:
    from matplotlib.figure import Figure

    # Drawn in memory first, so that a failure leaves no broken file.
    figure, picture = Figure(figsize=(7.5, 4.5 if len(sweep.axes) > 1 else 2), layout="constrained"), io.BytesIO()
    sweep.plot(figure.add_subplot())
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    try:
        with path.open("wb" if overwrite else "xb") as file:
            file.write(picture.getvalue())
    except OSError as error:
        raise ZsolveError(f"`{path}` cannot be written: {error.strerror}.") from None
