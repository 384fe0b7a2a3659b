"""Every result as LaTeX, by `to_latex` and by `sympy.latex`, and whole when that is asked for."""

import ast
import doctest
import re
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy as sp
from public import RESULTS

import zsolve as zs

KINDS = [kind for kind in RESULTS if not issubclass(kind, Exception)]

pytestmark = pytest.mark.filterwarnings("ignore::zsolve.ZsolveWarning")


@cache
def instance(kind):
    """One that the class's own example makes, found among the values of its names and of their parts."""
    names, lines = {}, [example.source for example in doctest.DocTestParser().get_examples(kind.__doc__)]
    for line in lines:
        exec(line, names)
    parts = (node for line in lines for node in ast.walk(ast.parse(line)) if isinstance(node, ast.expr))
    for part in parts:
        with suppress(NameError, SyntaxError):
            value = eval(ast.unparse(part), names)
            inner = value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple | list) else ()
            for item in [value, *inner]:
                if isinstance(item, kind):
                    return item
    raise LookupError(kind)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_a_result_is_typeset_by_both_routes(kind):
    result = instance(kind)
    for latex in (result.to_latex(), result.to_latex(full=True), sp.latex(result)):
        assert latex.isascii() and not re.search(r"\\mathtt|verbatim", latex)
    assert not re.search(r"\\noindent|align\*|tabular|\n\n|(?<!\\)\$", sp.latex(result))


def test_both_routes_compile(pdflatex):
    pages = (f"{instance(kind).to_latex()}\n\\[{sp.latex(instance(kind))}\\]\n\\clearpage" for kind in KINDS)
    empty = zs.typeset(zs.z).to_latex(standalone=True)
    assert "Output written" in pdflatex(empty.replace(r"\end{document}", "\n".join([*pages, r"\end{document}"])))


def test_sympy_latex_holds_the_same_words_and_formulas():
    solution = zs.example("leeper").solve()
    latex = sp.latex(solution)
    rows = re.search(r"\\begin\{align\*\}\n(.*?)\n\\end", solution.to_latex(), re.S)[1].split(" \\\\\n")
    assert all(row in latex for row in rows)
    assert (
        re.findall(r"[a-z]{4,}", solution.to_text())[:12]
        == re.findall(r"[a-z]{4,}", " ".join(re.findall(r"\\text\{(.*?)\}", latex)))[:12]
    )


@pytest.mark.parametrize("number", ["20000/30001", "0.123456789012345", "123456789012345678901", "1/3" + "0" * 30])
def test_in_full_an_exact_number_is_exact(number):
    shown = zs.typeset(sp.Rational(number))
    assert "…" in shown.to_text()
    assert Fraction(shown.to_text(full=True).strip()) == Fraction(number)
    assert "ldots" not in shown.to_latex(full=True) and "…" in shown.to_text()


def test_in_full_no_digit_is_invented_or_lost():
    assert "RootOf" in zs.typeset(sp.CRootOf(zs.z**5 - zs.z - 1, 0)).to_text(full=True)
    assert zs.typeset(sp.Integer(7) ** 9000).to_text(full=True).endswith(str(pow(7, 9000, 10**9)))
    tiny = sp.Rational(10**40 + 1, 10**60)
    assert zs.typeset(tiny).to_text(full=True).strip() == f"1.{1:040}×10⁻²⁰"


def test_a_solution_in_numbers_keeps_its_promise_of_exact_ones():
    solution = zs.example("new_keynesian").solve(symbols=[])
    assert "…" in solution.steps.to_text()
    for result in (solution, solution.steps, solution.model):
        assert not re.search(r"\d…", result.to_text(full=True))


def test_in_full_a_classical_matrix_has_every_entry():
    result = zs.classical.gensys(np.eye(34), np.eye(34) / 2, np.zeros(34), np.ones((34, 1)), np.zeros((34, 0)))
    assert "..." in result.to_text() and "full=True" in result.to_latex()
    assert result.to_text(full=True).count("0.5") == np.isclose(result.G1, 0.5).sum() == 34
