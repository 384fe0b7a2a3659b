"""The table of known models, and what a numeric solution offers to the analysis."""

import gc
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
from cases import CASES, build

import zsolve as zs

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")

CONCRETE = [name for name, case in CASES.items() if "A(z)" not in case["wold"].values() and not case.get("exact_only")]


@pytest.mark.parametrize("name", CONCRETE)
def test_known_model(name):
    case, solution = CASES[name], build(name).solve_numeric()
    assert solution.verdict == case["verdict"]
    assert len(solution.free) == case.get("free", 0)
    assert solution.verify() == (case["verdict"] != "none")
    if case["verdict"] == "unique":
        assert solution.stationary == case.get("stationary", True)
    if "irf" in case:
        np.testing.assert_allclose(solution.irf(6), case["irf"], atol=1e-9)
        np.testing.assert_allclose(pickle.loads(pickle.dumps(solution)).irf(6), case["irf"], atol=1e-9)


def test_roots_are_the_reciprocals_of_the_printed_moduli():
    moduli = [1 / root.modulus for root in build("phillips_curve").solve_numeric().roots]
    assert sorted(moduli) == pytest.approx(CASES["phillips_curve"]["var"]["moduli"], abs=1e-4)


def test_reason_names_only_the_roots_that_block():
    solution = build("decoupled_roots").solve_numeric()
    assert "z = 0.5 and z = 0.8 (equation 2)" in solution.reason
    assert "after a shock to x2" in solution.reason
    assert 'Counting roots would say "unique"' in solution.reason
    with pytest.raises(zs.ZsolveError, match="No bounded solution"):
        solution.irf(3)


@pytest.mark.parametrize("name", ["ladder_hybrid", "news", "two_information_dates", "non_rational_process"])
def test_transfer_is_the_transform_of_the_responses(name):
    solution = build(name).solve_numeric()
    inside = [root.value for root in solution.roots if root.side == "inside"]
    points = np.array([0, 0.3j, 1, np.exp(2j), *inside])
    summed = np.tensordot(points[:, None] ** np.arange(600), np.asarray(solution.irf(600)), axes=1)
    np.testing.assert_allclose(
        solution._solved.unit_process.transfer_at(np.array(points, dtype=complex)), summed, atol=1e-10
    )


@pytest.mark.parametrize("process", ["1/(1 - z/2)", "exp(z)"])
def test_transfer_at_a_unit_root_is_finite_where_the_root_does_not_reach(process):
    model = zs.Model.from_equations(["p = p(-1) + x", "x = 0.5*(p - p(-1)) + e"], "p x", "e", wold={"e": process})
    level, change = model.solve_numeric()._solved.unit_process.transfer_at(np.array([1 + 0j]))[0, :, 0]
    assert np.isinf(level)
    assert change == pytest.approx(2 * complex(model.wold[0].subs(zs.z, 1)), rel=1e-6)


def test_realization_runs_the_recursion_that_it_documents():
    system = build("partial_adjustment").solve_numeric()._solved.unit_process.realization
    later = [system.observation @ np.linalg.matrix_power(system.transition, k) @ system.loading for k in range(5)]
    np.testing.assert_allclose([system.impact, *later], CASES["partial_adjustment"]["irf"], atol=1e-9)


def test_a_non_rational_process_has_no_realization():
    assert not build("non_rational_process").solve_numeric()._solved.unit_process.is_rational


def test_free_constants_are_the_responses_that_they_name():
    family = zs.Model.from_equations(["k = 0.5*k(-1)+ e", "y(+2) = 0.25*y + k"], "k y", "e").solve_numeric()
    assert [symbol.name for symbol in family.free] == ["c_y_e", "c1_y_e"]
    member = family.select({"c_y_e": 2, "c1_y_e": "1/4"})
    assert member.irf(4)["y", "e"] == pytest.approx([2, 0.25, 0.25 * 2 + 1, 0.25 * 0.25 + 0.5])
    assert member.verify()
    assert member.free == ()
    np.testing.assert_allclose(
        family._solved.homogeneous.unit_responses(3)[:, 1], [[1, 0], [0, 1], [0.25, 0]], atol=1e-14
    )
    with pytest.raises(zs.ZsolveError, match="indeterminate"):
        _ = family._solved.unit_process.realization


def test_new_values_reach_the_parameters_defined_from_them():
    model = zs.Model.from_equations(
        ["y = b*y(+1) + e"], "y", "e", values={"r": 1, "b": "1/(1 + r)", "rho": 0.5}, wold={"e": "1/(1 - rho*z)"}
    )
    for values, b in [(None, 0.5), ({"r": 3.0}, 0.25), ({"b": 0.1}, 0.1), ({"r": 0.25}, 0.8), ({"b": "rho/5"}, 0.1)]:
        assert model.solve_numeric(values).irf(1)["y", "e"] == pytest.approx([1 / (1 - b / 2)])
    assert model.solve_numeric({"b": 0.0}).roots == ()
    assert pickle.loads(pickle.dumps(model)).solve_numeric().irf(1)["y", "e"] == pytest.approx([4 / 3])


def test_a_solution_keeps_the_values_that_it_was_given():
    values = {"a": 0.25}
    solution = build("no_leads").solve_numeric(values)
    values["a"] = 9.0
    assert solution._solved.calibration.numbers["a"] * 4 == 1


def test_the_cache_does_not_keep_a_model_alive():
    model = build("new_keynesian")
    model.solve_numeric()
    specification = weakref.ref(model._specification)
    del model
    gc.collect()
    assert specification() is None


def test_float_arrays_are_never_turned_into_equations():
    model = zs.Model.from_matrices({-1: [[-0.5]], 0: [[1.0]], 1: [[-0.3]]}, {0: [[1.0]]})
    assert "One bounded solution" in model.solve_numeric().reason
    assert not {"equations", "system"} & vars(model._specification).keys()


def test_solving_loads_little_of_scipy():
    script = (
        "import sys, zsolve; zsolve.Model.from_matrices({-1: [[-0.5]], 0: [[1.0]]}, {0: [[1.0]]}).solve_numeric();"
        "print([name for name in ('scipy.signal', 'scipy.optimize', 'scipy.stats', 'pandas') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
