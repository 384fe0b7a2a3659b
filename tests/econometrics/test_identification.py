import pickle

import numpy as np
import pytest
from econometrics.hoffman import OTHERS, small, solved

import zsolve as zs

both = pytest.mark.parametrize("engine", ["solve", "solve_numeric"])


def fisher(process="1/(1 - rho*z)", covariance=None, **values):
    values = {"phi_pi": 1.5, "rho": 0.5} | values
    equations = ["i = pi(+1)", "i = phi_pi*pi + v"]
    return zs.Model.from_equations(equations, "pi i", "v", values=values, wold={"v": process}, covariance=covariance)


@both
def test_the_fisher_model(engine):
    solution = getattr(fisher(), engine)()
    found = solution.identification("pi")
    assert (found.identified, found.rank, found.generic_rank, found.exact) == (False, 2, 2, engine == "solve")
    assert found.groups == (("phi_pi", "var(v)"),)
    assert found.unidentified == ("phi_pi", "var(v)")
    assert "φ_π and var(ε_{v,t}) cannot be told apart" in repr(pickle.loads(pickle.dumps(found)))
    assert solution.identification("pi v")
    assert solution.identification("pi", parameters="phi_pi, rho")
    assert solution.identification("v").groups == (("phi_pi",),)


@both
def test_a_variance_that_has_a_parameter(engine):
    solution = getattr(fisher(covariance={"v": "sigma^2"}, sigma=0.01), engine)()
    assert solution.identification("pi").groups == (("phi_pi", "sigma"),)
    assert solution.identification("pi", parameters=["phi_pi", "v"]).groups == (("phi_pi", "var(v)"),)


@both
def test_covariances_count(engine):
    model = small("y = x + e", wold={}, covariance={("x", "e"): 0.3})
    solution = getattr(model, engine)()
    assert solution.identification().groups == (("var(x)", "var(e)", "cov(x, e)"),)
    assert solution.identification("y x")
    assert solution.identification(parameters="cov(e, x)").rank == 1


@both
@pytest.mark.parametrize("process", ["exp(rho*z)", "(1 - z)^(-rho/2)"])
def test_a_process_that_is_not_rational_breaks_the_tie(engine, process):
    found = getattr(fisher(process), engine)().identification("pi")
    assert (found.identified, found.exact) == (True, engine == "solve")


@both
def test_a_special_calibration(engine):
    found = getattr(small("y = x", shocks="x", wold={"x": "(1 - m*z)/(1 - rho*z)"}, m=0.7), engine)().identification()
    assert (found.rank, found.generic_rank, [set(group) for group in found.groups]) == (2, 3, [{"m", "rho"}])


@both
def test_defined_parameters_follow_their_sources(engine):
    solution = getattr(fisher(phi_pi="1 + a*b", a=1, b=0.5), engine)()
    assert solution.identification("pi v").groups == (("a", "b"),)
    assert solution.identification("pi v", parameters="phi_pi rho")


def test_parameters_that_were_not_kept_as_symbols_are_still_examined():
    found = fisher().solve({"rho": 0.9}, symbols=[]).identification("pi")
    assert (found.groups, found.exact) == ((("phi_pi", "var(v)"),), True)


@both
def test_a_member_of_an_indeterminate_family(engine):
    family = getattr(fisher(phi_pi=0.8), engine)()
    with pytest.raises(zs.ZsolveError, match="select"):
        family.identification("pi")
    assert family.select(0.3).identification("pi")
    assert family.select(0.3).identification("pi", parameters="phi_pi rho c_pi_v var(v)")


def test_the_edge_of_a_regime_and_of_stationarity():
    assert fisher(phi_pi=1.00001).solve_numeric().identification("pi").groups == (("phi_pi", "var(v)"),)
    assert fisher(rho=0.9999).solve_numeric().identification("pi v")


def autocovariances(model, values, observed):
    variances = {shock: values.get(f"var({shock})", 1) for shock in model.shocks}
    irf = model.solve_numeric({name: value for name, value in values.items() if "(" not in name}).irf(300)
    paths = np.stack([irf[name] for name in observed], axis=1) * np.sqrt(list(variances.values()))
    return np.array([np.einsum("tik,tjk->ij", paths[lag:], paths[: 300 - lag]) for lag in range(12)]).ravel()


@pytest.mark.parametrize(
    "name", ["lead and lag, AR(2)", "simultaneous", "feedback", "VAR written out", "several dates"]
)
def test_the_rank_is_that_of_the_autocovariances(name):
    model = OTHERS[name][0]
    found, numeric = solved(model).identification(), model.solve_numeric().identification()
    assert (found.exact, found.groups) == (True, numeric.groups)
    values = {name: float(model.values.get(name, 1)) for name in found.parameters}
    moved = [
        [autocovariances(model, values | {name: value + step}, found.observed) for name, value in values.items()]
        for step in (1e-5, -1e-5)
    ]
    singular = np.linalg.svd(np.subtract(*moved), compute_uv=False)
    assert (singular > 1e-7 * singular[0]).sum() == found.rank


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"observed": "pie"}, "Did you mean `pi`"),
        ({"observed": []}, "at least one series"),
        ({"parameters": "roh"}, "not a parameter"),
        ({"parameters": "var(w)"}, "not a shock"),
        ({"parameters": []}, "at least one parameter"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(zs.ZsolveError, match=message):
        fisher().solve().identification(**arguments)


def test_an_unspecified_process_has_no_spectrum():
    with pytest.raises(zs.ZsolveError, match="unspecified"):
        fisher("A(z)").solve().identification()


@pytest.mark.parametrize("solve", [zs.Model.solve, zs.Model.solve_numeric])
def test_an_impossible_covariance_is_refused(solve):
    model = zs.Model.from_equations("y = y(-1)/2 + e + u", "y", "e u", covariance={("e", "u"): 2})
    with pytest.raises(zs.ZsolveError, match="not positive semi-definite"):
        solve(model).identification("y")
