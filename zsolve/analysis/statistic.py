"""What the results about moments, spectra and paths share, and the reading of their arguments."""

from dataclasses import dataclass

import numpy as np

from zsolve.base import Names, ZsolveError, listed, name_of, position, quoted, split_names
from zsolve.base.results import ArrayResult, name_pair
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.process import Process
from zsolve.solution.solved import Solved


@dataclass(frozen=True, eq=False, repr=False)
class Result(ArrayResult):
    """`nonstationary` names the variables that have no variance."""

    solved: Solved
    values: Floats
    variables: tuple[str, ...]
    nonstationary: tuple[str, ...]
    notes: tuple[str, ...]

    def _row(self, name: object) -> int:
        if name_of(name) in self.solved.variables and name_of(name) not in self.variables:
            raise ZsolveError(f"`{name}` is not among the variables asked for, {listed(quoted(self.variables))}.")
        return position(name, self.variables, "variable")

    def _pair(self, key: object) -> tuple[int, int]:
        """One name stands for that variable with itself."""
        first, second = (
            name_pair(key, f'"{self.variables[0]}", "{self.variables[-1]}"') if isinstance(key, tuple) else (key, key)
        )
        return self._row(first), self._row(second)


def rows_of(solved: Solved, variables: Names | None) -> list[int]:
    if variables is None:
        return list(range(len(solved.variables)))
    rows = [position(name, solved.variables, "variable") for name in dict.fromkeys(split_names(variables))]
    if not rows:
        raise ZsolveError("`variables` is empty. Leave it out to get them all.")
    return rows


def described(process: Process, rows: list[int]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of these variables, and of those among them that are not stationary."""
    names, wandering = process.variables, process.wandering
    return tuple(names[row] for row in rows), tuple(names[row] for row in rows if wandering[row])


def real_array(given: object, complaint: str) -> Floats:
    try:
        array = np.array(given)
        if array.dtype.kind in "iufO" and array.size and not np.isnan(floats := array.astype(float)).any():
            return floats
    except (TypeError, ValueError):
        pass
    raise ZsolveError(complaint)


def accuracy_note(error: float) -> str:
    return (
        f"C(z) is not rational, so these are integrals of the spectrum. Their error is about {error:.0e} of a variance."
    )
