"""Opening a C3D file, the format of optical motion capture."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from ss_core.errors import InputError

REMEDY = "Export it again from the software that recorded it."


@contextmanager
def open_c3d(path: Path) -> Iterator[Any]:
    """A `c3d.Reader`. Whatever the library raises within the block becomes an `InputError`."""
    import c3d

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of sound files, such as one without analog channels
            yield c3d.Reader(file)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", "Check the path.", file=path) from error
    except Exception as error:  # the library checks by assertion, and has no error type of its own
        raise InputError("it is not a C3D file, or is damaged", REMEDY, file=path) from error


def labels(reader: Any, group: str) -> list[str]:
    """The names of the `POINT` or `ANALOG` channels. After 255 of them the list goes on in LABELS2, LABELS3, …"""
    names: list[str] = []
    for part in count(1):
        parameter = reader.get(f"{group}:LABELS{part if part > 1 else ''}")
        if parameter is None:
            break
        names += [str(name).strip(" \0") for name in parameter.string_array]
    return names[: int(reader.point_used if group == "POINT" else reader.analog_used)]
