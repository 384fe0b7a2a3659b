"""What a Dynare file is refused or warned for, and where."""

import re

import pytest
import sympy as sp
from language.dynare_forms import AR, HEAD, RUN

import zsolve as zs
from zsolve.dynare import modfile


def in_model(line):
    """A file with this as its line 3."""
    return f"var y; varexo e; parameters a; a = 0.5;\nmodel;\n{line}\nend;"


def before_model(lines):
    """A file in which these start at line 2."""
    return f"{HEAD}{lines}\n{AR}"


REFUSED = [
    (in_model("y = a + y*y(-1) + e;"), "3:9", "`y*y(-1)` is nonlinear"),
    (in_model("[name='Euler'] y = e^2;"), "3:20", "In equation 'Euler': `e^2` is nonlinear"),
    (in_model("y = exp(e);"), "3:5", "`exp(e)` is nonlinear"),
    (in_model("y = a/y(-1) + e;"), "3:5", "`a/y(-1)` is nonlinear"),
    (in_model("y = max(y(-1), 0) + e;"), "3:5", "nonlinear"),
    (in_model("y = aa*y(-1) + e;"), "3:5", "`aa` is not declared. Did you mean `a`?"),
    (in_model("y = yy(-1) + e;"), "3:5", "`yy` is not declared. Did you mean `y`?"),
    (in_model("y = y(-1.5) + e;"), "3:5", "whole number"),
    (in_model("y = y(-1001) + e;"), "3:5", "limit of 1000"),
    (in_model("y = a^2^3*e;"), "3:8", "programs differ"),
    (in_model("y = (a*e;"), "3:5", "never closed"),
    (in_model("y = e/(1 - 1);"), "3:7", "divides by zero"),
    (in_model("y = e"), "3:1", "no `;`"),
    (in_model("y = e; y = 2*e;"), "2:1", "2 equations for 1 variable"),
    (in_model("# y = 2; y = e;"), "3:1", "already has a meaning"),
    (in_model("y = 1 + (e + y(-1))*STEADY_STATE(y);"), "3:9", "--set y_ss="),
    (in_model("y = (y(-1) - 4)/STEADY_STATE(y) + e;"), "3:5", "--set y_ss="),
    (in_model("[static] y = f(a); [dynamic] y = y(-1) + e*STEADY_STATE(y);"), "3:10", "--set y_ss="),
    ("// --+ options: exclude_eqs=[a] +--\n" + in_model("y = e;"), "1:1", "`exclude_eqs` changes the model"),
    (in_model("y = e;") + "\nmodel_remove('a');", "5:1", "not supported"),
    ("var y; varexo e;\nmodel; y = e; end\nshocks; end;", "2:15", "needs a `;`"),
    ("var y; varexo e;\nmodel; y = e;", "2:1", "no `end;`"),
    ("var y x; varexo e;\nmodel; y = e; y(-1) = e; end;", "2:1", "No equation holds `x`"),
    ("var y\nvarexo e;\nmodel; y = e; end;", "2:1", "`;` is missing"),
    ("var y; varexo y;\nmodel; y = 1; end;", "1:15", "both as a variable and as a shock"),
    ("var(log) y; varexo e;\nmodel; y = e; end;", "1:1", "not supported"),
    ("var y; varexo e; parameters z z_;\nmodel; y = z*z_*e; end;", "2:1", "`z` and `z_`"),
    ("", "1:1", "no `model"),
    (before_model("/* open"), "2:1", "never closed"),
    (before_model("a = 0.5\nb = 2;"), "3:1", "missing"),
    (before_model("a = 0,5;"), "2:6", "not expected"),
    (before_model("a = 0.5; steady\na = 0.2;"), "3:1", "`;` is missing"),
    (before_model("a = 1; shocks; var u = 1; end;"), "2:20", "not declared as a shock"),
    (before_model("a = 1; shocks; var e = -1; end;"), "2:16", "negative"),
    (before_model("a = 1; varexo u; shocks; corr e, u = 2; end;"), "2:26", "between -1 and 1"),
    # Values that only MATLAB has
    (before_model("load values.mat"), "2:1", "--set a="),
    (before_model("load values.mat\na = estimate;"), "2:1", "--set estimate="),
    (before_model("load values\nset_param_value('a', a)"), "2:1", "--set a="),
    (before_model("load values\nset_param_value('a', a/100)"), "3:22", "--set a="),
    (before_model("parameters b; a = b; b = a;"), "2:19", "--set a="),
    (before_model("a = fzero(f, 1);"), "2:5", "--set a="),
    (before_model("v = [1 2];\na = v(2);"), "3:5", "--set a="),
    (before_model("h = 1;\nh(1) = 2;\na = h;"), "3:1", "--set h="),
    (before_model("h = 1;\n[g, h] = deal(1, 2);\na = h;"), "3:1", "--set h="),
    (before_model("a = 0.5;\nif flag\n a = 0.9;\nend"), "4:2", "inside MATLAB's `if flag`"),
    (before_model("h = 0;\nfor k = 1:3, h = h + k; end\na = h;"), "3:14", "inside MATLAB's `for"),
    (before_model("a = 0.5;\nset_param_value('a', rand(1))"), "3:22", "--set a="),
    (before_model("a = 0.5;\nM_.params(strmatch('a', M_.param_names)) = x(1);"), "3:1", "--set a="),
    (before_model("a = 0.5;\nif flag\nelse if 1\nend\na = 0.9;\nend"), "6:1", "inside MATLAB's `if flag`"),
    (before_model("h = 0;\na = 0.5;\nfor k = 1:2\nif h\na = 0.9;\nend\nh = 1;\nend"), "6:1", "inside MATLAB's"),
    (in_model("# k = y*y; y = k + e;"), "3:7", "`y*y` is nonlinear"),
    # Macros
    (before_model("@#for k in 1:9000\na = exp(1/@{k})^2;\n@#endfor"), "3:\\d+", "1000000 steps"),
    (before_model('@#include "absent.mod"'), "2:1", "`absent.mod` is missing"),
    (before_model('@#include "model.mod"'), "2:1", "circular: model.mod → model.mod"),
    (before_model("@#for k in 1:1e9\n@#endfor"), "2:1", "1000000 steps"),
    (before_model("@#define f(x) = f(x)\na = @{f(1)};"), "3:5", "without end"),
    (before_model("@#if 1"), "2:1", "no `@#endif`"),
    (before_model("@#endfor"), "2:1", "belongs to no"),
    (before_model("@#defin n = 1"), "2:1", "Did you mean `define`?"),
    (before_model("a = @{n};"), "2:5", "-D n="),
    (before_model('@#error "no such case"'), "2:1", "no such case"),
    (before_model('@#if "yes"\n@#endif'), "2:1", "of type string"),
    (in_model("@#for k in 1:2\n@#endfor\ny = @{10*10}*e*e;"), "5:5", "nonlinear"),
]


@pytest.mark.parametrize(("text", "place", "cause"), REFUSED, ids=range(len(REFUSED)))
def test_refusals_name_file_line_column_and_cause(text, place, cause, load):
    with pytest.raises(zs.ZsolveError, match=rf"model\.mod:{place}: .*{re.escape(cause)}"):
        load(text)


def test_a_fault_in_an_included_file_is_placed_there(load):
    with pytest.raises(zs.ZsolveError, match=r"part\.mod:2:5: `e\*e` is nonlinear"):
        load(in_model('@#include "part.mod"'), {"part.mod": "\ny = e*e;"})


def test_values_supply_what_matlab_would(load):
    model = load(before_model("load values.mat\na = estimate/2;"), values={"estimate": 1, "a": "estimate/4"})
    assert model.values["a"] == sp.Rational(1, 4)


def test_an_unknown_value_that_the_responses_do_not_need_is_only_noted(load):
    model = load(before_model("a = 0.5; parameters b; b = fzero(f, 1);") + "shocks; var e = sizes(2); end;")
    assert model.solve_numeric().verdict == "unique"
    assert any("`var_e` is left without a value" in note for note in model.notes)


@pytest.mark.parametrize("lines", ["", "a = 2*pi; var pi; model; pi = y; end;"])
def test_a_value_that_nothing_gives_is_refused_on_solving(lines, load):
    with pytest.raises(zs.ZsolveError, match=r"model\.mod:\d+:\d+: .* no value"):
        load(before_model(lines)).solve_numeric()


@pytest.mark.parametrize(
    "line",
    [
        "load values.mat",
        "calibrate",
        "eval(['a' '= 2'])",
        "set_param_value(name, 2)",
        "M_.params(k) = 2;",
        "M_.params = x;",
        "load_params_and_steady_state('values.txt');",
        "h = 1; a = 0.9;",
        "estimation(datafile=d); stoch_simul;",
        "osr;",
        "if a > 1\na = 0.9;\nend",
        "stoch_simul(loglinear);",
        "stoch_simul(qz_criterium=1.05);",
        "options_.qz_criterium = 0.99;",
        "options_ = setfield(options_, 'qz_criterium', 1.05);",
        "if 1, options_.loglinear = true; end",
        "oo_.exo_steady_state(1) = 1;",
        "homotopy_setup; a, 0.7; end; steady(homotopy_mode=1);",
        "identification; stoch_simul;",
        "perfect_foresight_solver(lmmcp);",
        "occbin_solver;",
    ],
)
def test_a_skipped_line_that_may_change_the_numbers_is_warned_of(line, load):
    with pytest.warns(zs.ZsolveWarning, match=r"model\.mod:4:"):
        assert load(f"{HEAD}a = 0.5;\n{AR}{line}\n").values["a"] == sp.S.Half


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "lines",
    [
        "stoch_simul(order=2, qz_criterium=1.000001, hp_filter=1600, periods=100, dr=cycle_reduction) y;",
        "options_.qz_criterium = 1 + 1e-6; options_.loglinear = 0; options_.nograph = 1;",
        "if 0\nstoch_simul(loglinear);\nend",
        "homotopy_setup; a, 0.7; end; steady(homotopy_mode=0);",
        "histval; y(0) = 1; end; initval; y = 2; e = 0; end; steady; check;",
        "varobs y; estimation(datafile=d, presample=4, prefilter=1);",
        "dynare_sensitivity(identification=1);",
        f"{RUN}stoch_simul(qz_criterium=2);\nshocks; var nothing = 1; end;\na = 0,5;",
    ],
)
def test_a_skipped_line_that_changes_nothing_is_not_warned_of(lines, load):
    assert load(f"{HEAD}a = 0.5;\n{AR}{lines}\n").values["a"] == sp.S.Half


def test_a_value_that_is_loaded_and_passed_on_is_given_once(load):
    text = before_model("parameters b;\nload values\nset_param_value('b', b)\nh = b/2;\na = h;")
    with pytest.warns(zs.ZsolveWarning, match="never run"):
        assert load(text, values={"b": 1}).values["a"] == sp.S.Half


@pytest.mark.filterwarnings("error")
def test_code_after_the_first_solving_command_is_no_cause_for_warning(load):
    assert load(before_model("a = 0.5;") + RUN + "load results.mat\ncalibrate").values["a"] == sp.S.Half


STEADY_STATE_FILE = "function [ys, params, check] = model_steadystate(ys, exo, M_, options_)\n{}\nys = 0;"


@pytest.mark.parametrize(
    ("line", "name", "code"),
    [
        ("", "model_steadystate.m", STEADY_STATE_FILE.format("a = 0.9;\neval(['params(1) = ' name])")),
        ("calibrate", "calibrate.m", "% values\nset_param_value('a', 0.9)"),
        ("ok = calibrate(1);", "calibrate.m", "function ok = calibrate(k)\nset_param_value('a', k)"),
        ("h = 1;\nrun('calibrate.m')\na = h;", "calibrate.m", "\nh = 0.9;"),
    ],
)
def test_a_value_that_a_matlab_file_sets_is_refused(line, name, code, load):
    with pytest.raises(zs.ZsolveError, match=rf"{name}:2:1: .*--set"):
        load(before_model(f"a = 0;\n{line}"), {name: code})


@pytest.mark.filterwarnings("error")
def test_a_steady_state_file_that_only_reads_parameters_is_harmless(load):
    code = STEADY_STATE_FILE.format("a = M_.params(1);\nparams = M_.params; % params(1) = 2")
    assert load(before_model("a = 0.5;"), {"model_steadystate.m": code}).values["a"] == sp.S.Half


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"values": {"aa": 1}}, "Did you mean `a`?"),
        ({"values": {"y": 1}}, "`y` is not a parameter"),
        ({"values": {"a": float("nan")}}, "NaN"),
        ({"values": [1]}, "must be a dict"),
        ({"defines": {"rules": 1}}, "Did you mean `rule`?"),
        ({"defines": {"rule": None}}, "A macro variable is"),
        ({"wold": {"u": "1 + z"}}, "`u` is not a shock"),
    ],
)
def test_bad_arguments(keywords, cause, load):
    with pytest.raises(zs.ZsolveError, match=re.escape(cause)):
        load(before_model("@#define rule = 1\na = 0.5;"), **keywords)


def test_what_is_no_model_file(tmp_path):
    (tmp_path / "data.mat").write_bytes(b"MATLAB 5.0\0\0\0\1\2\3" * 3)
    for path, cause in [
        (tmp_path / "absent.mod", "Cannot read"),
        (tmp_path, "Cannot read"),
        (tmp_path / "data.mat", "not a text file"),
        (HEAD + AR, "not its text"),
        (3, "not int"),
    ]:
        with pytest.raises(zs.ZsolveError, match=cause):
            zs.load(path)


def test_a_planners_problem_is_read_uncounted(tmp_path):
    path = tmp_path / "policy.mod"
    path.write_text(
        "var pi x; varexo u; parameters beta w; beta = 0.99; w = 0.25;\nmodel(linear); pi = beta*pi(+1) + x + u; end;\n"
        "planner_objective pi^2 + w*x^2;\ndiscretionary_policy(instruments=(x), planner_discount=beta);"
    )
    problem = modfile.read_mod(path).planner.problem
    assert (problem.policy, problem.instruments, str(problem.discount)) == ("discretion", ("x",), "beta")
    assert list(problem.loss.quadratic.values()) == [1, sp.Symbol("w")]
    assert (len(problem.constraints), problem.variables) == (1, ("pi", "x"))
