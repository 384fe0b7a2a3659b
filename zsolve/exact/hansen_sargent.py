"""Step 5: C = T⁻¹ S⁻¹ (F + N c), as it comes out. `constants` solves for c, and `written_out` makes it short."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from zsolve.algebra.fractions import Fraction
from zsolve.exact.polynomial_system import Key
from zsolve.exact.removal import Removal
from zsolve.exact.spans import Spans
from zsolve.exact.workspace import driver


class HansenSargent(NamedTuple):
    """The columns of C(z) that the `removal` covers. c must meet the conditions in `spans.basis`."""

    removal: Removal
    spans: Spans

    def entries(self, column: int, c: Mapping[Key, Fraction]) -> Iterator[tuple[Fraction, Fraction]]:
        """Each variable's response to one innovation: the part from processes that are not `rational`, and the rest.

        The factors of S still stand in the denominators, and divide the numerators.
        """
        workspace, processes = self.removal.workspace, self.removal.columns[column]
        for solved in workspace.system.solved[: len(workspace.specification.variables)]:
            driven = rest = workspace.field.zero
            for key, weight in solved.numerators.items():
                if key.kind == "unknown":
                    rest += weight * c[key]
                elif (process := driver(processes, key)) is None:
                    continue
                elif key.kind == "start":
                    rest += weight * process.start(key.horizon)
                elif process.rational:
                    rest += weight * process.fraction
                else:
                    driven += weight * process.fraction
            yield driven / solved.denominator, rest / solved.denominator
