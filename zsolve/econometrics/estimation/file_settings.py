"""What a Dynare file says about estimation: `varobs`, `estimated_params` and measurement errors."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from zsolve.algebra.expressions import substitute
from zsolve.base import ZsolveError, did_you_mean, listed, quoted, split_names
from zsolve.econometrics.likelihood.quantities import QuantityKind, quantity_name
from zsolve.equations.parsing import parse_value
from zsolve.equations.source import Span, split
from zsolve.equations.terms import parameter_name
from zsolve.model.specification import Specification

_POSITIVE_PRIORS = ("gamma_pdf", "inv_gamma_pdf", "inv_gamma1_pdf", "inv_gamma2_pdf", "weibull_pdf")
_SAMPLE_OPTIONS = ("first_obs", "nobs", "presample", "prefilter", "lik_init", "loglinear", "logdata", "xls_range")
_DEFAULTS = {"first_obs": "1", "presample": "0", "prefilter": "0", "lik_init": "1"}
_NOT_APPLIED = ("observation_trends", "deterministic_trends", "heteroskedastic_shocks", "filter_initial_state")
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


class SettingsReader:
    def __init__(self, specification: Specification) -> None:
        self._specification, self._statements = specification, specification.statements
        self._cautions: dict[str, None] = {}

    def settings(self) -> FileSettings:
        """They are empty for a model that was not loaded from a file."""
        lists = (statement.rest.text for statement in self._statements if statement.keyword in ("varobs", "varexobs"))
        observed, estimated, errors = split_names(" ".join(lists)), self._estimated(), self._errors()
        if skipped := quoted(dict.fromkeys(self._not_applied())):
            self._cautions[f"Not applied from the file: {listed(skipped)}. All the data are used, as they are."] = None
        return FileSettings(observed, estimated, errors, tuple(self._cautions))

    def _not_applied(self) -> Iterator[str]:
        for statement in self._statements:
            if statement.keyword in _NOT_APPLIED:
                yield statement.keyword
            for option, value in statement.options.items() if statement.keyword == "estimation" else ():
                if option in _SAMPLE_OPTIONS and value.text != _DEFAULTS.get(option):
                    yield option

    def _items(self, keyword: str) -> list[Span]:
        return [item for block in self._statements if block.keyword == keyword for item in block.body]

    def _estimated(self) -> dict[str, EstimatedLine]:
        entries = {name: self._entry(fields) for name, fields in map(self._named, self._items("estimated_params"))}
        blocks = (block for block in self._statements if block.keyword == "estimated_params_init")
        if any("use_calibration" in block.options for block in blocks):
            entries = {name: replace(entry, start=None) for name, entry in entries.items()}
        for name, fields in map(self._named, self._items("estimated_params_init")):
            if name in entries:
                entries[name] = replace(entries[name], start=self._number(fields, 0))
        for name, fields in map(self._named, self._items("estimated_params_bounds")):
            if name in entries:
                entries[name] = _bounded(entries[name], self._number(fields, 0), self._number(fields, 1))
        for name, _ in map(self._named, self._items("estimated_params_remove")):
            entries.pop(name, None)
        return entries

    def _named(self, item: Span) -> tuple[str, list[Span]]:
        """The name of the estimate, and the fields after it."""
        specification, fields = self._specification, split(item)
        count = 2 if re.match(r"corr\s", item.text, re.IGNORECASE) else 1
        first, *owners = [word for part in fields[:count] for word in part.text.split()] or [""]
        word, shocks = first.lower(), specification.shocks
        if not owners and parameter_name(first) in specification.calibration.symbols:
            return parameter_name(first), fields[count:]
        if word == "stderr" and len(owners) == 1 and owners[0] in (*shocks, *specification.variables):
            kind = QuantityKind.DEVIATION if owners[0] in shocks else QuantityKind.ERROR
            return quantity_name(specification, kind, *owners), fields[1:]
        if word == "corr" and len(set(owners)) == 2 and set(owners) <= set(shocks):
            return quantity_name(specification, QuantityKind.CORRELATION, *sorted(owners, key=shocks.index)), fields[2:]
        known = [*specification.calibration.symbols, *shocks]
        raise item.error(
            f"{item.quoted} names no parameter, standard error or correlation of shocks that can be estimated."
            f"{did_you_mean([first, *owners][-1], known)}"
        )

    def _entry(self, fields: list[Span]) -> EstimatedLine:
        """`start, lower, upper`, and then perhaps a prior, of which only the mean and the support are used."""
        at = next((index for index, part in enumerate(fields) if part.text.lower().endswith("_pdf")), len(fields))
        own, prior = fields[:at], fields[at:]
        entry = EstimatedLine(self._number(own, 0))
        if prior:
            self._cautions[_NO_PRIORS] = None
            entry = self._from_prior(entry, prior)
        return _bounded(entry, self._number(own, 1), self._number(own, 2))

    def _from_prior(self, entry: EstimatedLine, prior: list[Span]) -> EstimatedLine:
        shape = prior[0].text.lower()
        mean, deviation, lower, upper = (self._number(prior, index) for index in range(1, 5))
        if shape == "beta_pdf" or shape in _POSITIVE_PRIORS:
            entry = _bounded(entry, 0.0, 1.0 if shape == "beta_pdf" else None)
        if shape == "uniform_pdf" and mean is not None and deviation is not None:
            entry = _bounded(entry, mean - math.sqrt(3) * deviation, mean + math.sqrt(3) * deviation)
        entry = _bounded(entry, lower, upper)
        if mean is None and math.isfinite(entry.upper - entry.lower):
            mean = (entry.lower + entry.upper) / 2
        return replace(entry, start=mean if entry.start is None else entry.start)

    def _errors(self) -> dict[str, float]:
        """The `shocks` block gives a variable a measurement error as it gives a shock a variance."""
        errors, items, variables = {}, self._items("shocks"), self._specification.variables
        for item, after in zip(items, [*items[1:], None], strict=False):
            match = re.match(r"(var|corr)\s+(\w+)\s*(,\s*\w+\s*)?(=?)", item.text, re.IGNORECASE)
            if match is None or match[2] not in variables:
                continue
            if match[3]:
                raise item.error("Correlated measurement errors are not supported. Write them as shocks.")
            if match[4]:
                errors[match[2]] = math.sqrt(abs(self._value(item.part(match.end()))))
            elif after is not None and after.text.lower().startswith("stderr"):
                errors[match[2]] = abs(self._value(after.part(len("stderr"))))
        return errors

    def _number(self, fields: list[Span], index: int) -> float | None:
        if index >= len(fields) or fields[index].text.lower() in ("", "nan"):
            return None
        return self._value(fields[index])

    def _value(self, place: Span) -> float:
        if re.fullmatch(r"[+-]?\s*inf", place.text, re.IGNORECASE):
            return float(place.text.replace(" ", ""))
        numbers = self._specification.calibration.numbers
        try:
            formula = parse_value(place.text)
            return float(substitute(formula, {symbol: numbers[symbol] for symbol in formula.free_symbols}))
        except (ZsolveError, KeyError, TypeError):
            raise place.error(f"{place.quoted} is not a number, or a formula in parameters that have values.") from None


def _bounded(entry: EstimatedLine, lower: float | None, upper: float | None) -> EstimatedLine:
    return replace(entry, lower=entry.lower if lower is None else lower, upper=entry.upper if upper is None else upper)
