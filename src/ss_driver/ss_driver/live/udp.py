"""Lines of text in UDP datagrams, from one board or several."""

import socket

from ss_core.errors import InputError
from ss_driver.live.lines import Lines
from ss_driver.settings.devices import UdpSettings

BUFFER_BYTES = 4 << 20  # seconds of data, so that a stall of ours loses nothing; the system may grant less
MAX_DATAGRAMS = 2000  # in one poll: a flood must not starve the other athletes
MAX_SENDERS = 64


class UdpLink:
    def __init__(self, settings: UdpSettings) -> None:
        label = f"UDP port {settings.port} on {settings.bind}"
        self._lines = Lines(settings, label, one_board=False)
        self.feeds = self._lines.feeds
        self._rests: dict[object, bytes] = {}  # each sender's unfinished line
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER_BYTES)
            self._socket.bind((settings.bind, settings.port))
        except OSError as error:
            self._socket.close()
            cause = f"it cannot be opened ({error.strerror})"
            raise InputError(cause, "Give a free port, and an address of this machine as bind.", file=label) from error

    def read(self) -> None:
        for _ in range(MAX_DATAGRAMS):
            try:
                data, sender = self._socket.recvfrom(1 << 16)
            except OSError:  # nothing more has come
                return
            rest = self._rests.pop(sender, b"")
            # Some boards end a line with the datagram, others tear it there.
            if rest and data and self._lines.begins_line(rest, data.splitlines()[0]):
                rest += b"\n"
            if rest := self._lines.add(rest + data):
                self._rests[sender] = rest
            if len(self._rests) > MAX_SENDERS:
                del self._rests[next(iter(self._rests))]

    def close(self) -> None:
        self._socket.close()
