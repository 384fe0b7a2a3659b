"""What the steps of one solution share: the system, the driving processes A(z), and the names given so far."""

from collections.abc import Iterable, Sequence

import sympy as sp

from zsolve.algebra import univariate
from zsolve.algebra.expressions import substitute
from zsolve.algebra.fractions import Fraction
from zsolve.algebra.singularities import is_rational
from zsolve.algebra.taylor import taylor_terms
from zsolve.algebra.tidy import Tidier
from zsolve.exact.polynomial_system import PolynomialSystem
from zsolve.model.calibration import Calibration
from zsolve.model.specification import Specification, written_coefficients
from zsolve.solution.vocabulary import Vocabulary


class Driver:
    """An entry of A(z). One that is not rational is a single generator, known only through its derivatives."""

    def __init__(self, expression: sp.Expr, system: PolynomialSystem, tidy: Tidier) -> None:
        self._field, self._tidy = system.field, tidy
        self.expression = substitute(expression, system.substitution)
        self.rational = is_rational(self.expression)
        self.fraction = (self._field.convert if self.rational else self._field.generator)(self.expression)

    def start(self, horizon: int) -> Fraction:
        """The response of the process at this horizon."""
        return self.taylor(self._field.zero, horizon + 1)[horizon]

    def taylor(self, centre: Fraction, count: int) -> list[Fraction]:
        """Its first Taylor coefficients at `centre`."""
        if self.rational:
            parts = (self.fraction.numerator, self.fraction.denominator)
            above, below = (univariate.shifted(part.coefficients(), centre, count) for part in parts)
            return univariate.series(above, below, count)
        return taylor_terms(self.expression, self._tidy.root(centre), count, self._field)


def read_columns(system: PolynomialSystem, tidy: Tidier) -> list[dict[int, Driver]]:
    """For each innovation, the non-zero entries of its column of A(z), by shock."""
    shocks = range(len(system.specification.shocks))
    entries = {(shock, shock): sp.S.One for shock in shocks} | system.specification.wold
    columns: list[dict[int, Driver]] = [{} for _ in shocks]
    for (shock, innovation), entry in entries.items():
        if (process := Driver(entry, system, tidy)).fraction:
            columns[innovation][shock] = process
    return columns


class Workspace(Vocabulary):
    """`system` is the model in z, and `columns` are those of A(z)."""

    def __init__(
        self, specification: Specification, calibration: Calibration, kept: Sequence[str], taken: Iterable[str] = ()
    ) -> None:
        self.system = PolynomialSystem(specification, calibration.in_terms_of(kept))
        written = written_coefficients(specification, self.system.substitution)
        super().__init__(specification, calibration, kept, self.system.field, written, taken)
        self.columns = read_columns(self.system, self.tidy)
