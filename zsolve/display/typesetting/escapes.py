"""Users' text, made harmless in LaTeX and in Markdown."""

import re
import unicodedata

from zsolve.display.typesetting.formulas import Math

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi varpi rho "
    "varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi "
    "Psi Omega"
)
GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδϵεζηθϑικλμνξπϖρϱσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))

# Math that pdflatex, MathJax and KaTeX all read alike.
_IN_MATH = {
    **{letter: rf"\{name} " for name, letter in GREEK.items()},
    **{mark: rf"\{mark}" for mark in "_%$#&{}"},
    **{mark: f"{{{mark}}}" for mark in "<>"},
    **{digit: f"{{}}_{{{value}}}" for value, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"{{}}^{{{value}}}" for value, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\\": r"\backslash ", "~": r"{\sim}", "^": r"{\wedge}", "|": r"\vert ", "*": r"{\ast}", "−": "{-}", "±": r"{\pm}",
    "×": r"{\times}", "·": r"{\cdot}", "≤": r"{\leq}", "≥": r"{\geq}", "≠": r"{\neq}", "≈": r"{\approx}",
    "→": r"{\to}", "∞": r"\infty ", "′": "{}'", "…": r"\ldots ", "⊂": r"{\subset}", "⁻": "{}^{-}", "₊": "{}_{+}",
    '"': "{}''", "`": "{}'", "√": r"\surd ", "∈": r"{\in}", "←": r"{\leftarrow}",
}  # fmt: skip
_IN_PROSE = {
    **{mark: rf"\{mark}" for mark in "_%#&{}"},
    **{mark: f"{{{mark}}}" for mark in "[]"},
    "–": "--", "—": "---", "’": "'", "‘": "`", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}",
    "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}",
}  # fmt: skip
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)
_PLAIN_RUN = re.compile(r"([A-Za-z0-9 .,:;!?()'/+=@-]+)")


def printable(text: str) -> str:
    """On one line, and without the control characters that would command a terminal."""
    return text if text.isprintable() else "".join(mark if mark.isprintable() else " " for mark in text)


def latex_prose(text: str) -> str:
    """Text as ASCII that pdflatex sets with its standard fonts.

    >>> print(latex_prose("50% of a_b < π"))
    50\\% of a\\_b ${<}$ $\\pi$
    """
    quoted = re.sub(r'"([^"]*)"', r"“\1”", unicodedata.normalize("NFC", text))
    return "".join(map(_prose_character, quoted))


def _prose_character(mark: str) -> str:
    if mark in _IN_PROSE:
        return _IN_PROSE[mark]
    if mark in _IN_MATH:
        return f"${_IN_MATH[mark].strip()}$"
    if mark.isascii():
        return mark
    parts = unicodedata.normalize("NFD", mark)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(mark):04X})"


def words(text: str, font: str = "text") -> Math:
    """Any text, as it stands, inside a formula."""
    text = printable(text)
    runs = _PLAIN_RUN.split(text)
    tex = (rf"\{font}{{{run}}}" if index % 2 else "".join(map(_math_character, run)) for index, run in enumerate(runs))
    widths = (0.8 if mark.isupper() or mark in "mw" else 0.52 if mark.isascii() else 1.0 for mark in text)
    return Math(text, "".join(tex).strip(), sum(widths))


def _math_character(mark: str) -> str:
    if mark in _IN_MATH or mark.isascii():
        return _IN_MATH.get(mark, f"{{{mark}}}")
    return rf"\text{{{mark}}}"


def latex_math(tex: str) -> str:
    """A formula for pdflatex, which unlike a browser knows few letters beyond ASCII."""
    return tex if tex.isascii() else "".join(mark if mark.isascii() else _prose_character(mark) for mark in tex)


def markdown_math(tex: str) -> str:
    """A formula with no character that would start a tag."""
    return tex.replace("<", r"\lt ").replace(">", r"\gt ").strip()


def markdown_prose(text: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone.

    >>> markdown_prose("<b>a_b</b>")
    '&lt;b&gt;a&#95;b&lt;/b&gt;'
    """
    return re.sub(r"[&<>_*`\[\]|#~$\\]", _entity, text)


def _entity(match: re.Match[str]) -> str:
    entity = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}.get(match[0], f"&#{ord(match[0])};")
    # MathJax reads the finished page, but never looks for a formula across elements.
    return f"<span>{entity}</span>" if match[0] in "$\\" else entity
