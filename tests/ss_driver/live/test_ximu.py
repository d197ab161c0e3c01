"""The maker's library, talking TCP on loopback to a server that sends x-IMU3 messages."""

import socket
import sys
import time

import numpy as np
import pytest

from ss_core.errors import InputError
from ss_driver.live import ximu
from support.live import G, Listener, accept, free_port, swing

TRUTH = swing(np.arange(300) / 100)


def messages(first_us):
    text = "I,torn\nB,1,87.0,3.9,0.0\n"
    for n, row in enumerate(TRUTH):
        stamp = first_us + 10_000 * n
        text += "" if n % 5 else f"M,{stamp},0.4,0.0,-0.8\n"
        text += f"I,{stamp}," + ",".join(f"{value:.6f}" for value in (*np.degrees(row[3:]), *row[:3] / G)) + "\n"
    return text.encode()


def test_it_is_waited_for_read_and_picked_up_again(monkeypatch):
    pytest.importorskip("ximu3")
    monkeypatch.setattr(ximu, "SILENCE_S", 1)
    monkeypatch.setattr(ximu, "RETRY_S", 0.05)
    port, start = free_port(socket.SOCK_STREAM), time.monotonic()

    def wait_until(condition):
        while not condition():
            assert time.monotonic() - start < 60
            heard.poll(time.monotonic() - start)
            time.sleep(0.01)

    with Listener(devices=[{"kind": "ximu3", "sensor": "pelvis", "host": "127.0.0.1", "port": port}]) as heard:
        wait_until(lambda: any("refused" in notice.text for notice in heard.notices))
        with socket.create_server(("127.0.0.1", port)) as server:
            server.settimeout(30)
            for first_us, samples in ((900_000_000, 300), (5_000_000, 600)):  # it restarts in between
                with accept(server) as device:
                    device.sendall(messages(first_us))
                    wait_until(lambda n=samples: heard.laps and np.isfinite(heard.whole().acc[:, 0, 0]).sum() >= n - 1)
        wait_until(lambda: "battery" in heard.said("pelvis/health")[-1].measures and heard.said("pelvis/link"))
    block = heard.whole()
    assert np.c_[block.acc[:300, 0], block.gyr[:300, 0]] == pytest.approx(TRUTH, abs=1e-4)
    assert block.mag[50, 0] == pytest.approx([20, 0, -40])
    assert heard.said("pelvis/health")[-1].measures["battery"] == 87
    assert "unreadable messages" in heard.said("pelvis/link")[-1].text


def test_the_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "ximu3", None)
    with pytest.raises(InputError, match="pip install ximu3"):
        Listener(devices=[{"kind": "ximu3", "sensor": "pelvis", "host": "127.0.0.1"}])
