"""The page and the picture of each kind of result.

A result of `zsolve.<package>` is registered in `zsolve.display.<package>`, which is imported when one is first shown.
"""

from functools import singledispatch
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from zsolve.display.typesetting.document import Document


@singledispatch
def document(result: object) -> Document:
    page: Document = _after_loading(document, result)(result)
    return page


@singledispatch
def plot(result: object, *arguments: object, **options: object) -> Any:
    return _after_loading(plot, result)(result, *arguments, **options)


def _after_loading(generic: Any, result: object) -> Any:
    for kind in type(result).__mro__:
        if kind.__module__.startswith("zsolve.") and find_spec(
            name := f"zsolve.display.{kind.__module__.split('.')[1]}"
        ):
            import_module(name)
    if (found := generic.dispatch(type(result))) is generic.dispatch(object):
        raise NotImplementedError(f"No {generic.__name__} is registered for {type(result).__name__}.")
    return found
