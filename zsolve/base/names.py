"""Looking things up by name, and naming them in sentences."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Generic, Protocol, TypeVar

from zsolve.base.errors import ZsolveError, did_you_mean
from zsolve.base.storage import stored


class Named(Protocol):
    """A SymPy symbol, or anything else that has a name."""

    @property
    def name(self) -> str: ...


Names = str | Named | Iterable[str | Named]
"""Names in one text, such as "pi x", or a symbol, or a list of names or symbols."""

Key = TypeVar("Key")
Value = TypeVar("Value")


@stored
class NameMap(Mapping[Key, Value], Generic[Key, Value]):
    """A read-only, picklable mapping in which a symbol and its name are the same key.

    >>> import sympy
    >>> NameMap({sympy.Symbol("beta"): 0.99})["beta"]
    0.99
    """

    def __init__(self, items: Mapping[Key, Value] | Iterable[tuple[Key, Value]] = ()) -> None:
        self._items = {name_of(key): (key, value) for key, value in dict(items).items()}

    def __getitem__(self, key: object) -> Value:
        return self._items[name_of(key)][1]

    def __iter__(self) -> Iterator[Key]:
        return (key for key, _ in self._items.values())

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(dict(self._items.values()))

    def _stored(self) -> dict[str, object]:
        return {"items": dict(self._items.values())}


def name_of(key: object) -> str:
    """The name of a symbol, or the text itself."""
    return key if isinstance(key, str) else str(getattr(key, "name", key))


def split_names(names: str | Named | Iterable[object]) -> tuple[str, ...]:
    """Names given as one text, or as a sequence of texts or symbols.

    >>> split_names("pi, b x")
    ('pi', 'b', 'x')
    """
    if isinstance(names, str):
        return tuple(names.replace(",", " ").split())
    if getattr(names, "is_symbol", False):
        return (name_of(names),)
    if not isinstance(names, Iterable):
        raise ZsolveError(f'Names are given as a text such as "pi b" or as a list, not as {names!r}.')
    return tuple(name_of(name) for name in names)


def position(name: object, known: Sequence[str], kind: str) -> int:
    """Where `name` stands among the `known` names of a `kind`, such as "variable"."""
    text = name_of(name)
    if text not in known:
        choices = f" The {kind}s are {listed(quoted(known))}." if known else ""
        raise ZsolveError(f"`{text}` is not a {kind} of this model.{did_you_mean(text, known) or choices}")
    return known.index(text)


def unused_name(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, lengthened until it is none of the names `taken`."""
    while wanted in taken:
        wanted += "_"
    return wanted


def quoted(names: Iterable[object]) -> list[str]:
    return [f"`{name}`" for name in names]


def with_joints(items: Iterable[Value], most: int = 8) -> list[Value | str]:
    """The items, or the `most` first and a count of the others, with commas and "and" between them."""
    shown: list[Value | str] = list(items)
    if len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most} more"]
    joints = ["", *[", "] * (len(shown) - 2), " and "]
    return [part for joint, item in zip(joints, shown, strict=False) for part in (joint, item)][1:]


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items as a phrase.

    >>> listed("abc"), listed("abcde", most=3)
    ('a, b and c', 'a, b, c and 2 more')
    """
    return "".join(map(str, with_joints(items, most)))


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "root"), counted(2, "root")
    ('1 root', '2 roots')
    """
    return f"{count} {noun}{'' if count == 1 else 's'}"
