"""How the results of `zsolve.econometrics` are shown."""
