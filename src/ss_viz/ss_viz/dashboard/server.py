"""The web server, on a thread of its own.

A page asks for each frame once it has drawn the last. Nothing queues up for a slow one: it just gets fewer frames.
"""

import asyncio
import importlib.util
import json
import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.web import Application, HTTPError, RequestHandler, StaticFileHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from ss_core.errors import InputError
from ss_core.skeleton import POINTS
from ss_viz.dashboard import address
from ss_viz.dashboard.feed import WINDOW_S, Cursor, Feed
from ss_viz.dashboard.settings import DashboardSettings
from ss_viz.figure import BONES, SIDE_COLOURS, STRAIN_SCALE

PAGE = Path(__file__).parents[1] / "data" / "dashboard"
FRAME_PERIOD_S = 0.04  # the least between frames: under a block's 50 ms, so that jitter costs none
SQUAD_PERIOD_S = 0.07
POLL_S = 0.01
STALL_S = 1.5  # with no block for this long, a frame goes out to say so
MAX_PAGES = 16  # bounds what the dashboard can take from the graph
MAX_MESSAGE_BYTES = 1024
PING_S = 20.0  # finds the tablet that went out of range
ENDED, REFUSED, FULL = 1001, 1008, 1013  # WebSocket close codes

# BokehJS styles its elements inline. Nothing else is allowed, and no other site may frame the page.
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'"

Reply = Callable[[str], None]


class Server:
    def __init__(self, settings: DashboardSettings, feeds: Sequence[Feed]) -> None:
        self.settings, self.feeds = settings, feeds
        self.pages: set[_Page] = set()
        self.recalibrations: queue.Queue[tuple[int, Reply]] = queue.Queue(MAX_PAGES)  # athlete, and how to answer
        self.marks: queue.Queue[tuple[int, str, Reply]] = queue.Queue(MAX_PAGES + len(feeds))
        mine = {"server": self}
        routes: Any = [
            ("/feed", _Page, mine),
            (r"/bokeh/(bokeh(?:-api)?\.min\.js)", _File, mine | {"path": str(_bokeh_scripts())}),
            ("/(.*)", _File, mine | {"path": str(PAGE)}),
        ]
        self._application = Application(
            routes,
            log_function=lambda _: None,
            websocket_max_message_size=MAX_MESSAGE_BYTES,
            websocket_ping_interval=PING_S,
        )
        logging.getLogger("tornado.general").setLevel(logging.ERROR)  # a stray request is no news for the terminal
        self._sockets = address.listen(settings)
        self.url, self.network_url = address.urls(self._sockets[0])
        self.loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self.loop.run_until_complete, args=[self._serve()], daemon=True)
        self._thread.start()

    def watched(self) -> set[int | None]:
        """The athletes on the open pages."""
        pages = self.pages.copy()
        return set(range(len(self.feeds))) if any(page.squad for page in pages) else {page.athlete for page in pages}

    def close(self) -> None:
        if self._thread.is_alive():
            self.loop.call_soon_threadsafe(self._closing.set)
            self._thread.join()
            self.loop.close()

    async def _serve(self) -> None:
        http = HTTPServer(self._application, max_body_size=MAX_MESSAGE_BYTES, idle_connection_timeout=PING_S)
        http.add_sockets(self._sockets)
        await self._closing.wait()
        http.stop()
        for page in self.pages.copy():
            page.end()
        deadline = time.monotonic() + STALL_S
        while self.pages and time.monotonic() < deadline:
            await asyncio.sleep(POLL_S)
        await http.close_all_connections()
        waiting = asyncio.all_tasks() - {asyncio.current_task()}
        for task in waiting:
            task.cancel()
        await asyncio.gather(*waiting, return_exceptions=True)


class _Guarded(RequestHandler):
    server: Server

    def set_default_headers(self) -> None:
        self.set_header("Content-Security-Policy", POLICY)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Cache-Control", "no-cache")

    def prepare(self) -> None:
        if not address.is_ours(self.request.host_name, self.server.settings):
            raise HTTPError(403, reason="Ask by IP address, or set dashboard.host to this name")


class _File(_Guarded, StaticFileHandler):
    def initialize(self, server: Server, **options: Any) -> None:  # type: ignore[override]
        self.server = server
        super().initialize(**options)

    def validate_absolute_path(self, root: str, absolute_path: str) -> str | None:
        # `colcon build --symlink-install` links each file to its source, so a file's folder is judged, not its target.
        path = Path(root, "index.html") if Path(absolute_path) == Path(root) else Path(absolute_path)
        if path not in Path(root).iterdir() or not path.is_file():
            raise HTTPError(404)
        return str(path)


class _Page(_Guarded, WebSocketHandler):
    """Takes `{"ask": "frame" | "squad" | "recalibrate" | "mark", "athlete": index, "name": the mark's}`.

    Tornado refuses a page of any other origin.
    """

    def initialize(self, server: Server) -> None:
        self.server = server
        self.athlete: int | None = None
        self.squad = False
        self._cursor = Cursor()
        self._asked = asyncio.Event()
        self._sending: asyncio.Task[None] | None = None

    def open(self, *_: str, **__: str) -> None:
        if len(self.server.pages) >= MAX_PAGES:
            self.close(FULL, f"{MAX_PAGES} pages are open already")
            return
        self.server.pages.add(self)
        self.set_nodelay(True)
        names = [feed.athlete.name for feed in self.server.feeds]
        look = {"points": POINTS, "bones": BONES, "sides": SIDE_COLOURS, "strain": STRAIN_SCALE}
        self._send({"hello": {"athletes": names, "window_s": WINDOW_S, "figure": look}})
        self._sending = asyncio.create_task(self._send_frames())

    def on_close(self) -> None:
        self.server.pages.discard(self)
        if self._sending:
            self._sending.cancel()

    async def on_message(self, message: str | bytes) -> None:
        try:
            request = json.loads(message)
            ask, athlete = (
                request["ask"],
                range(len(self.server.feeds)).index(0 if request["ask"] == "squad" else request["athlete"]),
            )
        except (ValueError, TypeError, KeyError, RecursionError):
            ask = None
        if ask == "frame":
            if athlete != self.athlete:
                self.athlete, self._cursor = athlete, Cursor()
            self._asked.set()
        elif ask == "squad":
            self.squad = True
            self._asked.set()
        elif ask == "mark" and isinstance(request.get("name"), str):
            with suppress(queue.Full):
                self.server.marks.put_nowait((athlete, request["name"].encode(errors="replace").decode(), self._reply))
            await asyncio.sleep(POLL_S)
        elif ask == "recalibrate":
            with suppress(queue.Full):
                self.server.recalibrations.put_nowait((athlete, self._reply))
            await asyncio.sleep(FRAME_PERIOD_S)  # no page can keep the node busy
        else:
            self.close(REFUSED, "not understood")

    def end(self) -> None:
        if self.athlete is not None:
            self._send({"frame": self.server.feeds[self.athlete].frame(self._cursor)})
        self.close(ENDED)

    async def _send_frames(self) -> None:
        while await self._asked.wait():
            if self.squad:
                self._asked.clear()
                pause = asyncio.create_task(asyncio.sleep(SQUAD_PERIOD_S))
                await asyncio.gather(self._send({"squad": [feed.row() for feed in self.server.feeds]}), pause)
                continue
            deadline = time.monotonic() + STALL_S
            while (feed := self.server.feeds[self.athlete or 0]).version == self._cursor.version:
                if time.monotonic() > deadline:
                    break
                await asyncio.sleep(POLL_S)
            self._asked.clear()
            await asyncio.gather(self._send({"frame": feed.frame(self._cursor)}), asyncio.sleep(FRAME_PERIOD_S))

    def _reply(self, text: str) -> None:
        self.server.loop.call_soon_threadsafe(self._send, {"reply": text})

    def _send(self, message: dict[str, Any]) -> "asyncio.Future[Any]":
        """Done once the network has taken the message, or the page has gone."""
        try:
            written = [self.write_message(json.dumps(_plain(message), separators=(",", ":")))]
        except WebSocketClosedError:
            written = []
        return asyncio.gather(*written, return_exceptions=True)


def _plain(value: Any) -> Any:
    """JSON has no NaN."""
    if isinstance(value, float):
        return round(value, 4) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _bokeh_scripts() -> Path:
    """BokehJS from the installed package, which is not imported: none of its Python is needed."""
    spec = importlib.util.find_spec("bokeh")
    folder = Path(spec.origin).parent / "server" / "static" / "js" if spec and spec.origin else None
    if not folder or not (folder / "bokeh-api.min.js").is_file():
        raise InputError("the dashboard needs Bokeh 3", "Run pip install 'bokeh<4', or pass --no-dashboard.")
    return folder
