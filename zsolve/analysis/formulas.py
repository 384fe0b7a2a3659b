"""A solution's formulas: the shortest that either route gives."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from zsolve.algebra.delays import LONG, has_delay
from zsolve.algebra.expressions import substitute, z
from zsolve.analysis import step_formulas
from zsolve.analysis.decimals import in_decimals
from zsolve.base import NameMap, Names, ZsolveError, name_of, position, require_choice, split_names
from zsolve.model.lag_system import diagonal_blocks
from zsolve.model.specification import Specification
from zsolve.solution.closed_form import ClosedForm
from zsolve.solution.definitions import Definition, NamedConstant, StableRoot
from zsolve.solution.formulas import FORMS, Form, Formulas, dependencies, names_held, reached, with_series, written_in
from zsolve.solution.solved import Solved

# The share of its size that counts against a form that is easier to read than its size says, or harder.
_EASY, _HARD, _TRANSITION, _COMPLEX = 0.8, 1.2, 0.6, 2
# A moving average of this size that names no root is taken as it is.
_SHORT = 24
# Up to this many variables, even those that only restate others are shown.
_FEW_VARIABLES = 8
# In nodes of C(z). The five steps' rule then takes a fraction of a second.
_CHEAP = 250
# Variables times shocks times roots. Past this, a page has room for only the first variables.
_MOST_TERMS, FIRST_VARIABLES = 2000, 3
_BY_STEPS = {"ma": step_formulas.moving_average, "rule": step_formulas.rule, "responses": step_formulas.responses}


def formulas(
    solved: Solved, variables: Names | None = None, shocks: Names | None = None, form: Form | None = None
) -> Formulas:
    if not has_formulas(solved):
        why = " ".join(solved.notes) if solved.specification.planner else ""
        advice = why or "Use model.solve() in place of solve_numeric()."
        raise ZsolveError(f"A solution in floating point has no formulas. {advice}")
    solved.require_solution()
    if form is not None:
        require_choice("form", form, FORMS)
    known = solved.whole.variables if form == "rule" else solved.variables
    asked = None if variables is None else _chosen(variables, known, "variable")
    moved = solved.shocks if shocks is None else _chosen(shocks, solved.shocks, "shock")
    candidates = list(_candidates(solved, asked, moved, form))
    if not candidates:
        return completed(_BY_STEPS[form or "ma"](solved, asked or known, moved), solved, moved)
    most = max(len(found.symbols) for found, _ in candidates)
    general = [(found, share) for found, share in candidates if len(found.symbols) == most]
    best = min(general, key=lambda pair: pair[1] * _printed_size(pair[0]))[0] if general[1:] else general[0][0]
    return completed(best, solved, moved)


def glimpse(solved: Solved) -> Formulas:
    """What the page shows. Of a large model that is only the first states of its largest block, which is quicker."""
    model, names = solved.specification, solved.variables
    if not solved.answer.is_eliminated or len(names) * len(solved.shocks) * len(solved.findings.roots) <= _MOST_TERMS:
        return formulas(solved)
    system = model.system
    blocks = diagonal_blocks(system.size, (place[:2] for place in system.Gamma)) or []
    largest, lagged = max((columns for _, columns in blocks), key=len), {v for _, v, lag in system.Gamma if lag > 0}
    order = sorted(range(len(names)), key=lambda column: (column not in largest, column not in lagged))
    first = [names[column] for column in order[:FIRST_VARIABLES]]
    return replace(formulas(solved, first), omitted=tuple(name for name in names if name not in first))


def has_formulas(solved: Solved) -> bool:
    """Asked so that a large model's C(z), which is slow to build, is not built."""
    return solved.answer.is_eliminated or solved.closed_form is not None


def completed(found: Formulas, solved: Solved, shocks: tuple[str, ...]) -> Formulas:
    """With what its page needs to know of the solution."""
    calibration, model = solved.answer.calibration, solved.specification
    substitution = calibration.in_terms_of(map(name_of, found.symbols)) if model.wold else {}
    return replace(
        found,
        specification=model,
        definitions=NameMap({s: _throughout(one) if solved.extent else one for s, one in found.definitions.items()}),
        point=NameMap({} if solved.refusal else found.point),
        shocks=shocks,
        constants=tuple(one for one in solved.constants if one.shock in shocks),
        derived=calibration.definitions,
        wold={place: substitute(process, substitution) for place, process in model.wold.items()},
    )


def _throughout(root: Definition) -> Definition:
    """For a whole regime. (b − √(b² − 4ac))/2a is the stable root only while b > 0, which is sure if b is a number."""
    if not isinstance(root, StableRoot) or root.radical is None:
        return root
    sums = (factor for factor in sp.Mul.make_args(root.radical) if factor.is_Add)
    is_sure = any(len(one.args) == 2 and one.args[0].is_Number and _has_root(one.args[1]) for one in sums)
    return root if is_sure else replace(root, radical=None)


def _has_root(term: sp.Expr) -> bool:
    return any(power.exp == sp.S.Half for power in term.atoms(sp.Pow))


def size(found: Formulas, variables: Sequence[str] = ()) -> int:
    """How many symbols, named functions, decimals and dated series its page has. A lag counts twice, and a name
    to look up thrice.
    """
    weights = _weights(found, variables)
    used = reached(names_held(weights), dependencies(found.parts, found.definitions))
    parts = [part for part in found.parts if part.lhs.name in used]
    conditions = written_in(one for symbol, one in found.definitions.items() if symbol.name in used)
    nodes = (node for formula in (*weights, *parts, *conditions) for node in sp.preorder_traversal(formula))
    written = sum(isinstance(node, sp.Symbol | AppliedUndef | sp.Number) and not node.is_Integer for node in nodes)
    return written + 2 * len(parts) + sum(1 + weight.count(z) + (found.form == "responses") for weight in weights)


def _printed_size(found: Formulas) -> int:
    return size(in_decimals(found, main_variables(found)))


def main_variables(found: Formulas) -> tuple[str, ...]:
    """Without those that only restate others, unless they are few or were asked for by name."""
    model = found.specification
    if len(found.variables) <= _FEW_VARIABLES or len(found.variables) < len(model.own_variables):
        return found.variables
    restating = _restatements(model)
    return tuple(name for name in found.variables if name not in restating)


def _weights(found: Formulas, variables: Sequence[str] = ()) -> list[sp.Expr]:
    names = with_series(found, variables or main_variables(found))
    return [weight for name in names for weight in found.rows[name].values()]


def _restatements(model: Specification) -> set[str]:
    """The variables, such as i_ann = 4 i, that one equation gives without their own future and no other holds."""
    equations = [[term for term in one.dated_terms if term.name in model.variables] for one in model.equations]
    held = [{term.name for term in terms} for terms in equations]
    ahead = [{term.name for term in terms if term.shift > -term.age} for terms in equations]
    uses, found = Counter(name for names in held for name in names), set[str]()
    while any(ahead):
        places = (
            (row, name) for row, names in enumerate(held) if len(names) > 1 for name in sorted(names - ahead[row])
        )
        ends = [(row, name) for row, name in places if uses[name] == 1]
        if not ends:
            break
        row, name = ends[0]
        found.add(name)
        uses.subtract(held[row])
        held[row] = set()
    return found


def _share(found: Formulas) -> float:
    """A rule in three or more roots hides them behind its coefficients. Responses take a line for each variable and
    shock, but they alone show the path to a new level. Two complex modes hide that their sum is real.
    """
    if found.horizon is None:
        has_weights = any(isinstance(one, NamedConstant) for one in found.definitions.values())
        if found.form == "ma" and not has_weights and not all(value.is_real for value in found.point.values()):
            return _COMPLEX
        return _HARD if found.form == "rule" and has_weights and found.symbols else 1
    restating = _restatements(found.specification)
    for (variable, _), entry in found.entries.items():
        if variable not in restating and len({term.has(found.horizon) for term in sp.Add.make_args(entry)}) > 1:
            return _TRANSITION
    return _HARD


def _is_arma(found: Formulas) -> bool:
    """Whether some fraction has lag polynomials on both sides."""
    weights = filter(step_formulas.has_pole, _weights(found))
    return any(factor.is_Add and factor.has(z) for weight in weights for factor in sp.Mul.make_args(weight))


def _chosen(names: Names, known: tuple[str, ...], kind: str) -> tuple[str, ...]:
    if not (chosen := tuple(dict.fromkeys(known[position(name, known, kind)] for name in split_names(names)))):
        raise ZsolveError(f"No {kind} is named. Name at least one, or leave `{kind}s` out for them all.")
    return chosen


def _candidates(
    solved: Solved, variables: tuple[str, ...] | None, shocks: tuple[str, ...], form: Form | None
) -> Iterator[tuple[Formulas, float]]:
    """Each with the share of its size that counts against it. The earlier wins a tie."""
    from zsolve.exact import formulas_by_elimination

    own, whole, is_cheap = variables or solved.variables, variables or solved.whole.variables, False
    if not solved.answer.is_eliminated and solved.closed_form:
        transfer = solved.closed_form.transfer
        is_cheap = node_count(transfer) <= _CHEAP and any(step_formulas.has_pole(entry) for entry in transfer)
        if form in (None, "ma"):
            first = step_formulas.moving_average(solved, own, shocks)
            yield first, 1 if form else _HARD if _is_arma(first) else _EASY
            if not (form or first.definitions) and _printed_size(first) <= _SHORT and solved.stationary:
                return
            # The other forms would have a term for each period of the delay.
            if not form and _has_long_delay(solved.closed_form):
                return
    # Without a unit root, the responses are the moving average over again.
    kinds = (form,) if form else FORMS[: 2 if solved.stationary else 3]
    if not form and solved.answer.is_eliminated and (_has_many_states(solved) or _has_long_lag(solved.specification)):
        modal = formulas_by_elimination(solved.answer, own, shocks, "ma")
        has_rule = not (modal and modal.symbols) and formulas_by_elimination(solved.answer, whole, shocks, "rule")
        kinds = ("rule" if has_rule else "ma",)
    for kind in kinds:
        if found := formulas_by_elimination(solved.answer, whole if kind == "rule" else own, shocks, kind):
            yield found, _share(found)
        if kind == "rule" and is_cheap and (found or not form):
            with suppress(ZsolveError):
                yield step_formulas.rule(solved, whole, shocks), 1
        # A sum over the same one or two modes would be longer, and takes as long again to find.
        if kind == "rule" and found and len(found.definitions) in (1, 2) and solved.stationary and not found.notes:
            return


def _has_long_delay(form: ClosedForm) -> bool:
    return _has_long_lag(form.specification) or any(map(has_delay, (*form.transfer, *form.wold)))


def _has_long_lag(model: Specification) -> bool:
    return any(lag >= 2 * LONG for _, _, lag in model.system.Psi)


def _has_many_states(solved: Solved) -> bool:
    """Whether a block has more than two modes. A rule in symbols then needs weights for every state, and is long."""
    blocks = Counter(root.equations for root in solved.findings.roots if root.side != "inside")
    return max(blocks.values(), default=0) > 2


def node_count(matrix: sp.ImmutableMatrix) -> int:
    return sum(1 for entry in matrix if entry != 0 for _ in sp.preorder_traversal(entry))
