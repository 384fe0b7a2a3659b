"""Linear rational-expectations models, solved in the frequency domain."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from zsolve.algebra.expressions import z
from zsolve.errors import BudgetError, ZsolveError, ZsolveWarning
from zsolve.model.model import Model
from zsolve.solution.base import Solution
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    from zsolve.language.modfile import load

__version__ = "0.1.0"

# Loaded on first use, to keep `import zsolve` quick.
_HOMES = {
    "load": "language.modfile",
}

__all__ = ["BudgetError", "Model", "Solution", "Verdict", "ZsolveError", "ZsolveWarning", "load", "z"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'zsolve' has no attribute {name!r}")
    return getattr(import_module(f"zsolve.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
