import _thread
import threading

import pytest

import zsolve as zs
from zsolve import z


def solve(equations, variables="y", values=None, wold=None, **options):
    return zs.Model.from_equations(equations, variables, "x", values=values, wold=wold).solve(**options)


def ring(size):
    """Each variable leads, lags and depends on two others, with parameters of its own."""
    equations = [
        f"y{i} = a{i}*y{i}(+1) + b{i}*y{i}(-1) + c{i}*y{(i + 1) % size} + d{i}*y{(i + 3) % size} + x"
        for i in range(size)
    ]
    values = {f"{letter}{i}": (10 + i + j) / 100 for i in range(size) for j, letter in enumerate("abcd")}
    return zs.Model.from_equations(equations, [f"y{i}" for i in range(size)], "x", values=values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("y = a*y(-1) + x",), "`a` has no value"),
        (("y = y(-1)/(1 - a) + x", "y", {"a": 1}), "equation 1.*zero denominator.* at a = 1"),
        (("y = a*y(-1) + x", "y", {"a": "1/b", "b": 0}), "value of `a`.*zero denominator"),
        (("y = sqrt(a)*y(-1) + x", "y", {"a": -1}), "not a real number"),
        (("y = log(a)*y(-1) + x", "y", {"a": 0}), "not finite"),
        (("y = x", "y", {"a": 0}, {"x": "1 + z/a"}), "process of `x`.*zero denominator"),
        (("y = x", "y", None, {"x": "1/(1 - 2*z)"}), "pole at z = 0.5"),
        (("y = x", "y", None, {"x": "1/z"}), "pole at z = 0"),
        (("y = x", "y", None, {"x": "exp(1/(1 - 2*z))"}), "pole at z = 0.5"),
        (("y = x", "y", None, {"x": "sqrt(1 - 2*z)"}), "branch point at z = 0.5"),
        (("y = x", "y", None, {"x": "1/(1.5 - exp(z))"}), "pole inside"),
        (("y = x", "y", None, {"x": "tan(2*z)"}), "pole inside"),
        (("y = x", "y", None, {"x": "abs(1 + z)"}), "not known to be analytic"),
        ((["y + w = x", "y(-1) + w(-1) = x(-1)"], "y w"), "Equation 2 is a combination of equation 1"),
        ((["y + w = x", "y + a*w = x"], "y w", {"a": 1}), "combination of equation 1.* at a = 1"),
        (("a*y = x", "y", {"a": 0}), "holds no variable at a = 0"),
    ],
)
def test_bad_values_name_their_cause(arguments, message):
    with pytest.raises(zs.ZsolveError, match=message):
        solve(*arguments)


@pytest.mark.parametrize("budget", [0, -1, float("nan"), "long", None])
def test_a_bad_budget(budget):
    with pytest.raises(zs.ZsolveError, match="positive number of seconds"):
        solve("y = x", budget=budget)


def test_sizes_past_the_limits_are_refused_at_once():
    with pytest.raises(zs.BudgetError, match="limit of 300"):
        ring(301).solve()
    with pytest.raises(zs.BudgetError, match="limit of 100"):
        ring(101).replace(wold={"x": "A(z)"}).solve()
    with pytest.raises(zs.BudgetError, match="limit of 200"):
        zs.Model([[1 - z**300 / 2]], [[1]]).solve()


def test_a_large_model_stops_with_advice():
    with pytest.raises(zs.BudgetError, match=r"budget of 0.3 s.*fewer symbols.*solve_numeric"):
        ring(12).replace(wold={"x": "A(z)"}).solve(budget=0.3)
    with pytest.raises(zs.BudgetError, match=r"budget of 0.3 s. Use solve_numeric"):
        ring(80).solve(budget=0.3)


def test_ctrl_c_stops_the_solver_and_leaves_it_usable():
    model, timer = ring(80), threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        try:
            model.solve(budget=600)
        finally:
            timer.cancel()
    assert solve("y = 0.5*y(-1) + x").verify()


def test_a_numeric_solution_says_where_the_closed_form_is():
    with pytest.raises(AttributeError, match=r"model\.solve\(\)"):
        zs.example("leeper").solve_numeric().transfer  # noqa: B018
