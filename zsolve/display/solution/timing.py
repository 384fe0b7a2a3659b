"""Under a verdict that is not unique: the dating of the variables that would make it so."""

from zsolve.analysis.timing import retiming
from zsolve.base import counted, listed, quoted
from zsolve.display.typesetting import Document
from zsolve.solution.solved import Solved

_MOST_EQUATIONS = 12


def timing_document(solved: Solved, full: bool = False) -> Document:
    """The verdict stands for a variable that may jump. That is said first, and the rest only on a condition."""
    page, found = Document(), retiming(solved)
    if found is None:
        return page
    every = (*found.stocks, *found.driven)
    names, (is_, it, them) = listed(quoted(every)), ("are", "they", "them") if every[1:] else ("is", "it", "it")
    page.paragraph(
        f"Timing. {names} {is_} led but never lagged, so as written {it} may jump. For a price, output or consumption "
        "that is right: the verdict stands, and its cause lies elsewhere, as in a passive policy rule. "
        f"But if {it} {is_} inherited from the last period, as a stock or an exogenous process is, date {them} a "
        "period earlier. That is another model, and its solution is unique:"
    )
    shown = [(solved.specification.equation_label(row), text) for row, text in found.equations.items()]
    omitted = 0 if full else max(0, len(shown) - _MOST_EQUATIONS)
    del shown[len(shown) - omitted :]
    typeset = Document().paragraphs(f"Equation {label}: `{text}`" for label, text in shown)
    page.verbatim("\n".join(f"    {text}  // equation {label}" for label, text in shown), typeset)
    page.paragraph(f"And likewise in {counted(omitted, 'more equation')}." * bool(omitted))
    stocks, driven = listed(quoted(found.stocks)), listed(quoted(found.driven))
    served = f"In a Dynare file, `predetermined_variables {' '.join(found.stocks)};` makes this change for {stocks}."
    unserved = f"For {driven}, `predetermined_variables` would not serve, as the shock must move back too."
    closing = (
        (served, stocks),
        (unserved, driven),
        ("What follows is for the model as it was written.", solved.constants),
    )
    return page.paragraph(" ".join(text for text, wanted in closing if wanted))
