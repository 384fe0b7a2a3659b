"""The models that ship with zsolve. Each is a Dynare file whose first line says what it is."""

from pathlib import Path

from zsolve.base import ZsolveError, did_you_mean, listed

_FOLDER = Path(__file__).parent


def summaries() -> dict[str, str]:
    """What each example is, by name."""
    paths = sorted(_FOLDER.glob("*.mod"))
    return {path.stem: path.read_text(encoding="utf-8").splitlines()[0].removeprefix("// ") for path in paths}


def example_path(name: str) -> Path:
    known = list(summaries())
    if name not in known:
        hint = did_you_mean(str(name), known) or f" The examples are {listed(known, most=len(known))}."
        raise ZsolveError(f"There is no example `{name}`.{hint}")
    return _FOLDER / f"{name}.mod"
