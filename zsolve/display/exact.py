"""The worked derivation of one model: a sentence and a formula a step."""

from dataclasses import replace

import sympy as sp

from zsolve.algebra.expressions import z
from zsolve.analysis.formulas import completed, node_count
from zsolve.analysis.moving_average import coefficient
from zsolve.analysis.step_formulas import moving_average
from zsolve.base import ZsolveError, counted
from zsolve.display.model import add_equations, add_processes, add_values
from zsolve.display.registry import document, new_page
from zsolve.display.solution.formulas import add_formulas, add_free_constants
from zsolve.display.solution.glossary import Glossary
from zsolve.display.solution.verdicts import add_roots, add_verdict
from zsolve.display.typesetting import WHOLE, Document, Math, Notation, beside_circle, in_a_list
from zsolve.display.typesetting import formulas as f
from zsolve.exact import SpanTest, StepsRecord

# In nodes of a matrix's formulas: more would fill a page.
_MOST_NODES = 700


@document.register
def steps_document(steps: StepsRecord, *, full: bool = False) -> Document:
    write = Notation.of(steps.solved.specification, [*steps.solved.definitions, *steps.solved.free, *steps.definitions])
    page = new_page(steps, write, full)
    lesson = _Lesson(steps, page, full)
    for step in (lesson.model, lesson.transform, lesson.smith, lesson.roots, lesson.split, lesson.removal):
        step()
    lesson.existence()
    if steps.existence:
        lesson.uniqueness()
        lesson.formula()
    add_verdict(page, steps.solved)
    return page


def _method(text: str) -> Math:
    """A formula in the method's matrices. They are bold, as a model may have its own A, R or T."""
    letters = "".join(rf"\mathbf{{{mark}}}" if mark in "ACDFNPQRSTUVc" else mark for mark in text)
    for mark, tex in (("⁻¹", "^{-1}"), ("−", "-"), ("′", "'"), ("⊂", r"\subset"), ("⊄", r"\not\subset")):
        letters = letters.replace(mark, tex)
    for word in ("span", "rank", "det"):
        letters = letters.replace(word, rf"\operatorname{{{word}}}")
    return Math(text, letters.replace("  ", r"\ \ "))


def _early_responses(steps: StepsRecord) -> dict[str, sp.ImmutableMatrix]:
    """c, read off the solution, where that is short."""
    solved = steps.solved
    if not (steps.existence and steps.unknowns) or node_count(steps.form.transfer) > _MOST_NODES / 2:
        return {}
    try:
        responses = {horizon: coefficient(solved, horizon) for horizon in {key.horizon for key in steps.unknowns}}
    except ZsolveError:
        return {}
    rows = [responses[horizon].row(solved.variables.index(name)) for name, horizon in steps.unknowns]
    return {"c": sp.ImmutableMatrix.vstack(*rows)}


class _Lesson:
    def __init__(self, steps: StepsRecord, page: Document, full: bool) -> None:
        self.steps, self.page, self.write, self.full = steps, page, page.write, full
        self.solved = steps.solved
        matrices = {name: getattr(steps.smith if name in "DUV" else steps, name) for name in "PFNDUVSTARQ"}
        matrices |= _early_responses(steps)
        shown = {name: matrix for name, matrix in matrices.items() if full or node_count(matrix) <= _MOST_NODES}
        # The derivation may keep fewer symbols than the solution, and then has named roots of its own.
        definitions = {**self.solved.definitions, **steps.definitions}
        known = {s: steps.form.values[s] for s, item in self.solved.definitions.items() if definitions[s] == item}
        roots = [root.expression for root in steps.roots if root.expression is not None]
        formulas = [*(entry for matrix in shown.values() for entry in matrix), *roots]
        derived = self.solved.calibration.definitions
        self._glossary = Glossary(self.write, formulas, definitions, derived, known, every_root=True)
        short = self._glossary.short
        self._short = {name: [[short[e] for e in row] for row in matrix.tolist()] for name, matrix in shown.items()}
        self._roots = [replace(root, expression=short.get(root.expression)) for root in steps.roots]

    def model(self) -> None:
        model = self.solved.specification
        self.page.heading("The model")
        add_equations(self.page, model, self.full)
        add_processes(self.page, model)
        add_values(self.page, self.solved.calibration, "Roots and ranks are those at ", full=self.full)
        self.page.notes(self.steps.notes, self.full)

    def transform(self) -> None:
        steps, write = self.steps, self.write
        innovations = [write.innovation(shock) for shock in self.solved.shocks]
        self.page.heading("1. The z-transformed system").paragraph(
            "Seek ", *in_a_list(list(map(write.term, steps.columns)), self.full), " as a moving average ",
            _method("C(z)"), " of ", *in_a_list(innovations, self.full),
            ", analytic in the open unit disc. A lag multiplies by ", z, ". By the Wiener–Kolmogorov formula, a lead ",
            "takes away the response on impact and then divides by ", z, ". With each equation multiplied by ", z,
            " to the power of its longest lead,",
        )  # fmt: skip
        self.page.equation(_method("P(z) C(z) = F(z) + N(z) c" if steps.unknowns else "P(z) C(z) = F(z)"))
        self._matrices("P(z)", "F(z)", *["N(z)"] * bool(steps.unknowns))
        if not steps.unknowns:
            self.page.paragraph("No variable has a lead, so there is no unknown.")
            return
        responses = [
            (write.name(name), f" at horizon {horizon}" if horizon else " on impact")
            for name, horizon in steps.unknowns
        ]
        self.page.paragraph(
            "The unknown ", _method("c"), " has a column for each shock. ",
            "Its rows are the responses of " if len(responses) > 1 else "Its one row is the response of ",
            *in_a_list(responses, self.full), ".",
        )  # fmt: skip

    def smith(self) -> None:
        self.page.heading("2. The Smith form").paragraph(
            "Row and column operations ", _method("U(z)"), " and ", _method("V(z)"),
            ", which have constant determinants, make the system diagonal:",
        ).equation(_method("U(z) P(z) V(z) = D(z)"))  # fmt: skip
        self._matrices("D(z)", "U(z)", "V(z)")

    def roots(self) -> None:
        self.page.heading("3. The roots").paragraph(
            "A root of ", _method("det P(z)"), " inside the unit circle would be a pole of ", _method("C(z)"),
            ", unless the right-hand side cancels it.",
        )  # fmt: skip
        formulas = add_roots(self.page, self._roots, [root.value for root in self.solved.findings.blocking])
        self._glossary.explain(self.page, formulas)

    def split(self) -> None:
        self.page.heading("4. Splitting the roots").paragraph(
            "The roots inside the circle go to ", _method("S(z)"), " and the others to ", _method("T(z)"),
            ", which can therefore be inverted in the disc:",
        ).equation(_method("P(z) = S(z) T(z)"))  # fmt: skip
        self._matrices("S(z)", "T(z)")

    def removal(self) -> None:
        steps = self.steps
        self.page.heading("5. Removing the singularities")
        if not steps.A.rows:
            self.page.paragraph("No root inside the circle asks anything of the right-hand side, so ", _method("A"),
                                " and ", _method("R"), " have no rows.")  # fmt: skip
            return
        self.page.paragraph(
            "Each row of ", _method("U(F + N c)"), " must vanish at the inside roots of its entry of ", _method("D"),
            f", as often as they are repeated. That makes {counted(steps.A.rows, 'condition')} for each shock:",
        ).equation(_method("A = −R c" if steps.unknowns else "A = 0"))  # fmt: skip
        self._matrices("A", *["R"] * bool(steps.unknowns))

    def existence(self) -> None:
        test, findings = self.steps.existence, self.solved.findings
        self.page.heading("6. The span tests").paragraph(
            "A solution exists if and only if some ", _method("c"), " meets the conditions, that is, if ",
            _method("span A ⊂ span R"), ". Here",
        )  # fmt: skip
        self._ranks(test, "rank [R  A]")
        if test:
            self.page.paragraph("The ranks agree, so a solution exists.")
            return
        roots = [self.write.relation(z, beside_circle(root.value)) for root in findings.blocking]
        shocks = self.write.names(findings.blocked, last=" or ")
        self.page.paragraph(
            "The test fails: ", _method("span A ⊄ span R"), ". No choice of early responses cancels ",
            *([f"the root{'s' * (len(roots) > 1)} ", *in_a_list(roots)] if roots else ["every inside root"]),
            " at once" * (len(roots) > 1), *([" after a shock to ", *shocks] if shocks else []),
            ", so a pole stays in the disc and there is no closed form to give.",
        )  # fmt: skip

    def uniqueness(self) -> None:
        steps, test = self.steps, self.steps.uniqueness
        if not steps.unknowns:
            self.page.paragraph("With no unknown, it is unique.")
            return
        self.page.paragraph(
            "It is unique if and only if all such ", _method("c"), " give the same ", _method("N(z) c"),
            ", that is, if ", _method("span Q′ ⊂ span R′"), ", where ", _method("Q"), " stacks the coefficients of ",
            _method("N(z)"), ":",
        )  # fmt: skip
        self._matrices("Q")
        self._ranks(test, "rank [R′  Q′]")
        if test:
            self.page.paragraph("The ranks agree, so the solution is unique.")
            return
        loose = self.write.names(self.solved.findings.loose)
        self.page.paragraph(
            "The test fails: ", _method("span Q′ ⊄ span R′"), ". For each shock the conditions leave ",
            f"{counted(test.joined_rank - test.rank, 'direction')} free",
            *([", in ", *loose] if loose else []), ".",
        )  # fmt: skip

    def formula(self) -> None:
        right = "[F(z) + N(z) c]" if self.steps.unknowns else "F(z)"
        self.page.heading("7. The Hansen–Sargent formula")
        if "c" in self._short:
            self.page.paragraph("The early responses that meet the conditions are")
            self._matrices("c")
        self.page.paragraph("With the conditions met, the poles of ", _method("S(z)⁻¹"), " cancel in")
        self.page.equation(_method(f"C(z) = T(z)⁻¹ S(z)⁻¹ {right}"))
        self.page.paragraph("With the lag operator ", self.write.lag, " for ", z, ", this is")
        solved = self.solved
        found = moving_average(solved, solved.variables, solved.shocks, self.write.letters)
        add_formulas(self.page, completed(found, solved, solved.shocks), self.full, processes=False)
        add_free_constants(self.page, solved.constants, solved.specification, self.full)

    def _ranks(self, test: SpanTest, joined: str) -> None:
        ranks = map(self.write.relation, (_method("rank R"), _method(joined)), (test.rank, test.joined_rank))
        self.page.equation(f.separated(ranks, Math(",    ", r",\qquad", 2.3)))

    def _matrices(self, *names: str) -> None:
        """Those of these matrices that are short enough, and then what their new symbols stand for."""
        shown = {name: self._short[name[0]] for name in names if name[0] in self._short}
        if shown:
            self.page.matrices((_method(name), rows) for name, rows in shown.items())
        self._glossary.explain(self.page, [entry for rows in shown.values() for row in rows for entry in row])
        if missing := [(f"`.{'smith.' * (name[0] in 'DUV')}{name[0]}`",) for name in names if name not in shown]:
            self.page.paragraph("Too long to show: ", *in_a_list(missing), f". {WHOLE}")
