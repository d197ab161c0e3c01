"""How a stage's records become result files. Writers run once the session ends, offline and live alike."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol, TypeVar

import polars as pl

from ss_core.config import Athlete
from ss_core.files import atomic, spreadsheet_text
from ss_core.records.base import Record

R = TypeVar("R", bound=Record)


class Session(Protocol):
    """What a package's `write_results(session) -> dict` works from. The dict it returns joins `summary.json`."""

    athlete: Athlete
    folder: Path
    duration_s: float
    rate_hz: float

    def records(self, kind: type[R]) -> Iterator[R]:
        """Every record of a kind (blocks of samples excepted), in order, read from disk. It may be called again."""
        ...

    def warn(self, text: str) -> None: ...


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


def write_series(path: Path, columns: Sequence[str], chunks: Iterable[Any], decimals: int = 3) -> None:
    """Write (n, columns) arrays whose first column is the time, one at a time. NaN gives an empty cell."""
    with atomic(path) as partial, partial.open("wb") as file:
        file.write((",".join(spreadsheet_text(name, quote=True) for name in columns) + "\n").encode())
        for chunk in chunks:
            rounded = chunk.T.round(decimals) + 0.0  # rounding first writes six times faster than a format does
            rounded[0] = chunk[:, 0].round(6)
            series = [pl.Series(str(index), values, nan_to_null=True) for index, values in enumerate(rounded)]
            pl.DataFrame(series).write_csv(file, include_header=False)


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
