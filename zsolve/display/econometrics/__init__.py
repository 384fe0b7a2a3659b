"""How the results of `zsolve.econometrics` are shown. Importing a module registers its pages."""

from zsolve.display.econometrics import estimates, restrictions

__all__ = ["estimates", "restrictions"]
