"""Parting the unit roots of a state space from the rest, for a diffuse start."""

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.econometrics.likelihood.state_space import StateSpace
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Floats, largest
from zsolve.linear_systems.realization import orbit

_NEGLIGIBLE = 1e-9


def split_unit_roots(system: StateSpace) -> StateSpace:
    """The same process, led by the unit roots that a shock excites and a series shows. The others are dropped.

    The series should be of about unit size.
    """
    from scipy.linalg import block_diag, solve_sylvester
    from scipy.linalg.lapack import dgees, dtrsen

    triangle, _, real, imaginary, basis, _, failed = dgees(lambda *_: None, system.transition)
    on_circle = np.abs(circle.settled(real + 1j * imaginary)) > 1 - circle.ON_CIRCLE
    if not on_circle.any():
        return system
    triangle, basis, _, _, count, *_, unsorted = dtrsen(on_circle, triangle, basis, job="N")
    if failed or unsorted:
        raise ZsolveError("The unit roots cannot be parted from the other roots in floating point.")
    unit, rest = slice(count), slice(count, None)
    loading, design = basis.T @ system.loading, system.design @ basis
    sizes = largest(design), np.abs(loading).max(axis=0)
    if count < len(triangle):
        link = solve_sylvester(triangle[unit, unit], -triangle[rest, rest], -triangle[unit, rest])
        loading[unit] -= link @ loading[rest]
        design[:, rest] += design[:, unit] @ link
    trend = _minimal(StateSpace(triangle[unit, unit], loading[unit], design[:, unit]), *sizes)
    return StateSpace(
        block_diag(trend.transition, triangle[rest, rest]),
        np.vstack([trend.loading, loading[rest]]),
        np.hstack([trend.design, design[:, rest]]),
        len(trend.transition),
    )


def _minimal(system: StateSpace, design_size: float, loading_sizes: Floats) -> StateSpace:
    """The part that is both excited and seen, in coordinates that give each state a unit effect on the series."""
    count = len(system.transition)
    reach = np.hstack(list(orbit(system.transition, system.loading / np.maximum(loading_sizes, 1e-300), count)))
    left, singular_values, _ = np.linalg.svd(reach, full_matrices=False)
    excited = left[:, singular_values > _NEGLIGIBLE]
    transition, design = excited.T @ system.transition @ excited, system.design @ excited
    sight = np.hstack(list(orbit(transition.T, design.T, count)))
    left, singular_values, _ = np.linalg.svd(sight, full_matrices=False)
    seen = singular_values > _NEGLIGIBLE * design_size
    into, back = (left[:, seen] * singular_values[seen]).T, left[:, seen] / singular_values[seen]
    return StateSpace(into @ transition @ back, into @ excited.T @ system.loading, design @ back)
