"""Reading the arguments of public calls, with an error that says what each may be."""

import numbers

from zsolve.base.errors import ZsolveError


def whole_number(value: object, what: str, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        raise ZsolveError(f"{what} must be a whole number from {least} to {most}, not {value!r}.")
    return int(value)
