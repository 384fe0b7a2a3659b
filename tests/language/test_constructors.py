"""The three ways to write a model, and their bad input."""

import pickle
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import zsolve as zs

z = zs.z
beta = sp.Symbol("beta", positive=True)


def text(equations="y = beta*y(+1) + e", variables="y", shocks="e", **keywords):
    return zs.Model.from_equations(equations, variables, shocks, **{"values": {"beta": 0.5}, **keywords})


def two_shocks(**keywords):
    return text("y = beta*y(+1) + e + u", shocks="e u", **keywords)


def test_the_three_constructors_agree():
    keywords = {"variables": "y", "shocks": "e", "values": {"beta": 0.5}, "wold": {"e": "1/(1 - 0.8*z)"}}
    models = [
        text("y = beta*y(+1) + e - e(-1)/2", **keywords),
        zs.Model([[1 - beta / z]], [[1 - z / 2]], **keywords),
        zs.Model.from_matrices({0: [[1]], -1: [[-beta]]}, {0: [[1]], 1: [[-0.5]]}, **keywords),
    ]
    # With d = e - e(-1)/2, y is the sum of the expected d, discounted by one half.
    dividends = np.diff([0, *0.8 ** np.arange(80)]) / 2 + 0.8 ** np.arange(80) / 2
    expected = [dividends[start:] @ 0.5 ** np.arange(80 - start) for start in range(4)]
    for model in (*models, *pickle.loads(pickle.dumps(models))):
        np.testing.assert_allclose(np.asarray(model.solve_numeric().irf(4)).ravel(), expected)


@pytest.mark.parametrize("value", [0.25, "1/4", Fraction(1, 4), Decimal("0.25"), np.float32(0.25), sp.Float(0.25)])
def test_kinds_of_value(value):
    assert text(values={"beta": value}).values["beta"] == sp.Rational(1, 4)


def test_a_users_symbol_is_kept_and_text_means_it():
    model = zs.Model([[1 - beta / z]], [[1]], {"x1": "1 + beta*z"}, values={"beta": "1/(1 + r)", "r": 1})
    assert model.wold[0, 0] == 1 + beta * z
    assert model.values["beta"] == sp.S.Half


def test_covariance_by_shock_pair_or_matrix():
    expected = sp.Matrix([[4, sp.S.Half], [sp.S.Half, 1]])
    assert two_shocks(covariance={"e": 4, ("u", "e"): 0.5}).covariance == expected
    assert two_shocks(covariance=np.array([[4, 0.5], [0.5, 1]])).covariance == expected


def test_arrays_are_copied():
    current = np.eye(1)
    model = zs.Model.from_matrices({0: current}, {0: [[1]]})
    current[0, 0] = 5
    assert np.asarray(model.solve_numeric().irf(1)).item() == 1


BAD = {
    "1 equation for 2 variables": lambda: text(variables="y x"),
    "2 equations for 1 variable": lambda: text(["y = e", "y = beta*e"]),
    "0 equations": lambda: text([]),
    "must be text": lambda: text([1]),
    "no shocks": lambda: text("y = beta*y(-1)", shocks=""),
    "listed only once": lambda: text(shocks="e y"),
    "`y-1` cannot be a name": lambda: text(variables="y-1"),
    "Names are given": lambda: text(variables=3),
    "must be a dict": lambda: text(values=[0.5]),
    "`beta` is NaN": lambda: text(values={"beta": float("nan")}),
    "`beta` is infinite": lambda: text(values={"beta": np.inf}),
    "must be a real number": lambda: text(values={"beta": 1j}),
    "not None": lambda: text(values={"beta": None}),
    "`y` is a variable, not a parameter": lambda: text(values={"beta": 0.5, "y": 1}),
    "holds z": lambda: text(values={"beta": z}),
    "circular": lambda: text(values={"beta": "r", "r": "2*beta"}).values,
    "Did you mean `beta`?": lambda: text().replace(values={"betta": 1}),
    "`u` is not a shock": lambda: text(wold={"u": 1}),
    "function of z alone": lambda: text(wold={"e": "A(2*z)"}),
    "2×2 matrix": lambda: two_shocks(wold=[[1]]),
    "not symmetric": lambda: two_shocks(covariance=[[1, 0], [0.5, 1]]),
    "`covariance` has shape": lambda: two_shocks(covariance=np.eye(3)),
    "variance of `e` is negative": lambda: two_shocks(covariance={"e": -1}),
    "two different values": lambda: two_shocks(covariance={("e", "u"): 0.1, ("u", "e"): 0.2}),
    "Gamma is 1×2": lambda: zs.Model([[1, z]], [[1]]),
    "Psi has 2": lambda: zs.Model([[1]], [[1], [z]]),
    "differ in length": lambda: zs.Model([[1, z], [1]], [[1], [1]]),
    "not a polynomial in z": lambda: zs.Model([[1 / (1 - z)]], [[1]]),
    "`exp(z)`": lambda: zs.Model([[1]], [[sp.exp(z)]]),
    "limit of 1000": lambda: zs.Model([[1 - z**5000]], [[1]]),
    "must be a matrix in z": lambda: zs.Model("1 - z", [[1]]),
    "names given are 2": lambda: zs.Model([[1]], [[1]], variables="a b"),
    "Two different symbols": lambda: zs.Model([[beta + sp.Symbol("beta") * z]], [[1]]),
    "dict of matrices": lambda: zs.Model.from_matrices([[1]], {0: [[1]]}),
    "the key 0.5": lambda: zs.Model.from_matrices({0.5: [[1]]}, {0: [[1]]}),
    "differ in shape": lambda: zs.Model.from_matrices({0: np.eye(2), 1: [[1]]}, {0: [[1], [1]]}),
    "Gamma[0][0, 1] is NaN": lambda: zs.Model.from_matrices({0: [[1, np.nan], [0, 1]]}, {0: [[1], [1]]}),
    "Psi[0][0, 0] must be a real": lambda: zs.Model.from_matrices({0: [[1]]}, {0: [[1j]]}),
    "Gamma[0] holds z": lambda: zs.Model.from_matrices({0: [[z]]}, {0: [[1]]}),
    "at least one entry": lambda: zs.Model.from_matrices({0: []}, {0: [[1]]}),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_input_names_its_cause(cause):
    with pytest.raises(zs.ZsolveError, match=re.escape(cause)):
        BAD[cause]()


@pytest.mark.parametrize("engine", ["solve", "solve_numeric"])
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: text(values={}), "`beta` has no value"),
        (lambda: text("y = y(-1)/(1 - 2*beta) + e"), "beta"),
        (lambda: text(wold={"e": "1/(1 - 2*z)"}), "pole"),
        (lambda: text(["y = x + e", "2*y = 2*x + 2*e"], "y x"), "[Ee]quation"),
    ],
    ids=["missing value", "zero denominator", "pole inside", "dependent equation"],
)
def test_bad_input_that_shows_only_on_solving(make, cause, engine):
    model = make()
    with pytest.raises(zs.ZsolveError, match=cause):
        getattr(model, engine)()
