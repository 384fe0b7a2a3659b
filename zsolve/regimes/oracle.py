"""z3 in a process of its own, where a proof that overruns or crashes cannot take the user's notebook with it."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

from zsolve.errors import ZsolveError

# The time of a proof depends greatly on the order of the variables, so a question's time is shared among several.
_SHARES = (0.3, 0.1, 0.1, 0.1, 0.1, 0.3)
_RESTART_SECONDS = 0.6
_LONGEST_SECONDS = 1e9


class Answer(NamedTuple):
    """`possible` is None if it was not decided. `values` holds numerators and denominators."""

    possible: bool | None
    seconds: float
    values: tuple[tuple[int, int], ...] = ()


class Oracle:
    """Has `left` of its `seconds` of processor time. `gave_up` says that a proof which mattered ran out of them."""

    def __init__(self, seconds: float) -> None:
        self.seconds = self.left = min(seconds, _LONGEST_SECONDS)
        self.gave_up = False
        self._process: subprocess.Popen[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._stop()

    def allowance(self, share: float) -> float:
        """The seconds for one question; 0 if too few are left to ask."""
        seconds = min(self.left, share * self.seconds)
        return seconds if seconds >= 1e-3 else 0

    @contextmanager
    def rationed(self, share: float) -> Iterator[None]:
        """Lets one task use no more than this share of what is left."""
        held = max(0, self.left) * (1 - share)
        self.left -= held
        try:
            yield
        finally:
            self.left += held

    def ask(self, text: str, names: list[str], seconds: float) -> Answer:
        """Whether the SMT-LIB `text` can be satisfied, and by which values of `names`."""
        for seed, share in enumerate(_SHARES):
            question = json.dumps({"text": text, "names": names, "seconds": seconds * share, "seed": seed})
            reply = self._reply(question)
            answer = Answer(**json.loads(reply)) if reply else Answer(None, seconds * share + _RESTART_SECONDS)
            self.left -= answer.seconds
            if answer.possible is not None or self.left <= 0:
                break
        return answer

    def _reply(self, question: str) -> str:
        """Empty if the process has died. It is then replaced at the next question."""
        process, reply = self._process or self._start(), ""
        assert process.stdin is not None and process.stdout is not None
        with suppress(OSError):
            print(question, file=process.stdin, flush=True)
            reply = process.stdout.readline()
        if not reply.endswith("\n"):
            self._stop()
            return ""
        return reply

    def _start(self) -> "subprocess.Popen[str]":
        command, pipe = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))], subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, text=True)
        if self._process.stdout is None or not self._process.stdout.readline():
            raise ZsolveError("z3 could not be started. Is the package z3-solver installed?")
        return self._process

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
