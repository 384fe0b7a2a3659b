"""Slips that newcomers make. Each message says what to type, and doing so works."""

import json
import pickle
import re
import warnings

import nbformat
import numpy as np
import pytest
import sympy as sp
from nbclient import NotebookClient

import zsolve as zs
from zsolve.cli import main

typed = zs.Model.from_equations
both_engines = pytest.mark.parametrize("solve", [zs.Model.solve, zs.Model.solve_numeric])


@both_engines
@pytest.mark.parametrize(
    ("term", "named", "advised"),
    [
        ("E(p(+1))", "`E`", "p(+1)"),
        ("E_t(p(+1))", "`E_t`", "p(+1)"),
        ("Et[p(+1)]", "`Et`", "p(+1)"),
        ("E_t p(+1)", "`E_t`", "p(+1)"),
        ("E_t p_{t+1}", "`E_t`", "p(+1)"),
        ("E_{t}*p(+1)", "`E_{t}`", "p(+1)"),
        (r"\mathbb{E}_t p(+1)", r"`\mathbb{E}_t`", "p(+1)"),
        ("EXPECTATION(p(+1))", "`EXPECTATION`", "p(+1)"),
        ("E_t*p(+1)", "`E_t`", "x(+1)"),
        ("E*(p(+1))", "`E`", "x(+1)"),
        ("E_{t-2}[p]", "`E_{t-2}`", "EXPECTATION(-2)(p)"),
        ("E(-1)(p)", "`E`", "EXPECTATION(-1)(p)"),
        ("L(p)", "`L`", "p(-1)"),
        ("L*p", "`L`", "x(-1)"),
        ("z*p", "`z`", "x(-1)"),
    ],
)
def test_operators_of_other_notations(solve, term, named, advised):
    with pytest.raises(zs.ZsolveError, match=f"1:9: .*{re.escape(named)}.*{re.escape(advised)}"):
        solve(typed(f"p = 0.5*{term} + d", "p", "d"))
    assert solve(typed(f"p = 0.5*{advised.replace('x', 'p')} + d", "p", "d")).verdict == "unique"


def test_the_same_names_serve_as_variables_and_parameters():
    assert typed("E = L*E(+1) + E_t*d", "E", "d").solve({"L": 0.5, "E_t": 2})["E"] == sp.Symbol("E_t")
    with pytest.raises(zs.ZsolveError, match="nonlinear"):
        typed("E = E(+1)*E + d", "E", "d")


def test_double_equals(load):
    for job in (lambda: typed("p == p(+1)/2 + d", "p", "d"), lambda: load("var p; varexo d; model; p == d; end;")):
        with pytest.raises(zs.ZsolveError, match="a single `=`"):
            job()
    with pytest.raises(zs.ZsolveError, match="nonlinear"):
        typed("p = (a == 1)*p*d", "p", "d")


@pytest.mark.parametrize("equations", ["p = d", ["p = d"], [sp.Eq(*sp.symbols("p d"))]])
def test_equations_given_for_matrices(equations):
    for job in (
        lambda: zs.Model(equations, "p", "d"),
        lambda: zs.Model(equations, variables="p", shocks="d"),
        lambda: zs.Model(equations=equations, variables="p", shocks="d"),
        lambda: zs.Model.from_matrices(equations, "p", "d"),
    ):
        with pytest.raises(zs.ZsolveError, match=r"from_equations\(equations, variables=.*, shocks=.*\)"):
            job()
    assert typed(equations, variables="p", shocks="d").solve()["p"] == 1


@both_engines
def test_with_no_values_the_advised_assumption_gives_the_formula(solve):
    model = typed("p = beta*p(+1) + d", "p", "d", wold="1/(1 - rho*L)")
    with pytest.raises(zs.ZsolveError, match=r"no value.*model\.regimes\(\)") as error:
        solve(model)
    assume = re.search('assume="(.*?)"', error.value.message)[1]
    assert model.solve(assume=assume)["p"] == model.solve({"beta": 0.9, "rho": 0.5})["p", "d"]


def test_assuming_is_not_advised_where_only_a_number_serves():
    with pytest.raises(zs.ZsolveError, match="no value") as error:
        typed("p = d", "p", "d", covariance={"d": "s"}).solve().variance()
    assert "assume" not in error.value.message


def test_the_command_assumes(tmp_path, capsys):
    path = tmp_path / "price.mod"
    path.write_text("var p; varexo d; parameters beta; model(linear); p = beta*p(+1) + d(-1); end;")
    assert main(["solve", str(path)]) == 2
    assert "--assume" in capsys.readouterr().err
    assert main(["solve", str(path), "--assume", "0 < beta", "--assume", "beta < 1", "--json", "--irf", "2"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert sp.sympify(record["transfer"][0][0]) == zs.load(path).solve({"beta": 0.5})["p"]
    assert (record["irf"], record["roots"], record["point"]) == (None, None, {})
    assert main(["solve", str(path), "--assume", "0 < beta < 1", "--set", "beta=0.5", "--json", "--irf", "2"]) == 0
    assert json.loads(capsys.readouterr().out)["irf"] == [[[0.5]], [[1.0]]]
    assert main(["solve", str(path), "--assume", "0 < beta < 1", "--numeric"]) == 2


def test_a_shock_must_be_named_only_where_there_are_several():
    solution = typed("p = 2*d", "p", "d").solve()
    assert solution["p"] == solution[sp.Symbol("p")] == solution["p", "d"] == 2
    with pytest.raises(zs.ZsolveError, match="Give a variable and a shock"):
        typed("p = d + u", "p", "d u").solve()["p"]


y, u, t = sp.symbols("y u t")
Y, beta = sp.Function("y"), sp.Symbol("beta", positive=True)


@pytest.mark.parametrize(
    "equations",
    [
        sp.Eq(y, beta * Y(1) + 0.25 * Y(-1) + u),
        [sp.Eq(Y(t), beta * Y(t + 1) + Y(t - 1) / 4 + sp.Function("u")(t))],
        [sp.IndexedBase("y")[t] - beta * sp.IndexedBase("y")[t + 1] - sp.IndexedBase("y")[t - 1] / 4 - u],
    ],
)
def test_sympy_equations_are_those_typed_and_keep_their_symbols(equations):
    model = typed(equations, [y], [u], values={beta: 0.5})
    expected = typed("y = 0.5*y(+1) + 0.25*y(-1) + u", "y", "u").solve_numeric().irf(5)
    np.testing.assert_allclose(model.solve().irf(5), expected)
    assert model.parameters == (beta,)


def test_sympys_constants_and_floats_keep_their_values():
    solution = typed([sp.Eq(sp.Symbol("pi"), sp.pi * sp.E * u), sp.Eq(y, (0.1 + 0.2) * u)], "pi y", "u").solve()
    assert (solution["pi"], solution["y"]) == (sp.pi * sp.E, sp.Rational("0.30000000000000004"))


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        (y == u, "sympy.Eq"),
        (sp.Eq(y, y), "evaluate=False"),
        (y > u, "must be text"),
        (sp.Eq(y, Y(2 * t) + u), "whole number"),
        (sp.Eq(y, sp.Symbol("a + b") * u), "cannot be a name"),
        (sp.Eq(y, sp.I * u), "must be real"),
    ],
)
def test_what_is_no_sympy_equation(equation, cause):
    with pytest.raises(zs.ZsolveError, match=cause):
        typed([equation], "y", "u")


@both_engines
def test_a_term_with_no_value_warns_by_name(solve, load):
    for model in (
        typed("p = p(+1)/2 + d + cost", "p", "d"),
        typed("p = p(+1)/2 + d + s*cost", "p", "d", values={"s": 2}),
        typed("p = p(+1)/2 + d + c", "p", "d", values={"c": "2*cost"}),
        load("var p; varexo d; parameters cost; model(linear); p = p(+1)/2 + d + cost; end;"),
    ):
        with pytest.warns(zs.ZsolveWarning, match=r"`cost` has no value.*`shocks=`") as caught:
            solve(model)
        assert [warning.filename for warning in caught] == [__file__]
        with warnings.catch_warnings(action="error"):
            solve(model, {"cost": 1})
            solve(model.replace(values={"cost": "1/3"}))
    with warnings.catch_warnings(action="error"):
        assert solve(typed("p = p(+1)/2 + d + cost", "p", "d cost")).irf(1)["p", "cost"] == pytest.approx([1])


@pytest.mark.filterwarnings("error")
def test_no_such_warning_from_a_sweep_or_of_a_parameter_that_is_assumed():
    typed("p = b*p(+1) + d + cost", "p", "d").sweep(b=[0.5, 2], numeric=True, progress=False)
    typed("p = b*p(+1) + d + 1 - b", "p", "d").solve(assume="0 < b < 1")


@pytest.mark.parametrize("given", [{"values": {"k": 1}}, {"assume": "k > 0"}])
def test_a_planner_is_warned_too(given):
    with pytest.warns(zs.ZsolveWarning, match="`cost` has no value"):
        zs.optimal_policy(
            "p = p(+1)/2 + k*x + d + cost", "p^2 + x^2", discount=0.9, variables="p x", shocks="d", **given
        )


def test_a_notebook_shows_the_line_and_a_caret_and_none_of_our_frames(tmp_path):
    (tmp_path / "m.mod").write_text("var y; varexo e;\n@#define k = 1\nmodel;\n\ty = y(-@{k}) + aa*e; // note\nend;")
    marked = {
        "zs.Model.from_equations(['w = e', 'y = 2*y(-1)*e'], 'w y', 'e')": ("y = 2*y(-1)*e", "2*y"),
        "zs.Model.from_equations('w = e // a\\n y = rho*w // b', 'w y', 'e').solve()": ("y = rho*w // b", "rho"),
        "zs.forecast('1/(1 - 0.5z)')": ("1/(1 - 0.5z)", "z)"),
        "zs.load('m.mod')": ("y = y(-@{k}) + aa*e; // note", "aa"),
    }
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(f"import zsolve as zs\n{c}") for c in marked])
    NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": tmp_path}}).execute()
    for cell, (code, (line, fault)) in zip(notebook.cells, marked.items(), strict=True):
        (shown,) = cell.outputs
        caret = " " * line.index(fault) + "^"
        assert shown.traceback == [f"Line 2: {code}", "", f"    {line}", f"    {caret}", f"ZsolveError: {shown.evalue}"]


def test_the_excerpt_of_a_long_line_is_cut_and_survives_pickling():
    with pytest.raises(zs.ZsolveError) as error:
        typed("y = " + "e + " * 100 + "y*y" + " + e" * 100, "y", "e")
    line, caret = pickle.loads(pickle.dumps(error.value)).location.excerpt()
    assert len(line) < 110
    assert line[len(caret) - 1 :].startswith("y*y")


@both_engines
def test_with_some_values_the_advice_keeps_them(solve):
    model = typed("p = a*beta*p(+1) + d(-1)", "p", "d", values={"a": 0.5})
    with pytest.raises(zs.ZsolveError, match="no value") as error:
        solve(model)
    advised = dict(re.findall(r'(assume|symbols)="(.*?)"', error.value.message))
    assert sp.expand(model.solve(**advised)["p"]) == sp.Symbol("beta") / 2 + zs.z
    with pytest.raises(zs.ZsolveError, match="unless `symbols`"):
        model.solve(assume=advised["assume"])


@pytest.mark.parametrize(("term", "name"), [("(1 + L/2)*d", "L"), ("E_t*d", "E_t")])
def test_an_operator_is_recognised_where_no_values_are_needed_and_in_a_file(term, name, load):
    model = typed(f"p = b*p(+1) + {term}", "p", "d")
    for job in (model.regimes, lambda assume: model.solve(assume=assume)):
        with pytest.warns(zs.ZsolveWarning, match=f"`{name}` is an ordinary name"):
            job("0 < b < 1")
        with warnings.catch_warnings(action="error"):
            job(f"0 < b < 1, {name} > 0")
    with pytest.raises(zs.ZsolveError, match=f"not declared.*`{name}` is an ordinary name"):
        load(f"var p; varexo d; model(linear); p = {term}; end;")


def test_a_matrix_of_equations_and_bare_symbols_serve_but_a_dict_does_not():
    assert typed(sp.Matrix([y - beta * u]), y, u).solve({beta: 2})[y] == beta
    with pytest.raises(zs.ZsolveError, match="must be text"):
        typed({"y": "2*u"}, "y", "u")


def test_a_file_given_for_matrices(tmp_path):
    for path in ("m.mod", tmp_path / "m.mod"):
        with pytest.raises(zs.ZsolveError, match=r"zs\.load\(path\)"):
            zs.Model(path)


@pytest.mark.parametrize("process", ["u = 0.9*u(-1) + e", "u(+1) = 0.9*u + e", "[1, 0.9]"])
def test_a_process_typed_as_an_equation_or_a_list(process):
    with pytest.raises(zs.ZsolveError, match=r"function of the lag z.*\(1 - rho\*z\)"):
        typed("y = u", "y", "u", wold={"u": process})


@both_engines
@pytest.mark.filterwarnings("error")
def test_an_unknown_level_is_no_forgotten_shock(solve, load):
    text = "var y; varexo e; initval; e = mystery(3); end; model(linear); y = y(-1)/2 + e; end;"
    with pytest.raises(zs.ZsolveError, match="`e_ss` has no value"):
        solve(load(text)).simulate(2)
    assert np.asarray(solve(load(text), {"e_ss": 1}).steady_state()) == pytest.approx([2])


def test_a_file_is_not_written_without_a_forgotten_shock_in_silence():
    with pytest.warns(zs.ZsolveWarning, match="`cost` has no value"):
        typed("p = p(+1)/2 + d + cost", "p", "d").to_mod()


def test_a_notebook_names_only_public_errors():
    with pytest.raises(zs.ZsolveError) as error:
        zs.optimal_policy("p = x + u", "p^3", variables="p x", shocks="u", discount=0.9)
    assert error.value._render_traceback_()[-1].startswith("ZsolveError: ")
