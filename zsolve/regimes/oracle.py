"""z3 in a process of its own, where a proof that overruns or crashes cannot take the user's notebook with it."""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple, Self

from zsolve.algebra.budget import FEWER_SYMBOLS, LARGER_BUDGET, advice, budget, require_seconds, spend
from zsolve.base import BudgetError, ZsolveError
from zsolve.base.progress import tick

# The time of a proof depends greatly on the order of the variables, so a question's time is shared among several.
_SHARES = (0.3, 0.1, 0.1, 0.1, 0.1, 0.3)
_RESTART_SECONDS = 0.6
_SHORTEST_SECONDS, _LONGEST_SECONDS = 1e-3, 1e9
_WORK = "Deriving the regimes"
# When the proofs stop, algebra that only adds detail has a little longer, and writing down the result has the rest.
_DETAIL_SECONDS, _GRACE_SECONDS = 2, 6
_MOST_TERMS = 100_000


class ProofAnswer(NamedTuple):
    """`possible` is None if it was not decided. `values` holds numerators and denominators."""

    possible: bool | None
    seconds: float
    values: tuple[tuple[int, int], ...] = ()


class Oracle:
    """Keeps one account of processor time, z3's and the caller's. Proofs stop after `seconds`.

    `gave_up` says that a proof which mattered ran out of time. `failure` is the last error of z3's own, if any.
    """

    def __init__(self, seconds: float) -> None:
        require_seconds(seconds)
        self.seconds = self._until = min(seconds, _LONGEST_SECONDS)
        self._limit = math.inf
        self.gave_up, self.failure = False, ""
        self._origin = time.thread_time()
        self._process: subprocess.Popen[str] | None = None
        self._errors: IO[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._stop()

    @property
    def spent(self) -> float:
        return time.thread_time() - self._origin

    def require_time(self) -> None:
        spend()
        if self.spent > self._limit:
            raise self._overrun

    @property
    def _overrun(self) -> BudgetError:
        return BudgetError(f"{_WORK} takes longer than the budget of {self.seconds:g} s.")

    @contextmanager
    def timed(self, *, detail: bool = False) -> Iterator[None]:
        """Work that ends in a `BudgetError` soon after the proofs stop, and sooner if it only adds `detail`."""
        outer = self._limit
        self._limit = min(outer, self.seconds + (_DETAIL_SECONDS if detail else _GRACE_SECONDS))
        try:
            self.require_time()
            with budget(max(self._limit - self.spent, _SHORTEST_SECONDS), _WORK, terms=_MOST_TERMS):
                yield
        except BudgetError as error:
            is_late = error.message.startswith(_WORK) and self.spent > self._limit
            raise (self._overrun if is_late else error) from None
        finally:
            self._limit = outer

    def allowance(self, share: float) -> float:
        """The seconds for one question; 0 if too few are left to ask."""
        self.require_time()
        seconds = min(self._until - self.spent, share * self.seconds)
        return seconds if seconds >= _SHORTEST_SECONDS else 0

    @contextmanager
    def rationed(self, share: float) -> Iterator[None]:
        """Lets one task use no more than this share of what is left."""
        held = max(0, self._until - self.spent) * (1 - share)
        self._until -= held
        try:
            yield
        finally:
            self._until += held

    def ask(self, text: str, names: list[str], seconds: float) -> ProofAnswer:
        """Whether the SMT-LIB `text` can be satisfied, and by which values of `names`."""
        for seed, share in enumerate(_SHARES):
            question = json.dumps({"text": text, "names": names, "seconds": seconds * share, "seed": seed})
            reply = self._reply(question)
            answer = (
                ProofAnswer(**json.loads(reply)) if reply else ProofAnswer(None, seconds * share + _RESTART_SECONDS)
            )
            self._origin -= answer.seconds
            tick()
            if answer.possible is not None or self.spent >= self._until:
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
        paths = [path for path in sys.path if isinstance(path, str)]
        command, pipe = [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *paths], subprocess.PIPE
        try:
            # A pipe that nobody reads could fill, and stop the worker.
            self._errors = tempfile.TemporaryFile()  # noqa: SIM115
            process = self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._errors, text=True)
            if process.stdout and process.stdout.readline():
                return process
        except OSError as error:
            self.failure = str(error)
        self._stop()
        raise ZsolveError(f"z3 could not be started with {sys.executable}: {self.failure or 'it ended at once'}")

    def _stop(self) -> None:
        process, errors, self._process, self._errors = self._process, self._errors, None, None
        if process is not None:
            with suppress(OSError), process:
                process.kill()
        if errors is not None:
            with errors:
                errors.seek(0)
                self.failure = errors.read().decode(errors="replace").strip().rpartition("\n")[2] or self.failure


@contextmanager
def proving(seconds: float) -> Iterator[Oracle]:
    """An oracle with its clock running. A larger budget is advised only if some work did run out of time."""
    with Oracle(seconds) as oracle:
        try:
            with oracle.timed():
                yield oracle
        except BudgetError as error:
            larger = LARGER_BUDGET * (oracle.gave_up or oracle.spent > oracle.seconds)
            remedies = advice("assume more", FEWER_SYMBOLS, "use sweep()", larger)
            raise BudgetError(f"{error.message} {remedies}") from None
