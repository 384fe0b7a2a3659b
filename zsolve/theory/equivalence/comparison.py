"""Whether two solutions have the same spectrum, C(z) Σ C(z)*, and the same responses, C(z), on the unit circle."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import numpy as np
from flint import acb, acb_mat

from zsolve.algebra.balls import is_zero, precisely, to_complex
from zsolve.algebra.evaluation import Evaluator, arbitrary
from zsolve.algebra.points import Point
from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base.errors import ZsolveError, did_you_mean
from zsolve.base.names import listed, quoted, split_names
from zsolve.base.shown import Shown
from zsolve.exact.answer import ExactSolution
from zsolve.linear_systems.arrays import Complexes, generic

if TYPE_CHECKING:
    from zsolve.display.typesetting.document import Document

Names = str | Iterable[Any] | None
Pair = tuple[str | None, str | None]

_TOLERANCE = 1e-8
# A response this small beside the largest to its shock is rounding error.
_ROUNDING = 1e-12
_EXACT_POINTS = 3
_FLOAT_BITS = 256
# Uneven, so that no seasonal pole is hit, and crowded towards zero, where persistent processes differ.
_FREQUENCIES = np.concatenate([np.logspace(-4, -1, 10), np.linspace(0.13, 3.11, 54) + generic(1, 54)[0] / 50])


@dataclass(frozen=True, eq=False, repr=False)
class Equivalence(Shown):
    """It is true if the `observed` variables have the same spectrum, so that no second moment tells the two apart.

    `spectrum_differs` holds pairs of variables, and `responses_differ` pairs of a variable and a shock. `shocks` says
    which shock of the second was compared with which of the first. `exact` is false if floating point was used.
    """

    observed: tuple[str, ...]
    shocks: tuple[Pair, ...]
    spectrum_differs: tuple[tuple[str, str], ...]
    responses_differ: tuple[tuple[str, str], ...]
    exact: bool
    stationary: bool

    @property
    def same_spectrum(self) -> bool:
        return not self.spectrum_differs

    @property
    def same_responses(self) -> bool:
        """Whether the responses to unit impulses are the same, at every horizon."""
        return not self.responses_differ

    def __bool__(self) -> bool:
        return self.same_spectrum

    def _document(self) -> Document:
        from zsolve.display.theory.equivalence import equivalence_document

        return equivalence_document(self)


def equivalent(first: Solution, second: Solution, observed: Names = None) -> Equivalence:
    """Whether two solutions, each at its own values, give the `observed` variables the same spectrum and responses.

    By default all variables that the two have in common are observed. Two exact solutions are compared exactly.
    """
    for which, solution in (("first", first), ("second", second)):
        require_single(solution, which)
    names, shocks = observed_names(first, second, observed), paired_shocks(first, second)
    if isinstance(first, ExactSolution) and isinstance(second, ExactSolution):
        pair = first, second
        bits = first._bits + second._bits
        exact, (spectra, responses) = True, precisely(lambda: _compared_exactly(pair, names, shocks), bits)
    else:
        exact, (spectra, responses) = False, _compared_in_floats((first, second), names, shocks)
    return Equivalence(
        names,
        shocks,
        tuple((names[row], names[column]) for row, column in np.argwhere(np.triu(spectra))),
        tuple((names[row], str(shocks[column][0] or shocks[column][1])) for row, column in np.argwhere(responses)),
        exact,
        first.stationary and second.stationary,
    )


def require_single(solution: object, which: str) -> None:
    if not isinstance(solution, Solution):
        advice = " Solve it first." if isinstance(solution, Model) else ""
        raise ZsolveError(f"The {which} argument must be a solution, not a {type(solution).__name__}.{advice}")
    try:
        solution._require_single()
    except ZsolveError as error:
        raise ZsolveError(f"The {which} solution cannot be compared. {error.message}") from None


def observed_names(first: Solution, second: Solution, observed: Names) -> tuple[str, ...]:
    if observed is None:
        if common := tuple(name for name in first.variables if name in second.variables):
            return common
        raise ZsolveError(
            f"The solutions have no variable in common: the first has {listed(quoted(first.variables))}, "
            f"and the second {listed(quoted(second.variables))}."
        )
    names = tuple(dict.fromkeys(split_names(observed)))
    if not names:
        raise ZsolveError("`observed` names no variable.")
    for which, solution in (("first", first), ("second", second)):
        for name in (name for name in names if name not in solution.variables):
            raise ZsolveError(
                f"`{name}` is not a variable of the {which} solution.{did_you_mean(name, solution.variables)}"
            )
    return names


def paired_shocks(first: Solution, second: Solution) -> tuple[Pair, ...]:
    """By name, and then in order. A shock that is left over is paired with none, to which nothing responds."""
    own, other = ([name for name in a.shocks if name not in b.shocks] for a, b in ((first, second), (second, first)))
    partners = dict(zip(own, other, strict=False))
    pairs = [(name, name if name in second.shocks else partners.get(name)) for name in first.shocks]
    return (*pairs, *zip_longest((), other[len(own) :]))


def _compared_exactly(pair: Sequence[ExactSolution], names: Sequence[str], shocks: Sequence[Pair]) -> tuple[Any, Any]:
    """Two functions analytic along the circle that agree at an arbitrary point of it agree everywhere."""
    points = [solution._point() for solution in pair]
    spectra, responses = np.zeros((len(names),) * 2, dtype=bool), np.zeros((len(names), len(shocks)), dtype=bool)
    for index in range(_EXACT_POINTS):
        lag = acb(points[0].number(arbitrary(f"frequency {index}") * (index + 1) / 2)).exp_pi_i()
        values = [_balls(solution, point, names, lag) for solution, point in zip(pair, points, strict=True)]
        first, second = (
            value * _covariance(solution, point) * value.conjugate().transpose()
            for solution, point, value in zip(pair, points, values, strict=True)
        )
        spectra |= _differs(np.array((first - second).tolist(), dtype=object))
        own, other = (
            _by_pair(np.array(values[side].tolist(), dtype=object), pair[side], shocks, side) for side in (0, 1)
        )
        responses |= _differs(own - other)
    return spectra, responses


def _differs(balls: Any) -> Any:
    return ~np.vectorize(is_zero, otypes=[bool])(balls)


def _balls(solution: ExactSolution, point: Point, names: Sequence[str], lag: acb) -> acb_mat:
    evaluate = Evaluator(point.number, lag)
    return acb_mat([[acb(evaluate(solution[name, shock])) for shock in solution.shocks] for name in names])


def _covariance(solution: Solution, point: Point) -> acb_mat:
    covariance = solution.model.covariance
    solution._calibration.require_assigned(symbol.name for symbol in covariance.free_symbols)
    return acb_mat([[acb(point.number(entry)) for entry in row] for row in covariance.tolist()])


def _by_pair(values: Any, solution: Solution, shocks: Sequence[Pair], side: int) -> Any:
    """With a column for each pair of shocks."""
    padded = np.concatenate([values, np.zeros_like(values[..., :1])], axis=-1)
    return padded[..., [(*solution.shocks, None).index(pair[side]) for pair in shocks]]


def _compared_in_floats(pair: Sequence[Solution], names: Sequence[str], shocks: Sequence[Pair]) -> tuple[Any, Any]:
    spectra, powers, responses, sizes = [], [], [], []
    for side, solution in enumerate(pair):
        value, floor = _floats(solution, names)
        covariance = _float_covariance(solution)
        spectra.append(value @ covariance @ value.conj().swapaxes(1, 2))
        size = np.abs(value) + floor / _TOLERANCE
        powers.append(size @ np.sqrt(np.abs(covariance.diagonal())))
        responses.append(_by_pair(value, solution, shocks, side))
        sizes.append(_by_pair(size, solution, shocks, side))
    scale = np.maximum(*powers)
    return (
        (np.abs(spectra[0] - spectra[1]) > _TOLERANCE * scale[:, :, None] * scale[:, None, :]).any(axis=0),
        (np.abs(responses[0] - responses[1]) > _TOLERANCE * np.maximum(*sizes)).any(axis=0),
    )


def _floats(solution: Any, names: Sequence[str]) -> tuple[Complexes, Any]:
    """C(z) at the frequencies, and the size of its rounding errors."""
    lags = np.exp(-1j * _FREQUENCIES)
    if isinstance(solution, ExactSolution):
        solution._require_concrete()

        def compute(point: Point) -> list[Any]:
            found = (_balls(solution, point, names, acb(lag)).tolist() for lag in lags)
            return [[list(map(to_complex, row)) for row in rows] for rows in found]

        return np.array(solution._at_point(compute)), 0.0
    values, units = solution._transfer_at(lags), solution._units
    if not np.isfinite(values).all():
        raise ZsolveError("C(z) is not finite at a frequency at which the solutions are compared. Use model.solve().")
    rows = [solution.variables.index(name) for name in names]
    return values[:, rows], _ROUNDING * np.abs(values / units).max(axis=(0, 1)) * units[rows]


def _float_covariance(solution: Solution) -> Any:
    calibration = solution._calibration

    def compute() -> Any:
        point = Point({calibration.symbols[name]: value for name, value in calibration.assigned.items()})
        return [[to_complex(entry).real for entry in row] for row in _covariance(solution, point).tolist()]

    return np.array(precisely(compute, _FLOAT_BITS))
