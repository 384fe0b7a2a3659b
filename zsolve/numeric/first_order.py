"""A model's coefficients as floats, the same model with one lead and one lag, and its smallest pencil."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import exact_number
from zsolve.base import ZsolveError, limits
from zsolve.linear_systems.arrays import Floats, Indices, distinct, longest
from zsolve.linear_systems.triangular import block_numbers
from zsolve.model.lag_system import matched_rows


class Terms(NamedTuple):
    """The distinct dated variables or shocks of one side, and which of them each coefficient multiplies."""

    columns: Indices
    lags: Indices
    of_entry: Indices


class Layout(NamedTuple):
    """Where each coefficient, and each 1 or -1 that links a chain, stands in [lag | current | lead | shock]."""

    size: int
    backward: Indices
    forward: Indices
    width: int
    places: Indices
    links: Floats


@dataclass(frozen=True, eq=False)
class Sparsity:
    """The row, column and lag of each non-zero coefficient of Γ and Ψ, and all that follows from those alone."""

    size: int
    shocks: int
    Gamma: Indices
    Psi: Indices

    @cached_property
    def variable_terms(self) -> Terms:
        return _terms(self.Gamma, self.size)

    @cached_property
    def shock_terms(self) -> Terms:
        return _terms(self.Psi, self.shocks)

    @cached_property
    def row_leads(self) -> Indices:
        return longest(self.size, self.Gamma[:, 0], -self.Gamma[:, 2])

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The longest lead and the longest lag of a variable."""
        return -int(self.Gamma[:, 2].min(initial=0)), int(self.Gamma[:, 2].max(initial=0))

    @cached_property
    def block_numbers(self) -> tuple[Indices, Indices]:
        """The block of each equation and of each variable. There is one where the pattern alone makes Γ singular."""
        owners = np.array(matched_rows((self.size, self.size), self.Gamma[:, :2]))
        if owners.min() < 0:
            return 0 * owners, 0 * owners
        of_row = block_numbers(self.size, self.Gamma[:, 0], owners[self.Gamma[:, 1]])
        return of_row, of_row[owners]

    @cached_property
    def short(self) -> tuple[int, Indices, Floats]:
        """The size, the entries and the links' values, with leads and lags of one period."""
        return (self.size, self.Gamma, np.zeros(0)) if max(self.reach) <= 1 else _shortened(self.size, self.Gamma)

    @cached_property
    def layout(self) -> Layout:
        size, entries, links = self.short
        if size > limits.MAX_NUMERIC_STATES:
            raise ZsolveError(
                f"With its leads and lags the model has {size} states. The limit is {limits.MAX_NUMERIC_STATES}."
            )
        rows, columns, lags = entries.T
        moved, lagged, led = columns.copy(), lags > 0, lags < 0
        backward, moved[lagged] = distinct(columns[lagged])
        forward, moved[led] = distinct(columns[led])
        future = len(backward) + size
        moved[lags == 0] += len(backward)
        moved[led] += future
        width = future + len(forward) + len(self.shock_terms.lags)
        forcing = self.Psi[:, 0] * width + future + len(forward) + self.shock_terms.of_entry
        return Layout(size, backward, forward, width, np.concatenate([rows * width + moved, forcing]), links)


def _terms(entries: Indices, count: int) -> Terms:
    keys, of_entry = distinct(entries[:, 2] * count + entries[:, 1])
    lags, columns = np.divmod(keys, max(count, 1))
    return Terms(columns, lags, of_entry)


def _shortened(size: int, entries: Indices) -> tuple[int, Indices, Floats]:
    """The new size, the entries with leads and lags of one period followed by the links, and the links' values.

    A long lead or lag goes through a chain of new variables. A lag's chain may instead carry an equation's sum of
    past terms, which is far shorter where one equation holds many lagged expectations.
    """
    rows, columns, lags = entries.T.copy()
    by_column, by_row = (np.maximum(longest(size, owners, lags) - 1, 0) for owners in (columns, rows))
    leads = np.maximum(longest(size, columns, -lags) - 1, 0)
    sum_by_row = by_row.sum() < by_column.sum()
    links: list[tuple[int, int, int]] = []
    for sign, lengths, transposed in ((-1, leads, False), (1, by_row if sum_by_row else by_column, sum_by_row)):
        starts = size + np.cumsum(lengths) - lengths
        owners, far = rows if transposed else columns, sign * lags > 1
        for owner in np.flatnonzero(lengths).tolist():
            chain = [owner, *range(starts[owner], starts[owner] + lengths[owner])]
            for before, link in pairwise(chain):
                links += [(link, link, 0), (before, link, sign) if transposed else (link, before, sign)]
        owners[far] = starts[owners[far]] + sign * lags[far] - 2
        size += int(lengths.sum())
    moved = np.column_stack([rows, columns, np.sign(lags)])
    values = np.tile([-1.0, 1.0], len(links) // 2)
    return size, np.concatenate([moved, np.array(links, dtype=np.intp).reshape(-1, 3)]), values


@dataclass(frozen=True, eq=False)
class FirstOrder:
    """lag y^b_{h-1} + current y_h + lead y^f_{h+1} = shock ξ_h, for the responses at horizons h ≥ 0.

    y^b and y^f are the `backward` and the `forward` variables, and ξ stacks the dated shocks. The model's own
    variables and equations come first.
    """

    backward: Indices
    forward: Indices
    lag: Floats
    current: Floats
    lead: Floats
    shock: Floats


@dataclass(frozen=True, eq=False)
class System:
    """Σ_k Γ_k y_{h-k} = Σ_k Ψ_k x_{h-k}: a value for each place in the pattern.

    `exact` gives an entry of Γ before it was rounded. Without it, an entry is the decimal that it prints as.
    """

    pattern: Sparsity
    Gamma: Floats
    Psi: Floats
    exact: Callable[[int], sp.Expr] | None = None

    def exactly(self, index: int) -> sp.Expr:
        return self.exact(index) if self.exact else exact_number(self.Gamma[index], "A coefficient")

    def shortened(self) -> "System":
        """With leads and lags of one period, in the variables and equations of `first_order`."""
        _, entries, links = self.pattern.short
        pattern, own = (
            Sparsity(self.pattern.layout.size, self.pattern.shocks, entries, self.pattern.Psi),
            len(self.Gamma),
        )

        def exact(index: int) -> sp.Expr:
            return self.exactly(index) if index < own else sp.Integer(links[index - own])

        return System(pattern, np.concatenate([self.Gamma, links]), self.Psi, exact)

    def first_order(self) -> FirstOrder:
        layout = self.pattern.layout
        whole = np.zeros(layout.size * layout.width)
        whole[layout.places] = np.concatenate([self.Gamma, layout.links, self.Psi])
        matrix = whole.reshape(layout.size, layout.width)
        past = len(layout.backward)
        future = past + layout.size
        end = future + len(layout.forward)
        parts = matrix[:, :past], matrix[:, past:future], matrix[:, future:end], matrix[:, end:]
        return FirstOrder(layout.backward, layout.forward, *parts)

    def by_term(self) -> tuple[Floats, Floats]:
        """Γ and Ψ with a column for each dated variable and each dated shock."""
        pattern = self.pattern
        left = np.zeros((pattern.size, len(pattern.variable_terms.lags)))
        right = np.zeros((pattern.size, len(pattern.shock_terms.lags)))
        left[pattern.Gamma[:, 0], pattern.variable_terms.of_entry] = self.Gamma
        right[pattern.Psi[:, 0], pattern.shock_terms.of_entry] = self.Psi
        return left, right


@dataclass(frozen=True, eq=False)
class Pencil:
    """later x_{h+1} = earlier x_h + shock ξ_h, in x_h = (y^b_{h-1}, y^f_h)."""

    later: Floats
    earlier: Floats
    shock: Floats


def pencil(form: FirstOrder) -> Pencil:
    from scipy.linalg.lapack import dgeqrf, dormqr

    past, size = len(form.backward), len(form.backward) + len(form.forward)
    if not size:
        return Pencil(np.zeros((0, 0)), np.zeros((0, 0)), form.shock[:0])
    role = np.zeros(len(form.current), dtype=np.intp)
    role[form.backward] += 1
    role[form.forward] += 2
    mixed = role[form.forward] == 3
    only_forward = form.current[:, form.forward] * ~mixed
    rows = np.concatenate([form.current[:, form.backward], form.lead, -form.lag, -only_forward, form.shock], axis=1)
    static = form.current[:, role == 0]
    if static.size:
        reflectors, weights, _, _ = dgeqrf(static)
        rows = dormqr("L", "T", reflectors, weights, rows, 64 * max(rows.shape[1], 1) + 4160)[0][static.shape[1] :]
    # A variable with both a lead and a lag stands twice in x, and one more row says that the two are the same.
    whole = np.zeros((size, rows.shape[1]))
    whole[: len(rows)] = rows
    links = np.arange(len(rows), size)
    whole[links, (role[form.backward] == 3).nonzero()[0]] = 1
    whole[links, size + past + mixed.nonzero()[0]] = 1
    return Pencil(whole[:, :size], whole[:, size : 2 * size], whole[:, 2 * size :])


def variables(form: FirstOrder, now: Floats, after: Floats, shocks: Floats) -> Floats:
    """y_h, from x_h, x_{h+1} and ξ_h. Each column is a case."""
    past = len(form.backward)
    y = np.zeros((len(form.current), now.shape[1]))
    y[form.backward], y[form.forward] = after[:past], now[past:]
    static = np.ones(len(y), dtype=bool)
    static[form.backward] = static[form.forward] = False
    if static.any():
        rest = form.shock @ shocks - form.lag @ now[:past] - form.current @ y - form.lead @ after[past:]
        basis, triangle = np.linalg.qr(form.current[:, static])
        y[static] = np.linalg.solve(triangle, basis.T @ rest)
    return y
