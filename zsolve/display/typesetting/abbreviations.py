"""Names for the long and the repeated parts of formulas."""

from collections import Counter
from collections.abc import Callable, Iterable

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.display.typesetting.notation import Notation

# A size is a count of the symbols and numbers in a formula.
_SHORTEST = 4
_LONG_POLE = 5
_REPEATED = 9
_OFTEN = 6
_LONG_FACTOR = 15
_LONG_PRODUCT = 24
_LONG_IN_DEFINITION = 70
_LETTERS = {
    "pole": ("lambda", "mu", "nu", "omega", "delta"),
    "reciprocal": ("Lambda", "Delta", "Pi"),
    "part": ("Omega", "Theta", "Xi", "Upsilon"),
}


class Abbreviations:
    """Shortens `formulas` that will be shown together. Call `finished` before any of them is printed.

    The results are left unevaluated, as SymPy would multiply signs into brackets. They are for display alone.
    The λ of a denominator 1 − λz is named readily, and with `every_root` that of any such factor.

    >>> a, b = sp.symbols("a b")
    >>> write, long = Notation(), 1 + a * b + a**2 * b + a * b**2
    >>> names = Abbreviations(write, [a / long, z / long])
    >>> short = names.short(a / long)
    >>> [str(write.relation(*pair)) for pair in names.finished()], str(write(short))
    (['Λ = 1/(1 + a b + a²b + a b²)'], 'aΛ')
    """

    def __init__(self, write: Notation, formulas: Iterable[sp.Expr], *, every_root: bool = False) -> None:
        self._write, self._every_root = write, every_root
        self._sizes: dict[sp.Basic, int] = {}
        self._uses: Counter[sp.Expr] = Counter()
        self._above: set[sp.Expr] = set()
        self._poles: set[sp.Expr] = set()
        self._symbols: dict[sp.Expr, sp.Symbol] = {}
        self._meanings: dict[sp.Symbol, tuple[str, sp.Expr]] = {}
        self.mentions: list[sp.Symbol] = []
        for formula in formulas:
            self._count(formula, below=False)

    def short(self, formula: sp.Expr) -> sp.Expr:
        """For a line of a solution, in which the lags should stand out."""
        if formula.is_Add:
            return self._polynomial(formula) if formula.has(z) else self._rewritten(formula, _LONG_FACTOR)
        factors = sp.Mul.make_args(formula)
        weight = self.coefficient(_product(factor for factor in factors if not factor.has(z)))
        return _product([weight, *(self._rewritten(factor, _LONG_FACTOR) for factor in factors if factor.has(z))])

    def coefficient(self, weight: sp.Expr, longest: int = _LONG_PRODUCT) -> sp.Expr:
        """A formula without z, under a single name if it is long."""
        sign, body = _signed(weight)
        is_compound = (body.is_Add or body.is_Mul) and not body.is_number and body not in self._poles
        if is_compound and self._size_once_named(body) >= longest:
            return _product([sign, self._named(body, "part", lambda: self.spelled(body))])
        return _product([sign, self._rewritten(body, _LONG_FACTOR)])

    def spelled(self, formula: sp.Expr) -> sp.Expr:
        """For a definition: written out, but for the parts that are repeated or very long."""
        return self._inside(formula, _LONG_IN_DEFINITION)

    def finished(self) -> list[tuple[sp.Symbol, sp.Expr]]:
        """Each new symbol with what it stands for."""
        pairs = []
        for kind, letters in _LETTERS.items():
            found = [(symbol, meaning) for symbol, (own, meaning) in self._meanings.items() if own == kind]
            self._write.christen([symbol for symbol, _ in found], letters)
            pairs += found
        return pairs

    def size(self, node: sp.Basic) -> int:
        if node not in self._sizes:
            parts = [part for part in node.args if not (node.is_Mul and part == -1)]
            self._sizes[node] = sum(map(self.size, parts)) or 1
        return self._sizes[node]

    def _size_once_named(self, product: sp.Expr) -> int:
        bases = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(product))
        return sum(1 if self._is_repeated(base) else self.size(base) for base in bases)

    def _count(self, node: sp.Expr, below: bool) -> None:
        if node.is_Add and node.has(z):
            is_pole = below or (self._every_root and _is_first_order(node))
            weights = [_signed(_split(term)[0])[1] for term in node.args if is_pole]
            self._poles.update(weight for weight in weights if self.size(weight) >= _LONG_POLE and not weight.is_number)
        elif node.is_Add:
            self._uses[node] += 1
            if not below:
                self._above.add(node)
            if self._uses[node] > 1:
                return
        if node.is_Pow:
            self._count(node.base, bool(node.exp.is_negative))
        elif node.is_Add or node.is_Mul or node.is_Function:
            for part in node.args:
                self._count(part, below=False)

    def _is_repeated(self, node: sp.Expr) -> bool:
        uses, size = self._uses[node], self.size(node)
        return not node.is_number and ((uses > 1 and size >= _REPEATED) or (uses >= _OFTEN and size >= _SHORTEST))

    def _rewritten(self, node: sp.Expr, longest: int) -> sp.Expr:
        if node in self._poles:
            return self._named(node, "pole", lambda: self.spelled(node))
        if node.is_Add and node.has(z):
            return self._polynomial(node)
        base, exponent = node.as_base_exp()
        wanted = base.is_Add and not base.has(z) and (self._is_repeated(base) or self.size(base) >= longest)
        if not wanted or base in self._poles:
            return self._inside(node, longest)
        if exponent.is_negative and base not in self._above:
            reciprocal = self._named(_power(base, -1), "reciprocal", lambda: _power(self.spelled(base), -1))
            return _power(reciprocal, -exponent)
        return _power(self._named(base, "part", lambda: self.spelled(base)), exponent)

    def _inside(self, node: sp.Expr, longest: int) -> sp.Expr:
        if node.is_Add or node.is_Mul:
            return node.func(*(self._rewritten(part, longest) for part in node.args), evaluate=False)
        if node.is_Pow:
            return _power(self._rewritten(node.base, longest), node.exp)
        if isinstance(node, sp.core.function.AppliedUndef):
            return node.func(*map(self._place, node.args))
        if isinstance(node, sp.Subs):
            return sp.Subs(node.expr, node.variables, tuple(map(self._place, node.point)))
        return node

    def _place(self, argument: sp.Expr) -> sp.Expr:
        """Where a process is evaluated: a root, which may be the reciprocal of a pole's coefficient."""
        if 1 / argument in self._poles:
            return _power(self._rewritten(1 / argument, _LONG_FACTOR), -1)
        return self._rewritten(argument, _LONG_FACTOR)

    def _polynomial(self, node: sp.Expr) -> sp.Expr:
        """A lag polynomial, with a name for each long coefficient."""
        longest = _LONG_PRODUCT if self.size(node) < _LONG_PRODUCT or node.atoms(sp.Function) else _REPEATED
        constant = sp.Add(*(term for term in node.args if not term.has(z)))
        starts = sp.Add.make_args(constant) if constant.atoms(sp.Function) else [constant] * (constant != 0)
        short = [self.coefficient(start, longest) for start in starts]
        terms = sorted((_split(term) for term in node.args if term.has(z)), key=lambda term: _degree(term[1]))
        short += [_product([self.coefficient(w, longest), self._rewritten(rest, _LONG_FACTOR)]) for w, rest in terms]
        return sp.Add(*short, evaluate=False)

    def _named(self, part: sp.Expr, kind: str, meaning: Callable[[], sp.Expr]) -> sp.Symbol:
        if part not in self._symbols:
            symbol = self._symbols[part] = self._write.standing_for(part)
            # The place is taken first, so that symbols are numbered as they are met.
            self._meanings[symbol] = kind, part
            self._meanings[symbol] = kind, meaning()
        self.mentions.append(self._symbols[part])
        return self._symbols[part]


def _product(factors: Iterable[sp.Expr]) -> sp.Expr:
    flat = [part for factor in factors for part in sp.Mul.make_args(factor) if part != 1]
    return sp.Mul(*flat, evaluate=False)


def _power(base: sp.Expr, exponent: sp.Expr | int) -> sp.Expr:
    return base if exponent == 1 else sp.Pow(base, exponent, evaluate=False)


def _signed(weight: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    first, *others = sp.Mul.make_args(weight)
    if first.is_Number and first.is_negative:
        return sp.S.NegativeOne, _product([-first, *others])
    return sp.S.One, weight


def _is_first_order(polynomial: sp.Expr) -> bool:
    """Whether it is 1 − λz."""
    return len(polynomial.args) == 2 and polynomial.args[0] == 1 and _split(polynomial.args[1])[1] == z


def _degree(monomial: sp.Expr) -> int:
    base, exponent = monomial.as_base_exp()
    return int(exponent) if base == z and exponent.is_Integer else 0


def _split(term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The factors without z, and those with it."""
    factors = sp.Mul.make_args(term)
    return _product(part for part in factors if not part.has(z)), _product(part for part in factors if part.has(z))
