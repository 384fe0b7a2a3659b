"""How the results of `zsolve.regimes` are shown. Importing a module registers its pages."""

from zsolve.display.regimes import conditions, maps

__all__ = ["conditions", "maps"]
