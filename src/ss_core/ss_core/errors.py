"""The one error that users see."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(Exception):
    """Unusable input or options. The command line prints it as one message and exits with 2."""

    def __init__(self, cause: str, remedy: str, *, file: Path | str | None = None, place: str | None = None) -> None:
        self.cause, self.remedy, self.file, self.place = cause, remedy, file, place
        where = ", ".join(str(part) for part in (file, place) if part)
        super().__init__(f"{where + ': ' if where else ''}{cause.rstrip('.')}. {remedy}")

    def __reduce__(self) -> tuple[object, ...]:
        return InputError, (self.cause, self.remedy), self.__dict__ | {"args": self.args}


def suggest(word: str, valid: Iterable[str]) -> str:
    """A remedy for a misspelt name: the nearest valid one, else all of them."""
    names = list(valid)
    nearest = get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(names)}."
