"""Stand-ins for Wi-Fi boards: they send a recording as lines of text over UDP on loopback, in real time."""

import socket
import time

import polars as pl

from refdata import TIGHTS

RATE_HZ = 500


def device(port: int) -> dict[str, object]:
    return {"kind": "udp", "port": port, "columns": ["id", "time", "acc", "gyr"], "ids": dict(enumerate(TIGHTS))}


def send(recording: str, size: int, ports: list[int]) -> None:
    """`size` lines in a datagram, to each athlete's port."""
    table, boards = pl.read_csv(recording), []
    for number, name in enumerate(TIGHTS):
        signals = pl.col(f"^{name}_(acc|gyr)_.$")
        text = table.select(pl.lit(number), (pl.col("time_s") * 1000).round().cast(int), signals)
        lines = text.write_csv(include_header=False, float_precision=4).encode().splitlines(keepends=True)
        boards.append([b"".join(lines[first : first + size]) for first in range(0, len(lines), size)])
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        began = time.monotonic()
        for count, datagrams in enumerate(zip(*boards, strict=True)):
            time.sleep(max(began + count * size / RATE_HZ - time.monotonic(), 0))
            for port in ports:
                for datagram in datagrams:
                    link.sendto(datagram, ("127.0.0.1", port))
