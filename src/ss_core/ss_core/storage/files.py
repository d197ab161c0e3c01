"""Writing files safely."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ss_core.errors import InputError


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Give a path to write to, which becomes `path` on success: the file appears whole or not at all."""
    partial = path.with_name(f".{os.getpid()}.partial.{path.name}")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        if partial.is_file():
            partial.unlink()


def cannot_write(path: Path, error: Exception) -> InputError:
    cause = getattr(error, "strerror", None) or str(error)
    return InputError(f"cannot be written ({cause})", "Free some space, or choose another --out.", file=path)


def refuse_overwrite(path: Path, overwrite: bool) -> None:
    if path.exists() and not overwrite:
        raise InputError("it exists already", "Choose another --out, or pass --overwrite.", file=path)


def spreadsheet_text(text: str, quote: bool = False) -> str:
    """Keep a spreadsheet from reading users' text as a formula. `quote` also makes it one CSV cell."""
    if text.startswith(("=", "+", "-", "@", "\t", "\r")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if quote and any(mark in text for mark in ',"\r\n') else text
