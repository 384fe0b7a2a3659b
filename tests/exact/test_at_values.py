"""The verdict from the values alone, against the five steps and the numeric engine."""

import random
from dataclasses import replace

import numpy as np
import pytest
from cases import CASES, build

import zsolve as zs
from zsolve.algebra.balls import precisely
from zsolve.exact.at_values import decide
from zsolve.exact.method import five_steps
from zsolve.exact.preconditions import check_values
from zsolve.exact.solver import working_bits
from zsolve.exact.workspace import Workspace

# Few numbers, so that roots repeat, meet each other, and meet the zeros of processes.
WEIGHTS = ["1", "-1", "2", "1/2", "-2", "-1/2", "3", "1/4"]
PROCESSES = ["1", "1", "1/(1 - z/2)", "1 - 2*z", "z", "(1 - 2*z)**2/(1 + z/3)", "exp(z)", "A(z)", "(1 - 2*z)*exp(z)"]


def at_values(model, compute):
    specification = model._specification
    calibration = specification.calibration
    return precisely(lambda: compute(specification, calibration), working_bits(specification, calibration))


def comparable(findings):
    """Roots of one modulus may come in either order."""
    roots, blocking = (
        sorted((root.value.real, root.value.imag, root.multiplicity, root.side, root.equations) for root in some)
        for some in (findings.roots, findings.blocking)
    )
    return replace(findings, roots=roots, blocking=blocking)


def assert_routes_agree(model):
    def compare(specification, calibration):
        derived, decided = five_steps(Workspace(specification, calibration, [])), decide(specification, calibration)
        assert comparable(decided.findings) == comparable(derived.findings)
        assert decided.free == derived.formulas[0].spans.free or decided.findings.verdict == "none"

    at_values(model, compare)


def random_model(seed):
    generator = random.Random(seed)
    names = [f"y{index}" for index in range(generator.randint(1, 3))]

    def term(choices):
        dated = f"{generator.choice(choices)}({generator.choice([0, 0, 1, 1, -1, -1, 2, -2]):+d})"
        dated = f"EXPECTATION(-1)({dated})" if generator.random() < 0.1 else dated
        return f"({generator.choice(WEIGHTS + ['sqrt(2)'] * (seed % 4 == 0))})*{dated}"

    sides = ([term([name]), *(term(names) for _ in range(generator.randint(0, 3)))] for name in names)
    equations = [f"{' + '.join(left)} = {term('eu')}" for left in sides]
    return zs.Model.from_equations(equations, names, "e u", wold={shock: generator.choice(PROCESSES) for shock in "eu"})


@pytest.mark.parametrize("name", CASES)
def test_known_cases(name):
    assert_routes_agree(build(name))


@pytest.mark.parametrize("seed", sorted(set(range(60)) - {33, 46}))  # Those two have dependent equations.
def test_random_models(seed):
    model = random_model(seed)
    at_values(model, check_values)
    assert_routes_agree(model)


@pytest.mark.parametrize(("process", "verdict"), [("(1 - r*z)**2", "unique"), ("1 - r*z", "none")])
@pytest.mark.parametrize("rate", ["2", "3^(1/3)"])
def test_a_root_in_two_blocks_needs_a_double_zero(rate, process, verdict):
    equations = ["x = r*x(-1) + e", "y = r*y(-1) + x"]
    model = zs.Model.from_equations(equations, "x y", "e", values={"r": rate}, wold={"e": process})
    findings = at_values(model, decide).findings
    assert (findings.verdict, [(root.multiplicity, root.equations) for root in findings.roots]) == (
        verdict,
        [(2, (0, 1))],
    )


@pytest.mark.parametrize(("a", "b", "verdict"), [(0.3, 0.2, "unique"), (1.3, 0.1, "indeterminate"), (0.1, 1.3, "none")])
def test_a_large_model_with_irrational_values(a, b, verdict):
    names = [f"y{index}" for index in range(20)]
    equations = [f"{y} = a*{y}(+1) + b*{y}(-1) + {names[i - 1]}/{i + 9}^(1/3)/9 + e" for i, y in enumerate(names)]
    model = zs.Model.from_equations(equations, names, "e", values={"a": a, "b": b})
    findings = at_values(model, decide).findings
    assert findings.verdict == model.solve_numeric().verdict == verdict
    # Round the ring, the determinant is (z - a - b z²)²⁰ less the product of the links times z²⁰.
    links = np.prod(np.arange(9.0, 29)) ** (-1 / 60) / 9 * np.exp(2j * np.pi * np.arange(20) / 20)
    moduli = np.sort(np.abs([np.roots([b, link - 1, a]) for link in links]), axis=None)
    np.testing.assert_allclose([root.modulus for root in findings.roots], moduli)
