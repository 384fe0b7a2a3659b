"""How the results of `zsolve.solution` are shown."""
