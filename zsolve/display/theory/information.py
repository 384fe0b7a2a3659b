"""What observers can learn: the Wold form of a process, and an equilibrium with traders who see only prices."""

from typing import Any

import sympy as sp

from zsolve.algebra.expressions import names_in, z
from zsolve.base import counted
from zsolve.display.plots import axes_grid, mark_periods
from zsolve.display.registry import document, plot
from zsolve.display.typesetting import Document, Math, Notation, beside_circle, in_a_list
from zsolve.solution.responses import responses_of
from zsolve.theory.fundamentalness import WoldForm
from zsolve.theory.information.equilibrium import EquilibriumRecord, ForecastError

_SHOCK = Math("ε_t", r"\varepsilon_{t}", 0.9)


@document.register
def equilibrium_document(equilibrium: EquilibriumRecord) -> Document:
    given = (equilibrium.wold, equilibrium.beta, equilibrium.informed)
    page = Document(Notation(sorted(names_in(*given))))
    if equilibrium.revealing is None:
        _add_formulas(page, equilibrium)
    else:
        _add_numbers(page, equilibrium)
    return page


@document.register
def forecast_error_document(error: ForecastError) -> Document:
    page = Document()
    write = page.write
    miss = write.combination([(1, write.dated("p")), (-1, write.dated("p", known=-1))])
    page.paragraph(f"The forecast error of the {error.group} is")
    page.equation(miss, write.combination([(error.transfer, _SHOCK)]))
    return page.paragraph("It is white noise, with variance ", error.variance, ".")


def _add_formulas(page: Document, equilibrium: EquilibriumRecord) -> None:
    write, zero, beta = page.write, equilibrium.zero, equilibrium.beta
    h = sp.Function(write.fresh("h", "g").name)
    named = isinstance(equilibrium.wold, sp.core.function.AppliedUndef)
    process = equilibrium.wold.func if named else sp.Function(write.fresh("A", "S").name)
    ratio = beta * process(beta) / h(beta)
    page.heading("Information equilibrium")
    page.paragraph("The price hides the shocks from the uninformed if some ", zero, " inside the unit circle solves")
    page.equation(process(zero), equilibrium.informed * ratio)
    page.paragraph("and is the only zero there of the price")
    price = (z * process(z) - ratio * h(z)) / (z - beta)
    page.equation(write.dated("p"), write.combination([(price, _SHOCK)]))
    page.where([(h(z), equilibrium.formulas.h), *([] if named else [(process(z), equilibrium.wold)])])
    page.paragraph("The root ", write.relation(zero, beta), " is spurious: it solves the condition for every process.")
    if (reduced := equilibrium.reduced_condition) is not None:
        page.paragraph("Without it, the condition is").equation(write.in_powers(reduced.lhs, zero), 0)


def _add_numbers(page: Document, equilibrium: EquilibriumRecord) -> None:
    write, zeros, share = page.write, equilibrium.zeros, equilibrium.numbers.informed
    page.heading(f"Information equilibrium: the price {'hides' if zeros else 'reveals'} the shocks")
    opening = f"With {100 * share:g}% of traders informed, the price has "
    if zeros:
        values = [write(beside_circle(zero)) for zero in zeros]
        where = [write.relation(write.fresh("lambda"), values[0])] if len(zeros) == 1 else in_a_list(values)
        count = "one zero" if len(zeros) == 1 else counted(len(zeros), "zero")
        page.paragraph(opening, f"{count} inside the unit circle, ", *where, ".")
    else:
        page.paragraph(opening, "no zero inside the unit circle, and is that under full information.")
    blaschke = sp.Function(write.fresh("B").name)(z) if zeros else sp.S.One
    page.equation(write.dated("p"), write.combination([(equilibrium.numbers.in_floats(blaschke), _SHOCK)]))
    if zeros:
        page.paragraph("The uninformed learn only ", write.combination([(blaschke, _SHOCK)]), ", where")
        page.equation(blaschke, equilibrium.numbers.blaschke)
    informed, rest = equilibrium.forecast_errors.values()
    transfers = (informed, informed.transfer), (rest, sp.Float(equilibrium.numbers.price.surprise) * blaschke)
    rows = [(error.group, write.combination([(transfer, _SHOCK)]), error.variance) for error, transfer in transfers]
    page.table(["traders", "forecast error", "variance"], rows)
    threshold = equilibrium.threshold
    if threshold is None:
        page.paragraph("No share of informed traders makes the price revealing.")
    elif threshold:
        page.paragraph(f"Prices begin to reveal when {100 * threshold:.4g}% of traders are informed.")
    if others := equilibrium.alternatives:
        only = len(others) == 1 and others[0].revealing
        which = "the revealing one" if only else f"{len(others)} more"
        page.paragraph(f"This is not the only equilibrium: `.alternatives` has {which}.")


@plot.register
def plot_equilibrium(equilibrium: EquilibriumRecord, count: int, ax: Any) -> Any:
    prices = {
        f"{100 * equilibrium.numbers.informed:g}% informed": equilibrium.irf(count),
        "full information": responses_of(equilibrium.numbers.benchmark, count),
    }
    errors = {name: equilibrium.forecast_errors[name].irf(count) for name in ("uninformed", "informed")}
    axes = axes_grid(1, 2, ax)[0]
    for panel, title, series in zip(axes, ("price", "forecast error"), (prices, errors), strict=True):
        for (label, responses), style in zip(series.items(), ("-", "--"), strict=True):
            panel.plot(responses.values.ravel(), style, label=label)
        mark_periods(panel, "horizon")
        panel.set_title(title, fontsize="medium")
        panel.legend(fontsize="small", frameon=False)
    axes[0].set_ylabel("response to a unit shock")
    return axes


@document.register
def wold_document(form: WoldForm) -> Document:
    write = Notation(form.process.free_symbols)
    data, shock, innovation = (write.dated(write.fresh(*names).name) for names in ("xy", ("varepsilon", "e"), "uw"))
    page = Document(write)
    if form.blaschke.is_number:
        page.paragraph("The process is fundamental as it stands:")
    else:
        page.paragraph("The past of ", data, " reveals ", innovation, ", but not ", shock, ". The Wold form is")
    page.equations(
        [
            (data, write.combination([(form.wold, innovation)])),
            (innovation, write.combination([(form.blaschke, shock)])),
        ]
    )
    return page.paragraph(
        "If ", shock, " has variance 1, the one-step forecast error has variance ", form.variance, "."
    )
