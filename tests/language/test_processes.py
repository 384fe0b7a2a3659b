"""How a process may be written, wherever one is taken."""

import re

import pytest
import sympy as sp

import zsolve as zs
from zsolve.cli import main

pytestmark = pytest.mark.filterwarnings("error")

typed, z = zs.Model.from_equations, zs.z
L, rho = sp.symbols("L rho")
FILE = "var y; varexo e; parameters {}; {}\nmodel(linear); y = e; end;"


def process_of(wold, equation="y = e", **parts):
    return typed(equation, "y", "e", wold=wold, **parts).wold[0, 0]


@pytest.mark.parametrize(
    ("with_L", "with_z"),
    [
        ("1/(1 - rho*L)", "1/(1 - rho*z)"),
        ("A(L)*exp(L^2)", "A(z)*exp(z^2)"),
        (1 + rho * L, 1 + rho * z),
        (sp.Function("A")(sp.Symbol("L", real=True)), "A(z)"),
    ],
)
def test_L_is_the_lag_in_every_way_of_giving_a_process(with_L, with_z, load):
    expected = process_of({"e": with_z})
    assert process_of({"e": with_L}) == process_of(with_L) == process_of([[with_L]]) == expected
    assert typed("y = e", "y", "e").replace(wold={"e": with_L}).wold[0, 0] == expected
    assert typed("L = e", "L", "e", wold={"e": with_L}).wold[0, 0] == expected
    assert zs.Model([[1]], [[1]], [[with_L]]).wold[0, 0] == expected
    assert load(FILE.format("a", "a = 1; L = 3;"), wold={"e": with_L}).wold[0, 0] == expected


@pytest.mark.parametrize(
    "tool",
    [
        zs.annihilate,
        zs.forecast,
        zs.is_fundamental,
        lambda process: zs.forecast([[process, 0], [0, 1]]),
        lambda process: zs.discounted_sum(process, "beta"),
        lambda process: zs.wold_form(process).wold,
        lambda process: zs.information_equilibrium(process, beta=0.9, informed=0.1).zero,
    ],
)
def test_L_is_the_lag_in_every_tool(tool):
    assert tool("(1 + 2*L)/(1 - L/2)") == tool((1 + 2 * L) / (1 - L / 2)) == tool("(1 + 2*z)/(1 - z/2)")


def test_L_is_the_lag_on_the_command_line(capsys):
    for lag in "Lz":
        assert main(["solve", "--example", "asset_price", "--wold", f"s=1/(1-0.5*{lag})"]) == 0
    printed = capsys.readouterr().out
    assert printed[: len(printed) // 2] == printed[len(printed) // 2 :]


def test_L_stays_a_parameter_where_it_is_one(load):
    wold, expected = {"e": "L/(1 - z/2)"}, L / (1 - z / 2)
    assert process_of(wold, "y = L*e") == process_of(wold, values={"L": 2}) == expected
    assert typed("y = L*e", "y", "e").replace(wold=wold).wold[0, 0] == expected
    assert typed("y = e", "y", "e").replace(wold=wold, values={"L": 2}).wold[0, 0] == expected
    assert load(FILE.format("L", ""), wold=wold).wold[0, 0] == expected
    assert load(FILE.format("a", ""), wold=wold, values={"L": 2}).wold[0, 0] == expected
    assert zs.forecast("L + z", 0, {"L": 2}) == L + z
    assert zs.discounted_sum("1 + z", "L") == 1 + L + z
    # As a coefficient of z it can be nothing else.
    assert typed("y = e", "y", "e", wold="1/(1 - L*z)").solve({"L": 0.5}).irf(2)["y", "e"].tolist() == [1, 0.5]


@pytest.mark.parametrize(
    ("job", "caveat", "expected"),
    [
        (lambda: process_of("1/(1 - L/2)", "y = L*e"), "L is a parameter here", 1 / (1 - L / 2)),
        (lambda: process_of("(1 + L)/(1 - z/2)"), "both are read as the lag", (1 + z) / (1 - z / 2)),
        (lambda: zs.forecast("1/(1 - rho*B)"), "holds no lag", 0),
        (lambda: zs.forecast("1 + L", 1, {"L": 2}), "L is a parameter here", 0),
    ],
)
def test_a_process_that_may_be_meant_otherwise_warns(job, caveat, expected):
    with pytest.warns(zs.ZsolveWarning, match=caveat):
        assert job() == expected


@pytest.mark.parametrize("given", [0.9, "0.9", -0.25])
def test_a_number_warns_and_its_advice_gives_that_persistence(given):
    with pytest.warns(zs.ZsolveWarning, match="white noise") as caught:
        assert process_of({"e": given}) == sp.Rational(str(given))
    (advised,) = re.findall('"(.*?)"', str(caught[0].message))
    assert zs.forecast(advised, form="ar") == sp.Rational(str(given))


def test_numbers_that_are_plainly_scales_pass():
    assert [process_of(wold) for wold in ({"e": 1}, {"e": 2}, {"e": 0}, [[0.5]])] == [1, 2, 0, sp.S.Half]


@pytest.mark.parametrize("take", [lambda given: process_of({"e": given}), process_of, zs.forecast])
@pytest.mark.parametrize(
    ("given", "advised"),
    [([1, -0.5], [1 - z / 2, 1 / (1 - z / 2)]), ((0.5, 0.25), [z / 4 + sp.S.Half, 1 / (1 - z / 2 - z**2 / 4)])],
)
def test_a_list_is_refused_with_the_processes_that_it_may_mean(take, given, advised):
    with pytest.raises(zs.ZsolveError, match="is a list") as error:
        take(given)
    assert [process_of(text) for text in re.findall('"(.*?)"', error.value.message)] == advised
