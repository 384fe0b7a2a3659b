"""A limit on the time and size of symbolic work, which long loops check as they go."""

import math
import numbers
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from zsolve.base import BudgetError, ZsolveError

# One call into FLINT cannot be interrupted, so the size of its operands is limited too.
_TERMS_PER_SECOND = 2500
_FEWEST_TERMS = 5000
_PRODUCTS_PER_TERM = 400


class _Allowance(NamedTuple):
    deadline: float
    terms: float
    message: str


_CURRENT: ContextVar[_Allowance | None] = ContextVar("allowance", default=None)


@contextmanager
def budget(seconds: float, what: str, advice: str = "", *, terms: float | None = None) -> Iterator[None]:
    """Allow this much processor time for finding `what`, and never more than an enclosing budget allows."""
    if not isinstance(seconds, numbers.Real) or isinstance(seconds, bool) or not seconds > 0:
        raise ZsolveError(f"`budget` must be a positive number of seconds, not {seconds!r}.")
    outer = _CURRENT.get() or _Allowance(math.inf, math.inf, "")
    token = _CURRENT.set(
        _Allowance(
            min(outer.deadline, time.thread_time() + seconds),
            min(outer.terms, terms or max(_FEWEST_TERMS, _TERMS_PER_SECOND * seconds)),
            f"{what} is too large for the budget of {seconds:g} s. {advice}".strip(),
        )
    )
    try:
        yield
    finally:
        _CURRENT.reset(token)


def spend(terms: int = 0, products: int = 0) -> None:
    """Raise if time is up, or if the next step has too many terms or too many products of terms."""
    allowed = _CURRENT.get()
    if allowed and (max(terms, products / _PRODUCTS_PER_TERM) > allowed.terms or time.thread_time() > allowed.deadline):
        raise BudgetError(allowed.message)
