"""A Dynare file cut into statements, with its comments blanked. What Dynare would pass to MATLAB is marked so."""

import re

from zsolve.base import limits
from zsolve.dynare.commands import ASSIGNMENT, BLOCKS, COMMANDS, DECLARATIONS, MATLAB
from zsolve.equations.grammar import NAME
from zsolve.equations.source import STRING, Span, Statement, Text, split

_COMMENT = r"(?P<comment>(?://|%)[^\n]*|/\*(?s:.*?)(?:\*/|\Z))"
_GAP = re.compile(rf"[\s;]+|{_COMMENT}")
_OCTAVE_COMMENT = re.compile(r"#[^\n]*")
_MORE = r"(?P<more>\.\.\.(?=[^\S\n]*+(?:\n|%|//)))"
_IN_DYNARE = re.compile(rf"""{_COMMENT}|{_MORE}|'[^'\n]*+'|"[^"\n]*+"|\$[^$\n]*+\$|(?P<stop>;|\Z)""")
_IN_MATRIX = re.compile(rf"{_COMMENT}|(?P<stop>(?<=\])|\Z)")
_IN_MATLAB = re.compile(rf"{_COMMENT}|{STRING}|(?P<more>\.\.\.[^\n]*\n)|(?P<stop>\n|\Z)")
_WORD = re.compile(rf"({NAME})(\s*=(?!=))?")
_END = re.compile(r"end\s*;", re.IGNORECASE)
# Older versions of Dynare leave these to MATLAB, so the end of the line will do for their `;`.
_NEEDS_NO_SEMICOLON = re.compile(r"(resid|model_diagnostics)[ \t]*+(\([^;\n)]*+\))?[ \t]*+(\n|,|%|//)")
_SIGMA_E = re.compile(r"Sigma_e\s*+=\s*+\[")


def read_statements(text: Text) -> list[Statement]:
    scanner = _Scanner(text)
    scanner.scan()
    clean = Text(scanner.blanked(0, len(text.content)), text.origins)
    statements = []
    for keyword, head, body in scanner.found:
        span = Span(clean, *head).stripped()
        if keyword == MATLAB:
            statements += [Statement(MATLAB, part) for part in split(span, ",;") if part.text]
        else:
            statements.append(Statement(keyword, span, tuple(Span(clean, *item).stripped() for item in body)))
    return statements


class _Scanner:
    """As in Dynare, a line that starts with neither a keyword nor a parameter is MATLAB's up to its end."""

    def __init__(self, text: Text) -> None:
        self.found: list[tuple[str, tuple[int, int], list[tuple[int, int]]]] = []
        self._whole = Span(text, 0, len(text.content))
        self._text = text.content
        self._position = 0
        self._count = 0
        self._comments: list[tuple[int, int]] = []
        self._parameters: set[str] = set()

    def scan(self) -> None:
        while self._skip_gap():
            word = _WORD.match(self._text, self._position)
            name, assigns = (word[1], bool(word[2])) if word else ("", False)
            keyword = "" if assigns and name.lower() != "sigma_e" else name.lower()
            sigma_without_matrix = keyword == "sigma_e" and not _SIGMA_E.match(self._text, self._position)
            if name in self._parameters and (assigns or keyword not in COMMANDS | BLOCKS):
                self.found.append((ASSIGNMENT, self._statement(), []))
            elif sigma_without_matrix or _NEEDS_NO_SEMICOLON.match(self._text, self._position):
                self._matlab_line()
            elif keyword in BLOCKS:
                self._block(keyword)
            elif keyword in COMMANDS:
                self._command(keyword)
            elif keyword == "verbatim":
                self._verbatim()
            elif comment := _OCTAVE_COMMENT.match(self._text, self._position):
                self._position = comment.end()
            else:
                self._matlab_line()

    def blanked(self, start: int, end: int, first_comment: int = 0) -> str:
        """The text with spaces for its comments, so that every character keeps its place."""
        pieces = []
        for opening, closing in self._comments[first_comment:]:
            lines = self._text[opening:closing].split("\n")
            pieces += [self._text[start:opening], "\n".join(" " * len(line) for line in lines)]
            start = closing
        return "".join([*pieces, self._text[start:end]])

    def _command(self, keyword: str) -> None:
        first_comment = len(self._comments)
        head = self._statement(_IN_MATRIX if keyword == "sigma_e" else _IN_DYNARE)
        self.found.append((keyword, head, []))
        if keyword == "parameters":
            bare = re.sub(rf"\$[^$]*\$|{STRING}|\b\w++\s*+=", " ", self.blanked(*head, first_comment))
            self._parameters.update(re.findall(NAME, bare)[1:])

    def _block(self, keyword: str) -> None:
        head = self._statement()
        body: list[tuple[int, int]] = []
        while self._skip_gap():
            first_comment = len(self._comments)
            item = self._statement(last_may_be_open=True)
            text = self.blanked(*item, first_comment).strip().lower()
            if text == "end":
                self.found.append((keyword, head, body))
                return
            if re.match(r"end\s", text):
                raise self._whole.part(item[0]).error("This `end` needs a `;` after it.")
            if re.search(r"\send\Z", text):
                raise self._whole.part(item[0]).error("This statement has no `;` before the `end` of its block.")
            body.append(item)
        raise self._whole.part(head[0]).error(f"This `{keyword}` block has no `end;`.")

    def _verbatim(self) -> None:
        start, _ = self._statement()
        while self._skip_gap():
            if end := _END.match(self._text, self._position):
                self._position = end.end()
                return
            self._matlab_line()
        raise self._whole.part(start).error("This `verbatim` block has no `end;`.")

    def _matlab_line(self) -> None:
        self.found.append((MATLAB, self._until(_IN_MATLAB), []))

    def _statement(self, tokens: re.Pattern[str] = _IN_DYNARE, last_may_be_open: bool = False) -> tuple[int, int]:
        start, end = self._until(tokens)
        if end == len(self._text) and not last_may_be_open:
            place = self._whole.part(start)
            word = place.text.split("(")[0].split()[0].lower()
            if word not in COMMANDS - DECLARATIONS:
                raise place.error(f"{place.quoted} has no `;` at its end.")
        return start, end

    def _until(self, tokens: re.Pattern[str]) -> tuple[int, int]:
        start = self._position
        self._count += 1
        if self._count > limits.MAX_STATEMENTS:
            raise self._whole.part(start).error(
                f"The file has more than {limits.MAX_STATEMENTS} statements, the limit."
            )
        for token in tokens.finditer(self._text, start):
            if token.lastgroup == "stop":
                break
            if token.lastgroup:
                self._pass_comment(token)
        self._position = token.end()
        return start, token.start()

    def _skip_gap(self) -> bool:
        """Move to the next statement, if there is one."""
        while gap := _GAP.match(self._text, self._position):
            if gap.lastgroup:
                self._pass_comment(gap)
            self._position = gap.end()
        return self._position < len(self._text)

    def _pass_comment(self, comment: re.Match[str]) -> None:
        # Dynare lets the last comment run to the end of the file. Before the model, that can only be a slip.
        is_open = comment[0].startswith("/*") and not comment[0][2:].endswith("*/")
        if is_open and not any(keyword == "model" for keyword, _, _ in self.found):
            raise self._whole.part(comment.start()).error("This `/*` comment is never closed.")
        self._comments.append(comment.span())
