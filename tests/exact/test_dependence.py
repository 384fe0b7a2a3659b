"""Equations that contradict each other, and equations that repeat each other, in both engines."""

import numpy as np
import pytest

import zsolve as zs

both_engines = pytest.mark.parametrize("solve", [zs.Model.solve, zs.Model.solve_numeric])
AR = {"u": "1/(1 - z/2)"}
REPEATED = "dependent"


@both_engines
@pytest.mark.parametrize(
    ("equations", "wold", "cause"),
    [
        ("p + q = u; 2*p + 2*q = 2*u", None, REPEATED),
        ("p + q = u; 2*p + 2*q = u", None, "Equations 1 and 2 contradict.*shock `u`"),
        ("p + q = u; p + q = v", None, "contradict.*shocks `u` and `v`"),
        ("p + q = u; p + q = v", [[1, 0], [1, 0]], REPEATED),
        ("p = u; p = 2*u + 0.5*q - q/2 + a*q", None, "contradict each other at a = 0.*Nothing determines `q`"),
        ("p = EXPECTATION(-1)(p) + q; q = 0.6*q(-1) + u", None, "contradict"),
        ("p = EXPECTATION(-1)(p) + q; q = u", None, REPEATED),
        ("p = EXPECTATION(-1)(p) + u; q = v", AR, "Equation 1 restricts only forecast errors.*shock `u`"),
        # The second is the forecast of the first if u is white noise, and only then.
        ("p + q = u; p(+1) + q(+1) = 0", None, REPEATED),
        ("p + q = u; p(+1) + q(+1) = 0", AR, "contradict"),
        ("p + q = u; p(+1) + q(+1) = u/2", AR, REPEATED),
        ("p + q = u + 1; p(-1) + q(-1) = u(-1)", None, "contradict.*constant terms"),
        ("p + q = u + 1; 2*p(-1) + 2*q(-1) = 2*u(-1) + 2", None, REPEATED),
        ("p + q = u + 1; diff(p + q - u) = 0", None, REPEATED),
        ("p + q = u; diff(p + q - u) = 1", None, "contradict.*constant terms"),
        ("p + q = u + 1; p + q = u + STEADY_STATE(p)", None, REPEATED),
        ("p + q = u + 1; p + q = u + unknown", None, REPEATED),
    ],
)
def test_contradictions_are_told_from_repetitions(solve, equations, wold, cause):
    with pytest.raises(zs.ZsolveError, match=cause) as error:
        solve(zs.Model.from_equations(equations, "p q", "u v", wold=wold, values={"a": 0}))
    assert ("no solution" in error.value.message) == (cause != REPEATED)
    assert type(error.value) is zs.ZsolveError


def has_responses(Gamma, Psi, horizons=12):
    """Whether any responses to white noise satisfy the equations at the first horizons, by least squares."""
    left = sum(np.kron(np.eye(horizons, horizons + 2, -lag), matrix) for lag, matrix in Gamma.items())
    right = np.vstack([Psi.get(horizon, 0 * Psi[0]) for horizon in range(horizons)])
    return np.allclose(left @ np.linalg.lstsq(left, right, rcond=None)[0], right)


@both_engines
def test_random_singular_models_against_the_time_domain(solve):
    random, seen = np.random.default_rng(0), set()
    for _ in range(30):
        # Two sound equations, and a third that is the first at one date plus the second at another.
        Gamma = {lag: np.zeros((3, 3)) for lag in range(-2, 3)}
        Psi = {lag: np.zeros((3, 1)) for lag in range(-1, 2)}
        for lag in (-1, 0, 1):
            Gamma[lag][:2] = random.integers(-1, 2, (2, 3)) + 9 * np.eye(2, 3) * (lag == 0)
        Psi[0][:2] = random.integers(1, 4, (2, 1))
        for row, shift in enumerate(random.integers(-1, 2, 2)):
            for lag in (-1, 0, 1):
                Gamma[lag + shift][2] += Gamma[lag][row]
            Psi[shift][2] += Psi[0][row]
        # A change in a led shock is no change at all.
        Psi[random.integers(-1, 2)][2] += random.integers(0, 2)
        with pytest.raises(zs.ZsolveError, match=r"dependent|contradict") as error:
            solve(zs.Model.from_matrices(Gamma, Psi))
        if "contradict" in error.value.message:
            assert not has_responses(Gamma, Psi)
        seen.add(("contradict" in error.value.message, has_responses(Gamma, Psi)))
    assert seen == {(True, False), (False, True)}
