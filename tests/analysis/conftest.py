import warnings

import matplotlib
import pytest

import zsolve as zs

matplotlib.use("Agg")


@pytest.fixture(params=["exact", "numeric"])
def solve(request):
    """Solves a model, or equations with their variables and shocks, by each engine in turn."""

    def run(model, *names, **options):
        model = zs.Model.from_equations(model, *names, **options) if names else model
        with warnings.catch_warnings(action="ignore", category=zs.ZsolveWarning):
            return model.solve() if request.param == "exact" else model.solve_numeric()

    return run
