"""Where the dashboard listens, and by which names it may be asked."""

import errno
import ipaddress
import socket

from tornado.netutil import bind_sockets

from ss_core.errors import InputError
from ss_viz.dashboard.settings import DashboardSettings

NEXT_PORTS = 10  # tried in order before any free one, so that a second session's address is easy to guess


def listen(settings: DashboardSettings) -> list[socket.socket]:
    """Sockets on the wanted port, or else on another one."""
    ports = range(settings.port, min(settings.port + NEXT_PORTS, 65536)) if settings.port else ()
    for port in (*ports, 0):
        try:
            return bind_sockets(port, settings.host)
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or "it is no host name"
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                break
    raise InputError(
        f"the dashboard cannot listen on {settings.host!r} ({cause})",
        "Give an address of this machine: 127.0.0.1 for itself alone, or 0.0.0.0 for every network.",
        place="dashboard.host",
    )


def urls(listening: socket.socket) -> tuple[str, str | None]:
    """The address for this machine, and the one for other devices if they can reach it."""
    host, port = listening.getsockname()[:2]
    address = ipaddress.ip_address(host)
    if address.is_unspecified:
        own = "127.0.0.1" if address.version == 4 else "[::1]"
        return f"http://{own}:{port}/", f"http://{socket.gethostname()}:{port}/"
    url = f"http://{host}:{port}/" if address.version == 4 else f"http://[{host}]:{port}/"
    return url, None if address.is_loopback else url


def is_ours(name: str, settings: DashboardSettings) -> bool:
    """Any site can point a name of its own at this machine, and its pages would then pass for ours."""
    try:
        ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        machine = socket.gethostname().lower()
        return name.lower() in ("localhost", settings.host.lower(), machine, f"{machine}.local")
    return True
