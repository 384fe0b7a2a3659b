"""The calibration that a Dynare file comes to. A value that the model needs, and only MATLAB supplies, is refused."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import sympy as sp

from zsolve.algebra.expressions import names_in
from zsolve.base import ZsolveError, did_you_mean, listed, name_of, quoted
from zsolve.dynare.commands import Notes
from zsolve.dynare.scalars import UnknownValue, Value
from zsolve.equations.source import Span
from zsolve.equations.terms import parameter_name
from zsolve.model.calibration import Values, read_value

_MOST_CAUTIONS = 5
_MOST_COMPARISONS = 50_000


class FileValues:
    """Every scalar of the file by its name in the model, with the caller's `overrides` in place of the file's."""

    def __init__(self, values: Mapping[str, Value], places: Mapping[str, Span], overrides: Values) -> None:
        self.places = {parameter_name(name): place for name, place in places.items()}
        self.given = {parameter_name(key): read_value(name_of(key), value) for key, value in overrides.items()}
        self._in_file = {parameter_name(name): value for name, value in values.items()}
        self.values = self._in_file | self.given

    def sources(self, expressions: Iterable[sp.Expr], values: Mapping[str, Value] | None = None) -> list[str]:
        """The parameters in these expressions, and all that they are defined from."""
        found = sorted(names_in(*expressions))
        seen = set(found)
        for name in found:
            value = (self.values if values is None else values).get(name)
            if isinstance(value, sp.Expr):
                fresh = sorted(names_in(value) - seen)
                seen.update(fresh)
                found += fresh
        return found

    def parameters(self, declared: Sequence[str], used: Collection[sp.Expr]) -> list[str]:
        """The declared parameters, and the other scalars that they or the model rest on."""
        roots = [*map(sp.Symbol, declared), *used]
        known = list(dict.fromkeys([*declared, *self.sources(roots, self._in_file)]))
        names = list(dict.fromkeys([*declared, *self.sources(roots), *self.given]))
        for name in (*self.given, *self.sources(self.given.values(), {})):
            if name not in known and (name in self.given or name not in self.values):
                raise ZsolveError(f"`{name}` is not a parameter of this model.{did_you_mean(name, known)}")
        return names

    def require(self, needed: Sequence[str], opaque: Sequence[Span]) -> None:
        """Refuse if MATLAB code supplies one of these values. One that nothing supplies may be given later."""
        causes = {name: self.values.get(name) for name in needed if not isinstance(self.values.get(name), sp.Expr)}
        unknown = {name: cause for name, cause in causes.items() if cause is not None}
        if opaque and causes:
            guess = UnknownValue(f"{opaque[0].quoted} may supply it, but MATLAB code is never run.", opaque[0])
            unknown = {name: cause or guess for name, cause in causes.items()}
        for name, cause in unknown.items():
            others = [other for other in unknown if other != name]
            more = f" The same goes for {listed(quoted(others), most=30)}." if others else ""
            raise cause.place.error(
                f"The value of `{name}` is not known: {cause.cause} "
                f'Give it with --set {name}=... or values={{"{name}": ...}}.{more}'
            )

    def note_doubts(self, used: Sequence[str], opaque: Sequence[Span], notes: Notes) -> None:
        spare = set(self.values) - set(used)
        for name in used:
            value = self.values.get(name)
            if isinstance(value, UnknownValue):
                notes.add(f"`{name}` is left without a value: {value.cause}", value.place)
            elif value is None:
                hint = did_you_mean(name, spare if len(spare) * len(used) < _MOST_COMPARISONS else ())
                hint = hint.replace("Did you mean", "Is it misspelt as")
                notes.add(f"`{name}` has no value in the file.{hint}", self.places.get(name))
        if set(used) - set(self.given):
            for place in opaque[:_MOST_CAUTIONS]:
                sentence = f"{place.quoted} is never run, and it may set values that the model uses."
                notes.add(f"{sentence} If it does, give them with --set or values=.", place, caution=True)

    def assigned(self, names: Iterable[str]) -> dict[str, sp.Expr]:
        return {name: value for name in names if isinstance(value := self.values.get(name), sp.Expr)}
