"""The libraries that only the extra `estimate` installs."""

from importlib import import_module
from typing import Any

from zsolve.base.errors import ZsolveError


def require(module: str, purpose: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise ZsolveError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            'It comes with the extra `estimate`: pip install "zsolve[estimate]".'
        ) from None
