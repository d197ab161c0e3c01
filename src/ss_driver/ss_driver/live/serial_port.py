"""Lines of text from a serial port, which may be unplugged and plugged in again."""

import os
import time

import serial

from ss_driver.live.lines import Lines
from ss_driver.settings.devices import SerialSettings

RETRY_S = 0.5
READ_BYTES = 1 << 16


class SerialLink:
    def __init__(self, settings: SerialSettings) -> None:
        self._settings = settings
        self._lines = Lines(settings, f"serial port {settings.port}", one_board=True)
        self.feeds = self._lines.feeds
        self._port: serial.Serial | None = None
        self._rest: bytes | None = None  # None until a line end is seen: the first line may lack its first digits
        self._retry_at_s = 0.0
        self.read()

    def read(self) -> None:
        try:
            if self._port is None and time.monotonic() >= self._retry_at_s:
                self._port = serial.Serial(self._settings.port, self._settings.baud, timeout=0, exclusive=True)
                self._rest = None
                self._lines.report("")
            # The kernel hands over 4 KiB at a time, which a fast board fills between two polls.
            for _ in range(READ_BYTES // 4096):
                if not (data := self._port.read(4096) if self._port else b""):
                    break
                self._add(data)
        except (OSError, ValueError) as error:
            number = getattr(error, "errno", None)
            self._lines.report(f"it cannot be read: {os.strerror(number) if number else error}")
            self.close()
            self._retry_at_s = time.monotonic() + RETRY_S

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()

    def _add(self, data: bytes) -> None:
        if self._rest is None:
            _, line_end, data = data.replace(b"\r", b"\n").partition(b"\n")
            if not line_end:
                self._lines.report("bytes come, but no line end: check baud")
                return
        self._rest = self._lines.add((self._rest or b"") + data)
