"""The covariance of the shocks and of the measurement errors, from a Dynare file's `shocks` blocks."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import sympy as sp

from zsolve.algebra.expressions import power
from zsolve.base import listed, quoted
from zsolve.dynare.commands import Notes
from zsolve.dynare.declarations import Declarations
from zsolve.dynare.scalars import Scalars, Settled, UnknownValue, Value
from zsolve.equations.grammar import NAME
from zsolve.equations.source import Span, Statement, split

_NAMES = re.compile(rf"(var|corr)\s+({NAME})(?:[\s,]+({NAME}))?\s*(=|\Z)", re.IGNORECASE)
_MATRIX = re.compile(r"(?:M_\.)?Sigma_e\s*=\s*\[([^][]*)\]")
_KEYWORD = re.compile(r"(stderr|periods|values)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Moment:
    """`kind` is "stderr", "var" or "corr". A correlation goes with the `scales` that its two shocks had then."""

    kind: str
    shocks: tuple[str, ...]
    value: Value
    place: Span = field(compare=False)
    scales: tuple["Moment | None", ...] = ()


Moments = dict[frozenset[str], Moment]


class ShockBlocks:
    """Among the `moments`, those of variables are measurement errors."""

    def __init__(self, declared: Declarations, workspace: Scalars, notes: Notes) -> None:
        self._declared = declared
        self._workspace = workspace
        self._notes = notes
        self.moments: Moments = {}

    def read_block(self, block: Statement, doubt: UnknownValue | None) -> None:
        # With these options, a block overwrites only deterministic paths.
        if "overwrite" in block.options and not block.options.keys() & {"surprise", "learnt_in"}:
            self.moments.clear()
        moments, last = [], None
        for item in block.body:
            names, keyword = _NAMES.match(item.text), _KEYWORD.match(item.text)
            if names:
                places = [item.part(*names.span(group)) for group in (2, 3) if names[group]]
                last = tuple(self._declared.require(place, "shock", "variable") for place in places)
                kind, formula = names[1].lower(), item.part(names.end()) if names[4] else None
            elif keyword and last:
                kind, formula = keyword[1].lower(), item.part(keyword.end())
            else:
                raise item.error(f"{item.quoted} is not a statement of a `shocks` block.")
            if (kind == "corr" and len(last) != 2) or (kind == "stderr" and len(last) != 1) or last[:1] == last[1:]:
                raise item.error(f"{item.quoted} has the wrong number of shocks.")
            if len({self._declared.kinds[name] for name in last}) > 1:
                raise item.error(f"{item.quoted} pairs a shock with a variable.")
            if kind in ("periods", "values"):
                self._notes.add("The paths of deterministic shocks are skipped.", block.span)
            elif formula:
                if re.search(r"\s(var|corr|stderr)\s", formula.text, re.IGNORECASE):
                    raise item.error(f"A `;` is missing in {item.quoted}.")
                moments.append(Moment(kind, last, doubt or self._workspace.attempt(formula), item))
        # Dynare turns a block's correlations into covariances once it has the block's variances.
        for moment in sorted(moments, key=lambda moment: moment.kind == "corr"):
            self.set(moment)

    def set(self, moment: Moment) -> None:
        if any(self._declared.kinds[name] == "variable" for name in moment.shocks):
            self._notes.add(
                f"The measurement error of {listed(quoted(moment.shocks))} counts only in estimation.", moment.place
            )
        scales = tuple(self.moments.get(frozenset([name])) for name in moment.shocks if moment.kind == "corr")
        self.moments[frozenset(moment.shocks)] = replace(moment, scales=scales)

    def has(self, shocks: tuple[str, ...]) -> bool:
        return frozenset(shocks) in self.moments

    def read_matrix(self, assignment: Span, doubt: UnknownValue | None) -> None:
        """`Sigma_e = [...]`, which holds the whole matrix or one of its triangles."""
        shocks, literal = self._declared.named("shock"), _MATRIX.fullmatch(assignment.text)
        rows = split(assignment.part(*literal.span(1)), ";") if literal else []
        cells = [[cell for cell in split(row, ", \t\n") if cell.text] for row in rows if row.text]
        lengths, rising = list(map(len, cells)), list(range(1, len(shocks) + 1))
        if lengths not in (rising, rising[::-1], [len(shocks)] * len(shocks)):
            sentence = f"{assignment.quoted} is not read, so the covariance of the shocks is not known."
            self._notes.add(sentence, assignment)
            unknown = UnknownValue.from_matlab(assignment)
            self.moments = {key: one for key, one in self.moments.items() if not key <= set(shocks)}
            self.moments |= {frozenset([name]): Moment("stderr", (name,), unknown, assignment) for name in shocks}
            return
        for row, found in enumerate(cells):
            for column, cell in enumerate(found, row if lengths == rising[::-1] else 0):
                value = doubt or self._workspace.attempt(cell, in_matlab=assignment.text.startswith("M_"))
                self.set(Moment("var", tuple(dict.fromkeys((shocks[row], shocks[column]))), value, cell))

    def entries(self, settled: Settled, named: Callable[[str, Value], sp.Expr]) -> dict[tuple[str, str], sp.Expr]:
        """The covariance by pair of shocks. `named` gives a parameter in place of a value that is not known."""
        moments = [one for one in self.moments.values() if self._declared.kinds[one.shocks[0]] == "shock"]
        if not moments:
            self._notes.add("The file gives no variances, so each shock has variance 1.")
            return {}

        sizes: dict[int, sp.Expr] = {}

        def size(moment: Moment) -> sp.Expr:
            if id(moment) not in sizes:
                name = "_".join([moment.kind, *moment.shocks])
                sizes[id(moment)] = named(name, settled.written(moment.value, moment.place))
            return sizes[id(moment)]

        def deviation(moment: Moment | None) -> sp.Expr:
            if moment is None:
                return sp.S.Zero
            # Dynare keeps only the square of a `stderr`, so its sign never reaches a covariance.
            return power(size(moment), sp.S.Half) if moment.kind == "var" else sp.Abs(size(moment))

        silent = [name for name in self._declared.named("shock") if not self.has((name,))]
        if silent:
            self._notes.add(f"The file gives no variance for {listed(quoted(silent))}. As in Dynare, it is 0.")
        entries = {(name, name): sp.S.Zero for name in silent}
        for moment in moments:
            given = size(moment)
            entry = given**2 if moment.kind == "stderr" else given * sp.Mul(*map(deviation, moment.scales))
            if len(moment.shocks) == 1 and entry.is_Rational and entry < 0:
                raise moment.place.error(f"The variance of `{moment.shocks[0]}` is negative.")
            if moment.kind == "corr" and given.is_Rational and abs(given) > 1:
                raise moment.place.error("A correlation must lie between -1 and 1.")
            entries[moment.shocks[0], moment.shocks[-1]] = entry
        return entries
