"""A model as a Dynare file."""

import os
import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.algebra.floats import float_function
from zsolve.base import NameMap, ZsolveError, listed, quoted, unused_name, warn
from zsolve.dynare.reserved import dynare_names
from zsolve.equations.terms import Equation, Label, Side
from zsolve.equations.text_files import write_file
from zsolve.equations.writing import EquationWriter
from zsolve.model.specification import Specification
from zsolve.rewrite.innovations import with_white_noise

_WIDTH = 110
_WORST_CONDITION = 1e10


def to_mod(given: Specification, path: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> str:
    """The text of a file that Dynare runs to the model's responses. It is also written to `path`, if one is given."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise ZsolveError(f"`to_mod` takes the path of a .mod file, not {type(path).__name__}.")
    plain = with_white_noise(given, check_poles=True)
    plain = _with_quantiles_named(plain)
    keeps_constants = _has_steady_state(plain)
    file = _File(plain if keeps_constants else _in_deviations(plain))
    remarks = [] if keeps_constants else ["Constants are left out, as they give no single steady state."]
    text = file.text(remarks)
    if path is not None:
        write_file(Path(os.path.expanduser(path)), text, overwrite)
    if not keeps_constants:
        given.warn_of_unvalued_terms()
    if file.missing:
        warn(f"Dynare needs a value for {listed(quoted(file.missing))}.")
    return text


class _File:
    """`missing` holds the parameters that the file uses and gives no value."""

    def __init__(self, model: Specification) -> None:
        self._model = model
        calibration = model.calibration
        in_equations = [part for equation in model.equations for part in equation.expressions]
        used = calibration.sources(names_in(*in_equations, *model.covariance.values()))
        self.missing = sorted(used - set(calibration.assigned))
        self._parameters = [name for name in calibration.symbols if name in used or name in calibration.valued]
        self._dated, self._named = dynare_names((*model.variables, *model.shocks), self._parameters)
        self._printer = EquationWriter(self._named, self._dated)

    def text(self, remarks: list[str]) -> str:
        model = self._model
        present = {term.name for equation in model.equations for term, _ in equation.terms}
        renamed = [pair for pair in (*self._dated.items(), *self._named.items()) if pair[0] != pair[1]]
        remarks = [*remarks, *(f"{new} stands for {_plain(old)}." for old, new in renamed)]
        sections = [
            # Dynare stops at a shock that no equation holds, unless it is told not to.
            [] if present >= set(model.shocks) else ["// --+ options: nostrict +--"],
            [f"// {remark}" for remark in remarks],
            [
                *self._declaration("var", model.variables, self._dated),
                *self._declaration("varexo", model.shocks, self._dated),
                *self._declaration("parameters", self._parameters, self._named),
            ],
            list(self._assignments()),
            ["model(linear);", *map(self._equation, model.equations), "end;"],
            ["shocks;", *self._moments(), "end;"],
            ["stoch_simul(order=1, irf=20, nograph);"],
        ]
        return "\n\n".join("\n".join(lines) for lines in sections if lines) + "\n"

    def _declaration(self, keyword: str, names: Iterable[str], written: dict[str, str]) -> list[str]:
        labelled = {written[name]: _label(self._model.labels.get(name, Label())) for name in names}
        if any(labelled.values()):
            return [keyword, *(f"    {name}{label}" for name, label in labelled.items()), ";"]
        return [_wrapped(f"{keyword} {' '.join(labelled)};")] if labelled else []

    def _assignments(self) -> Iterator[str]:
        calibration = self._model.calibration
        yield from (f"// {self._named[name]} needs a value." for name in self.missing)
        for name in calibration.order:
            if name in self._named:
                yield _wrapped(f"{self._named[name]} = {self._printer.formula(calibration.assigned[name])};")

    def _equation(self, equation: Equation) -> str:
        tag = f"    [name='{_plain(equation.tag)}']\n" if equation.tag else ""
        return tag + _wrapped(f"{self._printer.side(equation.left)} = {self._printer.side(equation.right)};", "    ")

    def _moments(self) -> Iterator[str]:
        shocks = [self._dated[name] for name in self._model.shocks]
        entries = {(index, index): sp.S.One for index in range(len(shocks))} | self._model.covariance
        for (row, column), entry in entries.items():
            if row == column:
                yield f"    var {shocks[row]} = {self._printer.formula(entry)};"
            elif row < column and entry != 0:
                yield f"    var {shocks[row]}, {shocks[column]} = {self._printer.formula(entry)};"


def _wrapped(statement: str, indent: str = "") -> str:
    lines = textwrap.wrap(statement, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return indent + f"\n{indent}    ".join(lines)


def _plain(text: str) -> str:
    """One line that can neither close a quote nor start a macro."""
    return " ".join(text.replace("'", "’").replace("@", "(at)").split())


def _label(label: Label) -> str:
    tex = f" ${' '.join(re.sub('[$@]', '', label.tex).split())}$" if label.tex else ""
    return tex + (f" (long_name='{_plain(label.long_name)}')" if label.long_name else "")


def _with_quantiles_named(model: Specification) -> Specification:
    """Dynare knows `norminv` outside the model block only, so there each use of it is a parameter."""
    parts = (part for equation in model.equations for part in equation.expressions)
    calls = sorted({call for part in parts for call in part.atoms(sp.erfinv)}, key=sp.default_sort_key)
    if not calls:
        return model
    old = model.calibration
    taken = {*old.symbols, *model.variables, *model.shocks}
    names = {call: sp.Symbol(unused_name(f"erfinv{index}", taken)) for index, call in enumerate(calls, 1)}
    calibration = replace(
        old,
        symbols=NameMap({**old.symbols, **{symbol.name: symbol for symbol in names.values()}}),
        assigned=NameMap({**old.assigned, **{symbol.name: call for call, symbol in names.items()}}),
    )

    def named(side: Side) -> Side:
        return Side(tuple((term, weight.xreplace(names)) for term, weight in side.terms), side.constant.xreplace(names))

    return replace(model, source=tuple(each.with_sides(named) for each in model.equations), calibration=calibration)


def _has_steady_state(model: Specification) -> bool:
    """Whether Dynare can find the steady state, which it must before it gives responses."""
    constants = [equation.constant for equation in model.equations if equation.constant != 0]
    if not constants:
        return True
    calibration = model.calibration
    if not calibration.valued >= set(model.dynamic_parameters):
        return True  # The values are yet to be chosen.
    columns = {name: index for index, name in enumerate(model.variables)}
    static = np.zeros((len(columns), len(columns)))
    values: dict[str, float] = dict.fromkeys(calibration.symbols, np.float64("nan"))
    with np.errstate(all="ignore"):
        for name in calibration.order:
            values[name] = float_function(calibration.assigned[name])(values)
        for row, equation in enumerate(model.equations):
            for term, weight in equation.terms:
                if term.name in columns:
                    static[row, columns[term.name]] += float_function(weight)(values)
        levels = [float_function(constant)(values) for constant in constants]
    return bool(np.isfinite(levels).all() and np.isfinite(static).all() and np.linalg.cond(static) < _WORST_CONDITION)


def _in_deviations(model: Specification) -> Specification:
    def moving(side: Side) -> Side:
        return Side(tuple((term, weight) for term, weight in side.terms if not term.steady))

    return replace(model, source=tuple(each.with_sides(moving) for each in model.equations))
