"""Whether two solutions have the same spectrum, C(z) Σ C(z)*, and the same responses, C(z), on the unit circle."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
from flint import acb, acb_mat

from zsolve.algebra.balls import is_zero, precisely
from zsolve.algebra.evaluation import Evaluator, arbitrary
from zsolve.algebra.points import Point
from zsolve.base import Names, Shown, ZsolveError, did_you_mean, listed, quoted, split_names
from zsolve.linear_systems.arrays import Complexes, generic
from zsolve.model.specification import Specification
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.solved import Solved

Pair = tuple[str | None, str | None]

_TOLERANCE = 1e-8
# A response this small beside the largest to its shock is rounding error.
_ROUNDING = 1e-12
_EXACT_POINTS = 3
# Uneven, so that no seasonal pole is hit, and crowded towards zero, where persistent processes differ.
_FREQUENCIES = np.concatenate([np.logspace(-4, -1, 10), np.linspace(0.13, 3.11, 54) + generic(1, 54)[0] / 50])


@dataclass(frozen=True, eq=False, repr=False)
class Equivalence(Shown):
    """Whether two solutions are observationally equivalent, as `zs.equivalent` finds.

    It is true if the `observed` variables have the same spectrum, so that no second moment tells the two apart.

    Attributes
    ----------
    observed : tuple of str
        The variables that were compared.
    shocks : tuple of pairs of str
        Which shock of the first was compared with which of the second: by name, and then in order. One that is left
        over is paired with None, to which nothing responds.
    spectrum_differs : tuple of pairs of str
        The pairs of variables whose spectrum or cross-spectrum differs.
    responses_differ : tuple of pairs of str
        The pairs of a variable and a shock whose responses differ.
    exact : bool
        False if floating point was used.
    stationary : bool
        False if either solution has a unit root. The comparison is then of pseudo-spectra.

    Examples
    --------
    >>> import zsolve as zs
    >>> first = zs.Model.from_equations("y = e + 2*e(-1)", "y", "e").solve()
    >>> second = zs.Model.from_equations("y = 2*e + e(-1)", "y", "e").solve()
    >>> result = zs.equivalent(first, second)
    >>> result.same_spectrum, result.responses_differ, result.exact
    (True, (('y', 'e'),), True)
    """

    observed: tuple[str, ...]
    shocks: tuple[Pair, ...]
    spectrum_differs: tuple[tuple[str, str], ...]
    responses_differ: tuple[tuple[str, str], ...]
    exact: bool
    stationary: bool

    @property
    def same_spectrum(self) -> bool:
        """Whether all the spectra and cross-spectra of the observed variables are the same."""
        return not self.spectrum_differs

    @property
    def same_responses(self) -> bool:
        """Whether the responses to unit impulses are the same, at every horizon."""
        return not self.responses_differ

    def __bool__(self) -> bool:
        return self.same_spectrum


def compare(first: Solved, second: Solved, observed: Names | None) -> Equivalence:
    for which, solution in (("first", first), ("second", second)):
        require_single(solution, which)
        solution.covariance()  # Refuses one that is not positive semi-definite.
    names, shocks = observed_names(first, second, observed), paired_shocks(first, second)
    if first.closed_form and second.closed_form:
        pair = first.closed_form, second.closed_form
        bits = pair[0].bits + pair[1].bits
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


def require_single(solution: Solved, which: str) -> None:
    try:
        solution.require_single()
    except ZsolveError as error:
        raise ZsolveError(f"The {which} solution cannot be compared. {error.message}") from None


def observed_names(first: Solved, second: Solved, observed: Names | None) -> tuple[str, ...]:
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
            hint = did_you_mean(name, solution.variables)
            raise ZsolveError(f"`{name}` is not a variable of the {which} solution.{hint}")
    return names


def paired_shocks(first: Solved, second: Solved) -> tuple[Pair, ...]:
    """By name, and then in order. A shock that is left over is paired with none, to which nothing responds."""
    own, other = ([name for name in a.shocks if name not in b.shocks] for a, b in ((first, second), (second, first)))
    partners = dict(zip(own, other, strict=False))
    pairs = [(name, name if name in second.shocks else partners.get(name)) for name in first.shocks]
    return (*pairs, *zip_longest((), other[len(own) :]))


def _compared_exactly(pair: Sequence[ClosedForm], names: Sequence[str], shocks: Sequence[Pair]) -> tuple[Any, Any]:
    """Two functions analytic along the circle that agree at an arbitrary point of it agree everywhere."""
    points = [form.point() for form in pair]
    spectra, responses = np.zeros((len(names),) * 2, dtype=bool), np.zeros((len(names), len(shocks)), dtype=bool)
    for index in range(_EXACT_POINTS):
        lag = acb(points[0].number(arbitrary(f"frequency {index}") * (index + 1) / 2)).exp_pi_i()
        values = [_balls(form, point, names, lag) for form, point in zip(pair, points, strict=True)]
        first, second = (
            value * _covariance(form, point) * value.conjugate().transpose()
            for form, point, value in zip(pair, points, values, strict=True)
        )
        spectra |= _differs(np.array((first - second).tolist(), dtype=object))
        own, other = (
            _by_pair(np.array(values[side].tolist(), dtype=object), pair[side].specification, shocks, side)
            for side in (0, 1)
        )
        responses |= _differs(own - other)
    return spectra, responses


def _differs(balls: Any) -> Any:
    return ~np.vectorize(is_zero, otypes=[bool])(balls)


def _balls(form: ClosedForm, point: Point, names: Sequence[str], lag: acb) -> acb_mat:
    evaluate = Evaluator(point.number, lag)
    return acb_mat([[acb(evaluate(form.entry(name, shock))) for shock in form.specification.shocks] for name in names])


def _covariance(form: ClosedForm, point: Point) -> acb_mat:
    covariance = form.specification.covariance_matrix
    return acb_mat([[acb(point.number(entry)) for entry in row] for row in covariance.tolist()])


def _by_pair(values: Any, specification: Specification, shocks: Sequence[Pair], side: int) -> Any:
    """With a column for each pair of shocks."""
    padded = np.concatenate([values, np.zeros_like(values[..., :1])], axis=-1)
    return padded[..., [(*specification.shocks, None).index(pair[side]) for pair in shocks]]


def _compared_in_floats(pair: Sequence[Solved], names: Sequence[str], shocks: Sequence[Pair]) -> tuple[Any, Any]:
    spectra, powers, responses, sizes = [], [], [], []
    for side, solution in enumerate(pair):
        value, floor = _floats(solution, names)
        covariance = solution.covariance().matrix
        spectra.append(value @ covariance @ value.conj().swapaxes(1, 2))
        size = np.abs(value) + floor / _TOLERANCE
        powers.append(size @ np.sqrt(np.abs(covariance.diagonal())))
        responses.append(_by_pair(value, solution.specification, shocks, side))
        sizes.append(_by_pair(size, solution.specification, shocks, side))
    scale = np.maximum(*powers)
    return (
        (np.abs(spectra[0] - spectra[1]) > _TOLERANCE * scale[:, :, None] * scale[:, None, :]).any(axis=0),
        (np.abs(responses[0] - responses[1]) > _TOLERANCE * np.maximum(*sizes)).any(axis=0),
    )


def _floats(solution: Solved, names: Sequence[str]) -> tuple[Complexes, Any]:
    """C(z) at the frequencies, and the size of its rounding errors."""
    values, units = solution.unit_process.transfer_at(np.exp(-1j * _FREQUENCIES)), solution.units[:, None]
    if not np.isfinite(values).all():
        raise ZsolveError("C(z) is not finite at a frequency at which the solutions are compared. Use model.solve().")
    rows, rounding = [solution.variables.index(name) for name in names], 0.0 if solution.closed_form else _ROUNDING
    return values[:, rows], rounding * np.abs(values / units).max(axis=(0, 1)) * units[rows]
