"""Dynare's macro directives: a file in, the text that it stands for out."""

import numbers
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from zsolve.base import Location, ZsolveError, did_you_mean, limits
from zsolve.dynare.commands import Notes
from zsolve.dynare.macro_expressions import Macros, parse_loop, parse_macro
from zsolve.dynare.macro_values import Value, require, shown, truth
from zsolve.equations.source import Origin, Span, Text
from zsolve.equations.text_files import read_file

_DIRECTIVE = re.compile(r"^[^\S\n]*+(@#[ \t]*(\w*))((?:\\\\[ \t]*(?://[^\n]*)?\n|[^\n])*+)\n?", re.MULTILINE)
_SUBSTITUTION = re.compile(r'@\{((?:"[^"\n]*+"|[^}\n])*+)(\}?)')
_DEFINITION = re.compile(r"\s*([A-Za-z_]\w*)\s*(?:\(([\w\s,]*)\)\s*)?(?:=(.*)|(?://.*)?)", re.DOTALL)
_FIRST_LINE_OPTIONS = re.compile(r"\s*(?://|%)\s*--\+\s*options:(.*)\+--")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_PLAIN = ("define", "include", "includepath", "echo", "error", "echomacrovars", "line")

# In steps of a macro expression, so that the limit on steps bounds the time.
_COST_OF_A_PIECE = 3
_COST_OF_A_FILE = 100
_COST_OF_REPEATED_TEXT = {
    r"(?s:.){1,2}": 1,  # two characters
    r"[\w.]+": 6,  # a name or a number
    ";": 40,  # a statement
    r"\^|\w\((?![-+\d\s]*+(?:\)|\Z))": 80,  # a power or a function, but not a lead or lag
}


@dataclass
class _Directive:
    """`otherwise` holds the @#elseif and @#else parts of an @#if."""

    word: str
    argument: str
    place: Span
    body: list["_Directive | Span"] = field(default_factory=list)
    otherwise: list["_Directive"] = field(default_factory=list)


def expand(path: Path, defines: Mapping[str, object], notes: Notes) -> Text:
    """The file's text once its macros have run. `defines` win over the file's own @#define."""
    expansion = _Expansion(path.parent, notes)
    file = read_file(path)
    for name, text in re.findall(r"(?<![^\s,])-D(\w+)(?:=([^\s,]+))?", first_line_options(file.text)):
        with _at(file):
            expansion.macros.variables[name] = expansion.given(text or "true")
    for name, value in defines.items():
        with _at(Span.of("", f"-D {name}")):
            expansion.macros.variables[name] = expansion.given(value)
        expansion.fixed.add(name)
    expansion.run_file(path, file)
    for name in sorted(expansion.fixed - expansion.mentioned):
        raise ZsolveError(f"{path} has no macro variable `{name}`.{did_you_mean(name, expansion.mentioned)}")
    return Text("".join(expansion.pieces), expansion.origins or file.whole.origins)


def first_line_options(text: str) -> str:
    header = _FIRST_LINE_OPTIONS.match(text)
    return header[1] if header else ""


@contextmanager
def _at(place: Span) -> Iterator[None]:
    try:
        yield
    except ZsolveError as error:
        raise (error if error.location else place.error(error.message)) from None
    except RecursionError:
        raise place.error("These macros are nested too deep, or call themselves without end.") from None


def _outline(file: Span) -> list[_Directive | Span]:
    """The file as plain text and directives, each with the parts that it governs."""
    root = _Directive("", "", file)
    opened, position = [root], 0

    def body() -> list[_Directive | Span]:
        return (opened[-1].otherwise or [opened[-1]])[-1].body

    for match in _DIRECTIVE.finditer(file.text):
        if match.start() > position:
            body().append(file.part(position, match.start()))
        position = match.end()
        directive = _Directive(match[2].lower(), match[3], file.part(match.start(1), match.end(3)))
        closer = _CLOSERS.get(opened[-1].word)
        has_else = any(branch.word == "else" for branch in opened[-1].otherwise[-1:])
        if directive.word in _CLOSERS or directive.word in _PLAIN:
            body().append(directive)
            opened += [directive] * (directive.word in _CLOSERS)
            if len(opened) > limits.MAX_NESTING:
                raise directive.place.error(f"Macros are nested more than {limits.MAX_NESTING} deep, the limit.")
        elif directive.word == closer:
            opened.pop()
        elif directive.word in ("else", "elseif") and closer == "endif" and not has_else:
            if directive.word == "else" and re.match(r"\s*if\b", directive.argument):
                raise directive.place.error("`@#else if` is written `@#elseif`.")
            opened[-1].otherwise.append(directive)
        elif directive.word in ("else", "elseif", *_CLOSERS.values()):
            raise directive.place.error(f"This `@#{directive.word}` belongs to no open `@#if` or `@#for`.")
        else:
            hint = did_you_mean(directive.word, [*_CLOSERS, *_CLOSERS.values(), *_PLAIN, "else", "elseif"])
            raise directive.place.error(f"`@#{match[2]}` is not a macro directive.{hint}")
    if opened[-1] is not root:
        raise opened[-1].place.error(f"This `@#{opened[-1].word}` has no `@#{_CLOSERS[opened[-1].word]}`.")
    return [*root.body, file.part(position)]


class _Expansion:
    def __init__(self, folder: Path, notes: Notes) -> None:
        self.macros = Macros()
        self.fixed: set[str] = set()
        self.mentioned: set[str] = set()
        self.pieces: list[str] = []
        self.origins: list[Origin] = []
        self._length = 0
        self._written: set[Location] = set()
        self._notes = notes
        self._folders = [folder]
        self._open_files: list[Path] = []
        self._outlines: dict[Path, list[_Directive | Span]] = {}

    def given(self, value: object, inner: bool = False) -> Value:
        """A caller's value. Text is a macro expression, or else a bare word that stands for itself."""
        if isinstance(value, str):
            is_word = value.isidentifier() and value.lower() not in ("true", "false")
            return value if inner or is_word else self._evaluate(value)
        if isinstance(value, list | tuple | range):
            self.macros.spend(len(value))
            items = [self.given(item, inner=True) for item in value]
            return tuple(items) if inner and isinstance(value, tuple) else items
        if isinstance(value, numbers.Real):
            return value if isinstance(value, bool) else float(value)
        raise ZsolveError(f"A macro variable is a number, a boolean, a text or a list of them, not {value!r}.")

    def run_file(self, path: Path, file: Span | None = None) -> None:
        real = path.resolve()
        if real in self._open_files:
            circle = [*self._open_files[self._open_files.index(real) :], real]
            raise ZsolveError(f"The includes are circular: {' → '.join(item.name for item in circle)}.")
        if real not in self._outlines:
            file = file or read_file(path)
            self._outlines[real] = _outline(file)
            for used in (*_DIRECTIVE.finditer(file.text), *_SUBSTITUTION.finditer(file.text)):
                self.mentioned.update(re.findall(r"[A-Za-z_]\w*", used[3 if used.re is _DIRECTIVE else 1]))
        self._open_files.append(real)
        self._run(self._outlines[real])
        self._open_files.pop()

    def _run(self, parts: list[_Directive | Span]) -> None:
        for part in parts:
            with _at(part if isinstance(part, Span) else part.place):
                if isinstance(part, Span):
                    self._substitute(part)
                else:
                    self.macros.spend(_COST_OF_A_PIECE)
                    self._obey(part)

    def _obey(self, directive: _Directive) -> None:
        match directive.word:
            case "if" | "ifdef" | "ifndef":
                chosen = next(filter(self._holds, (directive, *directive.otherwise)), None)
                self._run(chosen.body if chosen else [])
            case "for":
                for _ in self.macros.turns(parse_loop(directive.argument), self.macros.variables):
                    self._run(directive.body)
            case "define":
                self._define(directive)
            case "include":
                self._include(require(self._evaluate(directive.argument), str), directive.place)
            case "includepath":
                self._folders.append(self._folders[0] / require(self._evaluate(directive.argument), str))
            case "error":
                raise ZsolveError(f"The file stops itself: {shown(self._evaluate(directive.argument))}")

    def _holds(self, branch: _Directive) -> bool:
        with _at(branch.place):
            if branch.word not in ("ifdef", "ifndef"):
                return branch.word == "else" or truth(self._evaluate(branch.argument))
            name = parse_macro(branch.argument)
            if name.data != "name":
                raise ZsolveError(f"`@#{branch.word}` takes one name.")
            return self.macros.is_defined(str(name.children[0])) == (branch.word == "ifdef")

    def _define(self, directive: _Directive) -> None:
        match = _DEFINITION.fullmatch(directive.argument)
        if not match:
            raise ZsolveError("A definition is written `@#define name = value`.")
        name, arguments, text = match.groups()
        tree = parse_macro("true" if text is None else text)
        if arguments is not None:
            self.macros.functions[name] = (arguments.replace(",", " ").split(), tree)
        elif name not in self.fixed or any(use.children[0] == name for use in tree.find_data("name")):
            self.macros.variables[name] = self.macros.evaluate(tree)
        else:
            value = shown(self.macros.variables[name])
            self._notes.add(f"The macro variable `{name}` is {value}, as given, and not as here.", directive.place)

    def _include(self, name: str, place: Span) -> None:
        self.macros.spend(_COST_OF_A_FILE)
        folders = [*self._folders, Path(place.location.source).parent]
        paths = (folder / spelling for spelling in (name, name.replace("\\", "/")) for folder in folders)
        path = next(filter(os.path.isfile, paths), None)
        if path is None:
            searched = ", ".join(dict.fromkeys(str(folder) for folder in folders))
            raise ZsolveError(f"The included file `{name}` is missing. It was looked for in: {searched}")
        self.run_file(path)
        self._emit("\n", place)

    def _substitute(self, span: Span) -> None:
        text, position = span.text, 0
        for match in _SUBSTITUTION.finditer(text):
            place = span.part(match.start())
            try:
                with _at(place):
                    if not match[2]:
                        raise ZsolveError("This `@{` is never closed.")
                    value = shown(self._evaluate(match[1]))
            except ZsolveError:
                line_start = text.rfind("\n", 0, match.start()) + 1
                if not re.search("//|%", text[line_start : match.start()]):
                    raise
                self.macros.spend(_COST_OF_A_FILE + (match.start() - line_start) / 100)
                continue
            self._emit(text[position : match.start()], span.part(position))
            self._emit(value, place)
            position = match.end()
        self._emit(text[position:], span.part(position))

    def _evaluate(self, text: str) -> Value:
        return self.macros.evaluate(parse_macro(text))

    def _emit(self, text: str, place: Span) -> None:
        self.macros.spend(_COST_OF_A_PIECE)
        if text:
            location = place.location
            # Or a short file could write more than can be read in good time.
            if location in self._written:
                costs = _COST_OF_REPEATED_TEXT.items()
                self.macros.spend(sum(cost * len(re.findall(part, text)) for part, cost in costs))
            self._written.add(location)
            self.origins.append(Origin(self._length, location))
            self.pieces.append(text)
            self._length += len(text)
        if self._length > limits.MAX_FILE_SIZE:
            raise ZsolveError(f"The macros write more than {limits.MAX_FILE_SIZE} characters, which is the limit.")
