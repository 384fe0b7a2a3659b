"""One line on stderr that says how far long work has got. It appears after a few seconds, and goes at the end."""

import math
import os
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from operator import length_hint
from time import monotonic
from typing import Self, TypeVar

QUIET_SECONDS = 2.0
_SECONDS_BETWEEN_DRAWS = 0.25
_COLUMNS = 100

Item = TypeVar("Item")


class Task:
    """Work under way, as a `with` block. Tasks inside it share its clock and its line.

    `shown` is False for silence, True for a line at once, and None for one only where somebody is kept waiting.
    """

    __slots__ = ("done", "due", "label", "note", "outer", "root", "shown", "start", "token", "total", "unit", "width")

    def __init__(self, label: str, total: int | None = None, unit: str = "step", shown: bool | None = None) -> None:
        self.label, self.total, self.unit = label, total, unit
        self.done, self.note, self.width = 0, "", 0
        self.shown, self.start = shown, monotonic()
        self.due = self.start + (QUIET_SECONDS if shown is None else 0 if shown else math.inf)
        self.outer = outer = _CURRENT.get()
        self.root: Task | None = outer and (outer.root or outer)

    def __enter__(self) -> Self:
        self.token = _CURRENT.set(self)
        return self

    def __exit__(self, *error: object) -> None:
        _CURRENT.reset(self.token)
        self.clear()

    def advance(self, count: int = 1) -> None:
        self.done += count
        root = self.root or self
        if monotonic() >= root.due:
            if root.shown or _is_watched():
                root.write(self._text(root))
                root.due = monotonic() + _SECONDS_BETWEEN_DRAWS
            else:
                root.due = math.inf

    def clear(self) -> None:
        if self.width:
            self.write("")

    def write(self, text: str) -> None:
        """The cursor is left at the start, so that a warning replaces the line. A closed stream stops no work."""
        with suppress(OSError, ValueError, AttributeError):
            sys.stderr.write(f"\r{text:{self.width}}\r")
            sys.stderr.flush()
        self.width = len(text)

    def _text(self, root: "Task") -> str:
        """The outermost count says most about what is left. With no count, there is the stage and the time."""
        from tqdm import tqdm

        chain = [self]
        while chain[0].outer:
            chain.insert(0, chain[0].outer)
        # The counts of short inner loops would only flicker.
        lasting = (task for task in chain if task is root or monotonic() - task.start >= _SECONDS_BETWEEN_DRAWS)
        columns = _columns()
        if task := next((task for task in lasting if (task.total or 0) > 1), None):
            plain = "utf" not in str(getattr(sys.stderr, "encoding", "")).lower()
            options = {"prefix": task.label, "unit": task.unit, "postfix": task.note, "ncols": columns, "ascii": plain}
            return str(tqdm.format_meter(task.done, task.total, monotonic() - task.start, **options))
        note = next((f": {task.note}" for task in reversed(chain) if task.note), "")
        return f"{root.label}{note} [{tqdm.format_interval(monotonic() - root.start)}]"[:columns]


_CURRENT: ContextVar[Task | None] = ContextVar("task", default=None)


def progress(items: Iterable[Item], label: str, unit: str = "step", total: int | None = None) -> Iterator[Item]:
    """The items, counted as each is finished with. `total` is for those that have no length.

    >>> sum(progress(range(4), "Adding", unit="number"))
    6
    """
    # It is never the current task: a traceback can keep an unfinished generator alive.
    task = Task(label, length_hint(items) or total, unit)
    try:
        root = task.root or task
        for item in items:
            yield item
            task.done += 1
            if monotonic() >= root.due:
                task.advance(0)
    finally:
        task.clear()


@contextmanager
def working(label: str) -> Iterator[None]:
    """As a decorator, it makes each call of a function a task."""
    with Task(label):
        yield


def tick(stage: str = "") -> None:
    """Keep the current task's clock running, and say what it has come to."""
    if task := _CURRENT.get():
        task.note = stage or task.note
        task.advance(0)


def _is_watched() -> bool:
    """At a terminal or in a notebook. Worker threads and processes leave the line to whoever waits for them."""
    processes = sys.modules.get("multiprocessing")
    if threading.current_thread() is not threading.main_thread() or (processes and processes.parent_process()):
        return False
    with suppress(ValueError, AttributeError):
        return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()
    return False


def _columns() -> int:
    """A line that wrapped could not be cleared."""
    with suppress(OSError, ValueError, AttributeError):
        return min(os.get_terminal_size(sys.stderr.fileno()).columns or _COLUMNS, _COLUMNS) - 1
    return _COLUMNS - 1
