"""Models from files."""

from __future__ import annotations

import os
from collections.abc import Mapping

from zsolve.api.model import Model
from zsolve.dynare.modfile import read_mod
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
    """The linear model in a Dynare file.

    The file's commands and MATLAB code are never run. The model's `notes` say what was skipped.

    Parameters
    ----------
    path : str or path
        A .mod file.
    values : dict, optional
        Values that take the place of the file's, or supply those that only MATLAB could work out.
    wold : dict or matrix, optional
        Driving processes by shock, such as ``{"e": "1/(1 - 0.9*z)"}``, in which z is the lag.
    defines : dict, optional
        Values of macro variables. They win over the file's ``@#define``.

    Returns
    -------
    Model
        The model. If the file has a `planner_objective`, solving it gives the optimal policy.

    Raises
    ------
    ZsolveError
        If the file cannot be read or its model is not linear. The message gives the line and the column.

    Examples
    --------
    >>> import zsolve as zs
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "ar.mod")
    ...     _ = path.write_text("var y; varexo e; parameters rho; rho = 0.5; model(linear); y = rho*y(-1) + e; end;")
    ...     model = zs.load(path)
    >>> model.solve()["y", "e"]
    1/(-rho*z + 1)
    """
    return Model._of(read_mod(path, values=values, wold=wold, defines=defines))


def example(name: str, *, values: Values | None = None, wold: WoldLike | None = None) -> Model:
    """One of the models that come with zsolve.

    Parameters
    ----------
    name : str
        Such as "leeper", "new_keynesian" or "growth". The command ``zsolve examples`` lists them all.
    values : dict, optional
        Values that take the place of the model's own, by parameter.
    wold : dict or matrix, optional
        Driving processes by shock, such as ``{"e": "1/(1 - 0.9*z)"}``, in which z is the lag.

    Returns
    -------
    Model
        The model, with a value for each parameter.

    Examples
    --------
    >>> import zsolve as zs
    >>> zs.example("leeper").variables
    ('pi', 'b')
    """
    return load(example_path(name), values=values, wold=wold)
