"""Phones and makers' sensors, against stand-ins that speak their protocols on loopback or a pseudo-terminal."""

import json
import os
import socket
import struct
import termios
import threading
import time
import tty
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pytest
import serial

from ss_bringup import graph
from ss_core.config import load_config
from ss_core.errors import InputError
from support.graph import until
from support.live import G, Listener, free_port, swing

T = np.arange(400) / 100
TRUTH = swing(T)
TOKEN = "a token for the test"


def assert_it_swings(heard, sensor=0, atol=0.02, known=0.9):
    """The samples are those of the truth, from whichever one the stream began with."""
    block = heard.whole()
    values = np.c_[block.acc[:, sensor], block.gyr[:, sensor]]
    assert block.rate_hz == 100 and np.isfinite(values).all(axis=1).sum() > known * len(T)
    assert min(np.nanmax(np.abs(values[:300] - TRUTH[first : first + 300])) for first in range(30)) < atol


def post(port, body, path="/data", **headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
        connection.request("POST", path, body, headers)
        return connection.getresponse().status


def batch(rows, sign):
    def item(name, row, vector):
        return {
            "name": name,
            "time": 17 * 10**17 + row * 10**7,
            "values": dict(zip("xyz", vector.tolist(), strict=True)),
        }

    parts = {
        "gravity": sign * 0.9 * TRUTH[:, :3],
        "accelerometer": sign * 0.1 * TRUTH[:, :3],
        "gyroscope": TRUTH[:, 3:],
    }
    return json.dumps(
        {"messageId": 0, "payload": [item(name, row, parts[name][row]) for name in parts for row in rows]}
    )


@pytest.mark.parametrize(("platform", "sign"), [("android", 1), ("ios", -1)])
def test_sensor_logger_with_torn_late_and_oversized_batches(platform, sign):
    port, key = free_port(socket.SOCK_STREAM), {"Authorization": f"Bearer {TOKEN}"}
    with Listener(
        devices=[{"kind": "sensor_logger", "port": port, "phones": {"pelvis": platform}, "token": TOKEN}]
    ) as heard:
        assert post(port, batch(range(5), sign)) == 401
        assert post(port, batch(range(5), sign)[:-20], **key) == 400
        assert post(port, "", **key | {"Content-Length": str(1 << 30)}) == 413
        batches = [(second + 1, batch(range(100 * second, 100 * second + 100), sign)) for second in range(4)]
        heard.play([*batches, (3.5, batches[1][1])], lambda body: post(port, body, **key), end_s=8)
    assert_it_swings(heard)


def test_beyond_loopback_a_token_is_asked_for_and_it_is_in_no_result():
    device = {"kind": "sensor_logger", "bind": "192.0.2.1", "phones": {"pelvis": "ios"}}
    with pytest.raises(InputError, match="token"):
        graph.check(load_config(None, {"source": {"devices": [device]}}))
    athlete = load_config(None, {"source": {"devices": [device | {"token": TOKEN}]}}).athletes[0]
    assert TOKEN not in athlete.settings("source", graph.DRIVER.settings_class()).model_dump_json()


def test_phyphox_is_asked_for_what_is_new():
    buffers = {f"{stem}_time": T for stem in ("acc", "gyr")} | {
        stem + axis: TRUTH[:, 3 * i + j] for i, stem in enumerate(("acc", "gyr")) for j, axis in enumerate("XYZ")
    }
    asked = []

    class Phone(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            count, answer = min(1 + 25 * (len(asked) - 1), len(T)), {}
            for name, after in parse_qsl(urlsplit(self.path).query, keep_blank_values=True):
                if name in buffers:
                    rows = T[:count] > float(after.partition("|")[0]) if after else [-1]
                    answer[name] = {"buffer": buffers[name][:count][rows].tolist()}
            body = json.dumps({"buffer": answer, "status": {"session": "1", "measuring": True}}).encode()
            self.send_response(200)
            self.end_headers()
            self.wfile.write(body[:50] if len(asked) == 5 else body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Phone) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        with Listener(
            devices=[{"kind": "phyphox", "sensor": "pelvis", "host": "127.0.0.1", "port": server.server_port}]
        ) as heard:
            until(lambda: heard.poll(len(asked) / 4) or len(asked) > 24, step=lambda: time.sleep(0.01))
        server.shutdown()
    assert_it_swings(heard)


def wit(kind, vector):
    frame = struct.pack("<BB4h", 0x55, kind, *np.round(vector).astype(int), 0)
    return frame + bytes([sum(frame) & 0xFF])


def test_witmotion_frames_torn_and_damaged_keep_their_count():
    samples = [
        wit(0x51, row[:3] / G / 16 * 32768) + wit(0x52, np.degrees(row[3:]) / 2000 * 32768) + wit(0x53, [0x55] * 3)
        for row in TRUTH
    ]
    samples[100], samples[200] = (
        samples[100][:4] + samples[100][6:],
        samples[200][:15] + b"\x55" * 40 + samples[200][22:],
    )
    data = b"\x55\x51noise" + b"".join(samples)
    board, port = os.openpty()
    tty.setraw(port)
    with Listener(
        devices=[{"kind": "witmotion", "sensor": "pelvis", "port": os.ttyname(port), "rate_hz": 100}]
    ) as heard:

        def send(piece):
            os.write(board, piece)
            time.sleep(0.001)

        heard.play([(4 * at / len(data), data[at : at + 50]) for at in range(0, len(data), 50)], send)
    os.close(board)
    os.close(port)
    assert_it_swings(heard)


def test_a_port_that_goes_while_it_is_opened_is_waited_for(monkeypatch):
    def fail(*_):
        raise termios.error(5, "Input/output error")

    board, port = os.openpty()
    monkeypatch.setattr(serial.Serial, "_reset_input_buffer", fail)
    with Listener(
        devices=[{"kind": "serial", "sensor": "pelvis", "port": os.ttyname(port), "columns": "acc", "rate_hz": 100}]
    ) as heard:
        heard.play([(0, b"")], bytes, end_s=3)
    os.close(board)
    os.close(port)
    assert any("Input/output error" in notice.text for notice in heard.notices)


def test_dot_payloads_across_the_clocks_wrap_while_bleak_finds_no_bluetooth(monkeypatch, tmp_path):
    pytest.importorskip("bleak")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    payloads = [
        struct.pack("<I6f3h6x", (2**32 - 10**6 + 10_000 * n) % 2**32, *row[:3], *np.degrees(row[3:]), 2048, 0, -4096)
        for n, row in enumerate(TRUTH)
    ]
    with Listener(devices=[{"kind": "dot", "sensor": "pelvis", "address": "D4:22:CD:00:00:01"}]) as heard:
        link = heard.source._links[0]
        until(lambda: "cannot be reached" in link.feeds[0].trouble)
        heard.play(
            [*zip(T, payloads, strict=True), (1.0, payloads[3][:20]), (2.0, bytes(200)), (2.5, payloads[240])],
            lambda data: link.take(None, data),
        )
    assert_it_swings(heard, atol=1e-3)
    assert heard.whole().mag[50, 0].tolist() == [0.5, 0, -1] and link.feeds[0].unreadable == 2


@pytest.mark.parametrize("file", sorted(Path(__file__).parents[3].glob("config/*.yaml")), ids=lambda file: file.stem)
def test_a_ready_config_is_valid(file):
    config = load_config(file)
    assert graph.check(config) is None and config.athletes
