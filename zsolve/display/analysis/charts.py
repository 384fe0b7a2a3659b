"""Pictures of moments, spectra, decompositions and simulations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from zsolve.analysis.decomposition import Decomposition
from zsolve.analysis.moments import Autocovariance, Variance
from zsolve.analysis.simulation import Simulation
from zsolve.analysis.spectra import Coherence, Spectrum
from zsolve.analysis.statistic import Result
from zsolve.base import Names, ZsolveError
from zsolve.display.analysis.statistics import index_label, largest_shocks
from zsolve.display.plots import (
    GUIDE,
    MOST_PANELS,
    add_legend,
    axis_label,
    chosen,
    is_leftmost,
    mark_periods,
    plain,
    single_axes,
    symbol_label,
    wrapped_grid,
)
from zsolve.display.registry import plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BUSINESS_CYCLE = (2 * np.pi / 32, 2 * np.pi / 6)
_QUARTERS = ("0", r"$\pi/4$", r"$\pi/2$", r"$3\pi/4$", r"$\pi$")
_MOST_COLOURS, _MOST_TICKS, _DECADES, _WIDE = 9, 8, 1e-10, 200


def _labels(result: Result) -> Any:
    return result.solved.specification.labels


def _panels(result: Result, variables: Names | None, ax: Any) -> tuple[NDArray[Any], Iterator[tuple[Axes, str]]]:
    """The axes, and each with the variable whose name it bears."""
    names = chosen(variables, result.variables, "variable")
    axes = wrapped_grid(len(names), ax)
    for panel, name in zip(axes, names, strict=True):
        panel.set_title(axis_label(name, _labels(result)), fontsize="medium")
    return axes, zip(axes, names, strict=True)


@plot.register(Variance)
def plot_deviations(result: Variance, variables: Names | None, ax: Axes | None) -> Axes:
    names = chosen(variables, result.variables, "variable")
    if len(names) > MOST_PANELS:
        raise ZsolveError(f"This picture would have {len(names)} bars. Choose at most {MOST_PANELS} `variables`.")
    axes, deviations = single_axes(ax, (4.8, 1.0 + 0.3 * len(names))), result.std
    axes.barh(range(len(names)), np.nan_to_num([deviations[name] for name in names]), height=0.6)
    axes.set_yticks(range(len(names)), [axis_label(name, _labels(result), 40) for name in names])
    for place, name in enumerate(names):
        if name in result.nonstationary:
            axes.annotate("not stationary", (0, place), (4, 0), textcoords="offset points", va="center", color="0.4")
    axes.set(xlabel="standard deviation", xlim=(0, None), ylim=(len(names) - 0.5, -0.5))
    return axes


@plot.register(Autocovariance)
def plot_autocorrelations(result: Autocovariance, variables: Names | None, ax: Any) -> NDArray[Any]:
    axes, panels = _panels(result, variables, ax)
    for panel, name in panels:
        own = result[name]
        if own[0] > 0:
            panel.plot(own / own[0], marker="o" if len(own) <= 25 else "", markersize=3)
        else:
            reason = "not stationary" if name in result.nonstationary else "constant"
            panel.text(0.5, 0.5, reason, transform=panel.transAxes, ha="center", va="center", color="0.4")
        mark_periods(panel, "lag")
        lowest = min(0.0, own.min() / own[0]) if own[0] > 0 else 0.0
        panel.set(xlim=(-0.03 * len(own), 1.03 * len(own) - 1), ylim=(lowest - 0.08, 1.08))
        panel.set_ylabel("autocorrelation" * is_leftmost(panel))
    return axes


def _over_frequencies(panel: Axes, frequencies: NDArray[Any], values: NDArray[Any]) -> None:
    order = frequencies.argsort()
    low, high = frequencies[order[[0, -1]]]
    panel.plot(frequencies[order], np.where(np.isfinite(values), values, np.nan)[order], marker="o" * (len(order) < 3))
    panel.axvspan(*_BUSINESS_CYCLE, color="0.92", zorder=0, linewidth=0)
    if low >= 0 and 2 < high - low <= np.pi:
        panel.set_xticks(np.linspace(0, np.pi, len(_QUARTERS)), _QUARTERS)
        low, high = 0.0, max(high, np.pi)
    if high > low:
        panel.set_xlim(low, high)
    panel.set_xlabel("frequency")


@plot.register(Spectrum)
def plot_spectrum(result: Spectrum, variables: Names | None, log: bool | None, ax: Any) -> NDArray[Any]:
    finite = {name: result[name][np.isfinite(result[name])] for name in chosen(variables, result.variables, "variable")}
    if log is None:
        log = any(len(own) and own.max() > _WIDE * own.min() for own in finite.values())
    axes, panels = _panels(result, variables, ax)
    for panel, name in panels:
        density, top = result[name], finite[name].max(initial=0.0)
        # A logarithmic axis has no place for a zero, or for rounding error about a constant.
        if log and top > 1.01 * finite[name].min(initial=top):
            panel.set_yscale("log")
            density = np.where(density > _DECADES * top, density, np.nan)
        _over_frequencies(panel, result.frequencies, density)
        if panel.get_yscale() == "linear" and ax is None:
            panel.set_ylim(0, 1.1 * top or 1)
        panel.set_ylabel("spectral density" * is_leftmost(panel))
    return axes


@plot.register(Coherence)
def plot_coherence(result: Coherence, ax: Any) -> NDArray[Any]:
    axes = wrapped_grid(3, ax)
    first, second = (symbol_label(name, _labels(result)) for name in result.variables)
    titles = (
        f"coherence of {first} and {second}",
        f"gain of {first} on {second}",
        f"phase lead of {first} over {second}",
    )
    # A line should not cross the panel where the phase wraps round.
    phase = np.where(np.abs(np.diff(result.phase, prepend=result.phase[:1])) > np.pi, np.nan, result.phase)
    for panel, title, values in zip(axes, titles, (result.values, result.gain, phase), strict=True):
        _over_frequencies(panel, result.frequencies, values)
        panel.set_title(title, fontsize="medium")
    axes[0].set_ylim(-0.04, 1.04)
    axes[1].set_ylim(0, 1.1 * np.nan_to_num(result.gain).max() or 1)
    axes[2].set_yticks([-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"])
    axes[2].set_ylim(-3.4, 3.4)
    axes[2].axhline(0, **GUIDE)
    return axes


@plot.register(Decomposition)
def plot_shares(result: Decomposition, variables: Names | None, ax: Any) -> NDArray[Any]:
    names = chosen(variables, result.variables, "variable")
    shocks = largest_shocks(np.array([result[name] for name in names]), _MOST_COLOURS)
    labels = [axis_label(result.shocks[shock], _labels(result), 40) for shock in shocks]
    axes, panels = _panels(result, names, ax)
    places = np.arange(len(result))
    ticks = places[:: -(-len(places) // _MOST_TICKS)]
    for panel, name in panels:
        shares = 100 * np.nan_to_num(result[name])
        layers = [
            *shares[:, shocks].T,
            *[np.delete(shares, shocks, axis=1).sum(axis=1)] * (len(shocks) < len(result.shocks)),
        ]
        bars = [
            panel.bar(places, layer, 0.8 if len(places) < 30 else 1.0, sum(layers[:index]), color=_colour(index))
            for index, layer in enumerate(layers)
        ]
        for place in np.flatnonzero(np.isinf(result.variances[:, result.variables.index(name)])):
            panel.text(int(place), 50, "infinite", rotation=90, ha="center", va="center", color="0.4")
        panel.set_xticks(ticks, [plain(index_label(result.index[tick])) for tick in ticks])
        panel.set(ylim=(0, 100), xlabel="horizon" if result.by == "horizon" else "band of periods")
        panel.set_ylabel("share of variance, %" * is_leftmost(panel))
    labels += ["others"] * (len(bars) > len(shocks))
    add_legend(axes[0], bars, labels, columns=3 if len(names) == 1 else 5, own_figure=ax is None)
    return axes


def _colour(index: int) -> str:
    """Grey is kept for the shocks that are lumped together."""
    return "0.7" if index == _MOST_COLOURS else f"C{index + (index >= 7)}"


@plot.register(Simulation)
def plot_paths(result: Simulation, variables: Names | None, ax: Any) -> NDArray[Any]:
    axes, panels = _panels(result, variables, ax)
    for panel, name in panels:
        panel.plot(result[name], linewidth=0.9, marker="o" * (len(result) == 1))
        panel.set_xlabel("period")
    return axes
