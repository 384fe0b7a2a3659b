"""What the reader of a file skipped or assumed."""

from zsolve.equations.source import Span


class Notes:
    """Sentences in the order met, each once. `cautions` are those that put a number in doubt."""

    def __init__(self) -> None:
        self.sentences: dict[str, None] = {}
        self.cautions: dict[str, None] = {}

    def add(self, sentence: str, place: Span | None = None, *, caution: bool = False) -> None:
        note = f"{place.location}: {sentence}" if place else sentence
        self.sentences[note] = None
        if caution:
            self.cautions[note] = None
