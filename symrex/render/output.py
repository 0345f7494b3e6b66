"""Writes results to files: atomically, and through TeX for a PDF."""

import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from symrex.errors import InputError, Place, TexMissingError

_TEX_SECONDS = 120
_INSTALL = (
    "To make PDFs, install TeX Live (Debian or Ubuntu: apt install texlive-latex-recommended; "
    "macOS: MacTeX; Windows: MiKTeX). Overleaf also compiles the .tex as it is."
)


def checked_suffix(path: Path, known: Iterable[str]) -> str:
    suffix, choices = path.suffix.lower(), list(known)
    if suffix not in choices:
        cause = (
            f"The suffix '{path.suffix}' names no output format."
            if path.suffix
            else "The output file has no suffix."
        )
        raise InputError(cause, Place(str(path)), f"Use one of {', '.join(choices)}.")
    return suffix


def write_atomically(path: Path, content: str | bytes) -> None:
    """The file holds either all of the new content or what it held before."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        temporary.write_bytes(data)
        if target.is_file():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(
            f"The file cannot be written: {error.strerror}.", Place(str(path))
        ) from None
    finally:
        if os.path.lexists(temporary):
            temporary.unlink()


def write_pdf(path: Path, tex: str, files: Mapping[str, bytes] | None = None) -> None:
    """Without TeX, write the `.tex` beside where the PDF would be, and say what to install."""
    if shutil.which("pdflatex"):
        write_atomically(path, compile_pdf(tex, files)[0])
        return
    # The user asked for a PDF, so a .tex of their own with the same stem must survive.
    names = (path.with_name(f"{path.stem}{f'-{n}' if n else ''}.tex") for n in range(10_000))
    source = next(name for name in names if not name.exists() or name.read_bytes() == tex.encode())
    write_atomically(source, tex)
    for name, data in (files or {}).items():
        write_atomically(path.with_name(name), data)
    raise TexMissingError(
        f"pdflatex was not found, so {source} was written in place of the PDF.", fix=_INSTALL
    )


def compile_pdf(tex: str, files: Mapping[str, bytes] | None = None) -> tuple[bytes, str]:
    """The PDF and TeX's log. TeX runs without shell escape, in a folder of its own."""
    with tempfile.TemporaryDirectory(prefix="symrex-") as name:
        folder = Path(name)
        for file, data in {**(files or {}), "document.tex": tex.encode()}.items():
            (folder / file).write_bytes(data)
        command = [
            "pdflatex",
            "-no-shell-escape",
            "-interaction=nonstopmode",
            "-halt-on-error",
            "document.tex",
        ]
        for attempt in range(3):  # later passes fill in the equation numbers and the contents
            try:
                done = subprocess.run(
                    command,
                    cwd=folder,
                    stdin=subprocess.DEVNULL,
                    capture_output=True,
                    timeout=_TEX_SECONDS,
                )
            except subprocess.TimeoutExpired:
                raise InputError(f"TeX did not finish in {_TEX_SECONDS} seconds.") from None
            log = done.stdout.decode(errors="replace")
            if done.returncode:
                reason = next(
                    (line[2:] for line in log.splitlines() if line.startswith("! ")), log[-200:]
                )
                raise InputError(
                    f"TeX could not make the PDF: {reason}",
                    fix=f"Write a .tex file to see more. {_INSTALL}",
                )
            if attempt and "Rerun" not in log:
                break
        return (folder / "document.pdf").read_bytes(), log
