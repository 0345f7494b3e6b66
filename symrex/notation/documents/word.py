"""A Word file's text and equations, which pandoc turns into TeX."""

import io
import re
import subprocess
import zipfile
from pathlib import PurePath

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.documents.archives import Archive
from symrex.notation.documents.passage import Passage
from symrex.notation.documents.passages import passages
from symrex.notation.excerpt import Document, excerpt_of

_OPTIONS = ("--sandbox", "--from=docx", "--to=latex", "--wrap=none", "+RTS", "-M1g", "-RTS")
_OLD_EQUATION = rb"ProgID=.(?:Equation|MathType|DSEquations)"
# Word keeps aligned rows in a matrix without brackets, and a row's number after a #.
_ROWS = re.compile(
    r"(?<=\\\[)\s*\\begin\{(matrix|array)\}(?:\{[lcr]+\})?((?:(?!\\end\{\1\}).)*)\\end\{\1\}\s*(?=\\\])"
)
_NUMBER = re.compile(r"\\#\s*(?:\\left)?\(([\w. ]{1,12}?)\s*(?:\\right)?\)")


def word_passages(name: PurePath, data: bytes) -> list[Passage]:
    """A Word file has no lines, so the line of a place counts paragraphs."""
    archive = Archive(name, data)
    if not archive.holds(name / "_rels" / ".rels"):
        raise InputError("This is not a Word document.", Place(str(name)))
    parts = _text_parts(archive)
    tex = re.sub(r"(?<!\\)%.*", "", _converted(name, parts))
    paragraphs = (" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", tex))
    text = "".join(f"{_mended(paragraph)}\\par\n" for paragraph in paragraphs if paragraph)
    found = passages(Document(str(name), text), archive)
    if count := sum(len(re.findall(_OLD_EQUATION, part)) for part in parts.values()):
        why = (
            "Equations made with MathType or the old Equation Editor are not read, and this file"
            f" has {count}. Convert them to Word's own equations."
        )
        found.append(Passage("unread", excerpt_of("MathType", str(name)), why))
    return found


def _mended(paragraph: str) -> str:
    rows = _ROWS.sub(lambda m: m[2] if "=" in m[2] else m[0], paragraph)
    return _NUMBER.sub(r"\\tag{\1}", rows)


def _text_parts(archive: Archive) -> dict[str, bytes]:
    """Pandoc gets only what we have unpacked within the limits, and no picture."""
    names = [name for name in archive.members if name.name.endswith((".xml", ".rels"))]
    if sum(archive.members[name].file_size for name in names) > limits.WORD_BYTES:
        cause = f"The text of a Word file may unpack to {limits.WORD_BYTES:,} bytes at most."
        raise LimitError(cause, Place(str(archive.root)))
    return {
        name.relative_to(archive.root).as_posix(): archive.data(name, limits.WORD_BYTES)
        for name in names
    }


def _converted(name: PurePath, parts: dict[str, bytes]) -> str:
    import pypandoc

    packed, place = io.BytesIO(), Place(str(name))
    with zipfile.ZipFile(packed, "w") as plain:
        for inner, part in parts.items():
            plain.writestr(inner, part)
    try:
        done = subprocess.run(
            [pypandoc.get_pandoc_path(), *_OPTIONS],
            input=packed.getvalue(),
            capture_output=True,
            timeout=limits.WORD_SECONDS,
        )
    except subprocess.TimeoutExpired:
        cause = f"The Word file was not converted in {limits.WORD_SECONDS:g} seconds."
        raise LimitError(cause, place) from None
    except OSError:
        fix = "Install pandoc, or pypandoc-binary."
        raise InputError("Word files need pandoc, which did not start.", place, fix) from None
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().partition("\n")[0][:200]
        raise InputError(f"This Word file cannot be read ({reason}).", place, "Save it again.")
    return done.stdout.decode(errors="replace")
