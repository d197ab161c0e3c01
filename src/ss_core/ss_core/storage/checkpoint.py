"""The latest value of something, kept where it outlives a killed process."""

import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any


def peek(path: Path) -> Any:
    """A checkpoint's value; None if there is none, or it is being written."""
    try:
        return pickle.loads(path.read_bytes())
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        return None


class Checkpoint:
    """For one run's private folder only: it is a pickle, not a format."""

    def __init__(self, folder: Path | None, name: str) -> None:
        self.value: Any = None
        self._file = None
        if folder:
            self._file = os.open(folder / name, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o600)
            self.value = peek(folder / name)

    def save(self, value: Any) -> None:
        self.value = value
        if self._file is not None:
            try:  # one write, so a kill cannot tear it; unpickling ignores what a longer value left behind
                os.lseek(self._file, 0, os.SEEK_SET)
                os.write(self._file, pickle.dumps(value))
            except OSError:
                self.close()  # a full disk must not stop a stage that needs no disk

    def close(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):
                os.close(file)
