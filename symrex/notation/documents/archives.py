"""A zip archive as a project. It is read in memory, so no member's name can reach the disk."""

import io
import re
import stat
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import PurePath

from symrex import limits
from symrex.errors import InputError, LimitError, Place
from symrex.notation.documents.projects import Project, most_bytes
from symrex.notation.excerpt import Document
from symrex.notation.files import decoded

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)
_ENTRY = b"PK\x01\x02"


class Archive(Project):
    """`refused` names the members that are links, or that point out of the archive."""

    def __init__(self, name: PurePath, data: bytes) -> None:
        super().__init__(name)
        self.members: dict[PurePath, zipfile.ZipInfo] = {}
        self.refused: list[str] = []
        for member in self._open(data):
            spelled = member.filename.replace("\\", "/")
            parts = [part for part in spelled.split("/") if part not in ("", ".")]
            is_link = stat.S_ISLNK(member.external_attr >> 16)
            if is_link or ".." in parts or re.match(r"/|[A-Za-z]:", spelled):
                self.refused.append(spelled)
            elif parts and not spelled.endswith("/"):
                self.members[name.joinpath(*parts)] = member

    def _open(self, data: bytes) -> list[zipfile.ZipInfo]:
        place = Place(str(self.root))
        crowded = LimitError(f"An archive may hold {limits.ARCHIVE_FILES:,} files at most.", place)
        if data.count(_ENTRY) > 10 * limits.ARCHIVE_FILES:  # listing millions would take minutes
            raise crowded
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            cause = f"This is not a {self.root.suffix} file, or it is damaged."
            raise InputError(cause, place, "Save or download it again.") from None
        members = self._zip.infolist()
        if len(members) > limits.ARCHIVE_FILES:
            raise crowded
        size = sum(member.file_size for member in members)
        if size > limits.ARCHIVE_BYTES:
            raise LimitError(f"It may unpack to {limits.ARCHIVE_BYTES:,} bytes at most.", place)
        if size > max(limits.FILE_BYTES, limits.ARCHIVE_RATIO * len(data)):
            raise LimitError(
                f"It may unpack to {limits.ARCHIVE_RATIO} times its own size at most.", place
            )
        return members

    def holds(self, name: PurePath) -> bool:
        return name in self.members

    def beside(self, name: PurePath) -> Sequence[PurePath]:
        return sorted(other for other in self.members if other.parent == name.parent)

    def read(self, name: PurePath) -> Document:
        return Document(str(name), decoded(self.data(name, most_bytes(name)), Place(str(name)))[0])

    def data(self, name: PurePath, most: int) -> bytes:
        member, place = self.members[name], Place(str(name))
        if member.file_size > most:
            raise LimitError(f"A file may hold {most:,} bytes at most.", place)
        if member.flag_bits & 1:
            raise InputError("It needs a password.", place, "Pack it again without one.")
        # Python unpacks the other methods with no bound on what comes out.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("It is packed by an unusual method.", place, "Pack it as a plain zip.")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise InputError("The archive is damaged here.", place, "Download it again.") from None
