"""Equations that do not determine the variables: det Γ(z) is zero for every z."""

import numpy as np

from zsolve.base import ZsolveError, listed, quoted
from zsolve.linear_systems.arrays import Complexes
from zsolve.model.specification import Specification
from zsolve.numeric.first_order import Sparsity, System

SINGULAR = 1e-14
NEARLY_SINGULAR = 1e-10

# On the circle no lead or lag outweighs another, and no model has roots at both of these angles.
_POINTS = np.exp([1.2345678j, 2.3456789j])


class Singular(ZsolveError):
    """The equations repeat or contradict each other. Only exact arithmetic can tell which."""


class Dependent(ArithmeticError):
    """Its arguments are the equations that are singular together, and the variables that they leave undetermined."""


def require_full_pattern(pattern: Sparsity, specification: Specification) -> None:
    """Refuse an equation or a variable that has lost all its coefficients."""
    for axis in (0, 1):
        counts = np.bincount(pattern.Gamma[:, axis], minlength=pattern.size)
        if counts.all():
            continue
        empty = np.flatnonzero(counts == 0).tolist()
        if axis:
            names = listed(quoted(specification.variables[column] for column in empty))
            raise Singular(f"Nothing determines {names}: at these values every coefficient there is zero.")
        raise Singular(
            f"The equations are not independent: at these values no variable is left in "
            f"{specification.name_equations(empty)}."
        )


def independence(system: System) -> float:
    """The reciprocal condition number of Γ(z) away from its roots."""
    from scipy.linalg.lapack import zgecon, zgetrf

    best = 0.0
    for point in _POINTS:
        matrix = _at(system, point)
        factors, _, singular = zgetrf(matrix)
        best = max(best, 0.0 if singular else zgecon(factors, np.abs(matrix).sum(axis=0).max())[0])
        if best > NEARLY_SINGULAR:
            break
    return best


def dependence(system: System) -> Dependent:
    left, values, right = np.linalg.svd(_at(system, _POINTS[0]))
    null = values <= max(values[-1], SINGULAR * values[0])
    return Dependent(*(np.flatnonzero(np.abs(part[null]).max(axis=0) > 1e-7) for part in (left.T, right)))


def dependence_error(found: Dependent, size: int, specification: Specification) -> ZsolveError:
    """Equations beyond the first `size` only carry long leads and lags."""
    rows = [row for row in found.args[0].tolist() if row < size]
    names = [specification.variables[column] for column in found.args[1] if column < len(specification.variables)]
    return Singular(
        f"The equations are not independent: at these values det Γ(z) is zero for every z, because of "
        f"{specification.name_equations(rows)}. So nothing determines {listed(quoted(names))}."
    )


def _at(system: System, point: complex) -> Complexes:
    rows, columns, lags = system.pattern.Gamma.T
    matrix = np.zeros((system.pattern.size, system.pattern.size), dtype=complex)
    np.add.at(matrix, (rows, columns), system.Gamma * point**lags)
    return matrix
