"""Phones that run Sensor Logger and push batches of JSON over HTTP."""

import hmac
import json
import threading
from collections import defaultdict
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qs, unquote, urlsplit

from ss_core.errors import InputError
from ss_driver.live.phone import Phone
from ss_driver.settings.devices import SensorLoggerSettings

MAX_BODY_BYTES = 4 << 20  # half a minute of every sensor at 100 Hz
TIMEOUT_S = 5.0  # for a sender that stops in the middle
MAX_CONNECTIONS = 64
# The app's "accelerometer" has had gravity removed. Only Android gives the sum as well.
SIGNALS = {"gyroscope": "gyr", "totalacceleration": "total", "accelerometer": "linear", "gravity": "gravity"}


class _Server(ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    link: "SensorLoggerLink"
    room: threading.Semaphore

    def verify_request(self, *_: Any) -> bool:
        return self.room.acquire(blocking=False)

    def process_request_thread(self, request: Any, client_address: Any) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self.room.release()

    def handle_error(self, *_: Any) -> None:
        """A phone that walks out of range is no news for the terminal."""


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = TIMEOUT_S

    def do_POST(self) -> None:
        self.send_response(self._take())
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, *_: Any) -> None:
        """The address may hold the token."""

    def _take(self) -> HTTPStatus:
        link, url, length = self.server.link, urlsplit(self.path), self.headers.get("Content-Length", "")
        token = link.settings.token
        offered = [self.headers.get("Authorization", "").removeprefix("Bearer "), *parse_qs(url.query).get("token", ())]
        if token and not any(hmac.compare_digest(text.encode(), token.encode()) for text in offered):
            return HTTPStatus.UNAUTHORIZED
        if "Origin" in self.headers:  # a web page, not the app
            return HTTPStatus.FORBIDDEN
        name = unquote(url.path.rstrip("/").rpartition("/")[2]) if len(link.phones) > 1 else next(iter(link.phones))
        if name not in link.phones:
            return HTTPStatus.NOT_FOUND
        phone = link.phones[name]
        if not length.isdecimal() or len(length) > 9 or int(length) > MAX_BODY_BYTES:
            phone.feed.unreadable += 1
            return HTTPStatus.REQUEST_ENTITY_TOO_LARGE if length else HTTPStatus.LENGTH_REQUIRED
        samples = defaultdict(list)
        try:
            for item in json.loads(self.rfile.read(int(length)))["payload"]:
                if item["name"] in SIGNALS:
                    values = item.get("values", item)
                    samples[SIGNALS[item["name"]]].append(
                        [int(item["time"]) / 1e9, *(float(values[axis]) for axis in "xyz")]
                    )
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            phone.feed.unreadable += 1
            return HTTPStatus.BAD_REQUEST
        for signal, rows in samples.items():
            phone.add(signal, rows)
        return HTTPStatus.OK


class SensorLoggerLink:
    def __init__(self, settings: SensorLoggerSettings) -> None:
        self.settings, url = settings, f"http://{settings.bind}:{settings.port}"
        self.phones = {
            name: Phone(settings, f"Sensor Logger at {url}/{name}", name, -1.0 if platform == "ios" else 1.0)
            for name, platform in settings.phones.items()
        }
        self.feeds = [phone.feed for phone in self.phones.values()]
        try:
            self._server = _Server((settings.bind, settings.port), _Handler)
        except OSError as error:
            cause = f"it cannot be opened ({error.strerror})"
            raise InputError(cause, "Give a free port, and an address of this machine as bind.", file=url) from error
        self._server.link, self._server.room = self, threading.Semaphore(MAX_CONNECTIONS)
        threading.Thread(target=self._server.serve_forever, args=[0.1], daemon=True).start()

    def read(self) -> None:
        for phone in self.phones.values():
            phone.read()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()
