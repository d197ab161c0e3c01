"""The one error that users see."""

import importlib
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Any


class InputError(Exception):
    """Unusable input or options. The command line prints it as one message and exits with 2."""

    def __init__(self, cause: str, remedy: str, *, file: Path | str | None = None, place: str | None = None) -> None:
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place
        where = ", ".join(str(part) for part in (file, place) if part)
        super().__init__(f"{where + ': ' if where else ''}{cause.rstrip('.')}. {remedy}")

    def __reduce__(self) -> tuple[object, ...]:
        return InputError, (self.cause, self.remedy), self.__dict__ | {"args": self.args}


class InputWarning(UserWarning):
    """A doubt about a file that is read before there are results to hold a warning."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest valid one, else all of them."""
    names = list(valid)
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(names)}."


def optional(module: str, extra: str, purpose: str, file: Path | None = None, otherwise: str = "") -> Any:
    """A library that comes with an extra. `purpose` is a plural, such as 'C3D files'; `otherwise` a second remedy."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        remedy = f'Install it with: pip install "sensor-shorts[{extra}]". {otherwise}'.rstrip()
        raise InputError(f"{purpose} need the library {module}, which is missing", remedy, file=file) from error
