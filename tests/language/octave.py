"""Dynare itself, under Octave, where it is installed."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

DYNARE = Path("/usr/lib/dynare/matlab")
needs_dynare = pytest.mark.skipif(not (shutil.which("octave") and DYNARE.is_dir()), reason="Dynare is not installed")

# Each file's first `stoch_simul` is followed by this, which saves the responses to unit impulses.
_SAVE = """
verbatim;
unit_ = zeros(M_.exo_nbr, M_.orig_endo_nbr, 6);
for shock_ = 1:M_.exo_nbr
  state_ = oo_.dr.ghu(:, shock_);
  for horizon_ = 1:6
    unit_(shock_, :, horizon_) = state_(oo_.dr.inv_order_var(1:M_.orig_endo_nbr));
    state_ = oo_.dr.ghx*state_(M_.nstatic + (1:M_.nspred));
  end
end
file_ = fopen([M_.fname '.json'], 'w');
fprintf(file_, '{"irf": [%s0], "covariance": [%s0], ', sprintf('%.17g,', unit_), sprintf('%.17g,', M_.Sigma_e));
fprintf(file_, '"levels": [%s0]}', sprintf('%.17g,', oo_.dr.ys(1:M_.orig_endo_nbr)));
fclose(file_);
end;
"""


def run_dynare(texts, folder):
    """For each text that Dynare runs, its flat responses (horizon, variable, shock), covariance and steady state."""
    for name, text in texts.items():
        before, command, after = text.partition("stoch_simul")
        options, _, after = after.partition(";")
        solving = f"{command}{options};" if command else "\nstoch_simul(order=1, irf=0, noprint, nomoments);"
        (folder / f"m_{name}.mod").write_text(before + solving + _SAVE + after, encoding="utf-8")
    attempt = "try, dynare m_{} nolog; catch, disp(lasterr); end; clear -global; clear -variables;\n"
    (folder / "all_files.m").write_text(f"addpath {DYNARE};\n" + "".join(map(attempt.format, texts)))
    with (folder / "log.txt").open("w") as log:
        subprocess.run(["octave", "--no-gui", "-q", "all_files.m"], cwd=folder, stdout=log, stderr=log, timeout=600)
    saved = {path.stem[2:]: json.loads(path.read_text()) for path in folder.glob("*.json")}
    return {name: {key: numbers[:-1] for key, numbers in result.items()} for name, result in saved.items()}
