"""A plant in an FMU. It runs in a process of its own, so that the bench outlives its crash."""

from __future__ import annotations

import io
import math
import os
import signal
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from multiprocessing import Pipe
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

from railglide.errors import InputError
from railglide_hil.vehicle.plant import Plant, PlantState

VARIABLES = ("effort", "gradient", "position_m", "speed_ms", "force_n", "start_speed_ms")
"""The last two are optional."""
MAX_BYTES, MAX_UNPACKED_BYTES = 2**28, 2**30
"""An FMU is kept in memory, and is unpacked for each run."""
MAX_DESCRIPTION_BYTES, MAX_FILES = 2**26, 20_000
PATIENCE_S = 30.0
"""How long a step may take by the wall clock, before the model counts as hung."""
LOADING_S = 120.0
"""The same for loading, where a model may wait for its licence."""
_CLOSING_S = 2.0
_LAST_WORDS_BYTES = 400
_HOST = Path(__file__).with_name("fmu_host.py")


class Fmu:
    """A plant in a co-simulation FMU, of FMI 2 or 3. An FMU is code, and runs with your rights.

    `names` maps the bench's variables to the model's own. A step may take `patience` seconds.
    The object holds the file's contents, so it can be pickled and sent to another machine.
    """

    def __init__(
        self,
        path: str | Path,
        names: Mapping[str, str] | None = None,
        patience: float = PATIENCE_S,
    ) -> None:
        self.path, self.names, self.patience = str(path), dict(names or {}), patience
        if unknown := set(self.names) - set(VARIABLES):
            raise InputError(
                f"{path}: the bench has no variable {min(unknown)!r}: "
                f"choose from {', '.join(VARIABLES)}"
            )
        if len({self.names.get(name, name) for name in VARIABLES}) < len(VARIABLES):
            raise InputError(f"{path}: two of the bench's variables have the same name in it")
        if not 0 < patience < math.inf:
            raise InputError(f"{path}: the time for a step is {patience:g} s: give more than 0")
        _need_fmpy(self)
        try:
            self.contents = _read(Path(path))
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
            raise InputError(f"{path}: not an FMU, or a damaged one: {error}") from None

    def __str__(self) -> str:
        return self.path

    def __call__(self, speed: float) -> Plant:
        _need_fmpy(self)  # this may be another machine
        return _RunningFmu(self, speed)


def _need_fmpy(fmu: Fmu) -> None:
    if find_spec("fmpy") is None:
        raise InputError(f"{fmu}: an FMU needs FMPy: pip install 'railglide[fmi]'")


def _read(path: Path) -> bytes:
    def within(what: str, size: int, most: int) -> None:
        if size > most:
            raise InputError(f"{path}: {what} over the limit of {most // 2**20} MiB")

    within("the file is", path.stat().st_size, MAX_BYTES)
    if not path.is_file():
        raise InputError(f"{path}: not a file: give the FMU as one zip archive")
    contents = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(contents)) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        if len(archive.infolist()) > MAX_FILES:
            raise InputError(f"{path}: it holds more than the limit of {MAX_FILES} files")
        within("unpacked, it is", sum(e.file_size for e in archive.infolist()), MAX_UNPACKED_BYTES)
        if "modelDescription.xml" not in sizes:
            raise ValueError("it holds no modelDescription.xml")
        within("modelDescription.xml is", sizes["modelDescription.xml"], MAX_DESCRIPTION_BYTES)
        if damaged := archive.testzip():
            raise ValueError(f"{damaged} fails its checksum")
    return contents


class _RunningFmu:
    def __init__(self, fmu: Fmu, speed: float) -> None:
        self._fmu, self._time = fmu, 0.0
        with ExitStack() as stack:
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="railglide-fmu-")))
            (folder / "plant.fmu").write_bytes(fmu.contents)
            self._output = stack.enter_context(TemporaryFile("a+b"))
            self._pipe, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-u", _HOST, str(theirs.fileno())],
                    stdin=subprocess.PIPE,
                    stdout=self._output,
                    stderr=self._output,
                    pass_fds=[theirs.fileno()],
                    start_new_session=True,  # Ctrl-C is for the bench
                )
            stack.enter_context(self._process)
            stack.callback(self._end)
            self._ask((str(folder), fmu.names, speed), max(LOADING_S, fmu.patience), "")
            self._stack = stack.pop_all()

    def step(self, seconds: float, effort: float, gradient: float) -> PlantState:
        when = f"at {self._time:.1f} s of its own time, "
        self._time += seconds
        return PlantState(*self._ask((seconds, effort, gradient), self._fmu.patience, when))

    def close(self) -> None:
        self._stack.close()

    def _ask(self, request: object, patience: float, when: str) -> Any:
        try:
            self._pipe.send(request)
            if not self._pipe.poll(patience):
                self._process.kill()
                answer = f"the model hangs: it gave no answer in {patience:g} s"
            else:
                answer = self._pipe.recv()
        except (EOFError, OSError):
            self._end()
            code = self._process.returncode
            how = signal.strsignal(-code) if code < 0 else f"exit status {code}"
            answer = f"the model crashed ({how})"
        if isinstance(answer, str):
            raise InputError(f"{self._fmu}: {when}{answer}{self._last_words()}")
        return answer

    def _last_words(self) -> str:
        size = self._output.seek(0, os.SEEK_END)
        self._output.seek(max(size - _LAST_WORDS_BYTES, 0))
        words = " ".join(self._output.read().decode(errors="replace").split())
        return words and f". Its last output: {words}"

    def _end(self) -> None:
        self._pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_CLOSING_S)
        self._process.kill()
        self._process.wait()
