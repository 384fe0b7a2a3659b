"""Writes format_1.pickle and format_1.mod. Run it in this folder, with commit 806c85a as the zsolve that is imported.

The pickle holds, for each kind of model and result: the object, with its caches filled; what that commit said of it;
and the arguments of its methods. Only the public interface is used.
"""

import contextlib
import pickle
import warnings
from pathlib import Path

import numpy as np
import sympy as sp
from stored_facts import facts, signatures

import zsolve as zs

AR = {"u": "1/(1 - rho*z)"}
VALUES = {"beta": 0.9, "kappa": 0.2, "rho": 0.5, "w": 0.25}
DATA = dict(zip("pxu", np.random.default_rng(0).standard_normal((3, 40)), strict=True))


def model(equations, variables, shocks="u", wold=AR, **values):
    return zs.Model.from_equations(equations, variables, shocks, values=VALUES | values, wold=wold)


def policy(equation="p = beta*p(+1) + kappa*x + u", discount="beta", **options):
    given = {"variables": "p x", "shocks": "u", "values": VALUES, "wold": AR}
    return zs.optimal_policy(equation, "p^2 + w*x^2", discount=discount, **given, **options)


def from_examples(name):
    """By a relative path, so that no folder's name is stored."""
    with contextlib.chdir(Path(zs.__file__).parent / "examples"):
        return zs.load(f"{name}.mod")


def raised(call):
    try:
        call()
    except zs.ZsolveError as error:
        return error


def cases():
    leeper, price = from_examples("leeper"), model("p = beta*p(+1) + u + e", "p", "u e")
    lagged = model("p = kappa*p(+1) + rho*p(-1) + 1 + u", "p", wold={"u": "1 + w*z"})
    loose = model("p = 2*p(+2) + u(+1) + u(-1)", "p")
    smoothing = model(["x = x(+1) - i + p(+1)", "p = beta*p(+1) + kappa*x", "i = w*i(-1) + 2*p + u"], "x p i")
    yield "from a file", leeper
    yield "from polynomials", zs.Model([[1 - sp.Symbol("b", positive=True) / zs.z]], [[1]], values={"b": "2^(-1/3)"})
    yield "from arrays", zs.Model.from_matrices({-1: [[-0.5]], 0: [[1]]}, {0: [[1]]})
    yield "named constants", smoothing.solve()
    yield "unspecified", price.replace(wold={"u": "A(z)"}).solve()
    for engine, solve in (("exact", zs.Model.solve), ("numeric", zs.Model.solve_numeric)):
        solution, family = solve(lagged), solve(loose)
        not_rational = solve(loose.replace(wold={"u": "exp(z)"}))
        yield f"{engine} unique", solution
        yield f"{engine} none", solve(leeper, {"gamma": 0.5})
        yield f"{engine} family", family
        yield f"{engine} member", family.select(dict(zip(family.free, (0.3, -2), strict=True)))
        yield f"{engine} member, not rational", not_rational.select(0.7)
        yield f"{engine} sunspots", family.with_sunspots(0.25)
        yield f"{engine} member with sunspots", family.with_sunspots().select(1)
        for name in ("irf", "irf_std", "var_form", "state_space", "steady_state", "long_run", "variance"):
            yield f"{engine} {name}", getattr(solution, name)()
        for name in ("autocovariance", "variance_decomposition", "band_decomposition", "identification"):
            yield f"{engine} {name}", getattr(solution, name)()
        yield f"{engine} spectrum", solution.spectrum(3)
        yield f"{engine} coherence", solve(leeper).coherence("pi", "b", 3)
        yield f"{engine} simulation", solution.simulate(5, seed=1)
        yield f"{engine} expectation", solve(price).expectation("p", 1)
        yield f"{engine} reduced form", solve(price).reduced_form()
        yield f"{engine} restrictions", solve(price).restrictions()
        yield f"{engine} commitment", policy(discount=0.9, engine=engine)
        yield f"{engine} discretion", policy(policy="discretion", engine=engine)
    solution = lagged.solve()
    yield from (("roots", solution.roots), ("definitions", solution.definitions), ("point", solution.point))
    yield from (("solution with steps", solution), ("steps", solution.steps), ("compiled", solution.compile()))
    regimes = leeper.regimes("0 < beta < 1, alpha >= 0")
    yield from (("regimes", regimes), ("regime", regimes[0]), ("regime with values", regimes[0].solution))
    yield from (("regime without values", regimes[1].solution), ("compiled regime", regimes[1].solution.compile()))
    yield "sweep", leeper.sweep(alpha=[0.5, 1.5], gamma=[0.5, 1.5])
    best = policy()
    yield from (("planner", best.model), ("rule", best.targeting_rule), ("compiled policy", best.compile()))
    yield "planner's regimes", best.model.regimes("0 < beta < 1, kappa > 0, w > 0, 0 < rho < 1")
    yield "planner's regime", policy(assume="0 < beta < 1, kappa > 0, w > 0, 0 < rho < 1")
    yield "discretion with a state", policy("p = rho*p(-1) + w*p(+1) + kappa*x + u", policy="discretion")
    estimates = zs.estimate(price, {"p": DATA["p"], "u": DATA["u"]}, fixed="beta", starts=1)
    yield from (("estimates", estimates), ("summary", estimates.summary()))
    yield "restriction test", zs.restriction_test(price, DATA, "u", fixed="beta", starts=1)
    other = model("p = kappa*p(+1) + u", "p", wold={"u": "b0 + b1*z"})
    conditions = zs.equivalence_conditions(model("p = beta*p(+1) + u", "p", wold={"u": "a0 + a1*z"}), other)
    yield from (("conditions", conditions), ("matching", conditions.solution))
    yield "equivalence", zs.equivalent(solution, lagged.solve_numeric())
    market = zs.information_equilibrium("(1 + 2*z)/(1 - z/2)", beta=0.9, informed=0.1)
    yield from (("market", market), ("price", market.irf(3)), ("forecast error", market.forecast_errors["informed"]))
    yield "Wold form", zs.wold_form("1 + 2*z")
    yield "typeset", zs.typeset(solution["p", "u"])
    yield "Smith form", zs.smith_form([[zs.z, 1], [0, zs.z]], zs.z)
    yield "tranz", zs.tranz([[1 - 0.5 / zs.z]], [[1]], [[1 + zs.z]], 1, 3)
    yield "cross-check", lagged.cross_check()
    yield "Klein", zs.classical.klein({0: 1, 1: -0.5})
    yield "gensys", zs.classical.gensys(1, 0.5, None, 1, None)
    yield "Binder and Pesaran", zs.classical.binder_pesaran(1, 0.3, 0.4, 1)
    yield "error", raised(lambda: model("p = p*u", "p"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", zs.ZsolveWarning)
    made = dict(cases())
    stored = {name: (item, facts(item), signatures(item)) for name, item in made.items()}
    functions = {package.__name__: signatures(package, package.__all__) for package in (zs, zs.classical)}
    Path("format_1.pickle").write_bytes(pickle.dumps({"objects": stored, "functions": functions}, 4))
    Path("format_1_protocol_0.pickle").write_bytes(pickle.dumps(made["exact irf"], 0))
    Path("format_1.mod").write_text(made["exact unique"].model.to_mod(), encoding="utf-8")
