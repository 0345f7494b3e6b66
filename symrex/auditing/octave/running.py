"""One Octave calls the solver on every problem. Another is started only after an exit or a hang."""

import os
import shutil
import subprocess
import tempfile
import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

import numpy as np

from symrex.auditing.octave.source import Call
from symrex.errors import InputError, Place

_PROGRAMS = Path(__file__).resolve().parent / "m"
_MARK = "\x1esymrex "
_START_SECONDS = 60
_LINE_BYTES = 4096
_INSTALL = (
    "Install GNU Octave (Debian or Ubuntu: apt install octave; macOS: brew install octave; Windows:"
    " octave.org/download), with octave-cli on the PATH."
)
_START = (
    "warning('off', 'Octave:shadowed-function'); addpath(getenv('SYMREX_PROGRAMS'));"
    " symrex_serve(getenv('SYMREX_WORK'), {first})"
)


@dataclass
class Outcome:
    """What came of one call. `stop` is "exit" or "hang" if it neither returned nor raised."""

    saved: dict[str, Any] = field(default_factory=dict)
    last_printed: str = ""
    called: set[str] = field(default_factory=set)  # which of the functions that stand in
    stop: str = ""


def outcomes(
    call: Call, problems: Sequence[Sequence[Any]], seconds: float
) -> Generator[Outcome, None, None]:
    """That of reading the file, and then one for each list of arguments."""
    from scipy.io import savemat

    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program:
        raise InputError(
            "A .m file needs Octave, which was not found.", Place(str(call.path)), _INSTALL
        )
    with tempfile.TemporaryDirectory(prefix="symrex-", ignore_cleanup_errors=True) as name:
        work = Path(name).resolve()
        cells = _cell([_cell([np.asarray(part, float) for part in parts]) for parts in problems])
        savemat(work / "request.mat", {"problems": cells, "results": _cell(call.results)})
        done = 0
        while done < len(problems):
            with closing(_Octave(program, call.path, work, done + 1)) as octave:
                reading = octave.outcome(0, _START_SECONDS)
                if reading.stop:
                    raise InputError(
                        f"Octave did not start. {reading.last_printed}".strip(),
                        Place(program),
                        _INSTALL,
                    )
                if not done:
                    yield reading
                while done < len(problems):
                    done += 1
                    yield (outcome := octave.outcome(done, seconds))
                    if outcome.stop:
                        break


def _cell(parts: Sequence[Any]) -> Any:
    cell = np.empty(len(parts), object)
    for n, part in enumerate(parts):
        cell[n] = part
    return cell


def _environment(solver: Path, work: Path) -> dict[str, str]:
    """Paths travel as variables, so that none is ever quoted into code."""
    folder, name = solver.absolute().parent, solver.stem
    while folder.name.startswith("+"):
        folder, name = folder.parent, f"{folder.name[1:]}.{name}"
    others = filter(None, os.environ.get("OCTAVE_PATH", "").split(os.pathsep))
    return {
        **os.environ,
        "OCTAVE_PATH": os.pathsep.join(str(Path(other).absolute()) for other in others),
        "SYMREX_FOLDER": str(folder),
        "SYMREX_FUNCTION": name,
        "SYMREX_PROGRAMS": str(_PROGRAMS),
        "SYMREX_WORK": str(work),
    }


class _Octave:
    def __init__(self, program: str, solver: Path, work: Path, first: int) -> None:
        self._work, self._current = work, Outcome()
        self._finished: SimpleQueue[Outcome] = SimpleQueue()
        options = ["--norc", "--no-history", "--no-window-system", "--quiet"]
        try:
            self._process = subprocess.Popen(
                [program, *options, "--eval", _START.format(first=first)],
                cwd=work,
                env=_environment(solver, work),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
            )
        except OSError as error:
            raise InputError(
                f"Octave did not start: {error.strerror}.", Place(program), _INSTALL
            ) from None
        self._reader = threading.Thread(target=self._read, args=[self._process.stdout], daemon=True)
        self._reader.start()

    def _read(self, output: IO[bytes]) -> None:
        """Only the last line is kept, since a solver may print without end."""
        with output:
            while data := output.readline(_LINE_BYTES):
                line = data.decode(errors="replace")
                if not line.startswith(_MARK):
                    if any(map(str.isalnum, line)) and "while preparing to exit" not in line:
                        self._current.last_printed = line.strip()
                elif (word := line.removeprefix(_MARK).strip()) == "done":
                    outcome, self._current = self._current, Outcome()
                    self._finished.put(outcome)
                else:
                    self._current.called.add(word)
        self._finished.put(Outcome({}, self._current.last_printed, self._current.called, "exit"))

    def outcome(self, number: int, seconds: float) -> Outcome:
        from scipy.io import loadmat

        try:
            outcome = self._finished.get(timeout=min(seconds, threading.TIMEOUT_MAX))
        except Empty:
            return Outcome(called=set(self._current.called), stop="hang")
        if not outcome.stop:
            outcome.saved = {
                key: value.tobytes().decode(errors="replace") if value.dtype == np.uint8 else value
                for key, value in loadmat(self._work / f"{number}.mat").items()
                if not key.startswith("__")
            }
        return outcome

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._reader.join(timeout=1)  # a program that the solver started may hold the pipe open
