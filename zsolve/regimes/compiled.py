"""A closed form as a NumPy function of its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from zsolve.algebra.balls import precisely
from zsolve.algebra.delays import FEWEST_IN_A_SUM
from zsolve.algebra.expressions import names_in, z
from zsolve.algebra.floats import float_function
from zsolve.algebra.points import Point
from zsolve.algebra.roots import locate
from zsolve.base import Shown, ZsolveError, horizon_count, limits, listed, name_of, quoted
from zsolve.base.progress import progress
from zsolve.exact import Pattern
from zsolve.linear_systems.arrays import Floats
from zsolve.model.calibration import Calibration, read_value
from zsolve.regimes.axes import Arrays, arrays_by_name, parameter_values
from zsolve.regimes.classify import doubtful
from zsolve.regimes.family import Family
from zsolve.regimes.grids import Grid, evaluate
from zsolve.regimes.in_floats import NODES_PER_HORIZON, Expander, roots, with_named
from zsolve.regimes.minors import Minors
from zsolve.regimes.pointwise import exact_verdict
from zsolve.regimes.validity import Validity
from zsolve.rewrite.convexity import admissible
from zsolve.rewrite.policy_model import discounted_by
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Verdict
from zsolve.solve import as_equations, multiplied_out, solve

Mask = NDArray[np.bool_]

_VALUES_PER_CHUNK = 2_000_000
# Rounding moves a triple root by 1e-5.
_NEAR_THE_CIRCLE = 1e-4
# A formula is trusted where its responses move by less than the second when its symbols move by the first.
_NUDGE, _STEADY = 1e-14, 1e-7


class _Located(NamedTuple):
    """The points that may be in the regime, those with a root `near` the circle, and those that may be invalid."""

    possible: Mask
    near: Mask
    unsure: Mask


def _point(arrays: Mapping[str, Floats], index: np.intp) -> dict[str, float]:
    return {name: float(array[index % array.size]) for name, array in arrays.items()}


class CompiledSolution(Shown):
    """A closed form as a NumPy function of its parameters, from `Solution.compile`. Call it with arrays.

    Attributes
    ----------
    parameters : tuple of str
        The symbols of the closed form, and any free constants.
    variables, shocks : tuple of str
        The names along the last two axes of the responses.

    Examples
    --------
    >>> import zsolve as zs
    >>> responses = zs.example("leeper").solve().compile()
    >>> responses(alpha=[2, 4], n=3).shape
    (2, 3, 2, 2)
    """

    parameters: tuple[str, ...]
    variables: tuple[str, ...]
    shocks: tuple[str, ...]

    def __init__(self, solved: Solved) -> None:
        self._solved, form = solved, solved.at_sample.closed_form
        assert form is not None
        solved.require_solution()
        form.require_concrete()
        self._form, self._calibration = form, solved.extent.given if solved.extent else form.calibration
        self.variables, self.shocks = solved.variables, solved.shocks
        self.parameters = tuple(map(name_of, (*form.symbols, *solved.free)))
        self._entries = [entry.doit() if entry.has(sp.Subs) else entry for entry in form.transfer]
        for entry in self._entries:
            if entry.has(sp.Subs, sp.Derivative, sp.nan, sp.zoo):
                raise ZsolveError(
                    "The closed form holds a limit of a driving process, which floating point cannot take. Use irf()."
                )
            float_function(entry)
        # A geometric sum in closed form has a pole that cancels, and a delay leaves such sums.
        powers = (part.exp for part in form.transfer.atoms(sp.Pow) if part.base == z and part.exp.is_Integer)
        self._delays = general.delays if (general := solved.general_form) else ()
        self._cancels = bool(self._delays) or max(powers, default=0) >= FEWEST_IN_A_SUM

    def _stored(self) -> dict[str, object]:
        return {"solved": self._solved}

    def __call__(self, values: Arrays | None = None, /, *, n: int = 20, **named: ArrayLike) -> Floats:
        """The responses to unit impulses at these values. Parameters that are not given keep the model's.

        Parameters
        ----------
        values : dict, optional
            Arrays by parameter, which broadcast together. A dict serves for names such as ``lambda``.
        n : int, default 20
            The number of horizons.
        **named : array_like
            Arrays as keywords.

        Returns
        -------
        ndarray
            Of shape (..., n, variables, shocks). It is NaN at points outside the solution's regime.

        Examples
        --------
        >>> import zsolve as zs
        >>> responses = zs.example("leeper").solve().compile()
        >>> responses(alpha=[0.5, 2], n=1)[:, 0, 0, 0]
        array([ nan, -0.5])
        """
        count, given = horizon_count(n), self._read(arrays_by_name(values, named))
        try:
            shape = np.broadcast_shapes(*(array.shape for array in given.values()))
        except ValueError:
            shapes = listed(f"`{name}` {array.shape}" for name, array in given.items())
            raise ZsolveError(f"The arrays do not broadcast together: their shapes are {shapes}.") from None
        size, each = math.prod(shape), count * len(self._entries)
        if size * each > limits.MAX_COMPILED_VALUES:
            raise ZsolveError(
                f"The responses would be {size * each:,} numbers. The limit is {limits.MAX_COMPILED_VALUES:,}."
            )
        formulas, found = self._formulas(given), np.empty((size, count, len(self._entries)))
        step = max(1, _VALUES_PER_CHUNK // max(each, NODES_PER_HORIZON * count))
        for start in progress(range(0, size, step), "Responses", "batch"):
            part = slice(start, start + step)
            chunk = {
                name: array.ravel() if array.size == 1 else np.broadcast_to(array, shape).flat[part]
                for name, array in given.items()
            }
            with np.errstate(all="ignore"):
                found[part] = self._chunk(chunk, formulas, min(step, size - start), count)
        return found.reshape(*shape, count, len(self.variables), len(self.shocks))

    def _read(self, given: Mapping[str, Any]) -> dict[str, Floats]:
        planner, free = self._solved.specification.planner, [symbol.name for symbol in self._solved.free]
        own = planner.problem.discount if planner else None
        if planner and planner.lagrangian.problem.discount != own and name_of(own) in given:
            raise ZsolveError("The discount factor cannot vary: it is a number in this closed form.")
        if missing := [name for name in free if name not in given]:
            raise ZsolveError(
                f"The model is indeterminate. Give {listed(quoted(missing))} too, or select() a member first."
            )
        return {
            key if key in free else self._calibration.require(key): parameter_values(key, given[key]) for key in given
        }

    def _formulas(self, given: Mapping[str, Floats]) -> dict[str, sp.Expr]:
        """Each symbol in terms of the parameters given."""
        calibration, kept = self._calibration, self._family.kept
        names = [name for name in given if name in calibration.symbols]
        held = self._family.calibration.in_terms_of([*kept, *names])
        dynamic = (calibration.symbols[name] for name in self._family.specification.dynamic_parameters)
        used = names_in(*(held.get(symbol, symbol) for symbol in dynamic))
        fixed = [name for name in names if name in used and name not in kept]
        if delays := [one.name for one in self._delays if one.name in fixed]:
            raise ZsolveError(f"A delay cannot vary here. Compile once for each value of {listed(quoted(delays))}.")
        if fixed:
            raise ZsolveError(
                f"{listed(quoted(fixed))} cannot vary: the closed form has {listed(quoted(kept)) or 'no parameters'} "
                "for its symbols. Solve again with more `symbols`, at values that are not special."
            )
        calibration.updated(dict.fromkeys(names, 0)).require_assigned(kept)
        resolved = calibration.in_terms_of(names)
        return {symbol.name: resolved.get(symbol, symbol) for symbol in self._family.symbols}

    def _chunk(self, given: dict[str, Floats], formulas: Mapping[str, sp.Expr], size: int, count: int) -> Floats:
        values = given | {name: np.atleast_1d(float_function(formula)(given)) for name, formula in formulas.items()}
        located, found = self._located(values, size), np.full((size, count, len(self._entries)), np.nan)
        if planner := self._solved.specification.planner:
            own = {name: array for name, array in given.items() if name in self._calibration.symbols}
            located.possible[:] &= admissible(planner.problem, self._calibration, own)
        for index in np.flatnonzero(located.possible & located.near):
            located.possible[index] = self._has_own_roots(_point(given, index))
        if len(chosen := np.flatnonzero(located.possible)):
            values = {name: array if array.size == 1 else array[chosen] for name, array in values.items()}
            found[chosen], steady = self._responses(values, len(chosen), count)
            for index in chosen[~steady | located.unsure[chosen] | self._is_special(values, len(chosen))]:
                found[index] = self._exactly(_point(given, index), count)
        return found

    def _located(self, values: Mapping[str, Floats], size: int) -> _Located:
        finite = np.ones(size, dtype=bool)
        for array in values.values():
            finite &= np.isfinite(array)
        safe = {name: np.where(np.isfinite(values[name]), values[name], 0.5) for name in self._family.kept}
        validity = Validity(Grid(self._family, safe, (size,)))
        possible, any_near = finite & ~validity.invalid, np.zeros(size, dtype=bool)
        for factor, count in zip(self._family.factors, self._counts, strict=True):
            if any(self._family.field.kernels[index].free_symbols - {z} for index in factor.polynomial.generators):
                moduli = np.abs(roots([evaluate(weight, safe).value for weight in factor.polynomial.coefficients()]))
                near = ~(np.abs(moduli - 1) > _NEAR_THE_CIRCLE).all(axis=-1)
                possible &= near | ((moduli < 1).sum(axis=-1) == count)
                any_near |= near
        return _Located(possible, any_near, validity.unsure)

    def _responses(self, values: Mapping[str, Floats], size: int, count: int) -> tuple[Floats, Mask]:
        """From the formula, and where rounding has not spoilt it."""
        known, nudged = (with_named(values, self._form.definitions, nudge) for nudge in (0, _NUDGE))
        first, second = (
            np.stack([expander.coefficients(entry, count, self._cancels).T for entry in self._entries], axis=-1)
            for expander in (Expander(known, size), Expander(nudged, size))
        )
        scale = np.abs(first).max(axis=(1, 2))
        return first, np.isfinite(scale) & (np.abs(first - second).max(axis=(1, 2)) <= _STEADY * scale)

    def _is_special(self, values: dict[str, Floats], size: int) -> Mask:
        if self._minors is None:
            return np.ones(size, dtype=bool)
        return doubtful(self._pattern, self._minors, values, size)

    def _calibrated(self, point: Mapping[str, float]) -> Calibration:
        return self._calibration.updated({name: point[name] for name in point if name in self._calibration.symbols})

    def _has_own_roots(self, point: Mapping[str, float]) -> bool:
        """Whether as many of each factor's roots are inside the circle as in the regime, decided exactly."""
        try:
            return self._counts_at(self._calibrated(point)) == self._counts
        except (ZsolveError, ZeroDivisionError):
            return False

    def _exactly(self, point: Mapping[str, float], count: int) -> Floats | float:
        """At a point with the regime's roots, where the formula cannot be trusted in floating point."""
        solved, form = self._solved, replace(self._form, calibration=self._calibrated(point))
        there = replace(solved.specification, calibration=form.calibration)
        if exact_verdict(there.plain, {}, form.budget) != solved.answer.verdict:
            return math.nan
        if solved.answer.verdict == Verdict.UNIQUE:
            return solve(there, symbols=[], budget=form.budget).responses(count).reshape(count, -1)
        try:
            member = form.selected({one: read_value(one.name, point[one.name]) for one in solved.free})
            return member.responses(count).reshape(count, -1)
        except (ZsolveError, ZeroDivisionError):  # The family's constants do not describe it here.
            return math.nan

    @cached_property
    def _family(self) -> Family:
        return Family(self._form.specification, self._form.calibration, [one.name for one in self._form.symbols])

    @cached_property
    def _counts(self) -> tuple[int, ...]:
        return self._counts_at(self._form.calibration)

    def _counts_at(self, calibration: Calibration) -> tuple[int, ...]:
        def counts() -> tuple[int, ...]:
            point = Point({symbol: calibration.numbers[symbol.name] for symbol in self._family.symbols})
            located = (locate(point.coefficients(factor.polynomial)) for factor in self._family.factors)
            return tuple(sum(root.multiplicity for root in found if root.side == "inside") for found in located)

        return precisely(counts, self._form.bits)

    @cached_property
    def _pattern(self) -> Pattern:
        return self._family.pattern(self._counts)

    @cached_property
    def _minors(self) -> Minors | None:
        """None if the pattern does not settle the verdict, so that each point must."""
        with self._form.allowing("The compiled solution"):
            pattern, minors = self._pattern, Minors(self._pattern)
            is_settled = (
                self._family.is_analytic and pattern.is_decided and pattern.verdict == self._solved.answer.verdict
            )
            if not is_settled:
                return None
            _ = minors.square  # Found here, within the budget.
            return minors


def compile_solution(solved: Solved, form: ClosedForm) -> CompiledSolution:
    if planner := solved.specification.planner:
        equations = as_equations(solved, "`compile`")
        written, own = planner.lagrangian.problem.discount, planner.problem.discount
        if written != own and not written.is_number:
            # The formula writes `beta` for the discount factor, which must not move with it.
            answer = solve(equations, symbols=[*form.symbols, own], budget=form.budget).answer
            solved = Solved(discounted_by(solved.specification), answer)
    return CompiledSolution(multiplied_out(solved, "`compile`", "call solve_numeric() at each point"))
