import numpy as np
import pytest
import sympy as sp

import zsolve as zs
from zsolve import z


def leeper(alpha, gamma, beta=0.9804):
    """As the paper's Appendix B enters it."""
    rho = 1 / beta - gamma * (1 / beta - 1)
    Gamma = sp.Matrix([[1 / z - alpha, 0], [(1 - alpha * z) / beta, 1 - rho * z]])
    return Gamma, sp.Matrix([[1, 0], [z / beta, 1 - 1 / beta]]), np.eye(2)


def test_the_papers_example():
    eu, sol = zs.tranz(*leeper(1.5, 1.2), 1, 4)
    rho = 1 / 0.9804 - 1.2 * (1 / 0.9804 - 1)
    assert eu == (1, 1)
    np.testing.assert_allclose(sol[:, 0, 0], [-1 / 1.5, 0, 0, 0], atol=1e-14)
    np.testing.assert_allclose(sol[:, 1, 0], rho ** np.arange(4) / (1.5 * 0.9804), atol=1e-12)


def test_the_other_verdicts():
    assert zs.tranz(*leeper(0.5, 1.2), 1, 4).eu == (1, 0)
    assert zs.tranz(*leeper(1.5, 0.5), 1, 4) == ((0, 0), None)


def test_refusals():
    with pytest.raises(zs.ZsolveError, match="number of leads"):
        zs.tranz(*leeper(1.5, 1.2), 0, 4)
    with pytest.raises(zs.ZsolveError, match="`alpha`"):
        zs.tranz(*leeper(sp.Symbol("alpha"), 1.2), 1, 4)
