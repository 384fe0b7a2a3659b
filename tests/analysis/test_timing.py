"""What a page says of a stock that is dated a period late, and of a shock that is only led."""

import re

import numpy as np
import pytest

import zsolve as zs
from zsolve.analysis import timing
from zsolve.cli import main

typed = zs.Model.from_equations
both_engines = pytest.mark.parametrize("solve", [zs.Model.solve, zs.Model.solve_numeric])
GROWTH = ["c = c(+1) + 0.02*k(+1)", "k(+1) = k/0.99 - 0.06*c + u"]


def as_advised(equations, solution):
    advised = dict(enumerate(equations, 1))
    advised |= {int(row): text for text, row in re.findall(r"(.*)// equation (\d+)", solution.to_text(full=True))}
    return typed(list(advised.values()), solution.variables, solution.shocks)


@both_engines
@pytest.mark.parametrize(
    ("equations", "variables", "meant", "declared"),
    [
        (GROWTH, "c k", "c = c(+1) + 0.02*k; k = k(-1)/0.99 - 0.06*c + u", "k"),
        (
            ["c(+1) - c = -0.02*k(+1)", "0.06*c + k(+1) = k/0.99 + u"],
            "c k",
            "c = c(+1) + 0.02*k; k = k(-1)/0.99 - 0.06*c + u",
            "k",
        ),
        (
            ["c = c(+1) + 0.02*k(+1) - h", "k(+1) = k/0.99 - 0.06*c", "h(+1) = 0.5*h + u"],
            "c k h",
            "c = c(+1) + 0.02*k - h(-1); k = k(-1)/0.99 - 0.06*c; h = 0.5*h(-1) + u",
            "k h",
        ),
        (["y = 0.3*k + u", "y = 2*k(+1)"], "y k", "y = 0.3*k(-1) + u; y = 2*k", "k"),
        (["p = 0.5*p(+1) + a", "a(+1) = 0.9*a + u(+1)"], "p a", "p = 0.5*p(+1) + a; a = 0.9*a(-1) + u", None),
        (["pi(+1) = 0.5*pi + u(+1)"], "pi", "pi = 0.5*pi(-1) + u", None),
    ],
)
def test_the_advised_equations_are_the_model_that_was_meant(solve, equations, variables, meant, declared, load):
    solution, expected = solve(typed(equations, variables, "u")), typed(meant, variables, "u").solve_numeric().irf(6)
    assert solution.verdict == "indeterminate"
    assert "predetermined" in solution._repr_markdown_()
    np.testing.assert_allclose(solve(as_advised(equations, solution)).irf(6), expected, atol=1e-10)
    statement = re.search("`(predetermined_variables [^`]*;)`", " ".join(str(solution).split()))
    assert (statement and statement[1]) == (declared and f"predetermined_variables {declared};")
    if statement:
        file = f"var {variables}; varexo u; {statement[1]} model(linear); {'; '.join(equations)}; end;"
        np.testing.assert_allclose(solve(load(file)).irf(6), expected, atol=1e-10)


def test_the_advised_equations_keep_the_dates_of_the_file(load):
    file = "var k h; varexo u; predetermined_variables h; model(linear); {}; h(+1) = 0.5*h + u; end;"
    (advised,) = re.findall("(.*)// equation", str(load(file.format("k(+1) = 0.9*k + h")).solve()))
    np.testing.assert_allclose(load(file.format(advised)).solve().irf(3)["k", "u"], [0, 1, 1.4])


@pytest.fixture
def load(tmp_path):
    def load_text(text):
        (tmp_path / "model.mod").write_text(text)
        return zs.load(tmp_path / "model.mod")

    return load_text


@both_engines
@pytest.mark.parametrize(
    ("equations", "variables"),
    [
        ("x = x(+1) - (i - p(+1)); p = 0.99*p(+1) + 0.1*x; i = 0.5*p + u", "x p i"),
        ("x - x(+1) + i - pi(+1); pi - 0.99*pi(+1) = 0.1*x; i = 0.5*pi(+1) + u", "x pi i"),
        ("i = pi(+1); i = 0.5*pi + u", "pi i"),
        ("pi(+1) = 0.5*pi + u", "pi"),
        ("k(+1) = 0.5*k + 0.1*k(-1) + u", "k"),
        # Redating k would leave the model indeterminate.
        ("k(+1) = 0.5*k + u; pi(+1) = 0.5*pi + k", "k pi"),
    ],
)
def test_nothing_is_said_where_timing_is_not_the_cause(solve, equations, variables):
    solution = solve(typed(equations, variables, "u"))
    assert solution.verdict == "indeterminate"
    assert "Timing" not in str(solution)


def test_a_regime_and_an_unspecified_process_get_the_advice_and_a_chosen_member_does_not():
    model = typed("k(+1) = rho*k + u", "k", "u", wold="A(z)")
    assert "k = rho*k(-1) + u" in str(model.solve(assume="0 < rho < 1"))
    assert "Timing" not in str(model.solve({"rho": 0.5}).select(0))


@pytest.mark.parametrize("flags", [[], ["--numeric"], ["--json"], ["--steps"], ["--latex"]])
def test_the_command_gives_it(flags, tmp_path, capsys):
    (tmp_path / "m.mod").write_text(f"var c k; varexo u; model(linear); {'; '.join(GROWTH)}; end;")
    assert main(["solve", str(tmp_path / "m.mod"), *flags]) == 0
    assert "k(-1)" in capsys.readouterr().out


@pytest.fixture
def trials(monkeypatch):
    made, solve = [], timing.solve_numeric
    monkeypatch.setattr(timing, "solve_numeric", lambda *given, **how: made.append(1) or solve(*given, **how))
    return made


def test_it_is_worked_out_once_and_only_for_a_page(trials):
    solution = typed(GROWTH, "c k", "u").solve_numeric()
    assert (solution.verdict, solution.notes, bool(solution.reason), trials) == ("indeterminate", (), True, [])
    assert "Timing" in str(solution) and "Timing" in solution._repr_markdown_()
    assert len(trials) == 1


def test_trials_are_few_and_the_likeliest_comes_first(trials):
    prices = [f"0.5*p{n}(+1) = p{n} + u" for n in range(40)]
    names = [f"p{n}" for n in range(40)]
    assert "k = 0.5*k(-1) + u" in str(typed([*prices, "k(+1) = 0.5*k + u"], [*names, "k"], "u").solve_numeric())
    assert len(trials) == 1
    assert "Timing" not in str(typed([*prices, "pi(+1) = 0.5*pi + u"], [*names, "pi"], "u").solve_numeric())
    assert len(trials) <= 21


@both_engines
@pytest.mark.parametrize(
    ("term", "process"),
    [
        ("u(+1)", 1),
        ("u(+1)", "1 + z"),
        ("u(+2) + u(+3)", "1 + z"),
        ("u(+2)", "1/(1 - z/2)"),
        ("u(+1) + u", 1),
        ("EXPECTATION(-1)(u)", 1),
        ("EXPECTATION(-1)(u)", "z"),
        ("u(-1)", 1),
    ],
)
def test_a_shock_is_said_to_have_no_effect_just_where_it_has_none(solve, term, process, recwarn):
    solution = solve(typed(f"a = 0.9*a(-1) + {term} + e", "a", "e u", wold={"u": process}))
    is_idle = np.allclose(solution.irf(6)["a", "u"], 0)
    assert ("`u` has no effect" in str(solution)) == is_idle == bool(solution.notes)
    assert any("`u` has no effect" in str(warning.message) for warning in recwarn) == is_idle


def test_the_same_for_matrices_and_for_a_shock_that_moves_another():
    with pytest.warns(zs.ZsolveWarning, match="`x2` has no effect"):
        zs.Model.from_matrices({0: [[1]]}, {0: [[1, 0]], -1: [[0, 1]]}).solve_numeric()
    assert not typed("a = e + u(+1)", "a", "e u", wold=[[1, 1], [0, 1]]).solve().notes
