"""The pages of a solution and of its parts. Importing a module registers its own."""

from zsolve.display import plots
from zsolve.display.solution import glossary, impulses, verdicts

__all__ = ["glossary", "impulses", "plots", "verdicts"]
