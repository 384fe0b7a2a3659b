"""How the numeric engine grows along a chain of equations, each driven by the one before.

    python benchmarks/chain.py [EQUATIONS ...]

Our time runs from the text to 20 horizons of responses. The peer is SciPy's banded solver on each equation in turn,
stacked over 4,000 periods: it gives the same responses, but no verdict. Times are CPU time on one thread, and memory is
the peak of the whole process so far.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import resource
import sys
import time

import numpy as np
from scipy.linalg import solve_banded

import zsolve as zs

HORIZONS, PERIODS = 20, 4000


def ours(count: int) -> tuple[np.ndarray, list[float]]:
    """The responses, and the seconds taken to read, to solve and to respond."""
    equations = [f"y{k} = 0.3*y{k}(-1) + 0.4*y{k}(+1) + 0.3*{f'y{k - 1}' if k else 'e'}" for k in range(count)]
    clock = [time.process_time()]
    model = zs.Model.from_equations(equations, [f"y{k}" for k in range(count)], "e")
    clock.append(time.process_time())
    solution = model.solve_numeric()
    clock.append(time.process_time())
    responses = np.asarray(solution.irf(HORIZONS))[:, :, 0]
    return responses, np.diff([*clock, time.process_time()]).tolist()


def stacked(count: int) -> tuple[np.ndarray, float]:
    start, responses = time.process_time(), np.empty((HORIZONS, count))
    path, bands = np.eye(PERIODS, 1)[:, 0], np.tile([[-0.4], [1], [-0.3]], PERIODS)
    for column in range(count):
        path = solve_banded((1, 1), bands, 0.3 * path)
        responses[:, column] = path[:HORIZONS]
    return responses, time.process_time() - start


def main(*counts: str) -> None:
    ours(40)  # Imports are not counted.
    print("equations  read, s  solve, s  irf, s  ms each  peer, s  ratio  peak, MB  relative error")
    for count in map(int, counts or (40, 400, 1000, 4000)):
        (found, (read, solve, respond)), (expected, peer) = ours(count), stacked(count)
        total, error = read + solve + respond, np.abs(found / expected - 1).max()
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        print(
            f"{count:9} {read:8.2f} {solve:9.2f} {respond:7.2f} {1e3 * total / count:8.2f} {peer:8.3f} "
            f"{total / peer:6.0f} {memory:9.0f} {error:15.0e}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
