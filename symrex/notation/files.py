"""Reading users' text files, however they were saved."""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from symrex import limits
from symrex.errors import InputError, LimitError, Place

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ("cp1251", "gb18030", "cp932", "cp949", "big5", "cp1253", "cp1252")
_reads: ContextVar[set[Path] | None] = ContextVar("reads", default=None)


@contextmanager
def noting_reads() -> Iterator[set[Path]]:
    """The files read inside the block, so that no output is written over one of them."""
    paths: set[Path] = set()
    token = _reads.set(paths)
    try:
        yield paths
    finally:
        _reads.reset(token)


def is_same_file(path: Path, other: str | Path) -> bool:
    try:
        return path.samefile(other)
    except (OSError, ValueError):  # a new file, or a model given as text
        return False


def spare(inputs: Iterable[str | Path], output: Path) -> None:
    """Refuse an output that is one of the inputs, under whatever name."""
    if any(is_same_file(output, source) for source in inputs):
        raise InputError(
            "The output would replace the input.", Place(str(output)), "Choose another file name."
        )


def read_bytes(path: Path, most: int) -> bytes:
    place = Place(str(path))
    try:
        if not path.is_file() and path.exists():
            raise InputError("This is not a file.", place)
        with path.open("rb") as file:
            if (paths := _reads.get()) is not None:
                paths.add(path.absolute())
            data = file.read(min(most, path.stat().st_size) + 1)
    except OSError as error:
        raise InputError(f"The file cannot be read: {error.strerror}.", place) from None
    if len(data) > most:
        raise LimitError(f"A file may hold {most:,} bytes at most.", place)
    return data


def read_text(path: Path, most: int = limits.FILE_BYTES) -> tuple[str, list[str]]:
    """The file's text with plain newlines, and a notice if its encoding had to be guessed."""
    return decoded(read_bytes(path, most), Place(str(path)))


def decoded(data: bytes, place: Place) -> tuple[str, list[str]]:
    text, guess = _decode(data, place)
    if "\0" in text or text.startswith(("PK\x03\x04", "%PDF", "{\\rtf")):
        raise InputError("This is not a plain text file.", place, "Save it as UTF-8 text.")
    notices = (
        [
            f"The file is not UTF-8, and was read as {guess}. If its words look wrong, save it as"
            " UTF-8."
        ]
        if guess
        else []
    )
    return plain_newlines(text), notices


def plain_newlines(text: str) -> str:
    return re.sub(r"\r*\n|[\r\u2028\u2029]", "\n", text.removeprefix("\ufeff")).rstrip("\x1a")


def _decode(data: bytes, place: Place) -> tuple[str, str]:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and data.count(0) > len(data) / 4:
        marked = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(marked or "utf-8"), ""
    except UnicodeDecodeError as error:
        if marked:
            cause = (
                f"The file starts as {marked.upper()}, but byte {error.start} is not valid there."
            )
            raise InputError(cause, place, "Save it again as UTF-8.") from None
    # Greek letters stand alone in equations, where a Western accented letter never does.
    formulas = [re.split(rb"[#%]|//", line)[0] for line in data.splitlines() if b"=" in line]
    alone = rb"(?<![A-Za-z])[\xc1-\xd6\xd8\xd9\xe1-\xf6\xf8\xf9](?![a-z])"
    if any(re.search(alone, line) and not line.startswith(b"title") for line in formulas):
        return data.decode("cp1253", errors="replace"), "Windows-1253 (Greek)"
    if (
        not data.decode("utf-8", errors="ignore").isascii()
        and len(re.findall("\ufffd", data.decode("utf-8", "replace"))) < 3
    ):
        escaped = data.decode("utf-8", errors="surrogateescape")
        mended = re.sub("[\udc80-\udcff]", lambda m: _western(bytes([ord(m[0]) & 255])), escaped)
        return mended, "UTF-8 with a few stray bytes"
    # Western text has its accents singly; whole words of high bytes are another script.
    if words := re.findall(rb"\S*(?:[\x80-\xff]{3}|[\x81-\x90].[\x81-\x9f])\S*", data):
        from charset_normalizer import from_bytes

        guess = from_bytes(b" ".join(words), cp_isolation=list(_OTHER_SCRIPTS)).best()
        if guess is not None:
            return data.decode(guess.encoding, errors="replace"), guess.encoding
    return _western(data), "Windows-1252"


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")
