"""The exact engine, from text to printed closed form, beside SymPy's Smith form alone.

    python benchmarks/exact.py [--cap SECONDS]

Each measurement is a fresh process, timed in processor seconds from after its imports. SymPy gets P in two forms:
Γ times z to the longest lead of all, as the method states it, and each row times z to its own, as zsolve uses it.
"""

import argparse
import json
import multiprocessing
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

CASES = json.loads((Path(__file__).parent.parent / "tests" / "cases.json").read_text())
LADDER = [case for case in CASES if case["name"].startswith("ladder")]


def model(case: dict[str, Any]) -> Any:
    import zsolve as zs

    return zs.Model.from_equations(**{key: case[key] for key in ("equations", "variables", "shocks", "values", "wold")})


def ours(case: dict[str, Any]) -> Callable[[], object]:
    # A first, trivial model loads the modules that are imported on demand.
    str(model(CASES[0]).solve())
    return lambda: str(model(case).solve(symbols=case.get("symbols")))


def sympys(case: dict[str, Any]) -> Callable[[], object]:
    import sympy as sp
    from sympy.polys.matrices import DomainMatrix
    from sympy.polys.matrices.normalforms import smith_normal_decomp

    from zsolve import z

    system = model(case)._specification.system
    leads = [max(0, *(-power for index, _, power in system.Gamma if index == row)) for row in range(system.size)]
    if not case["by_row"]:
        leads = [max(leads)] * system.size
    P = sp.zeros(system.size)
    for (row, column, power), weight in system.Gamma.items():
        P[row, column] += weight * z ** (power + leads[row])
    domain = sp.QQ.frac_field(*sorted(P.free_symbols - {z}, key=str))[z]
    matrix = DomainMatrix(
        [[domain.from_sympy(sp.expand(entry)) for entry in row] for row in P.tolist()], P.shape, domain
    )
    return lambda: smith_normal_decomp(matrix)


def _measure(prepare: Callable[..., Callable[[], object]], case: dict[str, Any], cap: int, pipe: Any) -> None:
    from zsolve import BudgetError

    work = prepare(case)
    start = time.process_time()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (int(start) + cap + 1,) * 2)
    try:
        work()
    except BudgetError:
        return
    pipe.send((time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))


def measure(prepare: Callable[..., Callable[[], object]], case: dict[str, Any], cap: int) -> tuple[float, float] | None:
    """Seconds and peak megabytes; None if the work was cut off."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.Process(target=_measure, args=(prepare, case, cap, sender))
    process.start()
    process.join()
    if (process.exitcode or 0) > 0:
        raise RuntimeError("The measurement failed.")
    return receiver.recv() if receiver.poll() else None


def ring(size: int, lagged: int) -> dict[str, Any]:
    """Simultaneous equations that all look ahead, the first `lagged` of which also look back."""
    equations, values = [], {"rho": 0.5}
    for i in range(size):
        lag = f" + b{i}*y{i}(-1)" if i < lagged else ""
        equations.append(f"y{i} = a{i}*y{i}(+1){lag} + c{i}*y{(i + 1) % size}{' + x' * (i == 0)}")
        values |= {f"a{i}": (40 + i) / 100, f"c{i}": (15 + i) / 100} | ({f"b{i}": (20 + i) / 100} if lag else {})
    names = [f"y{i}" for i in range(size)]
    return {"equations": equations, "variables": names, "shocks": "x", "values": values, "wold": {"x": "1/(1 - rho*z)"}}


def shown(case: dict[str, Any]) -> str:
    result = measure(ours, case, 60)
    return "over budget" if result is None else f"{result[0]:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=int, default=60, help="seconds allowed to SymPy")
    cap = parser.parse_args().cap
    print(f"{'case':24}{'zsolve':>9}{'memory':>9}{'SymPy':>10}{'ratio':>8}{'by row':>10}{'ratio':>8}")
    for case in LADDER:
        seconds, memory = measure(ours, case, 60)
        row = f"{case['name']:24}{seconds:7.2f} s{memory:6.0f} MB"
        for by_row in (False, True):
            peer = measure(sympys, case | {"by_row": by_row}, cap)
            over, other = (">", cap) if peer is None else ("", peer[0])
            row += f"{over + f'{other:.2f} s':>10}{over + f'{other / seconds:.1f}':>8}"
        print(row, flush=True)
    print("\nGrowth with simultaneous equations, all parameters symbols")
    print(f"{'equations':>9}{'no lags':>14}{'one lag':>14}{'all lags':>14}")
    for size in (2, 3, 4, 5, 6, 7, 8):
        print(f"{size:9}" + "".join(f"{shown(ring(size, lagged)):>14}" for lagged in (0, 1, size)), flush=True)
    print("\nGrowth with symbols, in six equations with one lag")
    case = ring(6, 1)
    for count in range(0, len(case["values"]) + 1, 2):
        print(f"{count:9}{shown(case | {'symbols': list(case['values'])[:count]}):>14}", flush=True)


if __name__ == "__main__":
    main()
