import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import matplotlib
import pytest
from cases import build

sys.path.insert(0, str(Path(__file__).parent))
matplotlib.use("Agg")


@pytest.fixture(scope="session")
def solved():
    return cache(lambda name: build(name).solve())


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a file, and gives its log."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")

    def run(source):
        (tmp_path / "page.tex").write_text(source, encoding="ascii")
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "-interaction=nonstopmode", "page.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=120)
        assert done.returncode == 0, done.stdout[-1500:]
        return done.stdout

    return run
