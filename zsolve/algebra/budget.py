"""A limit on the time and size of symbolic work, which long loops check as they go."""

import math
import numbers
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from zsolve.base import BudgetError, ZsolveError, limits
from zsolve.base.progress import Task, tick

LARGER_BUDGET = "allow a larger budget (budget=...)"
FEWER_SYMBOLS = "keep fewer symbols (symbols=[...])"
_PRODUCTS_PER_TERM = 400
_TERMS_PER_STEP = 20


class _Bound(NamedTuple):
    """A deadline or a number of terms, and the work that set it. `larger` says how a user can move it, if they can."""

    most: float
    what: str = ""
    seconds: float = 0
    remedies: tuple[str, ...] = ()
    larger: str = ""

    def error(self, cause: str) -> BudgetError:
        return BudgetError(f"{self.what} {cause}. {advice(*self.remedies, self.larger)}".strip())


_NONE = _Bound(math.inf), _Bound(math.inf)
_CURRENT: ContextVar[tuple[_Bound, _Bound]] = ContextVar("bounds", default=_NONE)
_EFFORT: ContextVar[list[float] | None] = ContextVar("work left", default=None)


def advice(*remedies: str) -> str:
    """A sentence of the remedies that are not empty.

    >>> advice("assume more", "", "use sweep()")
    'Assume more, or use sweep().'
    """
    parts = [remedy.removesuffix(".") for remedy in remedies if remedy]
    text = ", or ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return text and f"{text[0].upper()}{text[1:]}."


def require_seconds(seconds: object) -> None:
    if not isinstance(seconds, numbers.Real) or isinstance(seconds, bool) or not float(seconds) > 0:
        raise ZsolveError(f"`budget` must be a positive number of seconds, not {seconds!r}.")


@contextmanager
def budget(seconds: float, what: str, *remedies: str, larger: str = "", terms: float | None = None) -> Iterator[None]:
    """Allow this much processor time for finding `what`, and never more than an enclosing budget allows.

    One call into FLINT cannot be interrupted, so the size of its operands is limited too: to a fixed number of `terms`,
    or else in proportion to the time. `larger` is how a user gives more `seconds`. Without it they are a fixed limit.
    """
    require_seconds(seconds)
    seconds = float(seconds)
    deadline = _Bound(time.thread_time() + seconds, what, seconds, remedies, larger)
    most = terms or max(limits.FEWEST_TERMS, limits.TERMS_PER_SECOND * seconds)
    size = _Bound(most, what, seconds, remedies, "" if terms else larger)
    outer_deadline, outer_size = _CURRENT.get()
    token = _CURRENT.set((min(outer_deadline, deadline), min(outer_size, size)))
    try:
        with Task(what):
            yield
    finally:
        _CURRENT.reset(token)


@contextmanager
def effort(work: float) -> Iterator[None]:
    """Allow this much work, counted in steps and terms. Unlike a time, it runs out alike on every machine."""
    token = _EFFORT.set([work])
    try:
        yield
    finally:
        _EFFORT.reset(token)


def spend(terms: int = 0, products: int = 0) -> None:
    """Raise if time is up, or if the next step has too many terms or too many products of terms."""
    if left := _EFFORT.get():
        left[0] -= 1 + terms / _TERMS_PER_STEP + products / _PRODUCTS_PER_TERM
        if left[0] < 0:
            raise BudgetError("This takes more than a little work.")
    deadline, size = _CURRENT.get()
    if (needed := max(terms, products // _PRODUCTS_PER_TERM)) > size.most:
        if not size.larger:
            raise size.error(f"grows past the limit on its size, {size.most:,.0f} terms")
        least = -(-needed // limits.TERMS_PER_SECOND)
        raise size.error(f"outgrows the size that a budget of {size.seconds:g} s allows: one step needs {least:,} s")
    if time.thread_time() > deadline.most:
        kind = "budget" if deadline.larger else "limit"
        raise deadline.error(f"takes longer than the {kind} of {deadline.seconds:g} s")
    tick()
