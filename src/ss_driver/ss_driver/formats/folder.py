"""A file, or a folder of per-sensor files, as streams."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ss_core.errors import InputError
from ss_core.tables.table import Table
from ss_core.tables.text import cannot_read
from ss_driver.formats.table import NoSignalsError, read_table, stem_of
from ss_driver.samples.segments import check_count
from ss_driver.samples.streams import Stream
from ss_driver.settings.source import SourceSettings

MAX_FILES = 1000
MAX_DEPTH = 2  # of sub-folders
_SUFFIXES = (".csv", ".txt", ".tsv", ".dat", ".log")
# What x-IMU3, NGIMU and MbientLab write beside their inertial data.
_SIDE_FILE = re.compile(
    r"(^|_)(battery|rssi|temperature|humidity|pressure|quaternion|euler ?(angles?)?|rotation ?matrix|gravity"
    r"|notification|error|(linear|earth) ?acceleration|highgaccelerometer|readme|licen[cs]e|notice)(_[\d.]+Hz.*)?$",
    re.IGNORECASE,
)
_XSENS_DEVICE = re.compile(r"_(0[0-9A-F]{7})$")
_ONE_RECORDING = "Keep the files of one recording in a folder of their own."


def _entries(folder: Path) -> list[Path]:
    try:
        entries = sorted(islice(folder.iterdir(), MAX_FILES + 1))
    except OSError as error:
        raise cannot_read(folder, error) from error
    return [entry for entry in entries if not entry.name.startswith((".", "~$", "__MACOSX"))]


def _is_table(file: Path) -> bool:
    """Whether it could be a sensor's file. Notes that lie beside a recording must not stop it."""
    try:
        return Table(file).width > 3
    except InputError:
        return False


def table_streams(path: Path, settings: SourceSettings) -> tuple[list[Stream], list[str]]:
    """The streams, and a warning for each file that was left out. Sub-folders count if the folder has no sensor."""
    if not path.is_dir():
        return read_table(path, settings), []
    streams: list[Stream] = []
    left_out: list[InputError] = []
    folders = [path]
    for _ in range(MAX_DEPTH + 1):
        entries = list(islice((entry for folder in folders for entry in _entries(folder)), MAX_FILES + 1))
        if len(entries) > MAX_FILES:
            raise InputError(f"it holds more than {MAX_FILES} files", _ONE_RECORDING, file=path)
        for file in entries:
            if file.name.lower().removesuffix(".gz").endswith(_SUFFIXES) and not _SIDE_FILE.search(stem_of(file)):
                try:
                    streams += read_table(file, settings)
                except InputError as error:
                    if not isinstance(error, NoSignalsError) and _is_table(file):
                        raise
                    left_out.append(error)
            check_count(sum(signal.quantity == "acc" for stream in streams for signal in stream.signals), path)
        if streams:
            _refuse_several_trials(streams, path)
            remarks = [f"{Path(str(error.file)).name} is left out: {error.cause}." for error in left_out]
            return _named_apart(streams, path), remarks
        folders = [entry for entry in entries if entry.is_dir()]
    if left_out:
        raise left_out[0]
    raise InputError("the folder holds no recording", "Name a folder of .csv or .txt files, or a bag.", file=path)


def _refuse_several_trials(streams: list[Stream], folder: Path) -> None:
    files: dict[str, Path] = {}
    for stream in streams:
        found = _XSENS_DEVICE.search(stem_of(stream.file)) if stream.counter_first else None
        if found and files.setdefault(found[1], stream.file) != stream.file:
            cause = f"sensor {found[1]} is in both {files[found[1]].name} and {stream.file.name}"
            raise InputError(cause, _ONE_RECORDING, file=folder)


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
