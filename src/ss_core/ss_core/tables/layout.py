"""Finding the delimiter, the header and the first row of values in the first lines of a table."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from statistics import median_high

from ss_core.tables.cells import is_moment, shows_decimal_comma, to_number

SPACES = "spaces"  # as a delimiter: any run of blanks
COMMENT_MARKS = ("#", "//", "%")
_DELIMITERS = ("\t", ";", ",", "|", SPACES)  # a tie goes to the earlier: 1,5;2,5 has two cells
_SAMPLED_LINES = 20
_DATE_THEN_TIME = re.compile(r"(\d[-/.]\d\d[-/.]\d{2,4})\s+(?=\d\d?:\d\d)")
_UNIT = re.compile(r"[\[(].*[\])]|m?s|sec|m|deg|°|m/s|km/h", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal_comma: bool
    first_line: int  # of values, counted from 0
    above: tuple[tuple[str, ...], ...]  # the cells of every line before it that is not empty
    names: tuple[str, ...]
    units: tuple[str, ...]
    sample: tuple[tuple[str, ...], ...]  # some rows of values


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line, delimiter = " ".join(_DATE_THEN_TIME.sub(r"\1T", line).split()), " "
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    return [cell.strip() for cell in cells or line.split(delimiter)]


def is_filler(line: str) -> bool:
    """An empty row, also as a spreadsheet writes it, or a comment."""
    return not line.strip(' \t,;|"') or (line.lstrip().startswith(COMMENT_MARKS) and not line.startswith("#N/A"))


def _is_value(cell: str) -> bool:
    return to_number(cell, True) is not None or is_moment(cell)


def _count(cells: list[str]) -> tuple[int, int]:
    """How many cells hold values, and how many words."""
    values = sum(_is_value(cell) for cell in cells if cell)
    return values, sum(map(bool, cells)) - values


def _is_units_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(set(filled)) <= len(filled) * 2 / 3 or all(_UNIT.fullmatch(cell) for cell in filled)


def find_layout(lines: list[str]) -> Layout | None:
    """None if no line holds a number or a time."""
    body = [line for line in lines if not is_filler(line)]
    late = body[-_SAMPLED_LINES:]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(_count(split(line, mark))[0] for line in late))
    counts = [count for line in late if (count := _count(split(line, delimiter)))[0]]
    if not counts:
        return None
    values, words = (median_high(column) for column in zip(*counts, strict=True))

    def holds_values(line: str) -> bool:
        found = _count(split(line, delimiter))
        return not is_filler(line) and 2 * found[0] > values and found[1] <= words + found[0] // 2 + bool(words)

    anchor = next((index for index, line in enumerate(lines) if holds_values(line)), None)
    if anchor is None:
        return None
    above = {
        index: split(re.sub(r"^\s*(#|//|%) *", "", line), delimiter)
        for index, line in enumerate(lines[:anchor])
        if line.strip(' \t,;|"')
    }
    # A third of the row's length is enough for a header: between commas, decimal commas double the cells.
    sizes = {index: _count(cells) for index, cells in above.items()}
    wordy = [index for index, size in sizes.items() if 3 * size[1] > max(values + words, 1.5 * size[0])]
    width = len(split(lines[anchor], delimiter))
    # A remark between header and values must not pass for the header.
    wordy = [index for index in wordy if not is_filler(lines[index]) or len(above[index]) == width] or wordy
    # Nor must a first row with text among its numbers, below a line that names every column.
    while len(wordy) > 1 and sizes[wordy[-1]][0] and sizes[wordy[-2]] == (0, width):
        wordy.pop()
    names: list[str] = above[wordy[-1]] if wordy else []
    units: list[str] = []
    if len(wordy) > 1 and _is_units_row(names) and len(above[wordy[-2]]) >= len(names):
        names, units = above[wordy[-2]], names
    first_line = wordy[-1] + 1 if wordy else anchor
    rows = [line for line in lines[anchor:] if not is_filler(line)]
    if delimiter == SPACES and Counter(len(line.split(" ")) for line in rows).most_common(1)[0][0] == len(names):
        # Single spaces, with empty cells between some, unless runs of them explain the width as well.
        delimiter = SPACES if all(len(line.split()) == len(names) for line in rows[:-1] or rows) else " "
    sample = tuple(tuple(split(line, delimiter)) for line in rows)
    return Layout(
        delimiter,
        shows_decimal_comma([cell for row in sample for cell in row]),
        first_line,
        tuple(tuple(cells) for index, cells in above.items() if index < first_line),
        tuple(names),
        tuple(units),
        sample,
    )
