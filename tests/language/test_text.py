"""Equations typed as text."""

import re

import pytest
import sympy as sp

import zsolve as zs
from zsolve.equations.parsing import parse_equations, parse_loss, parse_value
from zsolve.equations.terms import Term


def terms(text):
    (equation,) = parse_equations(text, "y x e")[0]
    return dict(equation.terms)


@pytest.mark.parametrize(
    "name", ["beta", "gamma", "lambda", "pi", "E", "I", "S", "N", "O", "Q", "is", "oo", "inf", "β", "ρ_a", "exp", "_"]
)
def test_ordinary_names(name):
    as_parameter = zs.Model.from_equations(f"y = {name}*y(-1) + e", "y", "e", values={name: 0.5})
    assert as_parameter.parameters == (sp.Symbol(name),)
    as_variable = zs.Model.from_equations(f"{name} = {name}(-1)/2 + e", [name], "e")
    assert dict(as_variable.equations[0].terms)[Term(name, -1)] == -sp.S.Half


def test_z_may_be_a_variable_or_a_parameter():
    assert zs.Model.from_equations("z = z(-1)/2 + e", "z", "e").variables == ("z",)
    model = zs.Model.from_equations("y = z*y(-1) + e", "y", "e", values={"z": 0.5})
    assert model.parameters == (sp.Symbol("z_"),)
    assert model.replace(values={"z": 0.25}).values == {"z_": sp.Rational(1, 4)}


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.1 + 0.2", "3/10"), ("-2^2", -4), ("2**-1*4", 2), ("1d-3", "1/1000"), ("8/4/2", 1), ("1 - - + 1", 2)],
)
def test_numbers_are_the_decimals_typed(text, value):
    assert parse_value(text) == sp.Rational(value)


def test_leads_lags_and_expectations():
    a = sp.Symbol("a")
    assert terms("y(+3) - a*(x(-12) - 2*y(3)) = e(-1) + e(1)") == {
        Term("y", 3): 1 + 2 * a,
        Term("x", -12): -a,
        Term("e", -1): -1,
        Term("e", 1): -1,
    }
    assert terms("EXPECTATION(-2)(y(+1) + x(-2) + EXPECTATION(-3)(x))") == {
        Term("y", 1, age=2): 1,
        Term("x", -2): 1,
        Term("x", 0, age=3): 1,
    }


@pytest.mark.parametrize(
    "text",
    [
        "y = a*x + e; x = x(-1)/2;",
        "y = a*x + e\nx = x(-1)/2",
        "y = a*x +\n e // first\n\n/* second; */ x = x(-1)/2 % last",
        "y = a*x\n  + e\r\nx = (x(-1)\n/2)",
        ["y = a*x + e;", "x = x(-1)/2"],
        "[name='one']\ny = a*x + e\n[name='two'] x = x(-1)/2",
    ],
)
def test_ways_to_part_equations(text):
    expected = [terms("y = a*x + e"), terms("x = x(-1)/2")]
    assert [dict(equation.terms) for equation in parse_equations(text, "y x e")[0]] == expected


def test_a_loss_is_a_quadratic_form():
    loss = parse_loss("(y - 2*x(-1) - 1)^2/2", "y x")
    y, x = Term("y"), Term("x", -1)
    assert loss.quadratic == {(y, y): sp.S.Half, (x, y): -2, (x, x): 2}
    assert (loss.linear, loss.constant) == ({y: -1, x: 2}, sp.S.Half)
    with pytest.raises(zs.ZsolveError, match="not quadratic"):
        parse_loss("y^2*x", "y x")


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("gap = rho*gap(-1)*e", "1:7", "`rho*gap(-1)*e` is nonlinear"),
        ("gap = e +\n  log(gap(-1))", "2:3", "nonlinear"),
        ("gap = rho^e", "1:7", "nonlinear"),
        ("gap = rho*gpa(-1) + e", "1:11", "Did you mean `gap`?"),
        ("gap = rho*gap(-1) + ee", "1:21", "Did you mean `e`?"),
        ("gap = roh*gap(-1) + e", "1:7", "Did you mean `rho`?"),
        ("gap = sqr(rho)*e", "1:7", "Did you mean `sqrt`?"),
        ("gap = EXPECTATON(-1)(e)", "1:7", "Did you mean `EXPECTATION`?"),
        ("gap = rho gap(-1) + e", "1:11", "needs its `*`"),
        ("gap = rho(gap(-1) + e)", "1:7", "needs its `*`"),
        ("gap = rho*gap[-1] + e", "1:14", "round brackets"),
        ("gap = rho*gap(t-1) + e", "1:11", "whole number"),
        ("gap = −e", "1:7", "plain `-`"),
        ("gap = rho²*e", "1:10", "power with `^`"),
        ("gap = e = 1", "1:9", "one `=`"),
        ("gap = e +", "1:9", "ends too soon"),
        ("gap = e)", "1:8", "closes nothing"),
        ("gap = gap + rho", "1:1", "No variable is left"),
        ("gap = NaN*e", "1:7", "not a finite number"),
        ("gap = sqrt(-1)*e", "1:7", "not a real number"),
        ("gap = log(0)*e", "1:7", "not a finite number"),
        ("gap = z*z_*e", "1:7", "`z` and `z_`"),
        ("gap = __import__('os').getcwd()", "1:18", "no meaning here"),
        ("gap = e(-99999999999999999999999)", "1:7", "limit"),
        ("gap = rho^1001*e", "1:7", "limit"),
        ("gap = ((9^999)^999)^999*e", "1:7", "limit"),
        ("gap = 1e999999999*e", "1:7", "limit"),
        ("gap = " + "(" * 101 + "e" + ")" * 101, "1:107", "limit"),
        ("gap = " + "-" * 5000 + "e", "1:1", "limit"),
    ],
    ids=lambda value: value[:30],
)
def test_bad_text_is_refused_with_its_place(text, place, cause):
    with pytest.raises(zs.ZsolveError, match=rf"^equation 1:{place}: .*{re.escape(cause)}"):
        zs.Model.from_equations([text], "gap", "e", values={"rho": 0.5})


def test_a_parameter_may_wait_for_its_value():
    model = zs.Model.from_equations("y = rho1*y(-1) + rho2*y(-2) + e", "y", "e", values={"rho1": 0.5})
    assert model.solve_numeric({"rho2": 0.1}).verdict == "unique"
    with pytest.raises(zs.ZsolveError, match="1:18: `rho2` has no value"):
        model.solve_numeric()
