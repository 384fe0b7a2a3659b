"""The engines' sentences, with their names and roots set as formulas."""

import re
from dataclasses import replace

from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation

_NUMBER = r"-?\d+(?:\.\d+)?"
_ROOT = rf"\bz = {_NUMBER}(?: [-+±] {_NUMBER}i)?(?!\.?\w)"
# Only here is a word sure to be a name: a model may well have a variable `a`.
_NAMES = r"(?:(?<=error, in )|(?<=errors, in )|(?<=a shock to ))\w+(?:, \w+(?=,| and ))*(?: and \w+)?"
_RESPONSE = r"(?<=the response of )\w+ to \w+"
_FORMULAS = re.compile(f"({_ROOT}|{_NAMES}|{_RESPONSE})")


def with_symbols(sentence: str, write: Notation) -> list[Math | str]:
    """The parts of a paragraph. As plain text, it is the sentence itself."""
    parts: list[Math | str] = []
    for index, run in enumerate(_FORMULAS.split(sentence)):
        if index % 2 == 0:
            parts.append(run)
        elif run.startswith("z = "):
            parts.append(Math(run, run.replace("±", r"\pm")))
        else:
            parts += [
                replace(write.name(word), text=word) if write.knows(word) else word for word in re.split(r"(\W+)", run)
            ]
    return parts
