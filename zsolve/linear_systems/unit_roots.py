"""Parting the unit roots of a linear system from the roots that die out."""

import numpy as np

from zsolve.base import ZsolveError
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Complexes, largest
from zsolve.linear_systems.realization import Modes, Realization, orbit
from zsolve.linear_systems.triangular import schur_form

_NEGLIGIBLE = 1e-9


def split_modes(system: Realization, settle: circle.Settle = circle.eigenvalues) -> tuple[Modes, Complexes]:
    """The modes, by an ordered Schur form and a Sylvester equation, and their rates of decay."""
    from scipy.linalg import rsf2csf
    from scipy.linalg.lapack import dtrsen, dtrsyl

    T, basis = schur_form(system.transition)
    rates = settle(rsf2csf(T, basis)[0].diagonal()).values if T.size else np.zeros(0, dtype=complex)
    lasting = np.abs(rates) >= 1 - circle.ON_CIRCLE
    count = int(np.count_nonzero(lasting))
    first, rest, coupling = slice(count), slice(count, None), np.zeros((count, len(T) - count))
    if coupling.size:
        T, basis, _, _, moved, *_, failed = dtrsen(lasting, T, basis, job="N")
        coupling, scale, _ = dtrsyl(T[first, first], T[rest, rest], T[first, rest], isgn=-1)
        coupling /= scale
        if failed or moved != count:
            raise ZsolveError("Floating point cannot part the unit roots from the others. Use model.solve().")
    loading, seen, impact = basis.T @ system.loading, system.observation @ basis, system.impact
    stable = Realization(T[rest, rest], loading[rest], seen[:, rest] - seen[:, first] @ coupling, impact)
    unit = Realization(T[first, first], loading[first] + coupling @ loading[rest], seen[:, first], 0 * impact)
    return Modes(stable, unit), rates


def with_trends_first(system: Realization) -> tuple[Realization, int]:
    """The same process, led by so many unit roots that a shock excites and a series shows. The others are dropped.

    The series should be of about unit size. Each trend then has a unit effect on them.
    """
    (stable, unit), _ = split_modes(system)
    if not (count := len(unit.transition)):
        return system, 0
    sizes = np.maximum(np.abs(system.loading).max(axis=0), 1e-300)
    left, values, _ = np.linalg.svd(np.hstack(list(orbit(unit.transition, unit.loading / sizes, count))), False)
    excited = left[:, values > _NEGLIGIBLE]
    transition, observation = excited.T @ unit.transition @ excited, unit.observation @ excited
    left, values, _ = np.linalg.svd(np.hstack(list(orbit(transition.T, observation.T, count))), False)
    seen = values > _NEGLIGIBLE * largest(system.observation)
    into, back = (left[:, seen] * values[seen]).T, left[:, seen] / values[seen]
    trends = Realization(into @ transition @ back, into @ excited.T @ unit.loading, observation @ back, unit.impact)
    return Modes(stable, trends).joined(), len(into)
