"""A solution's page, read back from its LaTeX and compared with C(z)."""

import cmath
import re
from functools import cache

import pytest
import sympy as sp
from reading import from_tex

from zsolve import z
from zsolve.display.solution.formulas import formulas_notation

LAG = 0.37
FUNCTIONS = {"A": 1 / (1 - z / 3) + z, "B": sp.exp(z / 2)}
HORIZONS = 24


def concrete(expression, point):
    for name, function in FUNCTIONS.items() if expression.atoms(sp.Function) else ():
        expression = expression.replace(sp.Function(name), sp.Lambda(z, function)).doit()
    return complex(expression.xreplace({**point, z: LAG}))


def printed_equations(latex):
    rows = []
    display = r"(?:For \$(\w) =([^$]*)\$ the modes follow\s*)?\\begin\{align\*\}(.*?)\\end\{align\*\}"
    for index, numbers, body in re.findall(display, latex, re.S):
        lines = re.sub(r"\\\\\n&\\qquad", " ", body).split("\\\\\n")
        rows += [own for row in lines for own in _by_mode(row, index, re.findall(r"\d+", numbers))]
    return {left.strip(): right for left, _, right in (row.partition("&=") for row in reversed(rows)) if right}


def _by_mode(row, index, numbers):
    """The law (1 - λ_j L) m_j = ..., solved for each of its modes."""
    if not (law := re.fullmatch(r"\s*(\(.*L \)) \\, (\S+) &=(.*)", row, re.S)):
        return [row]
    solved = rf"{law[2]} &= \frac{{{law[3]}}}{{{law[1]}}}"
    return [re.sub(rf"(?<=_\{{){index}\b", number, solved) for number in numbers] or [solved]


def reader(equations, known):
    """The value of each name, from nothing but the printed equations and the values that are `known`."""
    calls = {
        match[1]: (match[2], right)
        for left, right in equations.items()
        if (match := re.fullmatch(r"(\S+) \( (\S+) \)", left))
    }

    @cache
    def lookup(token):
        if lagged := re.fullmatch(r"(.*)t-(\d+)\}", token):
            return LAG ** int(lagged[2]) * lookup(lagged[1] + "t}")
        if token in calls:
            argument, body = calls[token]
            return cache(lambda value: from_tex(body, lambda name: value if name == argument else lookup(name)))
        return known[token] if token in known else from_tex(equations[token].replace("A '", "A'"), lookup)

    return lookup


def require_true_page(solution, form=None, *, full=True, tolerance=1e-7):
    """Each printed equation holds at z = LAG, with each series on its right replaced by its transform."""
    formulas = solution.formulas(form=form)
    write, equations = (
        formulas_notation(formulas),
        printed_equations((formulas if form else solution).to_latex(full=full)),
    )
    free = {symbol: sp.Rational(3 + index, 7) for index, symbol in enumerate(solution.free)}
    parts = {part.lhs for part in formulas.parts}
    values = {symbol: value for symbol, value in {**formulas.point, **free}.items() if symbol not in parts}
    known = {write(symbol).tex: complex(value) for symbol, value in values.items()} | {"L": LAG, r"\exp": cmath.exp}
    for name, function in FUNCTIONS.items():
        known |= {name: sp.Lambda(z, function), f"{name}'": sp.Lambda(z, function.diff(z))}
    point = {symbol: sp.N(value, 30) for symbol, value in {**solution.point, **free}.items()}
    for shock in solution.shocks:
        expected = {write.dated(name).tex: concrete(solution[name, shock], point) for name in solution.variables}
        known |= {write.innovation(name).tex: float(name == shock) for name in solution.shocks} | expected
        if formulas.form == "responses":
            found = [_summed(equations, known, write, formulas.horizon, name, shock) for name in solution.variables]
        else:
            found = [from_tex(equations[left].replace("A '", "A'"), reader(equations, known)) for left in expected]
        assert list(map(complex, found)) == pytest.approx(list(expected.values()), rel=tolerance, abs=tolerance)


def _summed(equations, known, write, horizon, variable, shock):
    left = rf"\frac{{\partial  {write.dated(variable, horizon).tex}}}{{\partial  {write.innovation(shock).tex}}}"
    assert any(key.startswith(left.partition("}{")[0]) for key in equations)
    total = 0
    for k in range(HORIZONS):
        source = re.sub(
            r"\\mathbf\{1\}_\{\w = (\d+)\}", lambda match, k=k: f"({int(int(match[1]) == k)})", equations.get(left, "0")
        )
        total += LAG**k * from_tex(source, reader(equations, known | {write(horizon).tex: k}))
    return total
