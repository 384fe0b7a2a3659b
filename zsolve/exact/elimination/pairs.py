"""Two roots of one χ, in their sum and product alone, so that a rule is real even where the roots are complex.

Modulo (s - λ₁)(s - λ₂), any function of s is a + b s. The a's of a mode are a path without shocks, and so are the b's.
"""

from dataclasses import dataclass

from zsolve.algebra.circuit import Circuit
from zsolve.algebra.products import ONE, ZERO, Part, Product, Spelling, parts_in
from zsolve.exact.elimination.modes import Dates, Source

Line = tuple[Product, Product]


class Remainders:
    def __init__(self, circuit: Circuit, source: Source, about: tuple[str, ...]) -> None:
        self.circuit, self.source, (first, second) = circuit, source, source.roots
        self.sum = circuit.whole(circuit.add([first, second]), Spelling("S", 0, about), always=True)
        self.product = circuit.whole(first * second, Spelling("Pi", 0, about), always=True)
        self.wholes = self.sum, self.product
        self._known: dict[Part, Line] = dict.fromkeys(circuit.variable.powers, (ZERO, ONE))

    def __call__(self, function: Product) -> Line:
        circuit = self.circuit
        for part in parts_in([function], lambda part: not part.moves or part in self._known):
            constant, slope = (circuit.add(terms) for terms in zip(*map(self._line, part.terms), strict=True))
            self._known[part] = circuit.whole(constant, Spelling("")), circuit.whole(slope, Spelling(""))
        return self._line(function)

    def _line(self, function: Product) -> Line:
        above = below = ONE, ZERO
        for part, power in function.powers.items():
            for _ in range(abs(power) * part.moves):
                above = self._times(above, self._known[part]) if power > 0 else above
                below = self._times(below, self._known[part]) if power < 0 else below
        # Dividing by a + b s is multiplying by its value at the other root, and dividing by their product.
        mirror = (self.circuit.add([below[0], below[1] * self.sum]), -below[1]) if below[1] else (ONE, ZERO)
        constant = function.only(lambda part, _: not part.moves) * Product.number(function.scale)
        scale = constant / self.circuit.add([below[0] * mirror[0], below[1] * below[1] * self.product])
        first, second = self._times(above, mirror)
        return scale * first, scale * second

    def _times(self, left: Line, right: Line) -> Line:
        top, add = left[1] * right[1], self.circuit.add
        return add([left[0] * right[0], -top * self.product]), add(
            [left[0] * right[1], left[1] * right[0], top * self.sum]
        )


@dataclass(eq=False)
class Paired:
    """The path of the a's, or of the b's."""

    remainders: Remainders
    power: int

    def combined(self, weights: Dates) -> list[Product]:
        terms = self.remainders.source.combined(self.remainders.circuit, weights)
        return [self.remainders(term)[self.power] for term in terms]
