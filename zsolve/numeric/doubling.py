"""Root splitting by cyclic reduction, in its doubling form. It is quick, and serves only a determinate model.

Over a stretch of periods, the last y^b and the first y^f are linear in the y^b before it and the y^f after it. Each
step joins two such stretches. In the limit the future drops out, which leaves the stable rule.
"""

import math
from dataclasses import replace

import numpy as np

from zsolve.base.progress import tick
from zsolve.linear_systems import circle
from zsolve.linear_systems.arrays import Breakdown, Complexes, Floats, generic, largest, solve
from zsolve.numeric.factors import Factors, from_rule
from zsolve.numeric.first_order import FirstOrder

_MOST_DOUBLINGS = 18
_MOST_SQUARINGS = 13
_LARGEST = 1e7
_WELL_POSED = 1e-11
_NEAR = 1e-4


def factorise(form: FirstOrder, count: int) -> Factors:
    """The factors, with the first `count` variables observed. Any doubt is a `Breakdown`, and is left to QZ."""
    try:
        rule = _stable_rule(form, np.zeros((len(form.forward), len(form.backward))))
    except np.linalg.LinAlgError:
        rule = _stable_rule(form, generic(len(form.forward), len(form.backward)) / len(form.current))
    factors = from_rule(form, rule, count)
    # Dependent equations leave the current matrix singular, or else the factors huge.
    sizes = max(1.0, largest(factors.observation), largest(factors.transition)) * max(1.0, largest(factors.discount))
    if not (largest(rule) < _LARGEST and factors.conditioning / sizes > _WELL_POSED):
        raise Breakdown("the stable rule is nearly singular")
    inside, growth = _slow_modes(factors.discount), _slow_modes(factors.transition)
    if not len(inside) + len(growth):
        return factors
    # Rounding scatters a repeated unit root to both sides, so a crowd that is further off is harmless.
    is_crowded = circle.is_crowded(np.concatenate([growth, 1 / inside[np.abs(inside) > 0.5]]), within=_NEAR)
    if is_crowded or largest(inside) > 1 - circle.NEAR_CIRCLE or circle.is_explosive(growth).any():
        raise Breakdown("the roots do not part at the unit circle")
    return replace(factors, near=circle.Eigenvalues(growth).near_circle())


def _stable_rule(form: FirstOrder, guess: Floats) -> Floats:
    """The limit, counting y^f as its gap from `guess` y^b, which serves where the current matrix is singular."""
    past = len(form.backward)
    current = form.current.copy()
    current[:, form.backward] += form.lead @ guess
    solved = solve(current, -np.concatenate([form.lag, form.lead], axis=1))
    carry, anticipation = solved[form.backward, :past], solved[form.backward, past:]
    rule, discount = solved[form.forward, :past] - guess, solved[form.forward, past:]
    identity = np.eye(len(rule))
    for _ in range(_MOST_DOUBLINGS):
        tick()
        middle = solve(identity - rule @ anticipation, np.concatenate([rule @ carry, discount], axis=1))
        step = discount @ middle
        rule, discount = rule + step[:, :past], step[:, past:]
        if (size := largest(rule)) > _LARGEST**2:
            break
        if largest(step[:, :past]) <= 1e-15 * size and largest(discount) * largest(carry) < 1e-4:
            return np.asarray(rule + guess)
        reach = anticipation @ middle
        reach[:, :past] += carry
        reach = carry @ reach
        carry, anticipation = reach[:, :past], anticipation + reach[:, past:]
    raise Breakdown("cyclic reduction did not converge")


def _slow_modes(matrix: Floats) -> Complexes:
    """The eigenvalues, or none if a power of the matrix shows them all to be well within the unit circle."""
    power = matrix
    for _ in range(_MOST_SQUARINGS):
        norm = math.sqrt(np.vdot(power, power))
        if norm < 0.5:
            return circle.NO_ROOTS.values
        if norm > _LARGEST:
            break
        power = power @ power
    return np.linalg.eigvals(matrix).astype(complex)
