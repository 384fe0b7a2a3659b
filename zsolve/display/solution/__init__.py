"""The pages of a solution and of its parts. Importing a module registers its own."""

from zsolve.display import plots
from zsolve.display.solution import formulas, glossary, impulses, verdicts

__all__ = ["formulas", "glossary", "impulses", "plots", "verdicts"]
