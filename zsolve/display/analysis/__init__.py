"""How the results of `zsolve.analysis` are shown."""
