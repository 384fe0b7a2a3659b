"""The settings of a model's file, in numbers and under the names that estimates have."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from zsolve.base import ZsolveError, did_you_mean
from zsolve.dynare.modfile import settings_of
from zsolve.econometrics.likelihood.quantities import QuantityKind, quantity_name
from zsolve.equations.source import Span
from zsolve.equations.terms import parameter_name
from zsolve.model.estimation_settings import ToEstimate
from zsolve.model.specification import Specification

_POSITIVE_PRIORS = ("gamma_pdf", "inv_gamma_pdf", "inv_gamma1_pdf", "inv_gamma2_pdf", "weibull_pdf")
_NO_PRIORS = "The file's priors are not used, apart from their supports: this is maximum likelihood."


@dataclass(frozen=True)
class EstimatedLine:
    """A line of `estimated_params`."""

    start: float | None = None
    lower: float = -math.inf
    upper: float = math.inf


@dataclass(frozen=True)
class FileSettings:
    """`estimated` goes by the names that estimates have, and `errors` holds calibrated measurement errors by series."""

    observed: tuple[str, ...] = ()
    estimated: Mapping[str, EstimatedLine] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()


def file_settings(model: Specification) -> FileSettings:
    """They are empty for a model that was not loaded from a file."""
    settings = settings_of(model)
    for fault in settings.faults:
        raise ZsolveError(fault.message, fault.location)
    estimated = {_name(model, line): _line(model, line) for line in settings.estimated}
    errors = {name: _number(model, sp.sqrt(variance), place) for name, (variance, place) in settings.errors.items()}
    priors = [_NO_PRIORS] if any(line.prior for line in settings.estimated) else []
    return FileSettings(settings.observed, estimated, errors, (*priors, *settings.cautions))


def _name(model: Specification, line: ToEstimate) -> str:
    (first, *owners), shocks = line.words, model.shocks
    if not owners and parameter_name(first) in model.calibration.symbols:
        return parameter_name(first)
    if first == "stderr" and len(owners) == 1 and owners[0] in (*shocks, *model.variables):
        return quantity_name(model, QuantityKind.DEVIATION if owners[0] in shocks else QuantityKind.ERROR, *owners)
    if first == "corr" and len(set(owners)) == 2 and set(owners) <= set(shocks):
        return quantity_name(model, QuantityKind.CORRELATION, *sorted(owners, key=shocks.index))
    raise line.place.error(
        f"{line.place.quoted} names no parameter, standard error or correlation of shocks that can be estimated."
        f"{did_you_mean(line.words[-1], [*model.calibration.symbols, *shocks])}"
    )


def _line(model: Specification, line: ToEstimate) -> EstimatedLine:
    """Of a prior, only the mean and the support are used. Bounds hold within that support."""
    given = {name: _number(model, formula, line.place) for name, formula in line.numbers.items()}
    least = 0.0 if line.prior in ("beta_pdf", *_POSITIVE_PRIORS) else -math.inf
    most = 1.0 if line.prior == "beta_pdf" else math.inf
    if line.prior == "uniform_pdf" and given.keys() >= {"mean", "deviation"}:
        least, most = (given["mean"] + sign * math.sqrt(3) * given["deviation"] for sign in (-1, 1))
    least, most = given.get("least", least), given.get("most", most)
    mean = given.get("mean", (least + most) / 2 if math.isfinite(most - least) else None)
    start = given.get("start", None if line.uses_calibration else mean)
    return EstimatedLine(start, max(least, given.get("lower", least)), min(most, given.get("upper", most)))


def _number(model: Specification, formula: sp.Expr, place: Span) -> float:
    try:
        return float(model.calibration.at_values(formula))
    except (ZsolveError, TypeError):
        raise place.error(f"{place.quoted} needs real numbers, or formulas in parameters that have values.") from None
