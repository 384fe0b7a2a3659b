"""Truncated Laurent series with balls for coefficients."""

from __future__ import annotations

from dataclasses import dataclass

from flint import acb, acb_series

from zsolve.algebra.balls import Number, is_zero


class TooShort(ArithmeticError):
    """Cancellation has used up the terms of a series."""


@dataclass(frozen=True)
class Laurent:
    """w^order times a power series in w."""

    order: int
    series: acb_series

    @classmethod
    def variable(cls, centre: Number) -> Laurent:
        """z = centre + w."""
        return cls(1, acb_series([1])) if is_zero(centre) else cls(0, acb_series([centre, 1]))

    @classmethod
    def of(cls, value: Laurent | Number) -> Laurent:
        return value if isinstance(value, Laurent) else cls(0, acb_series([acb(value)]))

    def stripped(self) -> Laurent:
        """With a first coefficient that is not zero, if any is."""
        terms = self.series.coeffs()
        zeros = next((index for index, term in enumerate(terms) if not is_zero(term)), self.series.prec)
        return Laurent(self.order + zeros, acb_series(terms[zeros:], prec=self.series.prec - zeros)) if zeros else self

    @property
    def has_pole(self) -> bool:
        if self.order + self.series.prec < 0:
            raise TooShort
        return self.order < 0 and self.stripped().order < 0

    def taylor(self) -> acb_series:
        """As a power series; a ZeroDivisionError at a pole."""
        if self.has_pole:
            raise ZeroDivisionError
        return self._from(0)

    def coefficients(self, count: int) -> list[Number]:
        series = self.taylor()
        if series.prec < count:
            raise TooShort
        terms = series.coeffs()[:count]
        return [*terms, *[acb(0)] * (count - len(terms))]

    def _from(self, order: int) -> acb_series:
        """The series that multiplies w^order."""
        gap, terms = self.order - order, self.series.coeffs
        if not gap:
            return self.series
        return acb_series([0] * gap + terms() if gap > 0 else terms()[-gap:], prec=self.series.prec + gap)

    def __add__(self, other: Laurent | Number) -> Laurent:
        other = Laurent.of(other)
        order = min(self.order, other.order)
        return Laurent(order, self._from(order) + other._from(order))

    def __mul__(self, other: Laurent | Number) -> Laurent:
        other = Laurent.of(other)
        return Laurent(self.order + other.order, self.series * other.series)

    def __pow__(self, power: int) -> Laurent:
        base = self
        if power < 0:
            base = self.stripped()
            if not base.series.prec:
                raise TooShort
            base = Laurent(-base.order, base.series.inv())
        if abs(power) < 2:
            return base if power else Laurent.of(1)
        half = base ** (abs(power) // 2)
        return half * half * base if power % 2 else half * half
