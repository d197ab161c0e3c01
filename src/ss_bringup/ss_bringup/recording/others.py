"""Telling our messages from other people's on shared topics, and finding the topics that the user asks for."""

import importlib
import struct
from typing import Any

_COUNT = struct.Struct("<I")


def _string(data: bytes, at: int) -> tuple[str, int]:
    (length,) = _COUNT.unpack_from(data, at)
    return data[at + 4 : at + 3 + length].decode(errors="replace"), at + 4 + (length + 3) // 4 * 4


def owner(topic: str, data: bytes) -> str:
    """What leads the first child frame of a `/tf` message, or the first name on `/diagnostics`.

    No message of ours holds anything that is not ours, so its first item speaks for all.
    """
    try:
        # Past the stamp, the frame, the count and the level; or past the count, the stamp and the parent.
        at = _string(data, 12)[1] + 8 if topic == "/diagnostics" else _string(data, 16)[1]
        space, slash, _ = _string(data, at)[0].partition("/")
    except struct.error:
        return ""
    return space if slash else ""


def message_class(name: str) -> Any:
    """None if its package is not installed."""
    package, _, kind = name.rpartition("/")
    try:
        return getattr(importlib.import_module(package.replace("/", ".")), kind, None)
    except ImportError:
        return None
