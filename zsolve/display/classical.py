"""The results of the classical methods. Their arrays are printed as NumPy prints them."""

from collections.abc import Sequence

import numpy as np

from zsolve.classical.common import RootTable
from zsolve.classical.cross_checks import CrossCheck
from zsolve.classical.iteration import BinderPesaranSolution
from zsolve.classical.qz import CanonicalForm, KleinSolution
from zsolve.classical.sims import GensysSolution
from zsolve.display.registry import document
from zsolve.display.typesetting import Document
from zsolve.linear_systems.arrays import Floats
from zsolve.solution.verdict import Verdict


@document.register
def canonical_document(result: CanonicalForm) -> Document:
    return Document().verbatim(f"A E_t x[t+1] = B x[t] + Q z[t]\n{_matrices(A=result.A, B=result.B, Q=result.Q)}")


@document.register
def klein_document(result: KleinSolution) -> Document:
    text = f"Klein's QZ: {result.verdict}. {result.reason}\n{result.roots}"
    if result.verdict != Verdict.UNIQUE:
        return Document().verbatim(text)
    lags = {f"Pi{lag}": matrix for lag, matrix in enumerate(result.Pi, 1)}
    terms = [*(f"Pi{lag} y[t-{lag}]" for lag in range(1, len(lags) + 1)), "Qs z[t]", *["c"] * bool(result.c.any())]
    constant = {"c": result.c} if result.c.any() else {}
    return Document().verbatim(f"{text}\ny[t] = {' + '.join(terms)}\n{_matrices(**lags, Qs=result.Qs, **constant)}")


@document.register
def gensys_document(result: GensysSolution) -> Document:
    text = f"Sims's gensys: {result.verdict}. {result.reason}"
    if not result.exists:
        return Document().verbatim(text)
    sunspots = {} if result.unique else {"loose": result.loose}
    return Document().verbatim(
        f"{text}\ny[t] = G1 y[t-1] + C + impact z[t]{' + loose sunspot[t]' * len(sunspots)}\n"
        f"{_matrices(G1=result.G1, C=result.C, impact=result.impact, **sunspots)}"
    )


@document.register
def iteration_document(result: BinderPesaranSolution) -> Document:
    return Document().verbatim(
        f"Binder and Pesaran's iteration: {result.verdict}. {result.reason}\n"
        f"y[t] = C + Q y[t-1] + G e[t]\n{_matrices(C=result.C, Q=result.Q, G=result.G)}"
    )


@document.register
def roots_document(roots: RootTable) -> Document:
    def written(value: complex) -> str:
        return f"{value.real + 0.0:.5f}" + (f"{value.imag:+.5f}i" if value.imag else "")

    rows = zip(roots.alpha.tolist(), roots.beta, roots.modulus, strict=True)
    return _table(("alpha", "beta", "modulus"), [(written(a), f"{b:.5f}", f"{m:.5f}") for a, b, m in rows], ">>>")


@document.register
def cross_check_document(check: CrossCheck) -> Document:
    cells = [
        (row.method, row.verdict or "-", "-" if row.difference is None else f"{row.difference:.0e}", row.note)
        for row in check
    ]
    return _table(("method", "verdict", "difference", "note"), cells, "<<><", _summary(check))


def _summary(check: CrossCheck) -> str:
    if not any(row.verdict for row in check.rows[1:]):
        return "No other method reaches a verdict."
    answered = "The methods" if all(row.verdict for row in check.rows) else "The methods that reach a verdict"
    summary = f"{answered} {'agree' if check.agree else 'do not agree'}."
    if any(row.difference is not None for row in check.rows):
        summary += f" A difference is the largest relative gap in the responses over {check.horizons} periods."
    return summary


def _table(header: Sequence[str], rows: Sequence[Sequence[str]], sides: str, closing: str = "") -> Document:
    """As text it has a line for each row, however wide. `sides` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = ("  ".join(map("{:{}{}}".format, row, sides, widths)).rstrip() for row in (header, *rows))
    return Document().verbatim("\n".join([*lines, closing]).rstrip(), Document().table(header, rows).paragraph(closing))


def _matrices(**matrices: Floats) -> str:
    """Each matrix under its name, with rounding error shown as zero."""
    return "\n".join(
        f"{name} =\n{np.array2string(matrix.round(14) + 0.0, precision=5, suppress_small=True, max_line_width=100)}"
        for name, matrix in matrices.items()
    )
