import matplotlib.pyplot as plt
import numpy as np
import pytest

import zsolve as zs


@pytest.fixture(autouse=True)
def settings_stay():
    before = dict(plt.rcParams)
    yield
    plt.close("all")
    assert dict(plt.rcParams) == before


def test_roots_are_drawn_where_they_are():
    _, ax = plt.subplots()
    assert zs.example("leeper").solve().plot_roots(ax) is ax
    inside, outside = (points.get_offsets()[0, 0] for points in ax.collections)
    assert (inside, outside) == pytest.approx((1 / 1.5, 1 / (1 / 0.9804 - 1.2 * (1 / 0.9804 - 1))))


def test_a_far_root_does_not_shrink_the_circle():
    ax = zs.Model.from_equations(["y = 0.001*y(-1) + e"], "y", "e").solve_numeric().plot_roots()
    assert ax.get_xlim()[1] < 5 and ax.get_legend().get_texts()[0].get_text() == "beyond 4 (1)"


def test_overlay():
    model = zs.example("leeper")
    solutions = {"monetary": model.solve(), "fiscal": model.solve_numeric({"alpha": 0.5, "gamma": 0.5}).irf(9)}
    axes = zs.plot_responses(solutions, 6)
    monetary, fiscal = axes[0, 0].lines[:2]
    assert np.allclose(monetary.get_ydata(), [-1 / 1.5, 0, 0, 0, 0, 0])
    assert np.allclose(fiscal.get_ydata(), [0, 1, 0.5, 0.25, 0.125, 0.0625])
    assert axes[0, 0].get_title() == r"inflation, $\pi$" and "fiscal shock" in axes[1, 0].get_ylabel()
    assert [text.get_text() for text in axes[0, 0].figure.legends[0].get_texts()] == list(solutions)


def test_own_axes_and_odd_names():
    figure, ax = plt.subplots(1, 2)
    model = zs.Model.from_matrices({0: np.eye(3)}, {0: np.ones((3, 1))}, variables=["a$b$", r"\x{", "c"])
    axes = model.solve_numeric().irf(3).plot(["a$b$", r"\x{"], ax=ax)
    figure.canvas.draw()
    assert list(axes.flat) == list(ax) and plt.get_fignums() == [figure.number]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda model: model.solve().irf().plot("pii"), "Did you mean `pi`"),
        (lambda model: model.solve().irf().plot(ax=plt.gca()), "4 panels"),
        (lambda model: zs.plot_responses([]), "nothing to draw"),
        (lambda model: zs.plot_responses(model), "not from a Model"),
        (lambda model: zs.plot_responses({"a": model.solve(), "b": model.solve({"gamma": 0})}), "b: No bounded"),
    ],
)
def test_refusals(draw, message):
    with pytest.raises(zs.ZsolveError, match=message):
        draw(zs.example("leeper"))
