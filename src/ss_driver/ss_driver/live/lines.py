"""Lines of numbers, as small boards print them."""

import math
import re
from operator import itemgetter

from ss_driver.live.link import Feed
from ss_driver.settings.devices import LineSettings
from ss_driver.settings.line_columns import layout_of

MAX_LINE_BYTES = 8192
_SEPARATORS = bytes.maketrans(b",;\t\0", b"   ?")
_EMPTY_CELL = re.compile(rb"(?<=[,;])(?= *[,;])")


class Lines:
    """Sorts lines into feeds. A line counts only if every cell is there and is a number."""

    def __init__(self, settings: LineSettings, label: str, one_board: bool) -> None:
        """`one_board`: lines with different ids are stamped by the same clock."""
        self._layout = layout = layout_of(settings.columns, settings.sensor, settings.ids)
        roles = layout.roles
        self._numbers = itemgetter(*layout.numbers)
        self._stamp = roles.get("time", roles.get("counter"))
        groups = {key.encode(): {name: layout.sensors[""]} for key, name in settings.ids.items()}
        self._feeds = {
            key: Feed(
                settings,
                f"{label}, id {key.decode()}" if key else label,
                sensors,
                "device" if "time" in roles else "counter" if "counter" in roles else "none",
                wrap=settings.wrap,
                clock=self if one_board and "time" in roles else None,
            )
            for key, sensors in (groups or {b"": layout.sensors}).items()
        }
        self.feeds = list(self._feeds.values())
        self._begun = False

    def add(self, data: bytes) -> bytes:
        """Read the whole lines and return the unfinished one."""
        *lines, rest = data.replace(b"\r", b"\n").split(b"\n")
        for line in lines:
            if line and (fault := self._read(line)):
                self._reject(line, fault)
        if len(rest) > MAX_LINE_BYTES:
            self._reject(rest, f"no line end within {MAX_LINE_BYTES} bytes")
            return b"?"  # spoils the remainder of that line
        return rest

    def begins_line(self, rest: bytes, head: bytes) -> bool:
        """Whether `head` is a line of its own, and not the end of the unfinished `rest`."""
        width = self._layout.width
        return len(_cells(rest + head)) > width or (len(_cells(head)) == width and not _is_number(rest))

    def report(self, trouble: str) -> None:
        for feed in self.feeds:
            feed.trouble = trouble

    def _read(self, line: bytes) -> str:
        layout, cells = self._layout, _cells(line)
        if len(cells) != layout.width:
            return f"{len(cells)} values where columns names {layout.width}" if cells else ""
        feed = self._feeds.get(b"" if layout.id_cell is None else cells[layout.id_cell])
        if feed is None:
            return "an id that is not among ids"
        try:
            row = list(map(float, self._numbers(cells)))
        except ValueError:
            return "a value that is not a number"
        stamp = 0.0 if self._stamp is None else row[self._stamp]
        if not abs(stamp) < 2.0**64:
            return "no usable time"
        if "battery" in layout.roles and math.isfinite(battery := row[layout.roles["battery"]]):
            feed.battery_pct = battery
        feed.stamps.append(stamp)
        feed.rows.append(row)
        feed.trouble, self._begun = "", True
        return ""

    def _reject(self, line: bytes, fault: str) -> None:
        """What a board prints before its first sample is no loss, but it may tell why no sample follows."""
        self.feeds[0].unreadable += self._begun
        self.report(f"a line has {fault}: {line[:60].decode('latin-1')!a}")


def _is_number(text: bytes) -> bool:
    return not text.strip(b" +-.0123456789")


def _cells(line: bytes) -> list[bytes]:
    """An empty cell is kept as NaN, so that those after it stay in their columns."""
    if b",," in line or b";;" in line or b", ," in line:
        line = _EMPTY_CELL.sub(b"nan", line)
    return line.translate(_SEPARATORS).split()
