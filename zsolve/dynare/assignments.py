"""What the assignments and the lines of MATLAB code in a Dynare file do to its values. No code is run."""

import re
from pathlib import Path

from zsolve.base import ZsolveError
from zsolve.dynare.commands import Notes
from zsolve.dynare.declarations import Declarations
from zsolve.dynare.matlab import CONTROL, Flow, MatlabFile, assigned_names, inspect_m_file
from zsolve.dynare.scalars import ASSIGNS, MATLAB_SYNTAX, Scalars, UnknownValue
from zsolve.dynare.shock_blocks import Moment, ShockBlocks
from zsolve.equations.grammar import NAME, parse
from zsolve.equations.source import STRING, Span, bracketed, split, unquoted

_SETS_ANYTHING = re.compile(r"\b(eval|evalc|evalin|assignin|set_param_value|set_all_parameters|set_parameters)\b")
SOLVES = re.compile(r"\b(stoch_simul|resol)\s*\(")
_CALL = re.compile(rf"({NAME})(\s*$|\s*[(.]|\s+[^\s*+=<>^])")
_HARMLESS = re.compile(
    r"""(close|clc|clear\w*|clf|format|warning|error|disp|display|fprintf|printf|sprintf|tic|toc|addpath|rmpath|cd
    |mkdir|delete|save|diary|more|pause|pkg|global|rng|randn?|set_dynare_\w+|figure|plot|subplot|hold|grid|axis|title
    |legend|[xy]label|[xy]lim|set|print|break|continue|assert|write_latex_\w+|collect_latex_files
    |resid|model_diagnostics)\b""",
    re.VERBOSE,
)


class Assignments:
    """`opaque` holds the skipped lines that may set any value. .m files are looked for in the `folder`."""

    def __init__(
        self,
        declared: Declarations,
        workspace: Scalars,
        covariance: ShockBlocks,
        flow: Flow,
        notes: Notes,
        folder: Path,
    ) -> None:
        self.opaque: list[Span] = []
        self._declared = declared
        self._workspace = workspace
        self._covariance = covariance
        self._flow = flow
        self._notes = notes
        self._folder = folder
        self._files: dict[str, MatlabFile | None] = {}

    def assignment(self, span: Span) -> None:
        if target := ASSIGNS.match(span.text):
            _check_syntax(span.part(target.end()))
            self._set(target[1], span.part(target.end()), span)
            self._workspace.stale.pop(target[1], None)
        elif not re.match(r"\w+\.(\w+\.)?(prior|options|subsamples)\b", span.text):
            raise span.error(f"{span.quoted} starts with a parameter, but does not assign to it.")

    def _set(self, name: str, formula: Span | None, place: Span, in_matlab: bool = False) -> bool:
        """Whether the value may change. In `set_param_value('r', r)` after `load`, `r` is still to be given."""
        value = self._workspace.attempt(formula, in_matlab) if formula else UnknownValue.from_matlab(place)
        if changes := value != self._workspace.current.get(name):
            self._workspace.assign(name, self._flow.doubt(place) or value, place)
        return changes

    def code(self, span: Span) -> None:
        code = re.sub(STRING, "''", span.text)
        plain = ASSIGNS.match(span.text)
        self._follow_calls(span, code[plain.end() :] if plain else code)
        if re.match(r"set_(param|shock_stderr)_value\s*\(", code) and self._set_by_name(span):
            pass
        elif re.match(r"M_\.params\b", code) and "=" in code:
            self._set_by_index(span)
        elif re.match(r"M_\.(Sigma_e|Correlation_matrix)\b.*=|Sigma_e\s*=(?!=)", code):
            self._covariance.read_matrix(span, self._flow.doubt(span))
        elif plain and plain[1] != "M_" and not _SETS_ANYTHING.search(code):
            self._set_in_matlab(plain[1], span.part(plain.end()), span)
        else:
            self._other_code(span, code)

    def _other_code(self, span: Span, code: str) -> None:
        targets = assigned_names(code)
        for name in targets:
            self._set_in_matlab(name, None, span)
        call = None if targets or code.count("]") > code.count("[") else _CALL.match(code)
        is_call = call and not any(known.match(code) for known in (CONTROL, _HARMLESS, SOLVES))
        is_call = is_call and call and not self._workspace.has_value(call[1])
        if is_call or _SETS_ANYTHING.search(code) or re.search(r"\bM_\s*=|\bM_\.params\b[^=]{0,200}=(?!=)", code):
            self.opaque.append(span)

    def _set_in_matlab(self, name: str, formula: Span | None, place: Span, call: Span | None = None) -> None:
        """MATLAB's own assignments do not reach a parameter of the model."""
        is_parameter = name in self._workspace.parameters and self._declared.places[name].start < (call or place).start
        if is_parameter and self._workspace.has_value(name):
            self._workspace.stale[name] = None
            sentence = f"{place.quoted} is on a line of MATLAB code, so, as in Dynare, the model's `{name}` stays."
            self._notes.add(sentence, place, caution=True)
        else:
            self._set(name, formula, place, in_matlab=True)

    def _set_by_name(self, span: Span) -> bool:
        """Whether the call names its parameter or its shock outright."""
        call = span.part(span.text.index("("))
        arguments = split(bracketed(call)[0]) if call.text.count("(") == call.text.count(")") else []
        if len(arguments) != 2 or not re.fullmatch(STRING, arguments[0].text):
            return False
        name, formula = unquoted(arguments[0]), arguments[1]
        if span.text.startswith("set_param"):
            self._set_in_model(name, formula, span)
        else:
            shock = self._declared.require(arguments[0].standing_for(name), "shock")
            size = self._flow.doubt(span) or self._workspace.attempt(formula, in_matlab=True)
            self._covariance.set(Moment("stderr", (shock,), size, span))
        return True

    def _set_by_index(self, span: Span) -> None:
        names = self._declared.named("parameter")
        by_number = re.match(r"M_\.params\s*\(\s*([0-9]{1,6})\s*\)\s*=(?!=)", span.text)
        by_name = re.match(r"M_\.params\s*\([^=']*'(\w+)'[^=']*(?:'exact'[^=']*)?\)\s*=(?!=)", span.text)
        if by_number and 1 <= int(by_number[1]) <= len(names):
            self._set_in_model(names[int(by_number[1]) - 1], span.part(by_number.end()), span)
        elif by_name and by_name[1] in names:
            # Without 'exact', `strmatch` also finds the names that merely start so.
            is_exact = re.search(r"'exact'|\bstrcmp\(", by_name[0]) and not re.search(r"[-+~!]", by_name[0])
            self._set_in_model(by_name[1], span.part(by_name.end()) if is_exact else None, span)
        else:
            self.opaque.append(span)

    def _set_in_model(self, name: str, formula: Span | None, place: Span) -> None:
        if name not in self._workspace.parameters:
            self._declared.require(place.part(place.text.index(name)).part(0, len(name)), "parameter")
        if self._set(name, formula, place, in_matlab=True):
            self._workspace.stale[name] = None

    def forget_parameters(self, file: MatlabFile, call: Span) -> None:
        for name, place in file.parameters.items():
            if name in self._workspace.parameters:
                self._workspace.assign(name, UnknownValue.from_matlab(place), place)
        if file.writes_parameters:
            self.opaque.append(call)

    def _follow_calls(self, span: Span, code: str) -> None:
        """What the .m files that this statement calls would set is not known from here on."""
        for name in dict.fromkeys(re.findall(NAME, span.text if re.match(r"run\b", code) else code)):
            if name not in self._files:
                self._files[name] = inspect_m_file(self._folder, name)
            if (file := self._files[name]) and not self._workspace.has_value(name) and not re.match(r"load\b", code):
                self.forget_parameters(file, span)
                for scalar, place in file.variables.items():
                    self._set_in_matlab(scalar, None, place, span)


def _check_syntax(formula: Span) -> None:
    """A slip in an assignment is refused at once, as it may have swallowed the next. MATLAB's syntax is no slip."""
    try:
        tree = parse(formula)
    except ZsolveError:
        if ASSIGNS.search(formula.text) or not MATLAB_SYNTAX.search(formula.text):
            raise
    else:
        if tree.kind == "equals":
            raise formula.stripped().error(f"{formula.quoted} holds a second `=`. Is a `;` missing?")
