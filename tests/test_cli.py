import json
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from formulas import is_zero, parse

import zsolve as zs
from zsolve.cli import main
from zsolve.examples import summaries

LEEPER = ["solve", "--example", "leeper"]


@pytest.fixture
def run(capsys):
    def command(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return command


def ring_file(folder, size):
    names = [f"y{i}" for i in range(size)]
    lines = [f"var {' '.join(names)};", "varexo e;", f"parameters {' '.join(f'a{i} b{i}' for i in range(size))};"]
    lines += [f"a{i} = 0.2{i}; b{i} = 0.1{i};" for i in range(size)]
    lines += [
        "model;",
        *(f"y{i} = a{i}*y{i}(+1) + b{i}*y{i}(-1) + 0.2*y{(i + 1) % size} + e;" for i in range(size)),
        "end;",
    ]
    (folder / "ring.mod").write_text("\n".join(lines))
    return folder / "ring.mod"


def test_leeper_prints_verdict_formula_and_responses(run):
    code, out, err = run(*LEEPER)
    assert (code, err) == (0, "")
    assert all(part in out for part in ("One bounded solution", "α", "-0.666", "exact engine"))


def test_json_holds_the_closed_form_and_the_responses(run):
    record = json.loads(run(*LEEPER, "--json", "--irf", 3, "--set", "alpha=2", "--wold", "theta=1/(1-0.5*z)")[1])
    solution = zs.example("leeper", values={"alpha": 2}, wold={"theta": "1/(1-0.5*z)"}).solve()
    assert record["verdict"] == "unique"
    assert is_zero(sp.Matrix([[parse(entry) for entry in row] for row in record["transfer"]]) - solution.transfer)
    np.testing.assert_allclose(record["irf"], solution.irf(3))


def test_only_and_form(run):
    chosen = [*LEEPER, "--only", "b", "psi", "--form", "rule"]
    code, out, _ = run(*chosen)
    assert code == 0 and "b_{t−1}" in out and "π_t" not in out and "θ" not in out
    record = json.loads(run(*chosen, "--json")[1])
    assert (record["formulas"]["form"], list(record["formulas"]["entries"])) == ("rule", ["b"])
    assert sp.simplify(parse(record["formulas"]["entries"]["b"]["psi"]) - (1 - 1 / sp.Symbol("beta"))) == 0
    assert np.shape(record["irf"]) == (8, 2, 2)
    assert "Did you mean `pi`" in run(*LEEPER, "--only", "pie")[2]
    assert run(*chosen, "--numeric")[0] == 2


@pytest.mark.parametrize(
    ("symbols", "left"), [(["alpha"], {"alpha"}), (["alpha,beta"], {"alpha", "beta"}), ([], set())]
)
def test_symbols(run, symbols, left):
    record = json.loads(run(*LEEPER, "--json", "--symbols", *symbols)[1])
    assert {symbol.name for symbol in parse(record["transfer"][1][0]).free_symbols} == {"z", *left}


@pytest.mark.parametrize("engine", [[], ["--numeric"]])
@pytest.mark.parametrize(("setting", "words"), [("alpha=0.5", "Many bounded"), ("gamma=0.5", "No bounded")])
def test_every_verdict_is_a_success(run, setting, words, engine):
    code, out, _ = run(*LEEPER, "--set", setting, "--irf", 4, *engine)
    assert code == 0
    assert words in out
    assert "No responses are given" in out


def test_an_unspecified_process_gives_a_formula_and_no_numbers(run):
    code, out, _ = run(*LEEPER, "--wold", "theta=A(z)")
    assert code == 0
    assert "A(1/α)" in out


def test_steps_and_latex(run):
    assert "Smith" in run(*LEEPER, "--steps")[1]
    latex = run(*LEEPER, "--steps", "--latex")[1]
    assert "unit impulse" in run(*LEEPER, "--latex", "--irf", 3, "--full")[1]
    assert latex.startswith(r"\documentclass")
    assert latex.rstrip().endswith(r"\end{document}")


def test_a_model_out_of_reach_goes_to_the_numeric_engine(run, tmp_path):
    path = ring_file(tmp_path, 12)
    code, out, _ = run("solve", path, "--budget", 0.05)
    assert code == 0
    assert "numeric engine, as the closed form is out of reach" in out
    code, _, err = run("solve", path, "--steps", "--budget", 0.05)
    assert code == 2
    assert "--numeric" in err


def test_a_large_model_gets_its_closed_form_by_default_or_else_on_request(run, tmp_path, monkeypatch):
    path = ring_file(tmp_path, 3)
    for module in ("zsolve.exact", "zsolve.exact.solver"):
        monkeypatch.setattr(f"{module}.is_hopeless", lambda *_: True)
    record = json.loads(run("solve", path, "--json")[1])
    assert (record["engine"], record["transfer"], record["formulas"]["form"]) == ("exact", None, "ma")
    assert "multiplied out" in run("solve", path, "--steps")[2]
    monkeypatch.setattr("zsolve.cli.solve._MOST_VARIABLES", 2)
    assert "numeric engine, as the closed form is long" in run("solve", path)[1]
    assert "exact engine" in run("solve", path, "--only", "y0")[1]


@pytest.mark.parametrize("name", summaries())
def test_examples(run, name):
    assert name in run("examples")[1]
    assert "model(linear);" in run("examples", name)[1]
    assert zs.example(name).solve().verdict == zs.example(name).solve_numeric().verdict
    assert run("solve", "--example", name)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve"], "FILE or --example"),
        (["solve", "missing.mod"], "missing.mod"),
        (["solve", "--example", "leper"], "Did you mean `leeper`"),
        ([*LEEPER, "--set", "alhpa=1"], "Did you mean `alpha`"),
        ([*LEEPER, "--set", "alpha"], "NAME=VALUE"),
        ([*LEEPER, "--set", "alpha=nan"], "nan"),
        ([*LEEPER, "--set", "beta=0"], "zero denominator"),
        ([*LEEPER, "--wold", "theta=1/(1-2*z)"], "pole"),
        ([*LEEPER, "--wold", "theta=__import__('os')"], "theta"),
        ([*LEEPER, "--irf", "-3"], "horizons"),
        ([*LEEPER, "--irf", "many"], "--irf"),
        ([*LEEPER, "--numeric", "--steps"], "closed form"),
        (["slove"], "slove"),
    ],
)
def test_bad_input_gets_one_message(run, arguments, cause):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert cause.lower() in err.lower()
    assert err.count("\n") == 1


def test_as_a_process_with_light_imports():
    version = subprocess.run([sys.executable, "-m", "zsolve", "--version"], capture_output=True, text=True, check=True)
    assert version.stdout == f"zsolve {zs.__version__}\n"
    code = "import sys, zsolve; print(*{'matplotlib', 'pandas', 'z3', 'statsmodels', 'scipy'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_every_public_name_resolves():
    assert all(getattr(zs, name) is not None for name in zs.__all__)
