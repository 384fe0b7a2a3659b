"""How the results of `zsolve.econometrics` are shown. Importing a module registers its pages."""

from zsolve.display.econometrics import estimates, identification, restrictions

__all__ = ["estimates", "identification", "restrictions"]
