"""A solution as plain data, for JSON."""

import builtins
import keyword
import math
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from zsolve.analysis.formulas import formulas, has_formulas
from zsolve.base import name_of
from zsolve.display.solution.timing import timing_document
from zsolve.solution.definitions import Definition
from zsolve.solution.formulas import Formulas
from zsolve.solution.responses import Responses
from zsolve.solution.solved import Solved
from zsolve.solution.verdict import Root, Verdict


class _Parsable(StrPrinter):  # type: ignore[misc]
    """A name that Python or SymPy would read as something else, such as `lambda` or `beta`, is spelled out."""

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return str(symbol.name) if _is_free(symbol.name) else f"Symbol({symbol.name!r})"

    def _print_Function(self, call: sp.Expr) -> str:
        name = call.func.__name__
        if isinstance(call, sp.core.function.AppliedUndef) and not _is_free(name):
            return f"Function({name!r})({self.stringify(call.args, ', ')})"
        return str(super()._print_Function(call))


def _is_free(name: str) -> bool:
    taken = keyword.iskeyword(name) or hasattr(sp, name) or hasattr(builtins, name)
    return name.isascii() and name.isidentifier() and not taken


def parsable(expression: sp.Basic) -> str:
    """Text from which `sympy.sympify` recovers the expression.

    >>> parsable(sp.Symbol("lambda") * sp.Symbol("rho"))
    "Symbol('lambda')*rho"
    """
    return str(_Parsable().doprint(expression))


def solution_record(
    solved: Solved,
    responses: Responses | None,
    remarks: Iterable[str],
    chosen: Formulas | None = None,
    *,
    full: bool = False,
) -> dict[str, Any]:
    """`transfer` is [variable][shock] and `irf` is [horizon][variable][shock]. What a solution lacks is None.

    A large model's `transfer` is slow to build and very long, so it is given only if `full`.
    """
    is_exact = has_formulas(solved)
    found = (chosen or formulas(solved)) if is_exact and solved.verdict != Verdict.NONE else None
    form = solved.general_form if found and (full or not solved.answer.is_eliminated) else None
    extent, has_values = solved.extent, not solved.refusal
    values = solved.calibration.numbers if has_values else {}
    return {
        "engine": "exact" if is_exact else "numeric",
        "verdict": str(solved.verdict),
        "reason": solved.reason,
        "stationary": bool(solved.stationary),
        "variables": list(solved.variables),
        "shocks": list(solved.shocks),
        "values": {name: _number(value) for name, value in values.items()},
        "roots": [_root(root) for root in solved.roots] if has_values else None,
        "free": [name_of(symbol) for symbol in solved.free],
        "formulas": found and _formulas(found),
        "transfer": [list(map(parsable, row)) for row in form.transfer.tolist()] if form else None,
        "definitions": {name_of(key): _definition(item) for key, item in form.definitions.items()} if form else {},
        "point": {name_of(key): _number(value) for key, value in form.values.items()} if form and has_values else {},
        "irf": None if responses is None else finite(responses.values.tolist()),
        "notes": [*solved.notes, *filter(None, [timing_document(solved, full=True).text(), *remarks])],
        **({"assumptions": parsable(extent.assumptions), "condition": parsable(extent.condition)} if extent else {}),
    }


def _formulas(found: Formulas) -> dict[str, Any]:
    entries: dict[str, dict[str, str]] = {variable: {} for variable in found.variables}
    for (variable, term), entry in found.entries.items():
        entries[variable][term] = parsable(entry)
    return {
        "form": found.form,
        "variables": list(found.variables),
        "shocks": list(found.shocks),
        "terms": list(found.terms),
        "horizon": found.horizon and found.horizon.name,
        "entries": entries,
        "parts": [[parsable(side) for side in part.args] for part in found.parts],
        "conditions": [[parsable(side) for side in condition.args] for condition in found.conditions],
        "nonzero": list(map(parsable, found.nonzero)),
        "point": {name_of(key): _number(value) for key, value in found.point.items()},
        "notes": list(found.notes),
    }


def _root(root: Root) -> dict[str, Any]:
    return {
        "real": finite(float(root.value.real)),
        "imag": finite(float(root.value.imag)),
        "modulus": finite(float(root.modulus)),
        "multiplicity": int(root.multiplicity),
        "side": root.side,
        "expression": None if root.expression is None else parsable(root.expression),
    }


def _definition(definition: Definition) -> dict[str, str]:
    left, right = (parsable(side) for side in definition.equation.args)
    return {"meaning": definition.meaning, "equation": f"Eq({left}, {right})"}


def _number(value: sp.Expr) -> Any:
    """A float, or for a complex number its two parts. A value that holds an unspecified process has none."""
    try:
        number = complex(value)
    except (TypeError, OverflowError):
        return None
    return {"real": finite(number.real), "imag": finite(number.imag)} if number.imag else finite(number.real)


def finite(item: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(item, dict):
        return {name: finite(value) for name, value in item.items()}
    if isinstance(item, list | tuple):
        return [finite(value) for value in item]
    return None if isinstance(item, float) and not math.isfinite(item) else item
