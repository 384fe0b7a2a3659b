"""What every result that stands for an array shares, and the reading of an index."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from zsolve.base.errors import ZsolveError
from zsolve.base.names import name_of
from zsolve.base.shown import Shown


class ReadOnly(Shown):
    """The base of a frozen dataclass, none of whose arrays can be written to."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, np.ndarray):
                    item.flags.writeable = False


class ArrayResult(ReadOnly):
    """`values` is what `np.asarray` gives."""

    values: NDArray[Any]

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the array."""
        return self.values.shape

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)


def by_name(key: object) -> bool:
    """Whether an index holds names. Numbers and slices index a result as they would its array."""
    parts = key if isinstance(key, tuple) else [key]
    named = [isinstance(part, str) or getattr(part, "is_Symbol", False) for part in parts]
    if any(named) and not all(named):
        raise ZsolveError('Index by names or by numbers, not both at once: `["pi", "v"][0]` takes one after the other.')
    return any(named)


def name_pair(key: object, example: str) -> tuple[str, str]:
    if not isinstance(key, tuple) or len(key) != 2:
        raise ZsolveError(f"Give two names, as in [{example}].")
    return name_of(key[0]), name_of(key[1])


Wrapper = TypeVar("Wrapper")


def wrapped(kind: type[Wrapper], record: Any) -> Wrapper:
    """The same dataclass, as its subclass `kind`."""
    return kind(**{part.name: getattr(record, part.name) for part in fields(record)})
