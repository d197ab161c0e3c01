"""Small tables of words and numbers that users write or edit in a spreadsheet."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ss_core.errors import InputError
from ss_core.tables.cells import to_number
from ss_core.tables.table import key_of
from ss_core.tables.text import read_text

MAX_BYTES = 16 << 20
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:[.,]\d*)?)")


@dataclass(frozen=True)
class Row:
    file: Path
    line: int
    cells: dict[str, str]

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=self.file, place=f"line {self.line}")

    def text(self, column: str) -> str:
        """Without the apostrophe that keeps a spreadsheet from reading it as a formula."""
        return re.sub(r"^'([=+\-@])", r"\1", self.cells.get(key_of(column), ""))

    def number(self, column: str, default: float | None = None) -> float:
        """m:ss and h:mm:ss count as seconds."""
        if not (text := self.text(column)) and default is not None:
            return default
        if clock := _CLOCK.fullmatch(text):
            hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in clock.groups())
            return 3600 * hours + 60 * minutes + seconds
        if (value := to_number(text, decimal_comma=True)) is None or not math.isfinite(value):
            raise self.error(
                f"{column} is {text[:40]!r}, which is no time", "Write seconds or m:ss since the first sample."
            )
        return value


def read_rows(file: Path, needed: Sequence[str], synonyms: Mapping[str, Sequence[str]] | None = None) -> list[Row]:
    """The rows below the first line that names the `needed` columns, in any order, case and delimiter."""
    lines = read_text(file, MAX_BYTES).splitlines(keepends=True)
    renamed = {key_of(other): key_of(name) for name, others in (synonyms or {}).items() for other in others}
    shape = f"Its first row must name the columns {', '.join(needed)}."
    for above, line in enumerate(lines[:50]):
        for delimiter in ",;\t":
            reader = csv.reader(lines[above:] if delimiter in line else (), delimiter=delimiter, skipinitialspace=True)
            try:
                keys = [renamed.get(key_of(cell), key_of(cell)) for cell in next(reader, [])]
                if set(map(key_of, needed)) <= set(keys):
                    rows = [(above + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
                    filled = ((at, cells) for at, cells in rows if any(cells) and not cells[0].startswith("#"))
                    return [_row(file, at, keys, cells) for at, cells in filled]
            except csv.Error as error:
                raise InputError(
                    f"it is no table ({error})", shape, file=file, place=f"line {above + reader.line_num}"
                ) from error
    raise InputError("its columns are not there", shape, file=file)


def _row(file: Path, line: int, keys: list[str], cells: list[str]) -> Row:
    row = Row(file, line, dict(zip(keys, cells, strict=False)))
    if any(cells[len(keys) :]):
        raise row.error(
            "the row has more cells than the header", "With decimal commas, separate the cells by semicolons."
        )
    return row
