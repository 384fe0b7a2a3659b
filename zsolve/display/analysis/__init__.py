"""The pages and pictures of the results of `zsolve.analysis`. Importing a module registers its own."""

from zsolve.display.analysis import charts, statistics, time_domain

__all__ = ["charts", "statistics", "time_domain"]
