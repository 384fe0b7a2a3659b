"""The method of Whiteman (1983) and Tan and Walker (2015), step by step. Each step has a module of its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import sympy as sp

from zsolve.algebra.balls import to_complex
from zsolve.base.progress import tick
from zsolve.exact.hansen_sargent import HansenSargent
from zsolve.exact.polynomial_system import Key
from zsolve.exact.removal import Columns, Removal
from zsolve.exact.spans import Spans, blocking_factors, forecast_errors, run_span_tests
from zsolve.exact.splitting import Split, root_table, split_factors
from zsolve.exact.workspace import Driver, Workspace, driver
from zsolve.solution.verdict import Findings, Verdict


def five_steps(workspace: Workspace) -> "Derived":
    """Solve P(z) C(z) = F(z) + N(z) c for a C(z) that is analytic in the unit disc."""
    # 1. The Smith form U P V = D, of which the later steps need only the factors of det P.
    tick("the determinant")
    factors = workspace.system.factors
    # 2. P = S T, where S has the roots inside the unit circle and T has the others.
    tick("the roots")
    splits = split_factors(factors, workspace)
    # 3. The conditions A = -R c, which remove the singularities inside the circle.
    tick("existence and uniqueness")
    removals = [Removal(workspace, splits, columns, workspace.system.leads) for columns in _by_kind(workspace)]
    # 4. A solution exists iff span A ⊂ span R, and is unique iff span Q′ ⊂ span R′.
    tests = [_with_earliest_free(removal, run_span_tests(removal, workspace.point)) for removal in removals]
    # 5. The Hansen–Sargent formula C = T⁻¹ S⁻¹ (F + N c).
    formulas = [HansenSargent(removal, spans) for removal, spans in tests]
    return Derived(workspace, splits, formulas)


def _by_kind(workspace: Workspace) -> list[Columns]:
    """The columns of A(z) that are rational are treated together, and so are the others."""
    groups: dict[bool, dict[int, dict[int, Driver]]] = {}
    for index, column in enumerate(workspace.columns):
        groups.setdefault(workspace.is_rational(column), {})[index] = column
    return list(groups.values())


def _with_earliest_free(removal: Removal, spans: Spans) -> tuple[Removal, Spans]:
    """Steps 3 and 4 again, if a family's free constants could be earlier responses, of variables that have no lead."""
    if spans.blocked or not spans.free:
        return removal, spans
    workspace = removal.workspace

    def tested(depths: Sequence[int]) -> tuple[Removal, Spans]:
        deeper = Removal(workspace, removal.splits, removal.columns, depths)
        return deeper, run_span_tests(deeper, workspace.point)

    leads, own = workspace.system.leads, len(workspace.specification.variables)
    depths = list(leads)
    for key in tested([max(leads) if variable < own else 0 for variable in range(len(leads))])[1].free:
        depths[key.number] = max(depths[key.number], key.horizon + 1)
    return (removal, spans) if depths == leads else tested(depths)


@dataclass(frozen=True, eq=False)
class Derived:
    """What the five steps leave: the split roots, and a formula for each kind of column."""

    workspace: Workspace
    splits: list[Split]
    formulas: list[HansenSargent]

    @cached_property
    def shortest(self) -> dict[sp.Expr, int]:
        """For each delay in symbols, the least value from which on its first terms enter neither step 3 nor step 5."""
        workspace, found = self.workspace, dict[sp.Expr, int]()
        if self.findings.verdict == Verdict.NONE:
            return found
        keys = (key for solved in workspace.system.solved for key in solved.numerators)
        reaches = [(key, key.horizon + 1) for key in keys if key.kind == "start"]
        reaches += [(Key("process", shock), 0) for shock in range(len(workspace.columns))]
        for condition in (condition for formula in self.formulas for condition in formula.removal.conditions):
            if self.splits[0] in condition.modulus.splits:
                orders = ((key, weight.multiplicity(workspace.field.z)) for key, weight in condition.numerators.items())
                reaches += [(key, condition.modulus.degree - order) for key, order in orders if key.kind == "process"]
        for column, (key, reach) in product(workspace.columns, reaches):
            for delay in process.parts if (process := driver(column, key)) else ():
                offset, symbolic = delay.as_coeff_Add()
                if symbolic:
                    found[symbolic] = max(found.get(symbolic, 0), int(reach - offset))
        return found

    @cached_property
    def findings(self) -> Findings:
        workspace, specification = self.workspace, self.workspace.specification
        removal, spans = next((one for one in self.formulas if one.spans.blocked), self.formulas[0])
        errors, forecast = forecast_errors(workspace, removal.unknowns)
        roots = root_table(self.splits, workspace)
        known = roots, sum(workspace.system.row_leads), tuple(specification.variables[j] for j in forecast), errors
        if not spans.blocked:
            loose = tuple(dict.fromkeys(specification.variables[key.number] for key in spans.free))
            return Findings(Verdict.INDETERMINATE if loose else Verdict.UNIQUE, *known, len(spans.free), loose)
        values = {
            to_complex(v) for split in blocking_factors(removal, self.splits, workspace.point) for v in split.values
        }
        blocked = sorted(column for one in self.formulas for column in one.spans.blocked)
        return Findings(
            Verdict.NONE,
            *known,
            blocking=tuple(root for root in roots if root.side == "inside" and root.value in values),
            blocked=tuple(specification.shocks[column] for column in blocked),
        )
