"""Pictures of roots and responses, and the grids and labels that all pictures share.

Nothing here changes matplotlib's settings. A function draws on the `ax` that it is given, or else on a new figure.
"""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from zsolve.base import Names, ZsolveError, counted, horizon_count, position, split_names
from zsolve.display.registry import plot
from zsolve.display.typesetting import Notation, printable
from zsolve.equations.terms import Label
from zsolve.solution.responses import Responses, responses_of
from zsolve.solution.solved import Solved

if TYPE_CHECKING:
    from matplotlib.axes import Axes


MOST_PANELS = 60
GUIDE: dict[str, Any] = {"color": "0.6", "linewidth": 0.7, "zorder": 0}
_PANEL_INCHES = (2.9, 2.1)
_LINE_STYLES = ("-", "--", "-.", ":")
_SIDES = {"inside": ("C3", "o"), "on": ("C2", "D"), "outside": ("C0", "s")}
_FARTHEST_ROOT = 4.0
_MOST_ROOTS_NAMED = 6


def plain(text: object) -> str:
    """Text in which matplotlib will see no formula."""
    return printable(str(text)).replace("$", r"\$")


def symbol_label(name: str, labels: Mapping[str, Label] | None = None) -> str:
    """The name as a formula, from its TeX label if it has one; or as text if matplotlib cannot set it."""
    tex = Notation([name], {name: labels[name]} if labels and name in labels else {}).name(name).tex
    return plain(name) if r"\texttt" in tex or r"\$" in tex else _if_it_parses(f"${tex}$", name)


def _if_it_parses(label: str, fallback: str) -> str:
    """A label may hold math, as anywhere in matplotlib, but a broken formula gives way to plain text."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(label)
    except ValueError:
        return plain(fallback)
    return label


def axis_label(name: str, labels: Mapping[str, Label] | None = None, width: int = 28) -> str:
    """The long name and the symbol, as in "inflation, π". `labels` is `Specification.labels`."""
    long_name = labels[name].long_name if labels and name in labels else None
    symbol = symbol_label(name, labels)
    if not long_name or long_name == name:
        return symbol
    return "\n".join(map(plain, textwrap.wrap(long_name, width, max_lines=2, placeholder="…"))) + f", {symbol}"


def chosen(names: Names | None, known: Sequence[str], kind: str) -> tuple[str, ...]:
    """The names that a user asked for, checked against those of this `kind`; all of them for None."""
    picked = tuple(known) if names is None else tuple(known[position(name, known, kind)] for name in split_names(names))
    if not picked:
        raise ZsolveError(f"There is no {kind} to draw.")
    return picked


def axes_grid(rows: int, columns: int, ax: Any = None) -> NDArray[Any]:
    """A rows × columns array of axes: those of `ax`, which must be as many, or those of a new figure."""
    from matplotlib.axes import Axes

    if ax is not None:
        axes = np.array(ax, dtype=object)
        if axes.size != rows * columns or not all(isinstance(item, Axes) for item in axes.flat):
            raise ZsolveError(
                f"This picture has {counted(rows * columns, 'panel')}, so `ax` must hold as many matplotlib axes, "
                f"as from plt.subplots({rows}, {columns})."
            )
        return axes.reshape(rows, columns)
    if rows * columns > MOST_PANELS:
        raise ZsolveError(
            f"This picture would have {rows * columns} panels, and {MOST_PANELS} are the most that can be read. "
            "Choose some `variables` or `shocks`."
        )
    import matplotlib.pyplot as plt

    size = (max(4.8, _PANEL_INCHES[0] * columns), max(3.0, _PANEL_INCHES[1] * rows + 0.4))
    grid: NDArray[Any] = plt.subplots(rows, columns, squeeze=False, figsize=size, layout="constrained")[1]
    return grid


def single_axes(ax: Axes | None = None, size: tuple[float, float] = (4.8, 4.0)) -> Axes:
    """`ax`, or the axes of a new figure of this size in inches."""
    axes: Axes = axes_grid(1, 1, ax)[0, 0]
    if ax is None:
        axes.get_figure().set_size_inches(size)  # type: ignore[union-attr]
    return axes


def wrapped_grid(count: int, ax: Any = None) -> NDArray[Any]:
    """`count` axes in one dimension, laid out in rows of up to four."""
    if ax is not None:
        return axes_grid(1, count, ax).ravel()
    columns = math.ceil(count / math.ceil(count / 4))
    axes: NDArray[Any] = axes_grid(math.ceil(count / columns), columns).ravel()
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def mark_periods(panel: Axes, label: str) -> None:
    """A line at zero, and whole numbers along the horizontal axis."""
    from matplotlib.ticker import MaxNLocator

    panel.axhline(0, **GUIDE)
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    panel.set_xlabel(label)


def add_legend(first: Axes, handles: Sequence[Any], labels: Sequence[str], *, columns: int, own_figure: bool) -> None:
    """Under a figure of our own, in at most so many columns. On the user's axes, in the `first` panel."""
    if own_figure:
        first.figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), columns), frameon=False)
    else:
        first.legend(handles, labels, fontsize="small")


@plot.register(Solved)
def plot_roots(solved: Solved, ax: Axes | None = None) -> Axes:
    """The roots of det P(z) against the unit circle. Those far outside are drawn at the rim, as hollow marks."""
    axes = single_axes(ax, (4.8, 4.4))
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
    axes.fill(circle.real, circle.imag, facecolor="0.94", edgecolor="0.3", linewidth=1, zorder=0)
    axes.axhline(0, **GUIDE)
    axes.axvline(0, **GUIDE)
    reach = max([1.0, *(min(root.modulus, _FARTHEST_ROOT) for root in solved.roots)])
    for side, (colour, marker) in _SIDES.items():
        values = np.array([root.value for root in solved.roots if root.side == side for _ in range(root.multiplicity)])
        near, far = values[abs(values) <= reach], values[abs(values) > reach]
        if len(near):
            axes.scatter(near.real, near.imag, color=colour, marker=marker, label=f"{side} ({len(near)})", zorder=3)
        if len(far):
            rim = reach * np.exp(1j * np.angle(far))
            label = f"beyond {reach:g} ({len(far)})"
            axes.scatter(rim.real, rim.imag, facecolor="none", edgecolor=colour, marker=marker, label=label)
    _mark_repeats(axes, solved, reach)
    limits = (-1.2 * reach, 1.2 * reach)
    axes.set(xlim=limits, ylim=limits, xlabel="Re $z$", ylabel="Im $z$", aspect="equal")
    axes.set_title(f"Roots of $\\det P(z)$: {solved.verdict}")
    if solved.roots:
        axes.legend(loc="upper left", fontsize="small")
    return axes


def _mark_repeats(axes: Axes, solved: Solved, reach: float) -> None:
    counts: Counter[complex] = Counter()
    for root in solved.roots:
        counts[complex(np.round(root.value, 9))] += root.multiplicity
    repeated = [(value, count) for value, count in counts.items() if count > 1 and abs(value) <= reach]
    for value, count in repeated[:_MOST_ROOTS_NAMED]:
        axes.annotate(f"×{count}", (value.real, value.imag), xytext=(4, 5), textcoords="offset points", size="small")


@plot.register(Responses)
def draw_responses(
    results: Any, n: int | None = None, *, variables: Names | None = None, shocks: Names | None = None, ax: Any = None
) -> NDArray[Any]:
    """A row of panels for each shock and a column for each variable. `results` are those of `zs.plot_responses`."""
    series = _labelled(results, n)
    labels = {name: label for responses in reversed(series.values()) for name, label in responses.labels.items()}
    every = series.values()
    variables = chosen(variables, list(dict.fromkeys(name for r in every for name in r.variables)), "variable")
    shocks = chosen(shocks, list(dict.fromkeys(name for r in every for name in r.shocks)), "shock")
    transposed = ax is None and len(shocks) > 1 and len(variables) > max(5, len(shocks))
    if len(shocks) == 1:
        axes = wrapped_grid(len(variables), ax)[None, :]
    elif transposed:
        axes = axes_grid(len(variables), len(shocks)).T
    else:
        axes = axes_grid(len(shocks), len(variables), ax)
    lines: dict[str, Any] = {}
    for row, shock in enumerate(shocks):
        for column, variable in enumerate(variables):
            lines |= _panel(axes[row, column], series, variable, shock)
            axes[row, column].set_title(axis_label(variable, labels), fontsize="medium")
            if column == 0 or transposed or is_leftmost(axes[row, column]):
                axes[row, column].set_ylabel(f"response to\n{axis_label(shock, labels, 20)}")
    if len(series) > 1 or isinstance(results, Mapping):
        add_legend(axes[0, 0], list(lines.values()), list(lines), columns=4, own_figure=ax is None)
    return axes


def is_leftmost(panel: Axes) -> bool:
    place = panel.get_subplotspec()
    return place is None or place.is_first_col()


def _panel(axes: Axes, series: Mapping[str, Responses], variable: str, shock: str) -> dict[str, Any]:
    lines = {}
    for index, (label, responses) in enumerate(series.items()):
        if variable in responses.variables and shock in responses.shocks:
            path = np.asarray(responses[variable, shock], dtype=float)
            style: dict[str, Any] = {"color": f"C{index}", "linestyle": _LINE_STYLES[index % len(_LINE_STYLES)]}
            (lines[label],) = axes.plot(path, label=label, marker="o" if len(path) == 1 else "", **style)
    mark_periods(axes, "horizon")
    # Rounding error in a response that is zero would otherwise fill its panel.
    floor = 1e-12 * max(float(np.abs(np.asarray(r.values, dtype=float)).max()) for r in series.values())
    if all(np.abs(np.asarray(line.get_ydata())).max() <= floor for line in lines.values()):
        axes.set_ylim(-1, 1)
    return lines


def _labelled(results: Any, n: int | None) -> dict[str, Responses]:
    if isinstance(results, Mapping):
        pairs = list(results.items())
    else:
        items = results if isinstance(results, list | tuple) else [results]
        pairs = [(f"solution {number}", item) for number, item in enumerate(items, 1)]
    if not pairs:
        raise ZsolveError("There is nothing to draw: give a solution, or several in a list or a dict.")
    return {
        _if_it_parses(str(label), str(label)): _responses(item, n, label if len(pairs) > 1 else None)
        for label, item in pairs
    }


def _responses(item: object, n: int | None, label: object) -> Responses:
    if isinstance(item, Responses):
        return item if n is None else replace(item, values=item.values[: horizon_count(n)])
    if not isinstance(item, Solved):
        raise ZsolveError(f"Responses are drawn from a solution or from its `irf`, not from a {type(item).__name__}.")
    try:
        return responses_of(item, 20 if n is None else n)
    except ZsolveError as error:
        raise ZsolveError(error.message if label is None else f"{label}: {error.message}") from None
