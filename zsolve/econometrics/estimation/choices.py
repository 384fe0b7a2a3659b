"""From what the user and the model's file ask for, to the quantities that are estimated and those that are held."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from zsolve.algebra.expressions import names_in
from zsolve.base import ZsolveError, did_you_mean, listed, position, quoted
from zsolve.econometrics.data.sample import Sample
from zsolve.econometrics.estimation.file_settings import EstimatedLine, FileSettings
from zsolve.econometrics.likelihood.at_draws import EstimatedCovariance
from zsolve.econometrics.likelihood.quantities import Quantity, QuantityKind, constants_of, multipliers, quantity_name
from zsolve.equations.terms import parameter_name
from zsolve.linear_systems.arrays import Floats
from zsolve.model.specification import Specification

_FIRST_GUESS = 0.5


@dataclass(frozen=True)
class Request:
    """The arguments of `estimate`, by name. None in `fixed` keeps the model's value, and in `errors` asks for one."""

    parameters: tuple[str, ...] | None
    fixed: Mapping[str, float | None]
    bounds: Mapping[str, tuple[float, float]]
    start: Mapping[str, float]
    errors: Mapping[str, float | None]
    variances: bool | None
    sunspots: bool
    file: FileSettings
    method: str | None
    mean: str | None
    regime: str | None

    @property
    def named(self) -> list[str]:
        return [*(self.parameters or ()), *self.fixed, *self.bounds, *self.start]


class Chooser:
    """`notes` gathers what was assumed."""

    def __init__(self, specification: Specification, sample: Sample, request: Request, mean: str) -> None:
        self._specification, self._sample, self._request, self._mean = specification, sample, request, mean
        self._calibration = specification.calibration
        self._from_file = request.parameters is None and bool(request.file.estimated)
        self._listed = tuple(request.file.estimated) if self._from_file else request.parameters
        self._variances = not self._from_file if request.variances is None else request.variances
        self._estimated: dict[str, Quantity] = {}
        self._held: dict[str, Quantity] = {}
        self._offered: list[str] = []
        self.notes: list[str] = []
        self._add_parameters()
        self._add_shocks()
        self._add_series()

    @property
    def estimated(self) -> tuple[Quantity, ...]:
        """Those that were listed come first, in that order."""
        listed_first = {name: self._estimated[name] for name in self._listed or () if name in self._estimated}
        return tuple((listed_first | self._estimated).values())

    @property
    def held(self) -> tuple[Quantity, ...]:
        return tuple(self._held.values())

    def _offer(self, quantity: Quantity, by_default: bool, is_needed: bool = False) -> None:
        """Estimate it, hold it, or leave it to the model. One that `is_needed` has no value there."""
        name, request = quantity.name, self._request
        self._offered.append(name)
        if name in request.fixed:
            if name in (request.parameters or ()):
                raise ZsolveError(f"`{name}` is both among the parameters to estimate and among the fixed ones.")
            value = request.fixed[name]
            if value is not None and not quantity.is_parameter and not quantity.lower <= value <= quantity.upper:
                raise ZsolveError(f"`{name}` cannot be {value:g}: it lies in [{quantity.lower:g}, {quantity.upper:g}].")
            if value is not None or is_needed:
                self._held[name] = quantity if value is None else replace(quantity, value=value)
        elif by_default or name in (self._listed or ()):
            self._estimated[name] = self._placed(quantity)
        elif name in request.bounds or name in request.start:
            raise ZsolveError(f"`{name}` has bounds or a start, but is not estimated. Add it to the parameters.")
        elif is_needed:
            self._held[name] = quantity

    def _placed(self, quantity: Quantity) -> Quantity:
        """With its bounds, and a start within them."""
        name, request = quantity.name, self._request
        entry = request.file.estimated.get(name, EstimatedLine())
        lower, upper = request.bounds.get(name, (entry.lower, entry.upper))
        if not quantity.is_parameter or lower == -math.inf:
            lower, upper = max(lower, quantity.lower), min(upper, quantity.upper)
        if not lower < upper:
            raise ZsolveError(f"The bounds of `{name}`, {lower:g} and {upper:g}, leave no room. To hold it, fix it.")
        value = request.start.get(name, quantity.value if entry.start is None else entry.start)
        if name in request.start and not lower <= value <= upper:
            raise ZsolveError(f"The start of `{name}`, {value:g}, is outside its bounds, {lower:g} and {upper:g}.")
        if math.isnan(value):
            value = (lower + upper) / 2 if math.isfinite(upper - lower) else _FIRST_GUESS
            self.notes.append(f"`{name}` has no value, so its search starts at {_inside(value, lower, upper):g}.")
        value = _inside(value, lower, upper)
        size = min(abs(value), quantity.size) if quantity.is_parameter and value else quantity.size
        is_scale = quantity.is_scale and value > 0
        return replace(quantity, value=value, lower=lower, upper=upper, size=size, is_scale=is_scale)

    def _add_parameters(self) -> None:
        specification, calibration = self._specification, self._calibration
        covariance = self._reaching(names_in(*specification.covariance.values()))
        constants = constants_of(specification) if self._mean == "steady_state" else []
        elsewhere = self._reaching({*specification.dynamic_parameters, *names_in(*constants)})
        scales = set(self._scale_parameters(elsewhere))
        for name in calibration.symbols:
            is_given = name not in calibration.definitions and name not in specification.settings.steady
            by_default = self._listed is None if name in elsewhere else self._variances and name in covariance
            if name in scales and self._request.variances is not None:
                by_default = self._variances
            value = self._value(name)
            is_scale = name in scales and not value < 0
            quantity = Quantity(
                name, QuantityKind.PARAMETER, value, lower=0 if is_scale else -math.inf, is_scale=is_scale
            )
            self._offer(quantity, is_given and by_default)

    def _value(self, name: str) -> float:
        try:
            return float(self._calibration.numbers.get(name, math.nan))
        except TypeError:
            return math.nan

    def _reaching(self, names: Iterable[str]) -> set[str]:
        """These parameters and those that they follow from. A value that is given outright cuts the chain."""
        cut = [*(self._listed or ()), *(name for name, value in self._request.fixed.items() if value is not None)]
        return self._calibration.updated({name: 0 for name in cut if name in self._calibration.symbols}).sources(names)

    def _scale_parameters(self, elsewhere: set[str]) -> Iterator[str]:
        """Those that are a shock's variance or deviation, or that multiply it."""
        yield from (name for _, name in multipliers(self._specification))
        for (row, column), entry in self._specification.covariance.items():
            base = entry.as_coeff_Mul()[1].as_base_exp()[0]
            if row == column and base.is_Symbol and base.name not in elsewhere:
                yield base.name

    def _add_shocks(self) -> None:
        specification, shocks = self._specification, self._specification.shocks
        deviations, correlations = self._starting_covariance()
        multiplied = {shock for shock, name in multipliers(specification) if name in self._estimated}
        for index, (shock, value) in enumerate(zip(shocks, deviations.tolist(), strict=True)):
            entry = specification.covariance.get((index, index))
            is_open = (entry is None or not entry.free_symbols) and (value > 0 or not deviations.any())
            is_open &= index not in multiplied or shock in self._sample.names
            quantity = self._deviation(QuantityKind.DEVIATION, shock, index, value or float(self._sample.scales.min()))
            self._offer(quantity, self._variances and is_open)
        for pair in combinations(range(len(shocks)), 2):
            name = quantity_name(specification, QuantityKind.CORRELATION, *(shocks[index] for index in pair))
            self._offer(Quantity(name, QuantityKind.CORRELATION, float(correlations[pair]), pair, -1, 1), False)

    def _starting_covariance(self) -> tuple[Floats, Floats]:
        """The shocks' standard deviations and correlations, at the values chosen so far."""
        quantities = (*self.estimated, *self.held)
        return EstimatedCovariance(self._specification, quantities).parts({one.name: one.value for one in quantities})

    def _deviation(self, kind: QuantityKind, owner: str, index: int, value: float) -> Quantity:
        name = quantity_name(self._specification, kind, owner)
        return Quantity(name, kind, value, (index,), lower=0, size=value, is_scale=True)

    def _add_series(self) -> None:
        sample, request = self._sample, self._request
        for name in request.errors:
            if name not in map(parameter_name, sample.names):
                position(name, (*self._specification.variables, *self._specification.shocks), "variable")
                raise ZsolveError(f"`{name}` has a measurement error, but is not observed.")
        for index, (name, scale) in enumerate(zip(sample.names, sample.scales.tolist(), strict=True)):
            size = request.errors.get(parameter_name(name), request.file.errors.get(name))
            if size is not None and size < 0:
                raise ZsolveError(
                    f"The measurement error of `{name}` is a standard deviation, so it cannot be {size:g}."
                )
            error = self._deviation(QuantityKind.ERROR, name, index, scale / 4 if size is None else size)
            is_asked = size is None and parameter_name(name) in request.errors
            self._offer(error, is_asked, is_needed=size is not None)
            if self._mean == "estimated":
                level = float(np.nanmean(sample.values[:, index]))
                own = quantity_name(self._specification, QuantityKind.MEAN, name)
                self._offer(Quantity(own, QuantityKind.MEAN, level, (index,), size=scale), True, is_needed=True)

    def add_family(self, constants: Sequence[str], loose: Sequence[str]) -> None:
        """The free constants, by direction and then by shock, and a sunspot in each direction."""
        shocks, scale = self._specification.shocks, float(self._sample.scales.mean())
        deviations, _ = self._starting_covariance()
        for index, name in enumerate(constants):
            if name in self._calibration.symbols:
                raise ZsolveError(f"`{name}` is both a parameter and a free constant. Rename the parameter.")
            is_active = bool(deviations[index % len(shocks)])
            value = 0.0 if name in self._request.fixed or not is_active else _FIRST_GUESS
            self._offer(Quantity(name, QuantityKind.CONSTANT, value, size=0.5), is_active, is_needed=True)
        for index, owner in enumerate(loose):
            self._offer(self._deviation(QuantityKind.SUNSPOT, owner, index, scale / 4), self._request.sunspots)

    def start_at(self, values: Mapping[str, float]) -> None:
        for name in values.keys() & self._estimated.keys():
            self._estimated[name] = replace(self._estimated[name], value=values[name])

    def require_known(self) -> None:
        """Every name that was given must have been offered."""
        for name in (*self._request.named, *(self._listed or ())):
            if name not in self._offered:
                shown = [known for known in self._offered if not known.startswith(("corr_", "me_"))]
                hint = did_you_mean(name, self._offered) or f" The names are {listed(quoted(shown), most=15)}."
                raise ZsolveError(f"`{name}` is not a parameter of this estimation.{hint}")


def _inside(value: float, lower: float, upper: float) -> float:
    """The value, or one a little way in from the bound that it is on or beyond."""
    if lower < value < upper:
        return value
    bound, sign = (lower, 1) if value <= lower else (upper, -1)
    return bound + sign * 0.05 * min(upper - lower, max(abs(bound), 1.0))
