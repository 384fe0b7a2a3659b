"""How the results of `zsolve.regimes` are shown."""
