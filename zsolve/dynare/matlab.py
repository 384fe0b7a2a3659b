"""What MATLAB code may assign, judged from its text alone. The code is never run."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from zsolve.base.errors import ZsolveError
from zsolve.equations.grammar import NAME
from zsolve.equations.source import STRING, Span
from zsolve.equations.text_files import read_file

_TARGETS = re.compile(
    rf"(?<![\w.])({NAME})(?:\s*+(?:\.\w++|[({{][^=]{{0,200}}?[)}}])){{0,8}}?\s*+(?:[-+*/^]?=(?!=)|\+\+$|--$)"
    r"|\[([^][=]*+)\]\s*+=(?!=)"
)
_WRITES_PARAMETERS = re.compile(r"\bparams\s*+[(=][^=\n]{0,200}=(?!=)|\bparams\s*+=(?!=|\s*M_\.params\b)|\bassignin\b")
_READS_A_PARAMETER = re.compile(rf"\s*+{NAME}\s*+=\s*+(M_\.params|params|get_param_by_name)\s*+\([^=+*/^-]*\)\s*$")
_SETS_BY_NAME = re.compile(r"""\bset_param_value\s*\(\s*(?:['"](\w+)['"])?""")


def targets(code: str) -> list[str]:
    """The names that a statement, with its strings emptied, assigns.

    >>> targets("[a, b] = f(c)"), targets("x(2).y = 1"), targets("if a == 1")
    (['a', 'b'], ['x'], [])
    """
    return [name for match in _TARGETS.finditer(code) for name in re.findall(NAME, match[1] or match[2])]


@dataclass(frozen=True)
class MatlabFile:
    """An .m file. `assigned` holds the variables that it assigns and `set_by_name` the parameters, with their places.

    `writes_parameters` says that it may also copy variables into the model's parameters.
    """

    is_function: bool
    assigned: dict[str, Span]
    set_by_name: dict[str, Span]
    writes_parameters: bool

    @property
    def parameters(self) -> dict[str, Span]:
        """The names that it sets if they are parameters."""
        return {**(self.assigned if self.writes_parameters else {}), **self.set_by_name}


def inspect(folder: Path, name: str) -> MatlabFile | None:
    """The script or function of this name, if it lies in the folder."""
    path = folder / f"{name}.m"
    if not os.path.isfile(path):
        return None
    try:
        file = read_file(path)
    except ZsolveError:
        return MatlabFile(False, {}, {}, True)
    code = re.sub(rf"({STRING})|[%#].*", lambda match: match[1] or " " * len(match[0]), file.text)
    assigned: dict[str, Span] = {}
    for statement in re.finditer(rf"(?:{STRING}|[^;\n])++", code):
        if not _READS_A_PARAMETER.match(statement[0]) and not re.match(r"\s*function\b", statement[0]):
            for target in targets(re.sub(STRING, "''", statement[0])):
                assigned[target] = file.part(*statement.span()).stripped()
    calls = list(_SETS_BY_NAME.finditer(code))
    return MatlabFile(
        bool(re.match(r"\s*function\b", code)),
        assigned,
        {call[1]: file.part(call.start(), call.end() + 1) for call in calls if call[1]},
        bool(_WRITES_PARAMETERS.search(code)) or not all(call[1] for call in calls),
    )
