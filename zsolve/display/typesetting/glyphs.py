"""Names as symbols: `phi_pi` is φ with the subscript π, unless the model gives it a TeX label.

A label is parsed and written afresh, so that nothing but harmless math gets through.
"""

import re
from dataclasses import dataclass, replace
from unicodedata import normalize

from zsolve.display.typesetting.escapes import GREEK, words
from zsolve.display.typesetting.formulas import SCRIPT_SCALE, Binding, Math, bound, ready_for_superscript, row, slashed

_ACCENTS = {"hat": "\u0302", "bar": "\u0304", "tilde": "\u0303"}
# Dynare's users double a letter, as MATLAB has functions of these names.
_SPELLINGS = {
    "eps": "varepsilon", "epsilon": "varepsilon", "alppha": "alpha", "betta": "beta", "gammma": "gamma",
    "siggma": "sigma", "lamda": "lambda",
}  # fmt: skip
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_REGULAR = re.compile(r"([^\W\d_]+)([0-9]*)((?:_[^\W_]+)*)")

# What a TeX label may hold.
_LONGEST_LABEL = 120
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SIGNS = {
    **{rf"\{name}": letter for name, letter in GREEK.items()},
    r"\ell": "ℓ", r"\ast": "*", r"\star": "*", r"\prime": "′", r"\infty": "∞", r"\partial": "∂", r"\dagger": "†",
    r"\log": "log ", r"\ln": "ln ", r"\exp": "exp ", r"\max": "max", r"\min": "min", r"\%": "%", r"\_": "_",
    r"\cdot": "·", r"\times": "×", r"\,": "", r"\;": "", "\\ ": "",
}  # fmt: skip
_SAME = {
    r"\widehat": r"\hat", r"\overline": r"\bar", r"\widetilde": r"\tilde", r"\text": r"\mathrm", r"\textrm": r"\mathrm",
    r"\textit": r"\mathit", r"\operatorname": r"\mathrm", r"\bm": r"\mathbf", r"\boldsymbol": r"\mathbf",
    "*": r"\ast", "'": r"\prime", **{letter: rf"\{name}" for name, letter in GREEK.items()},
}  # fmt: skip
_FONTS = {rf"\math{font}" for font in ("rm", "it", "bf", "cal", "sf")}
_OTHER_ACCENTS = {r"\dot": "\u0307", r"\check": "\u030c", r"\breve": "\u0306", r"\underline": "\u0332"}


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
    if subscripts and subscripts[-1] in _ACCENTS and _is_letter(match[1]):
        stem = _accented(stem, subscripts.pop())
    return Glyph(stem, tuple(map(_word, subscripts)))


def verbatim(name: str) -> Glyph:
    """The name exactly as it was typed."""
    formula = words(name or "?", "texttt")
    return Glyph(replace(formula, tex=f"{{{formula.tex}}}"))


def _accented(letter: Math, accent: str) -> Math:
    return Math(normalize("NFC", letter.text + _ACCENTS[accent]), rf"\{accent}{{{letter.tex}}}", letter.width)


def _is_letter(word: str) -> bool:
    return len(word) == 1 or _SPELLINGS.get(word, word) in GREEK


def _stem(word: str) -> Math:
    for accent in _ACCENTS:
        if word.endswith(accent) and _is_letter(word.removesuffix(accent)):
            return _accented(_word(word.removesuffix(accent)), accent)
    return _word(word)


def _word(word: str) -> Math:
    name = _SPELLINGS.get(word, word)
    if name in GREEK:
        return Math(GREEK[name], rf"\{name}", 0.75 if name[0].isupper() else 0.6)
    if word == "aleph":
        return Math("ℵ", r"\aleph", 0.6)
    if not word.isascii():
        return words(word)
    width = words(word).width
    return Math(word, word if len(word) == 1 or word.isdecimal() else rf"\mathit{{{word}}}", width)


class _Unreadable(Exception):
    pass


def labelled(tex: str) -> Glyph | None:
    """The symbol that a label describes, or None unless it is plain, well-formed math.

    >>> labelled(r"{\\hat y^{n}}").math().text, labelled(r"\\input{secrets}")
    ('ŷ^n', None)
    """
    if len(tex) > _LONGEST_LABEL:
        return None
    tokens = [_SAME.get(token, token) for token in _TOKEN.findall(tex) if token not in (r"\left", r"\right")]
    tokens = ["}", *reversed(tokens)]
    try:
        result = _group(tokens)
    except _Unreadable:
        return None
    # A label may carry the date already, and each use adds its own.
    subscripts = tuple(part for part in result.subscripts if part.text != "t")
    return None if tokens or not result.stem.text.strip() else Glyph(result.stem, subscripts)


def _group(tokens: list[str]) -> Glyph:
    """What stands before the next closing brace. `tokens` is a stack."""
    items = []
    while tokens and tokens[-1] != "}":
        items.append(_scripted(tokens))
    if not tokens or not items:
        raise _Unreadable
    tokens.pop()
    if len(items) == 1:
        return items[0]
    whole = replace(row(*(item.math() for item in items)), parts=())
    if any(item.stem.text in ("+", "−", "/", "·", "×") for item in items):
        return Glyph(replace(bound(replace(whole, binding=Binding.SUM), Binding.ATOM), parts=()))
    return Glyph(replace(whole, tex=f"{{{whole.tex}}}"))


def _scripted(tokens: list[str]) -> Glyph:
    result = _atom(tokens)
    while tokens and tokens[-1] in ("_", "^", r"\prime"):
        mark = "^" if tokens[-1] == r"\prime" else tokens.pop()
        script = _atom(tokens).math()
        if mark == "_":
            result = Glyph(result.stem, (*result.subscripts, script))
            continue
        stem = result.stem
        text = script.text if script.text in "*′" else f"^{script.text}" if script.text.isalnum() else f"^{{{script}}}"
        base = ready_for_superscript(stem).tex
        raised = Math(stem.text + text, f"{base}^{{{script.tex}}}", stem.width + SCRIPT_SCALE * script.width)
        result = Glyph(raised, result.subscripts)
    return result


def _atom(tokens: list[str]) -> Glyph:
    token = tokens.pop() if tokens else "}"
    if token == "{":
        return _group(tokens)
    if token in _SIGNS:
        return Glyph(Math(_SIGNS[token], f"{{{token}}}" if len(token) == 2 else token))
    if token.isascii() and (token.isalnum() or token in "()[],./+-"):
        return Glyph(Math(token.replace("-", "−"), token, 0.8 if token.isupper() else 0.55))
    if token == r"\frac":
        above, below = _atom(tokens).math(), _atom(tokens).math()
        return Glyph(replace(bound(slashed(above, below), Binding.ATOM), parts=()))
    if token[1:] in _ACCENTS:
        inner = _atom(tokens)
        return Glyph(_accented(inner.stem, token[1:]), inner.subscripts)
    if token in _FONTS or token in _OTHER_ACCENTS:
        inner = _atom(tokens)
        text = inner.stem.text + _OTHER_ACCENTS.get(token, "")
        return Glyph(Math(text, f"{token}{{{inner.stem.tex}}}", inner.stem.width), inner.subscripts)
    raise _Unreadable
