"""The classical methods against printed numbers, against their own equations, and beside our engine."""

import pickle

import numpy as np
import pytest
from cases import CASES, build

import zsolve as zs
from zsolve.classical import binder_pesaran, gensys, klein

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

PHILLIPS = {1: [[-0.591, 0], [0, 0]], 0: [[1, -0.05], [0, 1]], -1: [[-0.378, 0], [0.1, -0.9]]}
UNIT_ROOT = {1: [[-0.4, 0], [0, 0]], 0: [[1, -0.05], [0, 1]], -1: [[-0.6, 0], [0, -0.9]]}
RATIONAL = [
    name
    for name, case in CASES.items()
    if not {"A(z)", "exp(z)"} & set(case["wold"].values()) and not case.get("exact_only")
]


def test_klein_gives_the_printed_phillips_curve():
    result = klein(PHILLIPS)
    np.testing.assert_allclose(result.Pi[0], [[0.51169, 0.27159], [-0.1, 0.9]], atol=1e-5)
    np.testing.assert_allclose(result.Qs, [[1.4335, 0.30176], [0, 1]], atol=1e-5)
    assert result.roots.modulus == pytest.approx([0.60319, 0.8085, 1.1804, np.inf], abs=1e-4)
    np.testing.assert_array_equal(
        result.canonical.A, np.block([[np.array(PHILLIPS[0]), np.array(PHILLIPS[1])], [np.eye(2, 4)]])
    )
    np.testing.assert_array_equal(result.canonical.B[:2, :2], -np.array(PHILLIPS[-1]))
    assert "0.51169" in repr(pickle.loads(pickle.dumps(result)))
    assert result.roots.to_frame()["modulus"][1] == pytest.approx(0.8085, abs=1e-4)


def test_klein_gives_the_printed_long_run_matrix():
    result = klein(UNIT_ROOT)
    np.testing.assert_allclose(result.Pi[0] - np.eye(2), [[0, 0.1875], [0, -0.1]], atol=1e-12)
    assert result.roots.modulus[:3] == pytest.approx([0.9, 1, 1.5])


def test_klein_with_long_leads_and_lags_and_a_constant_satisfies_the_model():
    random = np.random.default_rng(0)
    A = {j: random.normal(size=(3, 3)) / 10 for j in (-2, -1, 1, 2)} | {0: np.eye(3)}
    Q, Phi, c = random.normal(size=(3, 2)), np.array([[0.5, 0.2], [0, 1]]), np.array([1.0, -2.0])
    result = klein(A, Q, Phi, c)
    y, z = list(random.normal(size=(2, 3))), [random.normal(size=2)]
    for _ in range(3):
        y.append(result.Pi[0] @ y[-1] + result.Pi[1] @ y[-2] + result.Qs @ z[-1] + result.c)
        z.append(c + Phi @ z[-1])
    np.testing.assert_allclose(sum(A[j] @ y[2 + j] for j in A), Q @ z[0], atol=1e-10)


def test_klein_has_no_matrices_unless_the_count_is_right():
    result = klein({0: 1, 1: -2})
    assert (result.verdict, klein({0: 1, -1: -2}).verdict) == ("indeterminate", "none")
    with pytest.raises(zs.ZsolveError, match="0 explosive roots for 1 non-predetermined variable"):
        _ = result.Qs


def test_binder_pesaran_solves_its_quadratic():
    A0, A1, B0, C0 = np.array(PHILLIPS[0]), -np.array(PHILLIPS[-1]), -np.array(PHILLIPS[1]), np.array([1.0, 2.0])
    result = binder_pesaran(A0, A1, B0, np.eye(2), C0)
    A, B = np.linalg.solve(A0, A1), np.linalg.solve(A0, B0)
    assert result.verdict == "unique"
    np.testing.assert_allclose(B @ result.Q @ result.Q - result.Q + A, 0, atol=1e-12)
    np.testing.assert_allclose(result.G, klein(PHILLIPS).Qs, atol=1e-10)
    np.testing.assert_allclose(np.linalg.solve(np.eye(2) - result.Q, result.C), np.linalg.solve(A0 - A1 - B0, C0))
    with pytest.raises(ValueError, match="read-only"):
        result.Q[0, 0] = 0


def present_value_model(beta):
    """y = 1 + beta E_t y(+1) + z, in the variables y and E_t y(+1)."""
    return gensys([[1, -beta], [1, 0]], [[0, 0], [0, 1]], [1, 0], [1, 0], [0, 1])


def test_gensys_gives_the_steady_state_and_the_weights_on_the_future():
    result = present_value_model(0.8)
    assert (result.exists, result.unique) == (True, True)
    assert np.linalg.solve(np.eye(2) - result.G1, result.C) == pytest.approx([5, 5])
    weights = [(result.ywt @ np.linalg.matrix_power(result.fmat, k) @ result.fwt)[0, 0] for k in range(3)]
    assert [result.impact[0, 0], *weights] == pytest.approx(0.8 ** np.arange(4))


def test_gensys_gives_the_sunspot_and_refuses_an_explosive_model():
    result = present_value_model(2)
    assert result.verdict == "indeterminate"
    assert result.loose[:, 0] / result.loose[0, 0] == pytest.approx([1, 0.5])
    with pytest.raises(zs.ZsolveError, match="no bounded solution"):
        _ = gensys(1, 2, None, 1, None).G1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: klein([[1]]), "dict of matrices by date"),
        (lambda: klein({0: np.eye(2), 1: np.eye(3)}), r"A\[1\] is 3×3. It must be 2×2"),
        (lambda: klein({0: np.ones((2, 2))}), "not independent"),
        (lambda: klein({0: 1}, Phi=2), "Phi has an eigenvalue outside"),
        (lambda: klein({0: zs.z}), "holds a symbol"),
        (lambda: binder_pesaran(np.ones((2, 3)), 0, 0, 0), "must be square"),
        (lambda: binder_pesaran(1, np.nan, 0, 1), "NaN"),
        (lambda: binder_pesaran(1, 0.9, 0.9, 1, max_iterations=50), "not converged in 50 steps"),
        (lambda: binder_pesaran(0, 0, 1, 1), "singular"),
        (lambda: binder_pesaran(1, 0, 1, 1, 1), "No constant"),
        (lambda: gensys(np.eye(2), np.eye(2), None, [1, 2, 3], None), "Psi is 3×1"),
    ],
)
def test_bad_matrices(call, message):
    with pytest.raises(zs.ZsolveError, match=message):
        call()


@pytest.mark.parametrize("name", RATIONAL)
def test_cross_check_on_the_known_models(name):
    check = build(name).cross_check()
    assert check["Sims"].verdict == check["zsolve"].verdict == CASES[name]["verdict"]
    assert check.agree == (name != "exists_against_the_root_count")
    if check.agree and CASES[name]["verdict"] == "unique":
        assert max(check[method].difference for method in ("Klein", "Binder-Pesaran", "Sims")) < 1e-9


def test_cross_check_shows_itself():
    check = build("new_keynesian").cross_check({"phi_pi": 0.5})
    assert list(check.to_frame()["verdict"]) == ["indeterminate"] * 4
    assert check["Sims"].difference < 1e-9
    assert "The methods agree." in repr(pickle.loads(pickle.dumps(check)))
    assert "| Binder-Pesaran | indeterminate |" in check._repr_markdown_()


def test_cross_check_says_where_a_method_does_not_apply():
    check = build("non_rational_process").cross_check()
    assert (check["Klein"].verdict, check.agree) == (None, False)
    assert "needs a rational driving process" in repr(check)
