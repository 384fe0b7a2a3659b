"""Pickling as versioned plain data: a class's name and its fields, with no module path but that of `zsolve._restore`.

A class may move freely. To rename a stored class, or to change its fields, raise `FORMAT` and migrate in `restore`.
"""

import dataclasses
import pkgutil
from collections.abc import Iterable, Iterator
from enum import Enum
from importlib import import_module
from typing import Any, TypeVar

FORMAT = 2
"""Format 1 held module paths. Only `read_pickle` opens it."""

Kind = TypeVar("Kind", bound=type)

_MARKED: list[type] = []
_BY_NAME: dict[str, type] = {}


def stored(kind: Kind) -> Kind:
    """Make a class and its subclasses pickle as plain data. What they have cached is left out.

    A dataclass, a named tuple, an enumeration or an exception needs no more. Any other class has a method `_stored`
    that gives its constructor's keywords, or those of its class method `_restored`.
    """
    _MARKED.append(kind)
    kind.__reduce_ex__ = _reduced  # type: ignore[assignment,method-assign]
    return kind


def _reduced(item: Any, protocol: int) -> tuple[Any, ...]:
    kind = type(item)
    # A user's subclass is found by its own path, and keeps the attributes that it has added.
    if not _is_ours(kind):
        return restore, (FORMAT, kind, state_of(item)), getattr(item, "__dict__", None)
    return restore, (FORMAT, kind.__name__, state_of(item))


def state_of(item: Any) -> dict[str, Any]:
    if hasattr(type(item), "_stored"):
        return dict(item._stored())
    if isinstance(item, Enum):
        return {"value": item.value}
    if isinstance(item, BaseException):
        return {"args": item.args}
    if dataclasses.is_dataclass(item):
        return {part.name: getattr(item, part.name) for part in dataclasses.fields(item) if part.init}
    return dict(item._asdict())


def restore(version: int, name: str | type, state: dict[str, Any]) -> Any:
    """The object that a pickle describes."""
    if version > FORMAT:
        raise import_module("zsolve").ZsolveError(
            f"This pickle has format {version}, and this zsolve reads formats up to {FORMAT}. Upgrade zsolve."
        )
    kind: Any = stored_class(name) if isinstance(name, str) else name
    return kind(*state["args"]) if issubclass(kind, BaseException) else getattr(kind, "_restored", kind)(**state)


# Pickles name it as `zsolve._restore`, wherever it is defined.
restore.__module__, restore.__qualname__ = "zsolve", "_restore"


def stored_class(name: str) -> type:
    """The stored class of this name. Modules are imported only until it is found."""
    package = import_module("zsolve")
    modules = (found.name for found in pkgutil.walk_packages(package.__path__, "zsolve.") if "__" not in found.name)
    while name not in _BY_NAME:
        _BY_NAME.update({kind.__name__: kind for kind in _with_subclasses(_MARKED)})
        if name not in _BY_NAME:
            if (module := next(modules, None)) is None:
                raise package.ZsolveError(f"This pickle holds a `{name}`, which this zsolve lacks. Upgrade zsolve.")
            import_module(module)
    return _BY_NAME[name]


def _with_subclasses(kinds: Iterable[type]) -> Iterator[type]:
    for kind in kinds:
        if _is_ours(kind):
            yield kind
            yield from _with_subclasses(kind.__subclasses__())


def _is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == "zsolve"
