"""Documents, formulas and tables, as text, Markdown and LaTeX. The pages of results are written with these names."""

from zsolve.display.typesetting.blocks import WHOLE
from zsolve.display.typesetting.document import Document
from zsolve.display.typesetting.escapes import printable, words
from zsolve.display.typesetting.formulas import Math
from zsolve.display.typesetting.notation import Notation, in_a_list
from zsolve.display.typesetting.numerals import beside_circle, rounded

__all__ = ["WHOLE", "Document", "Math", "Notation", "beside_circle", "in_a_list", "printable", "rounded", "words"]
