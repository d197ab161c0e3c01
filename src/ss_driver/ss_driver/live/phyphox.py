"""A phone that runs phyphox with remote access on. It is asked for the samples after the last that it gave."""

import json
import math
import threading
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any

from ss_driver.live.phone import Phone
from ss_driver.settings.devices import PhyphoxSettings

POLL_S, RETRY_S, TIMEOUT_S = 0.05, 0.5, 2.0
MAX_BODY_BYTES = 8 << 20
# The stems of the buffers' names. The app's own experiments say gyro, and those made in it gyr.
STEMS = {"acc": "total", "gyr": "gyr", "gyro": "gyr"}


class PhyphoxLink:
    def __init__(self, settings: PhyphoxSettings) -> None:
        self._settings = settings
        self._phone = Phone(settings, f"phyphox at {settings.host}:{settings.port}", settings.sensor)
        self.feeds = [self._phone.feed]
        self._after_s: dict[str, float] = {}
        self._session: object = None
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_asking, daemon=True)
        self._thread.start()

    def read(self) -> None:
        self._phone.read()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(2 * TIMEOUT_S)

    def _keep_asking(self) -> None:
        pause_s = 0.0
        while not self._closed.wait(pause_s):
            try:
                self._take(self._ask())
                pause_s = POLL_S
            except OSError as error:
                self._phone.feed.trouble, pause_s = f"it does not answer ({error.strerror or error})", RETRY_S
            except (HTTPException, ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
                self._phone.feed.unreadable += 1
                self._phone.feed.trouble, pause_s = "its answer is not that of phyphox", POLL_S

    def _ask(self) -> Any:
        """A bare name asks for a buffer's last value; `X=t|time` for those whose time is beyond t."""
        asked = []
        for stem in STEMS:
            after = f"={self._after_s[stem]!r}" if stem in self._after_s else ""
            asked += [f"{stem}_time{after}", *(f"{stem}{axis}{after and f'{after}%7C{stem}_time'}" for axis in "XYZ")]
        with closing(HTTPConnection(self._settings.host, self._settings.port, timeout=TIMEOUT_S)) as connection:
            connection.request("GET", "/get?" + "&".join(asked))
            return json.loads(connection.getresponse().read(MAX_BODY_BYTES))

    def _take(self, answer: Any) -> None:
        buffers, status = answer["buffer"], answer["status"]
        if status.get("session") != self._session:  # another experiment, or cleared data: its time starts over
            self._session, known, self._after_s = status.get("session"), self._after_s, {}
            self._phone.restart()
            if known:
                return
        for stem, signal in STEMS.items():
            if f"{stem}_time" in buffers:
                columns = [buffers[stem + part]["buffer"] for part in ("_time", "X", "Y", "Z")]
                samples = [[math.nan if v is None else float(v) for v in row] for row in zip(*columns, strict=False)]
                self._phone.add(signal, samples)
                if samples and math.isfinite(samples[-1][0]):
                    self._after_s[stem] = samples[-1][0]
        if not status.get("measuring", True):
            self._phone.feed.trouble, self._after_s = "the experiment is paused: press play", {}
        elif "acc_time" not in buffers or not {"gyr_time", "gyro_time"} & set(buffers):
            self._phone.feed.trouble = "the experiment needs both the accelerometer (with g) and the gyroscope"
