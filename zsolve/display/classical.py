"""The results of the classical methods. As text, their arrays are printed as NumPy prints them."""

from collections.abc import Mapping, Sequence

import numpy as np
import sympy as sp

from zsolve.classical.common import RootTable
from zsolve.classical.cross_checks import CrossCheck
from zsolve.classical.iteration import BinderPesaranSolution
from zsolve.classical.qz import CanonicalForm, KleinSolution
from zsolve.classical.sims import GensysSolution
from zsolve.display.registry import document, new_page
from zsolve.display.typesetting import WHOLE, Document, Math, Notation, rounded
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.verdict import Verdict

_MOST_ENTRIES = 1000

_Term = tuple[str, str, int]
"""A matrix's name, and the name and date of the series that it multiplies. A constant has no series."""


@document.register
def canonical_document(result: CanonicalForm, *, full: bool = False) -> Document:
    write, matrices = Notation(), {"A": result.A, "B": result.B, "Q": result.Q}
    left = write.combination([(sp.Symbol("A"), write.dated("x", 1, known=0))])
    text, right = _sum([("B", "x", 0), ("Q", "z", 0)])
    return _page(result, f"A E_t x[t+1] = {text}", Document().equation(left, right), matrices, full)


@document.register
def klein_document(result: KleinSolution, *, full: bool = False) -> Document:
    opening, roots = f"Klein's QZ: {result.verdict}. {result.reason}", roots_document(result.roots)
    text, typeset = f"{opening}\n{roots.text()}", Document().paragraph(opening).extend(roots)
    if result.verdict != Verdict.UNIQUE:
        return _page(result, text, typeset, {}, full)
    lags = {f"Pi{lag}": matrix for lag, matrix in enumerate(result.Pi, 1)}
    constant = {"c": result.c} if result.c.any() else {}
    terms = [*((name, "y", -lag) for lag, name in enumerate(lags, 1)), ("Qs", "z", 0), *[("c", "", 0)] * len(constant)]
    return _page(result, text, typeset, {**lags, "Qs": result.Qs, **constant}, full, terms)


@document.register
def gensys_document(result: GensysSolution, *, full: bool = False) -> Document:
    text = f"Sims's gensys: {result.verdict}. {result.reason}"
    if not result.exists:
        return _page(result, text, Document().paragraph(text), {}, full)
    sunspots = {} if result.unique else {"loose": result.loose}
    terms = [("G1", "y", -1), ("C", "", 0), ("impact", "z", 0), *[("loose", "sunspot", 0)] * len(sunspots)]
    matrices = {"G1": result.G1, "C": result.C, "impact": result.impact, **sunspots}
    return _page(result, text, Document().paragraph(text), matrices, full, terms)


@document.register
def iteration_document(result: BinderPesaranSolution, *, full: bool = False) -> Document:
    text = f"Binder and Pesaran's iteration: {result.verdict}. {result.reason}"
    matrices, terms = {"C": result.C, "Q": result.Q, "G": result.G}, [("C", "", 0), ("Q", "y", -1), ("G", "e", 0)]
    return _page(result, text, Document().paragraph(text), matrices, full, terms)


@document.register
def roots_document(roots: RootTable) -> Document:
    def written(value: complex) -> str:
        return f"{value.real + 0.0:.5f}" + (f"{value.imag:+.5f}i" if value.imag else "")

    rows = zip(roots.alpha.tolist(), roots.beta, roots.modulus, strict=True)
    header, cells = ("alpha", "beta", "modulus"), [(written(a), f"{b:.5f}", f"{m:.5f}") for a, b, m in rows]
    return Document().verbatim(_table(header, cells, ">>>"), Document().table(header, cells))


@document.register
def cross_check_document(check: CrossCheck) -> Document:
    cells = [
        (row.method, row.verdict or "-", "-" if row.difference is None else f"{row.difference:.0e}", row.note)
        for row in check
    ]
    header, summary = ("method", "verdict", "difference", "note"), _summary(check)
    # The notes are too long for a column of a printed page.
    rows = [(row.method, row.verdict, row.difference and rounded(row.difference, 1)) for row in check]
    typeset = Document().table(header[:3], rows).paragraph(summary)
    typeset.paragraphs(f"{row.method}: {row.note}" for row in check if row.note)
    return Document().verbatim(f"{_table(header, cells, '<<><')}\n{summary}", typeset)


def _summary(check: CrossCheck) -> str:
    if not any(row.verdict for row in check.rows[1:]):
        return "No other method reaches a verdict."
    answered = "The methods" if all(row.verdict for row in check.rows) else "The methods that reach a verdict"
    summary = f"{answered} {'agree' if check.agree else 'do not agree'}."
    if any(row.difference is not None for row in check.rows):
        summary += f" A difference is the largest relative gap in the responses over {check.horizons} periods."
    return summary


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], sides: str) -> str:
    """A line for each row, however wide. `sides` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in (header, *rows))
    return "\n".join(lines)


def _sum(terms: Sequence[_Term]) -> tuple[str, Math]:
    """As text, and typeset."""
    write = Notation()
    texts = (f"{name} {series}[t{shift or ''}]" if series else name for name, series, shift in terms)
    parts = (
        (sp.Symbol(name), write.dated(series, shift)) if series else (1, write(name)) for name, series, shift in terms
    )
    return " + ".join(texts), write.combination(parts)


def _page(
    result: object,
    text: str,
    typeset: Document,
    matrices: Mapping[str, Floats],
    full: bool,
    terms: Sequence[_Term] = (),
) -> Document:
    """An opening, y_t as the sum of the `terms`, and each matrix under its name, with rounding error shown as zero."""
    lines = [text]
    if terms:
        plain, formula = _sum(terms)
        lines.append(f"y[t] = {plain}")
        typeset.equation(typeset.write.dated("y"), formula)
    for name, matrix in matrices.items():
        shown, most = matrix.round(14) + 0.0, matrix.size if full else _MOST_ENTRIES
        lines += [f"{name} =", np.array2string(shown, 100, precision=5, suppress_small=True, threshold=most)]
        if shown.size > most:
            typeset.paragraph(typeset.write(name), f" has {shown.size:,} entries. {WHOLE}")
        else:
            typeset.matrix(name, shown[:, None] if shown.ndim == 1 else shown)
    return new_page(result, typeset.write, full).verbatim("\n".join(lines), typeset)
