"""Text from files in whatever encoding and line ending they have, and text to files."""

import codecs
from pathlib import Path
from tempfile import TemporaryDirectory

from zsolve.base import ZsolveError, limits
from zsolve.equations.source import Span

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_file(path: Path) -> Span:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_SIZE + 1)
    except (OSError, ValueError) as error:
        raise ZsolveError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > limits.MAX_FILE_SIZE:
        raise ZsolveError(f"{path} is larger than the limit of {limits.MAX_FILE_SIZE} bytes.")
    # DOS editors end a file with Ctrl-Z.
    text = decode(data).replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise ZsolveError(f"{path} is not a text file.")
    return Span.of(text, str(path))


def write_file(path: Path, text: str, overwrite: bool) -> None:
    """An existing file is replaced only if asked, and only once the new text is safely written."""
    try:
        if not (overwrite and path.is_file()):
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
            return
        target = path.resolve()
        with TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, target.name)
            draft.write_text(text, encoding="utf-8")
            draft.chmod(target.stat().st_mode)
            draft.replace(target)
    except FileExistsError:
        advice = "Choose another path" if overwrite or path.is_dir() else "Pass overwrite=True to replace it"
        raise ZsolveError(f"{path} already exists. {advice}.") from None
    except (OSError, ValueError) as error:
        raise ZsolveError(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}.") from None


def decode(data: bytes) -> str:
    """UTF-16 or UTF-32 where the bytes show it, and otherwise UTF-8 or Windows-1252, line by line.

    >>> decode("Galí".encode("latin-1")), decode("Galí".encode("utf-16-be"))
    ('Galí', 'Galí')
    """
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    for encoding, high_bytes, low_bytes in (("utf-16-le", data[1::2], data[::2]), ("utf-16-be", data[::2], data[1::2])):
        if high_bytes.count(0) > len(high_bytes) / 2 > low_bytes.count(0):
            return data.decode(encoding, "replace")
    return "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "replace")
