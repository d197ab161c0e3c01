"""Files that are no text, through their formats' libraries. Those that hold tables go on to the table reader."""

import csv
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ss_core.errors import InputError, optional
from ss_core.tables.c3d_file import labels, open_c3d
from ss_core.tables.kinds import Kind
from ss_driver.formats.arrays import timed_stream
from ss_driver.formats.headers import column_of
from ss_driver.formats.mvnx import mvnx_streams
from ss_driver.formats.unpacking import Scratch
from ss_driver.samples.streams import Stream
from ss_driver.settings.source import SourceSettings


@contextmanager
def reading(path: Path, kind: Kind) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:  # each library raises its own kinds at damaged bytes
        raise InputError(
            f"it is {kind.name} that cannot be read ({type(error).__name__})", kind.remedy, file=path
        ) from error


def _parquet(scratch: Scratch) -> Path:
    table = scratch.path(f"{scratch.packed.stem}.csv")
    frame = pl.scan_parquet(scratch.packed.absolute(), glob=False, hive_partitioning=False)
    flat = [name for name, kind in frame.collect_schema().items() if not kind.is_nested() and kind != pl.Binary]
    scratch.claim(frame.select(pl.len()).collect().item() * len(flat))
    frame.select(flat).with_columns(pl.col(pl.Duration).dt.total_nanoseconds() / 1e9).sink_csv(table)
    return table


def _excel(scratch: Scratch) -> Path:
    """Each sheet becomes a file: phyphox writes one for each signal."""
    path = scratch.packed
    calamine = optional("python_calamine", "excel", "Excel workbooks", path, "Or save it as CSV.")
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            scratch.claim(sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file:
        book = calamine.CalamineWorkbook.from_filelike(file)
    for name in book.sheet_names:
        table = scratch.path(f"{path.stem}/{name}.csv" if len(book.sheet_names) > 1 else f"{path.stem}.csv")
        with table.open("w", newline="", encoding="utf-8") as text:
            for row in book.get_sheet_by_name(name).to_python():
                csv.writer(text).writerow(
                    int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row
                )
    return next(scratch.folder.iterdir())


def _c3d(scratch: Scratch) -> Path:
    """Vicon names every unit's channels alike, and the unit in their descriptions."""
    with open_c3d(scratch.packed) as reader:
        names = labels(reader, "ANALOG")

        def texts(key: str) -> list[str]:
            found = reader.get(f"ANALOG:{key}")
            return [
                str(text).strip(" \0")
                for text in (found.string_array if found is not None and found.total_bytes else ())
            ] + [""] * len(names)

        headers = {}
        for index, (name, unit, about) in enumerate(zip(names, texts("UNITS"), texts("DESCRIPTIONS"), strict=False)):
            if column := column_of(name):
                sensor = (
                    column.sensor
                    if column.sensor and not column.sensor.isdigit()
                    else about.split("::")[-1].split(" [")[0] or column.sensor
                )
                headers[index] = f"{sensor} {column.quantity} {'xyz'[column.axis]} ({unit or column.unit})".replace(
                    " ()", ""
                )
        if not any(" acc " in header for header in headers.values()):
            cause = f"it is a C3D file with no accelerometer among its {len(names)} analog channels"
            remedy = "Export the IMUs with it, or as CSV. Angles from markers go to 'shorts validate'."
            raise InputError(cause, remedy, file=scratch.packed)
        rows = np.concatenate([analog[[*headers]].T for _, _, analog in reader.read_frames()])
        rate_hz = float(reader.analog_rate)
    with (table := scratch.path(f"{scratch.packed.stem}.csv")).open("w", newline="", encoding="utf-8") as text:
        csv.writer(text).writerow(["Time (s)", *headers.values()])
        np.savetxt(text, np.column_stack([np.arange(len(rows)) / rate_hz, rows]), "%.10g", ",")
    return table


def _apdm(path: Path, settings: SourceSettings) -> list[Stream]:
    h5py = optional("h5py", "apdm", "HDF5 files", path, "Or export it as CSV from Motion Studio.")
    streams = []
    with h5py.File(path, "r") as file:
        for key, group in file.get("Sensors", file).items():
            if not isinstance(group, h5py.Group) or "Time" not in group:
                continue
            old = "Calibrated" in group  # before the file's version 5
            signals = group["Calibrated"] if old else group
            label = group.attrs.get("Monitor Label") if old else group.get("Configuration", group).attrs.get("Label 0")
            name = (label.decode(errors="replace") if isinstance(label, bytes) else str(label or "")).strip(
                "\0 "
            ) or key
            names = {"acc": "Accelerometer", "gyr": "Gyroscope", "mag": "Magnetometer"}
            found = {
                quantity: signals[stem + "s" * old] for quantity, stem in names.items() if stem + "s" * old in signals
            }
            if sum(data.nbytes for data in found.values()) > 1000 * path.stat().st_size:
                raise InputError("it unpacks to over 1000 times its size", "Export it as CSV.", file=path)
            values = {quantity: data[()] for quantity, data in found.items()}
            streams.append(timed_stream(path, "APDM", name, np.ravel(group["Time"][()]) / 1e6, values, settings))
    if not streams:
        raise InputError("it is an HDF5 file, but not APDM's", "Export it as CSV, or give it a --reader.", file=path)
    return streams


def _axivity(path: Path, settings: SourceSettings) -> list[Stream]:
    otherwise = "Or export it as raw CSV with OMGUI or cwa-convert."
    library: Any = optional("skdh.io", "axivity", "Axivity .cwa files", path, otherwise)
    found = library.ReadCwa(ext_error="warn").predict(file=str(path), tz_name="UTC")
    values = {quantity: found[key] for quantity, key in (("acc", "accel"), ("gyr", "gyro")) if key in found}
    return [timed_stream(path, "Axivity", path.stem, found["time"], values, settings, {"acc": "g", "gyr": "deg/s"})]


TABLES: dict[str, Callable[[Scratch], Path]] = {"zip": Scratch.unzip, "parquet": _parquet, "excel": _excel, "c3d": _c3d}
SIGNALS: dict[str, Callable[[Path, SourceSettings], list[Stream]]] = {
    "hdf5": _apdm,
    "cwa": _axivity,
    "mvnx": mvnx_streams,
}
SUFFIXES = (".zip", ".parquet", ".xlsx", ".xls", ".c3d", ".h5", ".cwa", ".mvnx")
