"""z3 as a script: a question in on each line, and an answer out. To start quickly, it imports no more."""

import json
import os
import sys
import threading
import time
from typing import Any

if __name__ == "__main__":
    # z3 is wherever the parent would find it.
    sys.path[:] = sys.argv[1:]

import z3

_DIGITS = 40
_POLL_SECONDS = 0.005
_GRACE_SECONDS = 0.5


def _answer(text: str, names: list[str], seconds: float, seed: int) -> dict[str, Any]:
    """A `seed` other than 0 shuffles the variables. An algebraic value is rounded."""
    start, done = time.process_time(), threading.Event()
    tactic = z3.Tactic("qfnra-nlsat")
    solver = (z3.With(tactic, shuffle_vars=True, seed=seed) if seed else tactic).solver()
    solver.from_string(text)
    watcher = threading.Thread(target=_watch, args=(solver, start + seconds, done))
    watcher.start()
    try:
        result = solver.check()
    finally:
        done.set()
        watcher.join()
    answer = {"possible": None if result == z3.unknown else result == z3.sat, "seconds": time.process_time() - start}
    if result == z3.sat:
        values = (solver.model().eval(z3.Real(name), model_completion=True) for name in names)
        rounded = (value.approx(_DIGITS) if z3.is_algebraic_value(value) else value for value in values)
        answer["values"] = [[value.numerator_as_long(), value.denominator_as_long()] for value in rounded]
    return answer


def _watch(solver: Any, deadline: float, done: threading.Event) -> None:
    """z3's own timeout counts the clock on the wall, by which a busy machine would give longer conditions."""
    while not done.wait(_POLL_SECONDS):
        if time.process_time() > deadline + _GRACE_SECONDS:
            os._exit(1)
        if time.process_time() > deadline:
            solver.interrupt()


if __name__ == "__main__":
    print("{}", flush=True)
    for line in sys.stdin:
        print(json.dumps(_answer(**json.loads(line))), flush=True)
