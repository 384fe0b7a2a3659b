"""The derivation of a closed form."""

from zsolve.api.solution import Solution
from zsolve.exact import StepsRecord


class Steps(StepsRecord):
    """Steps."""

    @property
    def solution(self) -> Solution:
        """The solution that is derived."""
        return Solution._of(self.solved)
