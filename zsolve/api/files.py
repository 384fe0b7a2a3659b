"""Models from files."""

import os
from collections.abc import Mapping

from zsolve.api.model import Model
from zsolve.dynare.modfile import read_file
from zsolve.examples import example_path
from zsolve.model.calibration import Values
from zsolve.model.shocks import WoldLike


def load(
    path: str | os.PathLike[str],
    *,
    values: Values | None = None,
    wold: WoldLike | None = None,
    defines: Mapping[str, object] | None = None,
) -> Model:
    """The linear model in a Dynare file."""
    return Model._of(read_file(path, values=values, wold=wold, defines=defines).specification())


def example(name: str, *, values: Values | None = None, wold: WoldLike | None = None) -> Model:
    """A shipped model."""
    return load(example_path(name), values=values, wold=wold)
