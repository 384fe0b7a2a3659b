import numpy as np
import pytest
import sympy as sp
from cases import CASES, build
from language.dynare_forms import FORMS
from language.octave import needs_dynare, run_dynare

import zsolve as zs

z = zs.z
rho = sp.Symbol("rho", positive=True)


def asset(**keywords):
    keywords.setdefault("values", {"beta": 0.9})
    return zs.Model.from_equations("p = beta*p(+1) + d + u(-1)", "p", "d u", **keywords)


MODELS = {
    "arma": lambda: asset(
        wold={"d": "(1 + theta*z)/((2 - z)*(1 - rho*z))", "u": "1/(1 - z)"},
        values={"beta": 0.9, "theta": 3, "rho": "beta^2/3", "s": 2},
        covariance={"d": "s^2", ("d", "u"): -0.5},
    ),
    "varma": lambda: asset(wold=sp.Matrix([[1 - z / 2, z / 3], [z / 5, 1 - z / 4]]).inv() * sp.diag(1 + z, 2)),
    "awkward_names": lambda: zs.Model.from_equations(
        [
            '[name="Tobin\'s @{q}"] π = if*π(+1) + order*EXPECTATION(-2)(Steady + ε) + pi(-1) + 1',
            "Steady = zeros*Steady(-1) + z*ε + i*e*disp*_x(+1) + _x(-2)",
            "pi = λ*pi(-1) + Steady/(1 - λ)^2",
        ],
        "π Steady pi",
        "ε _x unused",
        values={"if": 0.5, "order": "1/3", "zeros": 0.7, "z": 2, "λ": -0.25, "i": 2, "e": 3, "disp": 4},
    ),
    "functions": lambda: zs.Model.from_equations(
        "y = (norminv(a) - normcdf(a)*tanh(a) + a^-b/2^(1/3) - max(a, b)*erfc(b) + 0.3^0.37)*y(-1)/9"
        " + (cosh(a)*abs(-b)/sqrt(a + b) + normpdf(b) + exp(1) - (a^b)^a + (-a)^3/a^(3/2))*e",
        "y",
        "e",
        values={"a": 0.7, "b": "log(2)"},
    ),
    "drift": lambda: zs.Model.from_equations(["y = 1 + y(-1) + g", "g = 0.5*g(-1) + e"], "y g", "e"),
    "float_arrays": lambda: zs.Model.from_matrices(
        {-1: [[-0.5, 0], [0, 0]], 0: [[1, -1 / 3], [0, 1]], 2: [[1e-9, 0], [0, -0.4]]},
        {0: [[0], [1e3]]},
        variables=["real wage", "2nd"],
    ),
    "lag_polynomials": lambda: zs.Model([[1 - rho / z]], [[1 + z]], [[1 / (1 - rho * z / 2)]], values={rho: 0.5}),
}
UNIQUE = [name for name, case in CASES.items() if "irf" in case]


def responses(model):
    return np.asarray(model.solve_numeric().irf(6))


def covariance(model):
    return np.array(model.covariance.xreplace({p: model.values[p] for p in model.covariance.free_symbols}), float)


def assert_reads_back(model, load):
    again = load(model.to_mod())
    np.testing.assert_allclose(responses(again)[:, : len(model.variables)], responses(model), rtol=1e-8, atol=1e-9)
    np.testing.assert_allclose(covariance(again), covariance(model))


@pytest.mark.parametrize("name", MODELS)
def test_written_models_read_back(name, load):
    assert_reads_back(MODELS[name](), load)


@pytest.mark.parametrize("name", [name for name in UNIQUE if "exp(" not in str(CASES[name]["wold"])])
def test_written_cases_give_their_known_responses(name, load):
    again = load(build(name).to_mod())
    expected = np.array(CASES[name]["irf"])
    np.testing.assert_allclose(responses(again)[:, : expected.shape[1]], expected, atol=1e-7)


@pytest.mark.parametrize("name", ["local", "correlation_first", "predetermined_elsewhere", "steady_state_coefficient"])
def test_loaded_files_read_back(name, load):
    assert_reads_back(load(FORMS[name].text), load)


@needs_dynare
def test_dynare_gives_the_same_responses(tmp_path):
    models = {name: make() for name, make in MODELS.items()}
    results = run_dynare({name: model.to_mod() for name, model in models.items()}, tmp_path)
    assert set(results) == set(models)
    for name, model in models.items():
        theirs = np.reshape(results[name]["irf"], (6, -1, len(model.shocks)))[:, : len(model.variables)]
        np.testing.assert_allclose(theirs, responses(model), rtol=1e-7, atol=1e-8, err_msg=name)
        np.testing.assert_allclose(results[name]["covariance"], covariance(model).ravel(), err_msg=name)


def test_definitions_labels_and_tags_survive(load):
    text = "var y $\\hat y$ (long_name='output'); varexo e; parameters a b; b = 0.5; a = 1 - b/3;"
    written = load(text + "model; [name='law'] y = a*y(-1) + e; end;").to_mod()
    for line in ("y $\\hat y$ (long_name='output')", "b = 0.5;\na = 1 - b/3;", "[name='law']", "y = a*y(-1) + e;"):
        assert line in written


def test_changed_names_and_dropped_constants_are_remarked_on():
    assert "// pi_ stands for π." in MODELS["awkward_names"]().to_mod()
    assert "Constants are left out" in MODELS["drift"]().to_mod()
    assert "y = 0.5*y(-1) + e + 1;" in zs.Model.from_equations("y = 1 + y(-1)/2 + e", "y", "e").to_mod()


def test_a_missing_value_is_left_to_be_filled_in():
    with pytest.warns(zs.ZsolveWarning, match="needs a value for `beta`"):
        assert "// beta needs a value." in asset(values={}).to_mod()


@pytest.mark.parametrize(
    ("process", "cause"),
    [
        ("A(z)", "not a ratio of polynomials"),
        ("exp(z)", "not a ratio of polynomials"),
        ("(1 - z)^(-0.3)", "not a ratio of polynomials"),
        ("1/(1 - 2*z)", "pole inside"),
        ("1/(1 - z/beta)", "pole inside"),
        ("1/z", "pole inside"),
    ],
)
def test_processes_that_dynare_lacks_are_refused(process, cause):
    with pytest.raises(zs.ZsolveError, match=cause):
        asset(wold={"d": process}).to_mod()


def test_a_repeated_unit_root_is_no_pole_inside():
    assert "d_process(-4)" in asset(wold={"d": "1/(1 - z)^4"}).to_mod()


def test_an_existing_file_is_replaced_only_if_asked(tmp_path):
    path = tmp_path / "asset.mod"
    path.write_text("mine")
    with pytest.raises(zs.ZsolveError, match="overwrite=True"):
        asset().to_mod(path)
    with pytest.raises(zs.ZsolveError, match="not a ratio"):
        asset(wold={"d": "A(z)"}).to_mod(path, overwrite=True)
    assert path.read_text() == "mine"
    assert asset().to_mod(path, overwrite=True) == path.read_text()
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("where", "cause"), [("no/such/a.mod", "Cannot write"), (".", "Choose another path")])
def test_paths_that_cannot_be_written(tmp_path, where, cause):
    with pytest.raises(zs.ZsolveError, match=cause):
        asset().to_mod(tmp_path / where, overwrite=True)
