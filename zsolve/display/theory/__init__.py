"""How the results of `zsolve.theory` are shown."""
