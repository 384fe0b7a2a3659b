"""What the steps of one solution share: the system, the driving processes A(z), and the names given so far."""

import math
from collections.abc import Iterable, Mapping, Sequence

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.delays import LONG, by_delay, has_delay
from zsolve.algebra.expressions import substitute, z
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.roots import locate
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.taylor import taylor_terms
from zsolve.exact.polynomial_system import Key, PolynomialSystem
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification, written_coefficients
from zsolve.solution.vocabulary import Vocabulary


class Driver:
    """An entry of A(z).

    Where it is a sum of rational `parts`, each times z to a delay, a power that stands is a generator. Any other
    process is a single generator, known only through its derivatives. It is `rational` if it needs neither.
    """

    def __init__(self, expression: sp.Expr, workspace: "Workspace") -> None:
        self.expression, self._workspace, self._field = expression, workspace, workspace.field
        self.parts = self._parts()
        self.rational = list(self.parts) == [0]
        terms = (part * workspace.raised(self._field.z, delay) for delay, part in self.parts.items())
        self.fraction = self._field.sum(terms) if self.parts else self._field.generator(expression)
        self._delayed = {0: self}

    def _parts(self) -> dict[sp.Expr, Fraction]:
        point, convert = self._workspace.point, self._field.convert
        whole = {sp.S.Zero: convert(self.expression)} if is_rational(self.expression) else {}
        written = by_delay(self.expression) if has_delay(self.expression) else {}
        if not any(map(self._workspace.lets_stand, written)):
            return whole
        if not all(is_rational(part) and self._workspace.whole(delay) >= 0 for delay, part in written.items()):
            return whole
        parts = {delay: convert(part) for delay, part in written.items()}
        poles = (pole for part in parts.values() for pole in locate(point.coefficients(part.denominator)))
        return whole if any(pole.side == "inside" for pole in poles) else parts

    def delayed(self, periods: int) -> "Driver":
        if periods not in self._delayed:
            self._delayed[periods] = Driver(z**periods * self.expression, self._workspace)
        return self._delayed[periods]

    def start(self, horizon: int) -> Fraction:
        """The response of the process at this horizon."""
        return self.taylor(self._field.zero, horizon + 1)[horizon]

    def taylor(self, centre: Fraction, count: int) -> list[Fraction]:
        """Its first Taylor coefficients at `centre`."""
        if not self.parts:
            return taylor_terms(self.expression, self._workspace.tidy.root(centre), count, self._field)
        terms = []
        for delay, part in self.parts.items():
            above, below = (
                univariate.shifted(p.coefficients(), centre, count) for p in (part.numerator, part.denominator)
            )
            terms.append(univariate.series(univariate.multiply(above, self._power(delay, centre, count)), below, count))
        return [self._field.sum(by_order) for by_order in zip(*terms, strict=True)]

    def _power(self, delay: sp.Expr, centre: Fraction, count: int) -> list[Fraction]:
        """Those of z^delay. At zero they are those of the delay's value: `Derived.shortest` says how far they hold."""
        field = self._field
        if not delay or not centre:
            return [field.constant(int(order == self._workspace.whole(delay))) for order in range(count)]
        whole, exponent = self._workspace.raised(centre, delay), field.convert(delay)
        falling = (field.product(exponent - step for step in range(order)) for order in range(count))
        return [whole * ways / math.factorial(order) / centre**order for order, ways in enumerate(falling)]


def driver(column: Mapping[int, Driver], key: Key) -> Driver | None:
    """The process that a key stands for, in this column of A(z)."""
    if key.kind not in ("process", "start") or key.number not in column:
        return None
    return column[key.number].delayed(key.horizon if key.kind == "process" else 0)


class Workspace(Vocabulary):
    """`system` is the model in z. `columns` hold, for each innovation, the non-zero entries of A(z) by shock.

    `powers` holds the generators that are z or a root, raised to a delay.
    """

    def __init__(
        self, specification: Specification, calibration: Calibration, kept: Sequence[str], taken: Iterable[str] = ()
    ) -> None:
        self.system = self._chosen(PolynomialSystem(specification, calibration.in_terms_of(kept)))
        written = written_coefficients(specification, self.system.substitution)
        super().__init__(specification, calibration, kept, self.system.field, written, taken)
        self.powers: list[sp.Expr] = []
        shocks = range(len(specification.shocks))
        self.columns: list[dict[int, Driver]] = [{} for _ in shocks]
        for (shock, innovation), entry in ({(one, one): sp.S.One for one in shocks} | specification.wold).items():
            if (process := Driver(substitute(entry, self.system.substitution), self)).fraction:
                self.columns[innovation][shock] = process

    def _chosen(self, system: PolynomialSystem) -> PolynomialSystem:
        return system.with_whole_products()

    def drivers(self, column: Mapping[int, Driver]) -> list[Driver]:
        """The processes of a column, each with the long delays at which the equations hold it."""
        keys = dict.fromkeys(key for row in self.system.rows for key in row)
        return [*column.values(), *filter(None, (driver(column, key) for key in keys))]

    def is_rational(self, *columns: Mapping[int, Driver]) -> bool:
        return all(process.rational for column in columns for process in self.drivers(column))

    def lets_stand(self, delay: sp.Expr) -> bool:
        """A power that stands needs a name for each inside root. Numbers alone are better multiplied out, and so is
        a moderate delay beside a state, whose root's name would be tied to those.
        """
        has_states = any(lag > 0 for _, _, lag in self.specification.system.Gamma)
        return bool(self.point.values) and (not delay.is_number or delay >= LONG * (1 + has_states))

    def whole(self, delay: sp.Expr) -> int:
        """The value of a delay; -1 unless its part in symbols is a whole number, here and a period further on."""
        offset, symbolic = delay.as_coeff_Add()
        here, later = (substitute(symbolic, {s: v + step for s, v in self.point.values.items()}) for step in (0, 1))
        is_whole = offset.is_Integer and here.is_Integer and later.is_Integer and 0 <= here <= later
        return int(offset + here) if is_whole else -1

    def raised(self, root: Fraction, delay: sp.Expr) -> Fraction:
        """root^delay, as a generator unless it is a number."""
        kernel = self.tidy.root(root) ** delay
        if kernel.is_Rational:
            return self.field.convert(kernel)
        self.powers += [kernel] * (kernel not in self.powers)
        return self.field.generator(kernel)
