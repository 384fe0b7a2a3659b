import random

import pytest
import sympy as sp
from reading import from_tex, from_text

import zsolve as zs
from zsolve import z
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.lines import LATEX, TEXT, broken
from zsolve.display.typesetting.notation import Notation
from zsolve.equations.terms import Label, Term

alpha, beta, rho, phi_pi, b, c1 = sp.symbols("alpha beta rho phi_pi b c1")
A = sp.Function("A")
POINT = {alpha: 0.31, beta: 0.77, rho: 1.43, phi_pi: 2.19, b: 0.59, c1: 1.13, z: 0.37}
IN_TEXT = dict(zip(["α", "β", "ρ", "φ_π", "b", "c₁", "z"], POINT.values(), strict=True))
IN_TEX = dict(zip([r"\alpha", r"\beta", r"\rho", r"\phi_{\pi}", "b", "c_{1}", "z"], POINT.values(), strict=True))


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (1 - rho * z, "1 − ρz"),
        (z - beta, "z − β"),
        (rho * z**2 + 1 - b * z + z**10, "1 − bz + ρz² + z¹⁰"),
        (1 - beta / z, "1 − βz⁻¹"),
        (1 - z / alpha, "1 − z/α"),
        (1 - beta * z / alpha, "1 − (β/α)z"),
        (sp.Mul(-1 - alpha, z), "−(1 + α)z"),
        ((z * A(z) - beta * A(beta)) / (z - beta), "(z A(z) − βA(β))/(z − β)"),
        (sp.Subs(A(z).diff(z), z, b), "A′(b)"),
        (sp.Subs(A(z).diff(z, 3), z, 1 / alpha), "A^(3)(1/α)"),
        (sp.Rational(99, 100) * b, "0.99b"),
        (sp.Rational(2, 3), "2/3"),
        ((1 - b) / 2, "½(1 − b)"),
        (rho / ((1 - b) / 2), "2ρ/(1 − b)"),
        (sp.Rational(10**9 - 1, 10**9 + 7), "0.999999…"),
        (sp.Rational(10**400 + 1, 7), "1.42857…×10³⁹⁹"),
        (sp.Or(sp.And(alpha > 1, b <= 2), sp.Eq(rho, 0)), "ρ = 0 or (b ≤ 2 and α > 1)"),
        (sp.Abs(alpha) < 1, "|α| < 1"),
        ((1 - z) ** -b, "(1 − z)^(−b)"),
    ],
    ids=lambda item: item if isinstance(item, str) else "",
)
def test_text(expression, text):
    assert Notation()(expression).text == text


def random_formula(chance, depth):
    if not depth:
        numbers = [sp.Rational(chance.randint(-9, 9) or 1, chance.choice([1, 2, 3, 7, 100])), -1]
        return sp.S(chance.choice([*POINT, *POINT, *numbers]))
    parts = [random_formula(chance, chance.randrange(depth)) for _ in range(chance.randint(2, 4))]
    kind = chance.random()
    if kind < 0.2:
        return parts[0] ** chance.choice([-2, -1, -1, 2, 3]) if parts[0] != 0 else parts[1]
    return sp.Add(*parts) if kind < 0.6 else sp.Mul(*parts)


@pytest.mark.parametrize("seed", range(8))
def test_what_is_printed_reads_back_whole_or_broken(seed):
    chance = random.Random(seed)
    for _ in range(25):
        formula = random_formula(chance, 6)
        printed, value = Notation()(formula), pytest.approx(complex(formula.xreplace(POINT)), rel=1e-3)
        for lines in ([printed], broken(printed, TEXT, 50)):
            assert from_text(" ".join(line.text for line in lines), IN_TEXT.__getitem__) == value, printed.text
        for lines in ([printed], broken(printed, LATEX, 18)):
            assert from_tex(" ".join(line.tex for line in lines), IN_TEX.__getitem__) == value, printed.tex
        assert all(len(line.text) <= TEXT.width for line in broken(printed, TEXT))


def test_dates_and_expectations():
    terms = [Term("y", 1), Term("y"), Term("y", -2), Term("y", 1, 1), Term("y", 0, 2), Term("x1", steady=True)]
    assert [Notation().term(term).text for term in terms] == [
        "E_t y_{t+1}", "y_t", "y_{t−2}", "E_{t−1} y_{t+1}", "E_{t−2} y_t", "x_{1,ss}",
    ]  # fmt: skip


def test_no_two_names_look_alike():
    names = ["rho1", "rho_1", "eps", "epsilon", "ybar", "y_bar", "p", "q", "L", "r"]
    write = Notation(names, {"p": Label(r"\pi"), "q": Label(r"{\pi}"), "r": Label("z")})
    formulas = [write.lag, write(z), *map(write.name, names)]
    assert len({item.text for item in formulas}) == len({item.tex for item in formulas}) == len(formulas)


@pytest.mark.parametrize(
    ("label", "text"),
    [
        (r"{\hat y}", "ŷ_t"),
        (r"r^{nat}", "r^nat_t"),
        (r"\pi_t", "π_t"),
        (r"{\tilde{\pi}_{w}^*}", "π̃*_{w,t}"),
        (r"\frac{W}{P}", "(W/P)_t"),
        *((label, "v_t") for label in (r"\input{x}", "a}{b", "{a", "a$b", "a^", "a%", r"a\\b", "^^5c", "{" * 999, "")),
    ],
    ids=lambda item: item[:12],
)
def test_labels(label, text):
    assert Notation(["v"], {"v": Label(label)}).dated("v").text == text


def test_any_label_or_name_compiles(pdflatex):
    chance, page = random.Random(0), Document()
    pieces = [
        *"{}{}^^__'aB1*()[]-+/,$%&#~é利 π",
        r"\hat ",
        r"\frac",
        r"\mathcal ",
        r"\mathrm",
        r"\pi ",
        r"\log ",
        r"\%",
    ]
    pieces += [r"\_", r"\,", "\\ ", r"\dot ", r"\underline ", r"\left(", r"\prime ", r"\max ", "\\", "\u0302", "bar"]
    for _ in range(400):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 6)))
        for write, name in ((Notation(["v"], {"v": Label(text)}), "v"), (Notation([text]), text)):
            if name != "v" or write.name(name).text != "v":
                page.paragraph(text, write.dated(name), write(sp.Symbol(name) ** 2 * sp.Function(name)(z).diff(z)))
                page.equations([(write.name(name), 1)] * 2, [text])
    assert "Output written" in pdflatex(page.latex(standalone=True))


def test_what_is_cut_says_so_and_can_be_had():
    long = sp.Add(*(sp.Symbol(f"k{index}") * z**index for index in range(400)))
    page = Document().equation("y", long).table(["n"], [[n] for n in range(100)]).matrix("M", sp.eye(60))
    for render in (page.text, page.markdown, page.latex):
        assert len(render()) < 4000 and render().count("full=True") == 6
        assert "full=True" not in render(full=True)
    assert all(part in page.text(full=True) for part in ("k₃₉₉", "  99\n", "M_{60,60}"))


def test_wide_tables_keep_every_cell():
    wide = Document().table(["row", *(f"column {n}" for n in range(16))], [["a", *range(100, 116)]])
    wordy = Document().table(["row", "text"], [["a", "word " * 40 + "end"]])
    assert all(str(n) in wide.text() for n in range(100, 116)) and "end" in wordy.text()
    assert max(map(len, (wide.text() + "\n" + wordy.text()).splitlines())) <= TEXT.width


def test_typeset():
    assert zs.typeset(1 - rho * z).to_latex() == "\\begin{align*}\n &1 - \\rho z\n\\end{align*}"
    assert "[ α   1 ]" in repr(zs.typeset(sp.Matrix([[alpha, 1]])))
    with pytest.raises(zs.ZsolveError, match="SymPy"):
        zs.typeset("1 - rho*z")
