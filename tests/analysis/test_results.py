"""What every result promises, and the refusal of bad arguments."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import sympy as sp
from cases import build

import zsolve as zs

FORMS = ["var_form", "state_space", "steady_state", "long_run"]
NUMBERS = [
    "variance",
    "autocovariance",
    "spectrum",
    "variance_decomposition",
    "band_decomposition",
    "irf_std",
    "simulate",
]


def results(solution, names):
    return [
        solution.coherence(*solution.variables) if name == "coherence" else getattr(solution, name)() for name in names
    ]


def test_results_are_shown_pickled_and_read_only(solve):
    for result in results(solve(build("phillips_curve_unit_root")), [*FORMS, *NUMBERS, "coherence"]):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result) and "π" in repr(result) and r"\pi" in result.to_latex(full=True)
        assert "NaN" not in result._repr_markdown_()
        assert copy.to_frame().equals(result.to_frame())
        with pytest.raises(ValueError, match="read-only"):
            np.asarray(result)[0] = 0


def test_plots_draw_the_numbers():
    solution = build("phillips_curve").solve_numeric()
    variance, moments, spectrum, shares, _, responses, path, both = results(solution, [*NUMBERS, "coherence"])
    assert [bar.get_width() for bar in variance.plot().patches] == list(variance.std.values())
    np.testing.assert_allclose(moments.plot("s")[0].lines[0].get_ydata(), moments.correlation[:, 1, 1])
    np.testing.assert_allclose(spectrum.plot()[1].lines[0].get_ydata(), spectrum["s"])
    np.testing.assert_allclose(both.plot()[0].lines[0].get_ydata(), both)
    np.testing.assert_allclose(responses.plot()[0, 0].lines[0].get_ydata(), responses["pi", "e1"])
    np.testing.assert_allclose([bar.get_height() for bar in shares.plot("pi")[0].patches], 100 * shares["pi"].T.ravel())
    own = plt.subplots()[1]
    assert path.plot("pi", ax=own)[0] is own
    plt.close("all")


def test_a_large_result_is_cut_and_says_so():
    random = np.random.default_rng(0)
    model = zs.Model.from_matrices(
        {0: np.eye(30), 1: random.normal(size=(30, 30)) / 12}, {0: random.normal(size=(30, 12))}
    )
    for result in results(model.solve_numeric(), [*FORMS[:3], *NUMBERS]):
        assert "Left out" in repr(result) and len(repr(result)) < 15_000
    assert "Left out" not in model.solve_numeric().var_form().to_text(full=True)


@pytest.mark.parametrize("name", [*FORMS, *NUMBERS, "with_sunspots"])
def test_no_solution_is_refused_with_the_reason(solve, name):
    solution = solve(build("explosive_backward"))
    with pytest.raises(zs.ZsolveError) as caught:
        getattr(solution, name)()
    assert str(caught.value) == solution.reason


@pytest.mark.parametrize("name", NUMBERS)
def test_a_family_has_no_numbers(solve, name):
    with pytest.raises(zs.ZsolveError, match="select"):
        getattr(solve(build("lead_only")), name)()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.variance("pie"), "Did you mean `pi`"),
        (lambda s: s.variance([]), "empty"),
        (lambda s: s.variance("pi")["s"], "not among the variables asked for"),
        (lambda s: s.autocovariance(-1), "whole number"),
        (lambda s: s.autocovariance(2.5), "whole number"),
        (lambda s: s.spectrum(0), r"give \[0\]"),
        (lambda s: s.spectrum([6, 32]), "radians"),
        (lambda s: s.spectrum([math.nan]), "radians"),
        (lambda s: s.spectrum("pi"), "radians"),
        (lambda s: s.coherence("pi", "e1"), "not a variable"),
        (lambda s: s.variance_decomposition([0]), "Horizon 1"),
        (lambda s: s.variance_decomposition([1.5]), "whole numbers"),
        (lambda s: s.variance_decomposition(order="e3"), "not a shock"),
        (lambda s: s.band_decomposition((0.2, 1.0)), "pair of periods"),
        (lambda s: s.band_decomposition((32, 6)), "pair of periods"),
        (lambda s: s.band_decomposition({}), "pair of periods"),
        (lambda s: s.irf_std(0), "whole number"),
        (lambda s: s.simulate(0), "whole number"),
        (lambda s: s.simulate(seed=-1), "seed"),
        (lambda s: s.simulate(df=2), "above 2"),
        (lambda s: s.simulate(df={"e": 5}), "not a shock"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(zs.ZsolveError, match=message):
        call(build("phillips_curve").solve_numeric())


@pytest.mark.parametrize("method", ["irf", "irf_std", "variance_decomposition"])
def test_an_index_holds_names_symbols_or_numbers(method):
    result = getattr(zs.example("new_keynesian").solve_numeric(), method)(3)
    assert result[sp.symbols("pi e")].tolist() == result["pi", "e"].tolist() == result[:, 1, 0].tolist()
    with pytest.raises(zs.ZsolveError, match="names or by numbers"):
        result["pi", 0]
