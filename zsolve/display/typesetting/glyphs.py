"""Names as symbols: `phi_pi` is φ with the subscript π."""

import re
from dataclasses import dataclass, replace
from unicodedata import normalize

from zsolve.display.typesetting.escapes import GREEK, words
from zsolve.display.typesetting.formulas import SCRIPT_SCALE, Math

ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}
# Dynare's users double a letter, as MATLAB has functions of these names.
_SPELLINGS = {
    "eps": "varepsilon", "epsilon": "varepsilon", "alppha": "alpha", "betta": "beta", "gammma": "gamma",
    "siggma": "sigma", "lamda": "lambda",
}  # fmt: skip
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_REGULAR = re.compile(r"([^\W\d_]+)([0-9]*)((?:_[^\W_]+)*)")


@dataclass(frozen=True)
class Glyph:
    """A stem and its subscripts, to which a date can be added."""

    stem: Math
    subscripts: tuple[Math, ...] = ()

    def math(self, *more: Math) -> Math:
        subscripts = (*self.subscripts, *more)
        if not subscripts:
            return self.stem
        text = ",".join(part.text for part in subscripts)
        marked = f"_{text}" if text.isalnum() else f"_{{{text}}}"
        text = text.translate(_SUBSCRIPTS) if text.isdecimal() else marked
        tex = f"{self.stem.tex}_{{{','.join(part.tex for part in subscripts)}}}"
        width = self.stem.width + SCRIPT_SCALE * sum(part.width + 0.2 for part in subscripts)
        return Math(self.stem.text + text, tex, width)


def glyph(name: str) -> Glyph:
    """
    >>> [glyph(name).math().text for name in ("phi_pi", "rho1", "c_pi_v", "ybar", "a%b")]
    ['φ_π', 'ρ₁', 'c_{π,v}', 'ȳ', 'a%b']
    """
    match = _REGULAR.fullmatch(name)
    if not match:
        return verbatim(name)
    stem, subscripts = _stem(match[1]), [*filter(None, [match[2], *match[3].split("_")])]
    if subscripts and subscripts[-1] in ACCENTS and _is_letter(match[1]):
        stem = accented(stem, subscripts.pop())
    return Glyph(stem, tuple(map(_word, subscripts)))


def verbatim(name: str) -> Glyph:
    """The name exactly as it was typed."""
    formula = words(name or "?", "texttt")
    return Glyph(replace(formula, tex=f"{{{formula.tex}}}"))


def accented(letter: Math, accent: str) -> Math:
    return Math(normalize("NFC", letter.text + ACCENTS[accent]), rf"\{accent}{{{letter.tex}}}", letter.width)


def _is_letter(word: str) -> bool:
    return len(word) == 1 or _SPELLINGS.get(word, word) in GREEK


def _stem(word: str) -> Math:
    for accent in ACCENTS:
        if word.endswith(accent) and _is_letter(word.removesuffix(accent)):
            return accented(_word(word.removesuffix(accent)), accent)
    return _word(word)


def _word(word: str) -> Math:
    name = _SPELLINGS.get(word, word)
    if name in GREEK:
        return Math(GREEK[name], rf"\{name}", 0.75 if name[0].isupper() else 0.6)
    if not word.isascii():
        return words(word)
    width = words(word).width
    return Math(word, word if len(word) == 1 or word.isdecimal() else rf"\mathit{{{word}}}", width)
