"""What a page is made of. All text is plain: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import ClassVar, NamedTuple

import jinja2

from ss_core.storage.files import atomic
from ss_viz.report.plot import FULL, Plot
from ss_viz.report.style import ABSENT


class Tile(NamedTuple):
    name: str
    values: Sequence[str]  # one, or left and right
    detail: str = ""


class Verdict(NamedTuple):
    group: str
    name: str
    word: str
    level: str  # fine, warn or absent
    detail: str


@dataclass
class Table:
    """The first `text_columns` hold words; the others hold figures, and are left out where they have none."""

    kind: ClassVar[str] = "table"

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    width: int = FULL
    note: str = ""
    text_columns: int = 1

    def __post_init__(self) -> None:
        count = len(self.columns)
        kept = [i for i in range(count) if i < self.text_columns or any(row[i] != ABSENT for row in self.rows)]
        self.columns, self.rows = [self.columns[i] for i in kept], [[row[i] for i in kept] for row in self.rows]


@dataclass
class Section:
    title: str
    lead: str  # what it shows, in a sentence or two; without items, why it cannot be computed
    items: list[Plot | Table] = field(default_factory=list)
    paragraphs: list[str] = field(default_factory=list)  # below the items


@dataclass
class Page:
    kind: str
    title: str
    facts: list[str]
    tiles: list[Tile]
    warnings: list[str]
    sections: list[Section]
    verdicts: list[Verdict] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def write(self, path: Path) -> Path:
        folder = files("ss_viz") / "data" / "report"
        template = (folder / "page.html").read_text("utf-8")
        style = "".join((folder / name).read_text("utf-8") for name in ("page.css", "plot.css"))
        options = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        with atomic(path) as partial:
            partial.write_text(options.from_string(template).render(page=self, style=style), "utf-8", "replace")
        return path
