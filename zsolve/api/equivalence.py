"""Observational equivalence."""

from functools import cached_property

from zsolve.api.model import Model
from zsolve.api.solution import Solution
from zsolve.base import Names, ZsolveError
from zsolve.base.results import wrapped
from zsolve.solution.solved import Solved
from zsolve.theory.equivalence.comparison import Equivalence, compare
from zsolve.theory.equivalence.conditions import ConditionsRecord, conditions_for
from zsolve.theory.equivalence.matching import MatchingRecord, matched_model


class Matching(MatchingRecord):
    """A family of driving processes under which two models have the same responses.

    It is `EquivalenceConditions.solution`, or one of its `solutions`.

    Attributes
    ----------
    coefficients : mapping of Symbol to SymPy expression
        Each unknown coefficient, by symbol or name, in terms of those that are `free`.
    free : tuple of Symbol
        The coefficients that are left to choose, with `select`.
    remaining : tuple of Eq
        Any equations of higher degree that the free coefficients must still satisfy.
    transfer : SymPy matrix
        The C(z) that both models then have, observed variables by shocks.

    Examples
    --------
    >>> import zsolve as zs
    >>> first = zs.Model.from_equations("y = y(+1)/2 + e", "y", "e")
    >>> second = zs.Model.from_equations("y = e", "y", "e")
    >>> conditions = zs.equivalence_conditions(first, second)
    >>> matching = conditions.given({"A_e": "a0 + a1*z", "B_e": "b0 + b1*z"}).solution
    >>> matching.free, matching.coefficients["b0"]
    ((a0, a1), a0 + a1/2)
    >>> member = matching.select(1)
    >>> zs.equivalent(member.first_model.solve(), member.second_model.solve()).same_responses
    True
    """

    @property
    def first_model(self) -> Model:
        """The first model at its values, driven by `first_wold`. No coefficient may be left free."""
        return Model._of(matched_model(self, 0))

    @property
    def second_model(self) -> Model:
        """The second model at its values, driven by `second_wold`. No coefficient may be left free."""
        return Model._of(matched_model(self, 1))


class EquivalenceConditions(ConditionsRecord):
    """The conditions under which two models have the same responses, from `zs.equivalence_conditions`.

    A parameter whose value differs between the two solutions is written with a 1 or a 2, as in `alpha_1`. So is any
    process, coefficient or named root that both have.

    Attributes
    ----------
    observed : tuple of str
        The variables that must respond alike.
    restrictions : mapping of str to Eq
        An equation that must hold for all z, for each response that is not the same already. The key is the variable
        and the shock, as in "y, e".
    solutions : tuple of Matching
        The families of coefficients that meet the restrictions. Those in which no shock is silenced come first, and
        among them the largest. While a process is unspecified this raises `ZsolveError`: use `given` first.

    Examples
    --------
    >>> import zsolve as zs
    >>> first = zs.Model.from_equations("y = y(+1)/2 + e", "y", "e")
    >>> second = zs.Model.from_equations("y = e", "y", "e")
    >>> conditions = zs.equivalence_conditions(first, second)
    >>> conditions.functions
    ('A_e', 'B_e')
    >>> matching = conditions.given({"A_e": "a0 + a1*z", "B_e": "b0 + b1*z"}).solution
    >>> matching.coefficients["b0"]
    a0 + a1/2
    """

    @cached_property
    def solutions(self) -> tuple[Matching, ...]:
        """Each family of coefficients that meets the restrictions, but for those with C(z) = 0."""
        return tuple(wrapped(Matching, one) for one in self.matchings)

    @property
    def solution(self) -> Matching:
        """The first of `solutions`."""
        if not self.solutions:
            raise ZsolveError("No processes of this form give the same responses, unless nothing responds at all.")
        return self.solutions[0]


def equivalent(first: Solution, second: Solution, observed: Names | None = None) -> Equivalence:
    """Whether two solutions are observationally equivalent.

    Each is taken at its own values. They are compared in the spectrum of the `observed` variables, C(z) Σ C(z)*, and in
    their responses, C(z). Two exact solutions are compared exactly, and others in floating point. Means are not
    compared.

    Parameters
    ----------
    first, second : Solution
        The solutions. An indeterminate one needs `select` first.
    observed : str or list of str, optional
        The variables to compare. By default, all that the two have in common.

    Returns
    -------
    Equivalence
        It is true if the spectra are the same, and also says whether the responses are.

    Raises
    ------
    ZsolveError
        If either is not a single solution, or lacks an observed variable.

    Examples
    --------
    >>> import zsolve as zs
    >>> first = zs.Model.from_equations("y = e + 2*e(-1)", "y", "e").solve()
    >>> second = zs.Model.from_equations("y = 2*e + e(-1)", "y", "e").solve()
    >>> result = zs.equivalent(first, second)
    >>> bool(result), result.same_responses
    (True, False)
    """
    return compare(_solved(first, "first"), _solved(second, "second"), observed)


def equivalence_conditions(
    first: Solution | Model, second: Solution | Model, observed: Names | None = None, *, unknowns: Names | None = None
) -> EquivalenceConditions:
    """The restrictions on the driving processes under which two solutions, or models, have the same responses.

    They come from setting C₁(z) = C₂(z), entry by entry. A process may be unspecified, as A(z), or have unknown
    coefficients, as "a0 + a1*z". Where all the shocks of both are white noise, their processes are taken to be
    unspecified: `A_e(z)` for the shock `e` of the first, and `B_e(z)` for that of the second.

    Parameters
    ----------
    first, second : Solution or Model
        What to compare. A model, or that of a numeric solution, is solved exactly. In a model, the unknown coefficients
        need no values.
    observed : str or list of str, optional
        The variables to compare. By default, all that the two have in common.
    unknowns : str or list of str, optional
        The coefficients to solve for. By default, all the parameters of the processes that stand in no equation. This
        names fewer.

    Returns
    -------
    EquivalenceConditions
        The `restrictions`, and their `solutions` for the unknown coefficients.

    Raises
    ------
    ZsolveError
        If either has no closed form or no single solution, or lacks an observed variable.

    Examples
    --------
    >>> import zsolve as zs
    >>> first = zs.Model.from_equations("y = y(+1)/2 + e", "y", "e")
    >>> second = zs.Model.from_equations("y = e", "y", "e")
    >>> conditions = zs.equivalence_conditions(first, second)
    >>> conditions.restrictions["y, e"]
    Eq(-2*(z*A_e(z) - A_e(1/2)/2)/(1 - 2*z), B_e(z))
    """
    pair = [
        given._specification if isinstance(given, Model) else _solved(given, which)
        for given, which in ((first, "first"), (second, "second"))
    ]
    return wrapped(EquivalenceConditions, conditions_for(pair, observed, unknowns))


def _solved(solution: object, which: str) -> Solved:
    if not isinstance(solution, Solution):
        advice = " Solve it first." if isinstance(solution, Model) else ""
        raise ZsolveError(f"The {which} argument must be a solution, not a {type(solution).__name__}.{advice}")
    return solution._solved
