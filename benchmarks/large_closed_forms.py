"""Closed forms of large models in all their symbols, beside SymPy's determinant of the same equations alone.

    python benchmarks/large_closed_forms.py [FOLDER] [--sizes 10 45 100] [--cap SECONDS] [--peer-cap SECONDS]

The models are the .mod files under the folder, or else rings of New Keynesian economies with an irrational discount
factor. Each measurement is a fresh process, timed in processor seconds from when the model has been read. The memory
is the peak of the process that solves the model and prints its page. The ratio is SymPy's time over that one's.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from exact import CASES, measure, model

SHOCKS = 7


def economies(count: int) -> dict[str, Any]:
    """Five equations each, linked by trade. All but those of technology form one block, with four roots an economy."""
    equations, values = [], {"beta": "1.04^(-1/4)", "alpha": 0.3, "m": 0.1}
    for k in range(count):
        trade = f"m*(x{(k + 1) % count} - x{k})"
        equations += [
            f"x{k} = h{k}*x{k}(-1) + (1 - h{k})*x{k}(+1) - s{k}*(i{k} - p{k}(+1)) + {trade}",
            f"p{k} = beta*p{k}(+1) + kappa{k}*mc{k}",
            f"mc{k} = (1 + alpha)*x{k} - a{k}",
            f"i{k} = r{k}*i{k}(-1) + (1 - r{k})*(phi{k}*p{k} + x{k}/8)",
            f"a{k} = rho{k}*a{k}(-1) + e{k % SHOCKS}",
        ]
        own = {"h": 300 + 3 * k, "s": 500 + 7 * k, "kappa": 100 + 2 * k, "r": 800 - 5 * k, "phi": 1500 + 10 * k}
        values |= {f"{name}{k}": value / 1000 for name, value in (own | {"rho": 900 - k}).items()}
    names = [f"{name}{k}" for k in range(count) for name in ("x", "p", "mc", "i", "a")]
    shocks = [f"e{k}" for k in range(min(count, SHOCKS))]
    return {"name": "ring", "equations": equations, "variables": names, "shocks": shocks, "values": values, "wold": {}}


def read(case: dict[str, Any]) -> Any:
    import zsolve as zs

    warnings.simplefilter("ignore")
    return zs.load(case["path"]) if "path" in case else model(case)


def ours(case: dict[str, Any]) -> Callable[[], object]:
    from zsolve.algebra.balls import precisely
    from zsolve.exact.at_values import decide
    from zsolve.exact.preconditions import check_values
    from zsolve.exact.solver import working_bits

    # A first, trivial model loads the modules that are imported on demand.
    str(model(CASES[0]).solve())
    large = read(case)
    given = large._specification, large._specification.calibration
    return {
        "verdict": lambda: precisely(lambda: (check_values(*given), decide(*given)), working_bits(*given)),
        "solve": lambda: large.solve(budget=case["cap"]),
        "page": lambda: str(large.solve(budget=case["cap"])),
    }[case["stage"]]


def sympys(case: dict[str, Any]) -> Callable[[], object]:
    import sympy as sp
    from sympy.polys.matrices import DomainMatrix

    from zsolve import z

    system = read(case)._specification.system
    P = sp.zeros(system.size)
    for (row, column, power), weight in system.Gamma.items():
        P[row, column] += weight * z ** (power - min(0, *(p for index, _, p in system.Gamma if index == row)))
    return lambda: DomainMatrix.from_Matrix(P).det()


def row(case: dict[str, Any], cap: int, peer_cap: int) -> str:
    from zsolve import ZsolveError

    try:
        text = f"{case['name'][:32]:32}{len(read(case).variables):10}"
    except ZsolveError:
        return f"{case['name'][:32]:32}  cannot be read"
    for stage in ("verdict", "solve", "page"):
        try:
            result = measure(ours, case | {"stage": stage, "cap": cap}, cap)
        except RuntimeError:
            return f"{text}  refused"
        if result is None:
            return f"{text}  over budget"
        text += f"{result[0]:9.2f} s"
    peer = measure(sympys, case, peer_cap)
    over, other = (">", peer_cap) if peer is None else ("", peer[0])
    return f"{text}{result[1]:7.0f} MB{over + f'{other:.2f} s':>11}{over + f'{other / result[0]:.1f}':>8}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, help="a folder of Dynare files")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10, 20, 45, 100, 175, 250], help="equations, in fives")
    parser.add_argument("--cap", type=int, default=300, help="seconds allowed to zsolve")
    parser.add_argument("--peer-cap", type=int, default=60, help="seconds allowed to SymPy")
    options = parser.parse_args()
    if options.folder:
        cases = [{"name": path.stem, "path": path} for path in sorted(options.folder.rglob("*.mod"))]
    else:
        cases = [economies(size // 5) for size in options.sizes]
    times = "".join(f"{title:>11}" for title in ("verdict", "solve()", "with page"))
    print(f"{'model':32}{'equations':>10}{times}{'memory':>10}{'SymPy':>11}{'ratio':>8}")
    for case in cases:
        print(row(case, options.cap, options.peer_cap), flush=True)


if __name__ == "__main__":
    main()
