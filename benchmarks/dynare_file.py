"""From a .mod file to numeric responses: the whole `zsolve` command beside the whole Dynare process.

    python benchmarks/dynare_file.py Smets_Wouters_2007.mod

zsolve gets the file as it is. Dynare gets a copy that is cut at the first computing command and ends in one
`stoch_simul`, with no estimation, moments or graphs. The script also prints how loading grows with a file's size.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import zsolve as zs
from zsolve.dynare.commands import SOLVING, Notes
from zsolve.dynare.macros import expand
from zsolve.dynare.statements import read_statements

HORIZONS = 20
SAVE_IMPACT = "impact = oo_.dr.ghu(oo_.dr.inv_order_var, :); save -ascii -double impact.txt impact"


def copy_for_dynare(path: Path, model: zs.Model) -> str:
    """Parameters that only `estimated_params` gives are assigned, as `stoch_simul` needs them."""
    text = expand(path, {}, Notes())
    solving = [statement.span.start for statement in read_statements(text) if statement.keyword in SOLVING]
    fill = "if any(isnan(M_.params(strcmp(M_.param_names, '{0}')))), set_param_value('{0}', {1!r}); end\n"
    values = "".join(fill.format(name, float(value)) for name, value in model.values.items() if value.is_Rational)
    command = f"stoch_simul(order=1, irf={HORIZONS}, nograph, noprint, nomoments, nocorr);"
    return f"{text.content[: min(solving, default=None)]}\n{values}{command}\n"


def timed(command: list[str], folder: str) -> tuple[float, float]:
    """The CPU time and the wall time of a process. Python may cache its bytecode, as it does once installed."""
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONPYCACHEPREFIX": folder}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace")
    if run.returncode:
        sys.exit(f"{command[0]} failed:\n{run.stdout[-1000:]}{run.stderr[-1000:]}")
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, time.perf_counter() - start


def race(path: Path, dynare: str, runs: int) -> None:
    model = zs.load(path)
    commands = {
        "zsolve": [sys.executable, "-m", "zsolve", "solve", str(path), "--numeric", "--irf", str(HORIZONS)],
        "Dynare": ["octave-cli", "-q", "--eval", f"addpath('{dynare}'); dynare copied nolog; {SAVE_IMPACT}"],
    }
    with TemporaryDirectory() as folder:
        Path(folder, "copied.mod").write_text(copy_for_dynare(path, model), encoding="utf-8")
        # The first round only warms the caches.
        rounds = [[timed(command, folder) for command in commands.values()] for _ in range(runs + 1)][1:]
        theirs = np.loadtxt(Path(folder, "impact.txt"), ndmin=2)[: len(model.variables)]
    times = np.median(rounds, axis=0)
    print(f"{path.name}: {len(model.variables)} variables, median of {runs} runs")
    for name, (cpu, wall) in zip(commands, times, strict=True):
        print(f"  {name}: {cpu:.2f} s of CPU, {wall:.2f} s in all")
    print("  zsolve / Dynare: {:.2f} in CPU time, {:.2f} in wall time".format(*times[0] / times[1]))
    print(f"  impact responses differ by {np.abs(np.asarray(model.solve_numeric().irf(1))[0] - theirs).max():.0e}")


def ring(size: int) -> str:
    """A file with this many variables, shocks, parameters and equations."""
    head = "".join(f"var y{k}; varexo e{k}; parameters a{k}; a{k} = 1/{k + 3};\n" for k in range(size))
    body = "".join(f"y{k} = a{k}*y{k}(-1) + (1 - a{k})/2*y{(k + 1) % size}(+1) + e{k};\n" for k in range(size))
    return f"{head}model(linear);\n{body}end;\n"


def loading_time(path: Path) -> float:
    start = time.process_time()
    zs.load(path)
    return time.process_time() - start


def growth() -> None:
    print("Loading:")
    with TemporaryDirectory() as folder:
        for size in (125, 500, 2000):
            path = Path(folder, "ring.mod")
            path.write_text(ring(size))
            seconds = median(loading_time(path) for _ in range(3))
            print(f"  {size:4} equations: {seconds:.2f} s of CPU, {1000 * seconds / size:.2f} ms each")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--dynare", default="/usr/lib/dynare/matlab", help="Dynare's matlab folder")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    race(options.file.resolve(), options.dynare, options.runs)
    growth()
