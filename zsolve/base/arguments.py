"""Reading the arguments of public calls, with an error that says what each may be."""

import numbers
from collections.abc import Sequence

from zsolve.base import limits
from zsolve.base.errors import ZsolveError, did_you_mean


def whole_number(value: object, what: str, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        raise ZsolveError(f"{what} must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)


def require_room(count: int, advice: str) -> None:
    if count > (most := limits.MAX_RESULT_NUMBERS):
        raise ZsolveError(f"The result would hold {count:,} numbers, and the limit is {most:,}. {advice}")


def horizon_count(n: object) -> int:
    return whole_number(n, "The number of horizons", 1, limits.MAX_HORIZON)


def require_choice(name: str, given: object, choices: Sequence[str]) -> None:
    if not isinstance(given, str) or given not in choices:
        options = ", ".join(f'"{choice}"' for choice in choices)
        raise ZsolveError(f"`{name}` must be one of {options}, not {given!r}.{did_you_mean(str(given), choices)}")
