"""How a stage's records become result files. Writers run once the session ends, offline and live alike."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
import polars as pl

from ss_core.config import Athlete
from ss_core.errors import InputError
from ss_core.records.base import Record
from ss_core.settings import check_version
from ss_core.storage.files import atomic, spreadsheet_text
from ss_core.tables.text import read_text

FORMAT_VERSION = 1  # of a results folder
MAX_SUMMARY_BYTES = 32 << 20

R = TypeVar("R", bound=Record)


class Session(Protocol):
    """What a package's `write_results(session) -> dict` works from. The dict it returns joins `summary.json`.

    A package may also have `final_events(session, events)`, to add what only the whole session tells to `events.csv`,
    and `period_totals(session, periods)`, which gives further columns of `periods.csv` as a dict for each period.
    With `LAST = True` it is written after the others, and so sees the records that they `push`.
    """

    athlete: Athlete
    folder: Path
    rate_hz: float
    segments: tuple[str, ...]  # of each sensor, as last known

    @property
    def duration_s(self) -> float: ...

    def records(self, kind: type[R]) -> Iterator[R]:
        """Every record of a kind (blocks of samples excepted), in order, read from disk. It may be called again."""
        ...

    def push(self, record: Record) -> None:
        """Add a record that only the whole session tells."""

    def warn(self, text: str) -> None:
        """Something went wrong."""

    def note(self, text: str) -> None:
        """Nothing went wrong, but the set-up limits what a figure means."""


def write_table(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, Any]], decimals: int = 4) -> None:
    """Write `columns`, then any further keys of the rows. Unknown cells are empty, and text stays text."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return spreadsheet_text(value) or None
        return None if value is None or not math.isfinite(value) else round(float(value), decimals)

    listed = list(rows)
    names = dict.fromkeys([*columns, *(key for row in listed for key in row)])
    table = pl.DataFrame({name: [cell(row.get(name)) for row in listed] for name in names}, strict=False)
    with atomic(path) as partial:
        table.write_csv(partial)


def write_series(path: Path, columns: Sequence[str], rate_hz: float, chunks: Iterable[Any], decimals: int = 3) -> None:
    """Write `time_s` and (n, columns) arrays with one row a sample, one array at a time. NaN gives an empty cell."""
    first = 0
    with atomic(path) as partial, partial.open("wb") as file:
        file.write((",".join(spreadsheet_text(name, quote=True) for name in ("time_s", *columns)) + "\n").encode())
        for chunk in chunks:
            times_s = (np.arange(first, first + len(chunk)) / rate_hz).round(6)
            rounded = np.ascontiguousarray(chunk.T).round(decimals) + 0.0  # six times faster than a format
            series = [pl.Series(str(i), values, nan_to_null=True) for i, values in enumerate([times_s, *rounded])]
            pl.DataFrame(series).write_csv(file, include_header=False)
            first += len(chunk)


def write_json(path: Path, value: Any) -> None:
    """Write strict JSON: what is not finite becomes null."""

    def plain(item: Any) -> Any:
        if hasattr(item, "tolist"):
            item = item.tolist()
        if isinstance(item, dict):
            return {key: plain(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return [plain(inner) for inner in item]
        if isinstance(item, float):
            return float(f"{item:.9g}") if math.isfinite(item) else None
        return item

    with atomic(path) as partial:
        partial.write_text(json.dumps(plain(value), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    file, remedy = folder / "summary.json", "Give a folder of results, as 'shorts analyze --out' writes it."
    if not file.is_file():
        raise InputError("it holds no summary.json", remedy, file=folder)
    try:
        summary = json.loads(read_text(file, MAX_SUMMARY_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError("it is not JSON", remedy, file=file) from error
    if not isinstance(summary, dict):
        raise InputError("it holds no keys", remedy, file=file)
    check_version(summary, FORMAT_VERSION, file)
    return summary
