"""Formulas evaluated by SymPy and mpmath alone, as a check on the solver's own arithmetic."""

import re

import mpmath
import numpy as np
import sympy as sp

from zsolve import z

TRIAL_PROCESSES = {"A": sp.Lambda(z, (1 + 2 * z / 5) / (1 - 7 * z / 10)), "B": sp.Lambda(z, (1 - z / 3) / (1 + z / 2))}


def parse(text):
    names = set(re.findall(r"[A-Za-z_]\w*(?![\w(])", text))
    return sp.sympify(text, locals={name: sp.Symbol(name) for name in names}, rational=True)


def concrete(expression, point):
    """With trial processes for A and B, and the point's values for all symbols but z."""
    for name, process in TRIAL_PROCESSES.items():
        expression = expression.replace(sp.Function(name), process)
    expression = expression.doit()
    return expression.xreplace({s: sp.N(point[s.name], 40) for s in expression.free_symbols - {z}})


def taylor(transfer, point, count=6):
    """Cauchy's integral on a circle, which gives the Taylor coefficients only if there is no pole within it."""
    evaluate = sp.lambdify(z, concrete(sp.Matrix(transfer), point), "mpmath")
    nodes = 0.7 * np.exp(2j * np.pi * (np.arange(96) + 0.5) / 96)
    values = np.array([np.array(evaluate(mpmath.mpc(node)).tolist(), complex) for node in nodes])
    return np.array([(values / nodes[:, None, None] ** k).mean(axis=0) for k in range(count)])


def is_zero(matrix):
    return all(sp.cancel(entry) == 0 for entry in sp.Matrix(matrix))
