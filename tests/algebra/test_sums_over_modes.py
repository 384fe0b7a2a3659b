"""Series and realisations of entries that share their functions of z."""

import numpy as np
import sympy as sp

from zsolve import z
from zsolve.algebra.balls import precision, to_complex
from zsolve.algebra.points import Point
from zsolve.algebra.taylor import taylor
from zsolve.exact.realizing import column

RATE = (1 + sp.I) / sp.sqrt(5)
PAIR = sp.I / (1 - RATE * z) - sp.I / (1 - RATE.conjugate() * z)


def series(entries, count):
    with precision(512):
        return np.array([list(map(to_complex, row)) for row in taylor(entries, Point({}), count)])


def test_poles_that_cancel_between_terms():
    entries = [weight * (sp.exp(z) / z - 1 / z) for weight in (1, 2, 3)]
    np.testing.assert_allclose(series(entries, 3), np.outer([1, 2, 3], [1, 1 / 2, 1 / 6]))


def test_conjugate_modes_and_a_unit_root_that_cancels():
    entries = [weight * PAIR + z / (1 - z / 2) ** 2 + 1 / (1 - z) - z**2 / (1 - z) for weight in range(1, 9)]
    with precision(2048):
        found = column(entries, Point({}))
    assert sum(root.multiplicity for root in found.roots) == len(found.denominator) - 1 == 4
    stable = found.modes.stable
    variances = (stable.observation**2).sum(axis=1) + stable.impact[:, 0] ** 2
    np.testing.assert_allclose(variances, (series(entries, 100).real ** 2).sum(axis=1))
