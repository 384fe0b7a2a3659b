"""The page and the picture of each kind of result.

A result of `zsolve.<package>` is registered in `zsolve.display.<package>`, which is imported when one is first shown.
"""

from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from zsolve.display.typesetting import Document, Notation


@singledispatch
def document(result: object, **options: object) -> Document:
    raise NotImplementedError(f"No page is registered for {type(result).__name__}.")


@singledispatch
def plot(result: object, *arguments: object, **options: object) -> Any:
    raise NotImplementedError(f"No picture is registered for {type(result).__name__}.")


def new_page(result: object, write: Notation, full: bool, **options: object) -> Document:
    """An empty page for a result that is abridged unless `full`. Asked for the whole, it builds the page again."""
    return Document(write, whole=None if full else lambda: document(result, full=True, **options))


def load_for(kind: type) -> None:
    for package, *parts in (base.__module__.split(".") for base in kind.__mro__):
        if package == "zsolve" and parts and find_spec(name := f"zsolve.display.{parts[0]}"):
            import_module(name)
