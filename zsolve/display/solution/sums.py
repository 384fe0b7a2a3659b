"""Sums over three or more roots, which SymPy holds written out, folded into Σ_j."""

from collections.abc import Sequence

import sympy as sp

from zsolve.algebra.products import Spelling
from zsolve.analysis.abbreviations import product, rebuilder
from zsolve.display.typesetting import Document, Notation, in_a_list
from zsolve.solution.definitions import NamedConstant

_FEWEST_TERMS = 3


def folded(formula: sp.Expr, write: Notation) -> sp.Expr:
    """With each run of terms that differ only in the number of their root as one `Sum`."""

    def fold(node: sp.Expr) -> sp.Expr | None:
        if not node.is_Add or len(node.args) < _FEWEST_TERMS:
            return None
        runs: dict[sp.Expr, dict[int, sp.Expr]] = {}
        patterns = {}
        for term in map(inside, node.args):
            numbers = {own.number for own in _numbered(term, write).values()}
            pattern = in_general(term, write) if len(numbers) == 1 else term
            key, number = _oriented(pattern), min(numbers, default=0)
            if number in runs.setdefault(key, {}):
                return None
            runs[key][number], patterns[key] = term, pattern
        terms = []
        for key, run in runs.items():
            if len(run) >= _FEWEST_TERMS and max(run) - min(run) + 1 == len(run):
                sign = sp.sign(patterns[key].as_coeff_Mul()[0])
                terms.append(sign * sp.Sum(product([sign, patterns[key]]), (write.index, min(run), max(run))))
            else:
                terms += run.values()
        return sp.Add(*terms, evaluate=False)

    inside = rebuilder(fold)
    return inside(formula) if any(own.number >= _FEWEST_TERMS for own in write.modal.values()) else formula


def in_general(formula: sp.Basic, write: Notation) -> sp.Basic:
    """With j for the number of each root."""
    numbered = _numbered(formula, write).items()
    return rebuilder({s: write.spelled(own.stem, write.index.name, *own.about) for s, own in numbered}.get)(formula)


def _numbered(formula: sp.Basic, write: Notation) -> dict[sp.Symbol, Spelling]:
    return {symbol: own for symbol in formula.free_symbols if (own := write.modal.get(symbol.name)) and own.number}


def _oriented(term: sp.Expr) -> sp.Expr:
    """The same whichever way round its brackets are written, which may differ from root to root."""
    factors = []
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
        is_turned = base.is_Add and power.is_Integer and base.could_extract_minus_sign()
        factors += [(-base) ** power, sp.S.NegativeOne**power] if is_turned else [base**power]
    return product(factors)


def add_weights(page: Document, systems: Sequence[NamedConstant]) -> None:
    """Linear systems in spelled unknowns. Those that share a matrix are given as one, in a row of weights."""
    write, alike = page.write, dict[object, list[NamedConstant]]()
    for system in systems:
        stems = tuple(write.modal[unknown.name][:2] for unknown in system.unknowns)
        alike.setdefault((system.matrix, stems), []).append(system)
    for group in alike.values():
        lefts = [folded(equation.lhs, write) for equation in group[0].equations]
        rights = [[folded(entry, write) for entry in system.right] for system in group]
        abouts = [write.modal[system.symbol.name].about for system in group]
        kinds = [write.modal[unknown.name] for unknown in group[0].unknowns]
        # The subscripts of each kind of weight, but for its shock.
        heads = list(dict.fromkeys((own.stem, *[write.index.name] * bool(own.number)) for own in kinds))
        each = [[write.spelled(*head, *about) for about in abouts] for head in heads]
        if len(group) == 1:
            page.paragraph("The weights ", *in_a_list([write(own) for (own,) in each]), " solve")
            page.equations(zip(lefts, rights[0], strict=True))
            continue
        vectors = {own[0]: write.spelled(*head) for own, head in zip(each, heads, strict=True)}
        named = [write.relation(vectors[own[0]], sp.Tuple(*own)) for own in each]
        for unknown, own in zip(group[0].unknowns, kinds, strict=True):
            vectors[unknown] = write.spelled(own.stem, *[str(own.number)] * bool(own.number))
        page.paragraph("The weights ", *in_a_list(named), " solve")
        page.equations(zip(map(rebuilder(vectors.get), lefts), map(sp.Tuple, *rights), strict=True))
