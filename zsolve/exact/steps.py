"""The derivation as the method states it, with the global Smith form. It is a second route to the verdict."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import sympy as sp

from zsolve.algebra import linear, univariate
from zsolve.algebra.balls import precisely
from zsolve.algebra.budget import budget, spend
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.linear import Echelon, Row
from zsolve.algebra.smith import Grid, Reduction, SmithForm, printed, product
from zsolve.base import BudgetError, NameMap, Shown, listed, name_of, quoted, stored, with_latex
from zsolve.equations.terms import Term
from zsolve.exact.divisors import Divisors, Symbols
from zsolve.exact.polynomial_system import Key
from zsolve.exact.removal import Condition, cleared, unknowns
from zsolve.exact.spans import lead_rows
from zsolve.exact.splitting import Split, split_factors
from zsolve.exact.workspace import Workspace, driver
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import Definition, definitions_of
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Root, Verdict

# Past this, matrices in symbols are too long to read, and the derivation is given in numbers.
_MOST_TERMS = 1200
_EXAMPLE = "These values are not the model's. They are one point of the regime, chosen as an example."


@stored
class Unknown(NamedTuple):
    """An element of c: the response of a variable at an early horizon."""

    variable: str
    horizon: int


@stored
@with_latex
class SpanTest(NamedTuple):
    """A test of existence or of uniqueness, as two ranks at the calibration. It is true if they are equal.

    `Steps.existence` tests span A ⊂ span R, and `Steps.uniqueness` tests span Q′ ⊂ span R′.

    Attributes
    ----------
    rank : int
        The rank of R.
    joined_rank : int
        The rank of R with A beside it, or with Q below it.

    Examples
    --------
    >>> import zsolve as zs
    >>> steps = zs.example("leeper").solve({"alpha": 0.5}).steps
    >>> steps.uniqueness, bool(steps.uniqueness)
    (SpanTest(rank=0, joined_rank=1), False)
    """

    rank: int
    joined_rank: int

    @property
    def holds(self) -> bool:
        """Whether the ranks are equal."""
        return self.rank == self.joined_rank

    def __bool__(self) -> bool:
        return self.holds


@dataclass(frozen=True, eq=False, repr=False)
class StepsRecord(Shown):
    """The record of `Steps`: P(z) C(z) = F(z) + N(z) c, U P V = D, P = S T, and A = -R c."""

    solved: Solved
    form: ClosedForm
    columns: tuple[Term, ...]
    leads: tuple[int, ...]
    unknowns: tuple[Unknown, ...]
    P: sp.ImmutableMatrix
    F: sp.ImmutableMatrix
    N: sp.ImmutableMatrix
    smith: SmithForm
    S: sp.ImmutableMatrix
    T: sp.ImmutableMatrix
    A: sp.ImmutableMatrix
    R: sp.ImmutableMatrix
    Q: sp.ImmutableMatrix
    existence: SpanTest
    uniqueness: SpanTest
    definitions: NameMap[sp.Symbol, Definition]
    notes: tuple[str, ...]

    @property
    def roots(self) -> tuple[Root, ...]:
        """The roots of det P(z)."""
        return self.solved.roots

    @property
    def verdict(self) -> Verdict:
        """What the two span tests imply."""
        return Verdict.NONE if not self.existence else Verdict.UNIQUE if self.uniqueness else Verdict.INDETERMINATE


def derive(solved: Solved) -> StepsRecord:
    """The derivation of a closed form. A regime's is given at its sample, with a note if that is not the user's."""
    sample = solved.at_sample
    form = sample.closed_form
    assert form is not None
    with form.allowing("The derivation", in_symbols=False):
        steps = precisely(lambda: _in_most_symbols(sample, form), form.bits)
    if steps.verdict != solved.verdict:
        raise RuntimeError(
            f"The derivation finds `{steps.verdict}` and the solver `{solved.verdict}`: a fault in zsolve."
        )
    return replace(steps, notes=(_EXAMPLE, *steps.notes)) if solved.refusal else steps


def _in_most_symbols(solved: Solved, form: ClosedForm) -> StepsRecord:
    kept, notes = [name_of(symbol) for symbol in form.symbols], list[str]()
    while kept:
        try:
            with budget(math.inf, "The derivation", terms=_MOST_TERMS):
                derivation = _Derivation(solved, form, kept)
                if not (special := derivation.special_parameters()):
                    return derivation.steps(notes)
        except BudgetError:
            spend()
            notes = ["In symbols these matrices are too long to read, so the parameters stand at their values."]
            break
        kept = [name for name in kept if name not in special]
        notes.append(f"The general Smith form does not hold here, so the value of {listed(quoted(special))} is put in.")
    return _Derivation(solved, form, []).steps(notes)


class _Derivation:
    def __init__(self, solved: Solved, form: ClosedForm, kept: Sequence[str]) -> None:
        # With other symbols kept, a named root may not be the solution's root of that name.
        taken = () if len(kept) == len(form.symbols) else map(name_of, form.definitions)
        self.solved, self.form = solved, form
        self.workspace = workspace = Workspace(solved.specification, form.calibration, kept, taken)
        self.field, self.rows = workspace.field, workspace.system.rows
        self.P = self._grid(self.rows, [Key("variable", index) for index in range(len(self.rows))])
        self.U, self.D, self.V = Reduction(self.P, len(self.P), self.field, workspace.is_identically_zero).reduced()

    def special_parameters(self) -> list[str]:
        """Those in a denominator of the Smith form that is zero at the point."""
        point, found = self.workspace.point, set()
        for entry in (entry for grid in (self.U, self.D, self.V) for row in grid for entry in row):
            if point.vanishes(entry.denominator):
                factors = [factor for factor, _ in entry.denominator.factors()[1] if point.vanishes(factor)]
                found |= {symbol for factor in factors for symbol in factor.expanded().free_symbols}
        return [symbol.name for symbol in point.values if symbol in found]

    def steps(self, notes: Iterable[str]) -> StepsRecord:
        workspace, specification = self.workspace, self.workspace.specification
        keys, shocks = unknowns(workspace.system.leads), [Key("column", j) for j in range(len(workspace.columns))]
        self.splits = split_factors(workspace.system.factors, workspace)
        S, T = self._split()
        removal, leads = self._removal(), [row for row in lead_rows(workspace, Symbols()) if row]
        N = [[-entry for entry in row] for row in self._grid(self.rows, keys)]
        size, rank = len(self.P), self._rank(removal, keys)
        matrices = {
            "P": self._printed(self.P, size),
            "F": self._printed(self._forcing(), len(shocks)),
            "N": self._printed(N, len(keys)),
            "S": self._printed(S, size),
            "T": self._printed(T, size),
            "A": self._printed(self._grid(removal, shocks), len(shocks)),
            "R": self._printed(self._grid(removal, keys), len(keys)),
            "Q": self._printed(self._grid(leads, keys), len(keys)),
        }
        return StepsRecord(
            self.solved,
            self.form,
            columns=(*map(Term, specification.variables), *specification.system.helpers),
            leads=tuple(workspace.system.row_leads),
            unknowns=tuple(Unknown(specification.variables[key.number], key.horizon) for key in keys),
            smith=SmithForm(*(self._printed(grid, size) for grid in (self.U, self.D, self.V))),
            existence=SpanTest(rank, self._rank(removal, [*keys, *shocks])),
            uniqueness=SpanTest(rank, self._rank([*removal, *leads], keys)),
            definitions=NameMap(definitions_of(matrices.values(), workspace.definitions)),
            notes=tuple(notes),
            **matrices,
        )

    def _forcing(self) -> Grid:
        def known(key: Key, column: int) -> Fraction:
            if (process := driver(self.workspace.columns[column], key)) is None:
                return self.field.zero
            return process.fraction if key.kind == "process" else process.start(key.horizon)

        columns = range(len(self.workspace.columns))
        return [[-self.field.sum(w * known(key, j) for key, w in row.items()) for j in columns] for row in self.rows]

    def _split(self) -> tuple[Grid, Grid]:
        """S = U⁻¹ D_inside and T = D_outside V⁻¹, from U⁻¹ = P V D⁻¹ and V⁻¹ = D⁻¹ U P."""
        left, right = product(self.P, self.V, self.field), product(self.U, self.P, self.field)
        for j, row in enumerate(self.D):
            inside, outside = self.field.one, row[j]
            for split, power in self._powers(row[j]).items():
                top = split.inside.coefficients()[-1]
                inside *= (split.inside / top) ** power
                outside *= (split.outside * top / split.polynomial) ** power
            for line in left:
                line[j] = self._exactly(line[j], row[j]) * inside
            right[j] = [self._exactly(entry, row[j]) * outside for entry in right[j]]
        return left, right

    def _exactly(self, entry: Fraction, divisor: Fraction) -> Fraction:
        return self.field.polynomial(univariate.divide(entry.coefficients(), divisor.coefficients())[0])

    def _powers(self, invariant: Fraction) -> dict[Split, int]:
        return {split: invariant.multiplicity(split.polynomial) for split in self.splits if split.count}

    def _removal(self) -> list[Row]:
        """Row j of U (F + N c) must be divisible by the inside part of D's entry j."""
        columns = dict(enumerate(self.workspace.columns))
        moduli, found = Divisors(self.workspace, by_root=not self.workspace.is_rational(*columns.values())), []
        sides = {j: {key: -w for key, w in row.items() if key.kind != "variable"} for j, row in enumerate(self.rows)}
        for j, weights in enumerate(self.U):
            side, powers = linear.substituted(dict(enumerate(weights)), sides), self._powers(self.D[j][j])
            # A shock that leads by more than any variable puts a removable 1/z into F.
            shift = max((entry.denominator.degree() for entry in side.values()), default=0)
            powers[self.splits[0]] += shift
            for modulus in moduli.of(powers):
                found += Condition(linear.combined({}, self.field.z**shift, side), modulus, columns).rows(Symbols())
        zero = self.workspace.is_identically_zero
        found = [{key: entry for key, entry in row.items() if not zero(entry)} for row in found]
        return [cleared(row, self.workspace) for row in found if row]

    def _rank(self, rows: Sequence[Row], keys: Sequence[Key]) -> int:
        echelon = Echelon(keys)
        for row in rows:
            echelon.add({key: self.workspace.point.scalar(entry) for key, entry in row.items() if key in keys})
        return echelon.rank

    def _grid(self, rows: Sequence[Row], keys: Sequence[Key]) -> Grid:
        return [[row.get(key, self.field.zero) for key in keys] for row in rows]

    def _printed(self, grid: Grid, columns: int) -> sp.ImmutableMatrix:
        return printed(grid, columns, self.workspace.tidy)
