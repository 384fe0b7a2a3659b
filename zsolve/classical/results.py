"""What the methods' results share: they are read-only, and they print as a report."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from zsolve.base.errors import ZsolveError
from zsolve.linear_systems.arrays import Complexes, Floats
from zsolve.solution.verdict import Verdict

if TYPE_CHECKING:
    import pandas as pd


class Report(ABC):
    """The base of a frozen dataclass of arrays."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, np.ndarray):
                    item.flags.writeable = False

    @abstractmethod
    def _text(self) -> str: ...

    def __repr__(self) -> str:
        return self._text()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text())}</pre>"


def matrices_text(**matrices: Floats) -> str:
    """Each matrix under its name, with rounding error shown as zero."""
    return "\n".join(
        f"{name} =\n{np.array2string(matrix.round(14) + 0.0, precision=5, suppress_small=True, max_line_width=100)}"
        for name, matrix in matrices.items()
    )


def table_text(rows: Sequence[Sequence[str]], sides: str) -> str:
    """Rows as columns of text. `sides` has a "<" or a ">" for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(f"{cell:{side}{width}}" for cell, side, width in zip(row, sides, widths, strict=True)).rstrip()
        for row in rows
    )


def table_html(rows: Sequence[Sequence[str]], sides: str) -> str:
    """The same for a notebook. The first row is the heading."""

    def line(row: Sequence[str], tag: str) -> str:
        styles = [f'style="text-align: {"left" if side == "<" else "right"}"' for side in sides]
        cells = [f"<{tag} {style}>{escape(cell)}</{tag}>" for cell, style in zip(row, styles, strict=True)]
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in rows[1:])
    return f"<table><thead>{line(rows[0], 'th')}</thead><tbody>{body}</tbody></table>"


def require_unique(verdict: Verdict, reason: str) -> None:
    if verdict != Verdict.UNIQUE:
        raise ZsolveError(f'The verdict is "{verdict}", so there is no single solution to give. {reason}')


@dataclass(frozen=True, eq=False, repr=False)
class RootTable(Report):
    """The generalised eigenvalues alpha/beta, by modulus. Each is a rate of growth: the reciprocal of a root z."""

    alpha: Complexes
    beta: Floats
    modulus: Floats

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({"alpha": self.alpha, "beta": self.beta, "modulus": self.modulus})

    def _rows(self) -> list[tuple[str, ...]]:
        rows = zip(self.alpha.tolist(), self.beta, self.modulus, strict=True)
        return [("alpha", "beta", "modulus"), *((_complex(a), f"{b:.5f}", f"{m:.5f}") for a, b, m in rows)]

    def _text(self) -> str:
        return table_text(self._rows(), ">>>")

    def _repr_html_(self) -> str:
        return table_html(self._rows(), ">>>")


def _complex(value: complex) -> str:
    return f"{value.real + 0.0:.5f}" + (f"{value.imag:+.5f}i" if value.imag else "")
