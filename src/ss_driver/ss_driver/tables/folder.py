"""A file, or a folder of per-sensor files, as streams."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ss_core.errors import InputError
from ss_core.table import Table
from ss_core.text import cannot_read
from ss_driver.settings import SourceSettings
from ss_driver.streams import Stream
from ss_driver.tables.reader import NoSignalsError, read_table, stem_of

MAX_FILES = 1000
_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".log")
# What x-IMU3, NGIMU and MbientLab write beside their inertial data.
_SIDE_FILE = re.compile(
    r"(^|_)(battery|rssi|temperature|humidity|pressure|quaternion|euler ?(angles?)?|rotation ?matrix|gravity|notification"
    r"|error|(linear|earth) ?acceleration|highgaccelerometer|readme|licen[cs]e|notice)(_[\d.]+Hz.*)?$",
    re.IGNORECASE,
)


def _files(folder: Path, depth: int) -> list[Path]:
    try:
        entries = sorted(islice(folder.iterdir(), MAX_FILES + 1))
    except OSError as error:
        raise cannot_read(folder, error) from error
    entries = [entry for entry in entries if not entry.name.startswith((".", "~$", "__MACOSX"))]
    files = [
        entry
        for entry in entries
        if entry.name.lower().removesuffix(".gz").endswith(_SUFFIXES)
        and not _SIDE_FILE.search(stem_of(entry))
        and entry.is_file()
    ]
    if depth and not any(map(_is_table, files[:20])):
        files += [file for entry in entries if entry.is_dir() for file in _files(entry, depth - 1)]
    if max(len(entries), len(files)) > MAX_FILES:
        raise InputError(f"it holds more than {MAX_FILES} files", "Name the folder of one recording.", file=folder)
    return files


def _is_table(file: Path) -> bool:
    try:
        return bool(Table(file).width > 3)
    except InputError:
        return False


def table_streams(path: Path, settings: SourceSettings) -> tuple[list[Stream], list[str]]:
    """The streams, and a warning for each file that was left out."""
    if not path.is_dir():
        return read_table(path, settings), []
    streams, left_out = [], []
    for file in _files(path, depth=2):
        try:
            streams += read_table(file, settings)
        except InputError as error:
            if not isinstance(error, NoSignalsError) and _is_table(file):
                raise
            left_out.append(error)
    if not streams:
        if left_out:
            raise left_out[0]
        raise InputError("the folder holds no recording", "Name a folder of .csv or .txt files, or a bag.", file=path)
    return _named_apart(streams, path), [f"{error.file} is left out: {error.cause}." for error in left_out]


def _named_apart(streams: list[Stream], folder: Path) -> list[Stream]:
    """Where files give their sensors the same name, as loggers of one make do, the file's path is added."""
    keys = [(signal.sensor, signal.quantity) for stream in streams for signal in stream.signals]
    doubled = {sensor for sensor, quantity in keys if keys.count((sensor, quantity)) > 1}
    for stream in streams:
        stream.name = str(stream.file.relative_to(folder))
        inner = Path(stream.name).parent
        place = str(inner) if inner.name else stem_of(stream.file)
        stream.signals = [
            replace(signal, sensor=place if signal.sensor in place else f"{place} {signal.sensor}")
            if signal.sensor in doubled
            else signal
            for signal in stream.signals
        ]
    return streams
