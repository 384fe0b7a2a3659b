"""SymPy expressions as an economist writes them: 1 − ρL, rising powers of the lag, A′(b)."""

from collections.abc import Callable, Container
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.expressions import RealPower, z
from zsolve.display.typesetting import formulas as f
from zsolve.display.typesetting import numerals
from zsolve.display.typesetting.escapes import words
from zsolve.display.typesetting.formulas import Binding, Math

_CONSTANTS = {
    sp.pi: Math("π", r"\pi"), sp.E: Math("exp(1)", r"\mathrm{e}"), sp.I: Math("i", r"\mathrm{i}"),
    sp.oo: Math("∞", r"\infty"), -sp.oo: f.negated(Math("∞", r"\infty")), sp.true: words("always"),
    sp.false: words("never"),
}  # fmt: skip
_FUNCTION_NAMES = {"re": "Re", "im": "Im", "Max": "max", "Min": "min", "conjugate": "conj"}
_SMALL_DENOMINATOR = 12
_HALF = Math("½", r"\tfrac{1}{2}", 0.7)


class Printer:
    """`name` gives the symbol for a name. Sums are in rising powers of `variable`, which is written as `letter`.

    The names of `parts`, and capital Greek letters, follow the parameters and their brackets in a product. A float
    is shown to so many `digits`.
    `flat` writes fractions with a slash, as is done inside another fraction, in an argument and in a line of prose.
    """

    def __init__(
        self,
        name: Callable[[str], Math],
        variable: sp.Symbol,
        letter: Math,
        parts: Container[str],
        digits: Callable[[], int],
        *,
        is_flat: bool = False,
    ) -> None:
        self._name, self._variable, self._letter, self._parts = name, variable, letter, parts
        self._digits = digits
        self._done: dict[sp.Basic, Math] = {}
        self._fraction = f.slashed if is_flat else f.fraction
        self.flat: Printer = self if is_flat else Printer(name, variable, letter, parts, digits, is_flat=True)

    def __call__(self, node: sp.Basic) -> Math:
        if node not in self._done:
            self._done[node] = self._print(node)
        return self._done[node]

    def _print(self, node: sp.Basic) -> Math:
        if node.is_Symbol and not isinstance(node, sp.Indexed):
            return self._letter if node == self._variable else self._name(node.name)
        if node.is_Atom and node in _CONSTANTS:
            return _CONSTANTS[node]
        if node.is_Add and not _is_halved(node):
            return self._sum(node)
        if node.is_Add or node.is_Mul or node.is_Rational or node.is_Float or node.is_Pow:
            negative, factors = self.signed(node)
            return f.summed([(negative, f.product(factors))])
        if node.is_Relational:
            return f.related(self(node.lhs), f.RELATIONS[node.rel_op], self(node.rhs))
        if isinstance(node, sp.And | sp.Or):
            clauses = sorted((f.bound(self(part), Binding.RELATION) for part in node.args), key=_simplest)
            word = words(" and " if isinstance(node, sp.And) else " or ")
            return f.separated(clauses, replace(word, leads=True))
        return self._special(node)

    def signed(self, node: sp.Expr) -> tuple[bool, list[Math]]:
        """Whether a term is negative, and the factors of its size: none for 1."""
        number, factors = sp.S.One, []
        for factor in (own for whole in _merged(_factors(node)) for own in _with_half_apart(whole)):
            if factor.is_Rational or factor.is_Float:
                number *= factor
            elif (flipped := _with_plus_signs(factor)) is not None:
                number *= (-1) ** int(factor.as_base_exp()[1] % 2)
                factors.append(flipped)
            else:
                factors.append(factor)
        # Over χ(ρ), whose sign nobody knows, ρ − λ reads better than −(λ − ρ).
        if number < 0 and any(self._divides(one) and isinstance(one.base, AppliedUndef) for one in factors):
            for place, factor in enumerate(factors):
                if number < 0 and _is_difference(factor) and not factor.has(z):
                    number, factors[place] = -number, -factor
        factors.sort(key=self._place)
        above = [factor for factor in factors if not self._divides(factor)]
        below = [self.flat._power(one.base, -one.exp) for one in factors if self._divides(one)]  # noqa: SLF001
        top, bottom = _coefficient(abs(number), bool(below), self._digits())
        if abs(number) == sp.S.Half and not below and any(factor.is_Add for factor in above):
            has_root = any(power.exp == sp.S.Half for power in node.atoms(sp.Pow))
            top, bottom = ([], [self(sp.Integer(2))]) if has_root else ([_HALF], [])
        if not (below := bottom + below):
            return number.is_negative, top + list(map(self._factor, above))
        # A coefficient stands before its power of the lag, unless the lag is in the denominator too.
        lag_below = any(self._divides(factor) and factor.has(self._variable) for factor in factors)
        after = [factor for factor in above if not lag_below and factor.as_base_exp()[0] == self._variable]
        if after != above[len(above) - len(after) :] or (after == above and not top):
            after = []
        top += [self.flat._factor(factor) for factor in above if factor not in after]  # noqa: SLF001
        return number.is_negative, [self._fraction(f.product(top), f.product(below)), *map(self._factor, after)]

    def _divides(self, factor: sp.Expr) -> bool:
        """A lead stays a negative power of z."""
        return bool(
            factor.is_Pow and factor.exp.is_Number and factor.exp < 0 and not factor.base == self._variable == z
        )

    def _factor(self, factor: sp.Expr) -> Math:
        return self._power(factor.base, factor.exp) if factor.is_Pow else self(factor)

    def _place(self, factor: sp.Expr) -> tuple[int, int, str]:
        """Symbols come first, then brackets, the lag, lag polynomials, functions, powers such as λ^k, and a series."""
        base = factor.base if factor.is_Pow else factor
        if isinstance(base, sp.UnevaluatedExpr):
            return 8, *_simplest(self(base))
        if isinstance(base, sp.KroneckerDelta) or (factor.is_Pow and not factor.exp.is_number and base != z):
            return 7, *_simplest(self(base))
        if base.is_Symbol:
            text = self(base).text
            is_part = "Α" <= text[0] <= "Ω" or base.name in self._parts
            return (4 if base == self._variable else 3 if is_part else 1), len(text) > 1, text
        rank = 0 if base.is_number else (5 if base.has(self._variable) else 2) if base.is_Add else 6
        return rank, *_simplest(self(base))

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Math:
        if exponent == 1:
            return self(base)
        if exponent == sp.S.Half and self(base).width < 24:
            inner = self(base)
            text = f"√{f.bound(inner, Binding.ATOM)}"
            return Math(text, rf"\sqrt{{{inner.tex}}}", inner.width + 1, Binding.POWER, tall=inner.tall)
        if base.is_Integer and not exponent.is_number and exponent.could_extract_minus_sign():
            base, exponent = 1 / base, -exponent
        offset, rest = exponent.as_coeff_Add()
        if offset > 0 and rest.is_Symbol:
            return f.raised(self(base), f.summed([(False, self(rest)), (False, self._inline(offset))]))
        return f.raised(self(base), self._inline(exponent))

    def _inline(self, node: sp.Basic) -> Math:
        """For an exponent or an argument, where a half is 1/2 rather than 0.5."""
        if node.is_Rational and 1 < node.q <= _SMALL_DENOMINATOR and node.q not in (5, 10):
            return f.summed([(node.p < 0, f.slashed(self(sp.Integer(abs(node.p))), self(sp.Integer(node.q))))])
        return self.flat(node)

    def _sum(self, node: sp.Expr) -> Math:
        symbols, terms = node.free_symbols, []
        variable = symbols.pop() if len(symbols) == 1 else self._variable
        for term in _terms(node):
            negative, factors = self.signed(term)
            size = f.product(factors)
            body = f.product([factor for factor in factors if not _is_numeral(factor)])
            terms.append(((*_order(term, variable), negative, not term.is_number, *_simplest(body)), negative, size))
        terms.sort(key=lambda term: term[0])
        # A plus sign comes first, unless that would upset the order of a polynomial.
        is_polynomial = len(terms) > 2 and any(key[0] == 1 and key[1] > 1 for key, _, _ in terms)
        if terms[0][1] and not is_polynomial:
            terms.insert(0, terms.pop(next((place for place, term in enumerate(terms) if not term[1]), 0)))
        return f.summed([(negative, size) for _, negative, size in terms])

    def _special(self, node: sp.Basic) -> Math:
        if isinstance(node, sp.Subs | sp.Derivative):
            return self._derivative(node)
        if isinstance(node, sp.CRootOf) and numerals.may_cut():
            real, imaginary = (sp.Rational(part) for part in node.eval_approx(30).as_real_imag())
            return self(real + sp.I * imaginary)
        if isinstance(node, RealPower):
            return self._power(*node.args)
        if isinstance(node, sp.Abs):
            return f.fenced(self(node.args[0]), "||")
        if isinstance(node, sp.Not):
            return f.row(words("not "), f.fenced(self(node.args[0])))
        if isinstance(node, sp.UnevaluatedExpr):
            return self(node.args[0])
        if isinstance(node, sp.Piecewise):
            cases = [
                f.row(self(value), *([words(" otherwise")] if test == sp.true else [words(" if "), self(test)]))
                for value, test in node.args
            ]
            return f.fenced(f.separated(cases))
        if isinstance(node, sp.Sum) and len(node.limits) == 1:
            index, first, last = map(self, node.limits[0])
            sign = Math(f"Σ_{{{index}={first}}}^{last} ", rf"\sum_{{{index.tex}={first.tex}}}^{{{last.tex}}}", 1.8)
            return f.row(sign, f.bound(self(node.function), Binding.FRACTION), binding=Binding.FRACTION)
        if isinstance(node, sp.RootSum):
            (root,), name = node.fun.variables, sp.Symbol("root")
            test = f.related(self.flat(node.poly.as_expr(name)), "=", self(sp.S.Zero))
            sign = Math(f"Σ_{{{test}}} ", rf"\sum_{{{test.tex}}}", f.SCRIPT_SCALE * test.width)
            body = self(node.fun.expr.xreplace({root: name}))
            return f.row(sign, f.bound(body, Binding.FRACTION), binding=Binding.FRACTION)
        if isinstance(node, sp.KroneckerDelta):
            test = self(sp.Eq(*sorted(node.args, key=lambda one: one.is_number), evaluate=False))
            return Math(f"[{test}]", rf"\mathbf{{1}}_{{{test.tex}}}", 0.6 + f.SCRIPT_SCALE * test.width)
        if isinstance(node, sp.Tuple):
            return f.fenced(f.separated(map(self, node.args)))
        if not node.args:
            return words(str(node))
        name = node.func.__name__
        head = self._name(name) if isinstance(node, AppliedUndef) else words(_FUNCTION_NAMES.get(name, name))
        return f.applied(head, *map(self._inline, node.args))

    def _derivative(self, node: sp.Expr) -> Math:
        inner, places = (node.expr, dict(zip(*node.args[1:], strict=True))) if isinstance(node, sp.Subs) else (node, {})
        if isinstance(inner, sp.Derivative) and len(inner.variable_count) == 1:
            variable, order = inner.variable_count[0]
            mark = {1: Math("′", "'", 0.3), 2: Math("″", "''", 0.6)}.get(order)
            mark = mark or Math(f"^({order})", f"^{{({order})}}", 1.0)
            if isinstance(inner.expr, AppliedUndef) and inner.expr.args == (variable,):
                head = f.ready_for_superscript(self._name(inner.expr.name))
                return f.applied(f.row(head, mark), self._inline(places.get(variable, variable)))
            body = f.row(f.fenced(self(inner.expr), "[]"), *([mark] if order else []))
        elif isinstance(inner, sp.Derivative):
            body = f.applied(Math("∂", r"\partial"), *map(self, inner.args))
        else:
            body = f.fenced(self(inner), "[]")
        at = [f.related(self(variable), "=", self._inline(place)) for variable, place in places.items()]
        return f.applied(body, *at) if at else body


def _order(term: sp.Expr, variable: sp.Symbol) -> tuple[int, float]:
    """Terms in a function of the lag come first, as in zA(z) − βA(β), and an imaginary part or a Σ last."""
    power, kind = 0.0, 1
    for factor in _factors(term):
        base, exponent = factor.as_base_exp()
        if base == variable and exponent.is_Number:
            power += float(exponent)
        elif factor is sp.I or isinstance(factor, sp.Sum | sp.RootSum):
            kind = 2
        elif variable in factor.free_symbols:
            is_function = any(variable in part.free_symbols for part in factor.atoms(sp.Function))
            kind, power = (0 if variable == z else 2, power) if is_function else (kind, power + 0.5)
    return kind, power


def _factors(node: sp.Expr) -> list[sp.Expr]:
    """Also of a product that was left unevaluated."""
    return [factor for part in node.args for factor in _factors(part)] if node.is_Mul else [node]


def _terms(node: sp.Expr) -> list[sp.Expr]:
    return [term for part in node.args for term in _terms(part)] if node.is_Add else [node]


def _merged(factors: list[sp.Expr]) -> list[sp.Expr]:
    """With λ^(k+1) for the λ λ^k that SymPy leaves."""
    for power in [one for one in factors if one.is_Pow and one.base.is_Symbol and not one.exp.is_number]:
        if power in factors and (alike := [one for one in factors if one.as_base_exp()[0] == power.base])[1:]:
            total = sp.Pow(power.base, sp.Add(*(one.as_base_exp()[1] for one in alike)), evaluate=False)
            factors = [*(one for one in factors if one not in alike), total]
    return factors


def _is_difference(node: sp.Expr) -> bool:
    numbers = [term.as_coeff_Mul()[0] for term in node.args if not term.is_number]
    return bool(node.is_Add and len(numbers) == len(node.args) == 2 and numbers[0] * numbers[1] < 0)


def _is_halved(node: sp.Expr) -> bool:
    """Whether it is a sum of halves."""
    return bool(node.is_Add) and all(abs(term.as_coeff_Mul()[0]) == sp.S.Half for term in _terms(node))


def _with_half_apart(factor: sp.Expr) -> list[sp.Expr]:
    """½ and 1 − λ for 0.5 − 0.5λ."""
    base, exponent = factor.as_base_exp()
    if not (exponent.is_Integer and _is_halved(base)):
        return [factor]
    doubled = sp.Add(
        *(sp.Mul(2 * number, rest, evaluate=False) for number, rest in (t.as_coeff_Mul() for t in _terms(base))),
        evaluate=False,
    )
    return [sp.S.Half**exponent, doubled if exponent == 1 else sp.Pow(doubled, exponent, evaluate=False)]


def _with_plus_signs(factor: sp.Expr) -> sp.Expr | None:
    """(a + b)ⁿ for (−a − b)ⁿ; None for any other factor."""
    base, exponent = factor.as_base_exp()
    if not (base.is_Add and exponent.is_Integer):
        return None
    terms = list(map(_factors, _terms(base)))
    if not all(sum(bool(part.is_Number and part.is_negative) for part in term) % 2 for term in terms):
        return None
    flipped = sp.Add(*(sp.Mul(-1, *term, evaluate=False) for term in terms), evaluate=False)
    return flipped if exponent == 1 else sp.Pow(flipped, exponent, evaluate=False)


def _coefficient(size: sp.Expr, in_fraction: bool, digits: int) -> tuple[list[Math], list[Math]]:
    """A positive number, as factors above and below the line."""
    if size.is_Float:
        number = numerals.beside_circle(float(size), digits)
        return [number] * (number.text != "1"), []
    return numerals.rational(int(size.p), int(size.q), in_fraction)


def _is_numeral(factor: Math) -> bool:
    return factor.text[0].isdigit() and factor.binding > Binding.FRACTION


def _simplest(formula: Math) -> tuple[int, str]:
    return len(formula.text), formula.text
