"""Seeded random models: against the exact engine, against the stacked equations, and in other units."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import zsolve as zs
from zsolve.numeric import attempts, doubling, schur

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

WEIGHTS = [1, -1, 2, -2, 0.5, -0.5, 0.3, -0.9, 1.5]
PROCESSES = ["1", "1", "1/(1 - z/2)", "(1 + z/3)/(1 - 0.9*z)", "1/(1 - z)", "1 - 2*z", "1 - z", "exp(z)"]


def small_model(seed):
    """Few distinct weights make repeated roots, unit roots and singular matrices common."""
    random = np.random.default_rng(seed)
    variables, shocks = list("abc"[: random.integers(1, 4)]), list("uv"[: random.integers(1, 3)])

    def term(names):
        dated = f"{random.choice(names)}({random.choice([-2, -1, -1, 0, 1, 1, 2])})"
        expected = f"EXPECTATION(-{random.integers(1, 3)})({dated})" if random.random() < 0.1 else dated
        return f"({random.choice(WEIGHTS)})*{expected}"

    equations = [
        f"{name} = {' + '.join(term(variables) for _ in range(random.integers(1, 4)))} + {term(shocks)}"
        for name in variables
    ]
    wold = {shock: str(random.choice(PROCESSES)) for shock in shocks}
    return zs.Model.from_equations(equations, variables, shocks, wold=wold)


def root_list(solution):
    values = (root.value for root in solution.roots for _ in range(root.multiplicity))
    return sorted((round(value.real, 6), round(value.imag, 6)) for value in values)


def test_the_engines_agree():
    verdicts = Counter()
    for seed in range(80):
        try:
            model = small_model(seed)
            exact = model.solve()
        except zs.ZsolveError:
            continue
        numeric = model.solve_numeric()
        verdicts[exact.verdict] += 1
        assert (numeric.verdict, numeric.free) == (exact.verdict, exact.free), seed
        assert (numeric.stationary, root_list(numeric)) == (exact.stationary, root_list(exact)), seed
        if exact.free:
            constants = {symbol: (index + 1) / 4 for index, symbol in enumerate(exact.free)}
            exact, numeric = exact.select(constants), numeric.select(constants)
        if exact.verdict != "none":
            np.testing.assert_allclose(numeric.irf(10), exact.irf(10), rtol=1e-9, atol=1e-9, err_msg=str(seed))
    assert min(verdicts[verdict] for verdict in zs.Verdict) >= 10


def sparse_model(seed, size=40):
    """Γ by the power of L, and Ψ_0. Its diagonal dominates, which makes it determinate."""
    random = np.random.default_rng(seed)
    Gamma = {
        lag: random.normal(size=(size, size)) * (random.random((size, size)) < 1 / size) for lag in (-2, -1, 0, 1, 2)
    }
    np.fill_diagonal(Gamma[0], 0)
    np.fill_diagonal(Gamma[0], 0.1 + 1.5 * sum(np.abs(matrix).sum(axis=1) for matrix in Gamma.values()))
    return Gamma, random.normal(size=(size, 3)) * (random.random((size, 3)) < 0.3)


def responses(Gamma, Psi, count=8):
    return np.asarray(zs.Model.from_matrices(Gamma, {0: Psi}).solve_numeric().irf(count))


@pytest.mark.parametrize(("unused", "threshold"), [(schur, 0), (doubling, 10**6)], ids=["doubling", "qz"])
def test_each_route_matches_the_stacked_equations(unused, threshold, monkeypatch):
    monkeypatch.delattr(unused, "from_rule")
    monkeypatch.setattr(attempts, "DOUBLING_FROM", threshold)
    for seed in range(3):
        Gamma, Psi = sparse_model(seed, size=15)
        stacked = sum(np.kron(np.eye(60, k=-lag), matrix) for lag, matrix in Gamma.items())
        expected = np.linalg.solve(stacked, np.kron(np.eye(60, 1), Psi)).reshape(60, *Psi.shape)
        np.testing.assert_allclose(responses(Gamma, Psi), expected[:8], atol=1e-10)


@pytest.mark.parametrize("seed", range(10))
def test_units_do_not_matter(seed):
    Gamma, Psi = sparse_model(seed)
    rows, columns = 10 ** np.random.default_rng(seed).uniform(-8, 8, (2, len(Psi), 1))
    scaled = responses({lag: rows * matrix * columns.T for lag, matrix in Gamma.items()}, rows * Psi)
    np.testing.assert_allclose(scaled * columns, responses(Gamma, Psi), atol=1e-8)


def test_a_family_keeps_a_link_that_the_users_units_hide():
    equations = [
        "1.1*a*p = u",
        "1.1*b*q = 0.5*d*s(+2) + 0.5*c*r - a*p(-1) - 0.6*u",
        "1.1*c*r = 0.5*b*q(+2) + 0.9*d*s(+2) + 0.5*d*s",
        "1.1*d*s = 0.5*c*r + 0.9*b*q(-1) - 1.5*a*p(-2)",
    ]
    model = zs.Model.from_equations(equations, "p q r s", "u", values=dict.fromkeys("abcd", 1))
    expected = np.asarray(model.solve(symbols=[]).select(0).irf(8))
    for small in (1e-7, 1e-8, 1e-9):
        units = np.array([small, 3e8, 6e6, 5e4])
        found = model.solve_numeric(dict(zip("abcd", units.tolist(), strict=True))).select(0)
        np.testing.assert_allclose(np.asarray(found.irf(8)) * units[:, None], expected, atol=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_coefficients_that_are_rounding_error_do_not_matter(seed):
    Gamma, Psi = sparse_model(seed, size=12)
    random = np.random.default_rng(seed)
    noisy = {lag: matrix + 1e-30 * (random.random(matrix.shape) < 0.01) for lag, matrix in Gamma.items()}
    np.testing.assert_allclose(responses(noisy, Psi), responses(Gamma, Psi), atol=1e-9)


@pytest.mark.parametrize(
    ("own", "verdict"),
    [
        ({0: 1, 1: -1}, "unique"),
        ({0: 1, 1: -1.01}, "none"),
        ({0: 1, -1: -1.01}, "indeterminate"),
        ({-1: 1}, "indeterminate"),
    ],
)
def test_one_more_equation_sets_the_verdict_of_a_large_model(own, verdict):
    Gamma, Psi = sparse_model(0)
    Gamma = {lag: np.pad(matrix, (0, 1)) for lag, matrix in Gamma.items()}
    for lag, weight in own.items():
        Gamma[lag][-1, -1] = weight
    Gamma[0][-1, :-1] = 0.1
    model = zs.Model.from_matrices(Gamma, {0: np.pad(Psi, ((0, 1), (0, 0)))})
    solution = model.solve_numeric()
    assert (solution.verdict, solution.stationary) == (verdict, verdict == "indeterminate")


def test_a_wrong_factorisation_is_never_returned(monkeypatch):
    factorise = schur.factorise

    def spoiled(form, count, settle):
        factors = factorise(form, count, settle)
        return replace(factors, transition=factors.transition * 1.001)

    monkeypatch.setattr(schur, "factorise", spoiled)
    with pytest.raises(zs.ZsolveError, match="misses its equations"):
        zs.Model.from_equations(["y = 0.4*y(+1) + 0.4*y(-1) + e(-9)"], "y", "e").solve_numeric()
