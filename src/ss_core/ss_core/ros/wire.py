"""Blocks straight to and from their bytes on the wire (CDR), which costs a quarter of going through message objects.

The bytes are the same as rclpy's. A message laid out otherwise (a frame in its header, big-endian) goes through rclpy.
"""

import struct
from dataclasses import fields
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from ss_core.records.base import Array, Bytes
from ss_core.records.blocks import B, Block, ImuBlock
from ss_core.ros.convert import message_type, to_record, to_stamp

PREAMBLE = b"\x00\x01\x00\x00"  # little-endian; alignment counts from its end
_HEAD = struct.Struct("<iII4xI4xQ")  # stamp, the length of an empty frame, lap, seq
_CLOCK = struct.Struct("<Qdq")  # first, rate_hz, origin_ns
_COUNT = struct.Struct("<I")
_NO_HEAD = _HEAD.pack(0, 0, 1, 0, 0)


class Head(NamedTuple):
    stamp_ns: int
    lap: int

    @property
    def header(self) -> Header:
        return Header(stamp=to_stamp(self.stamp_ns, 0.0))


def head_of(data: Any) -> Head:
    """Of any of our messages."""
    seconds, nanoseconds, frame_bytes = struct.unpack_from("<iII", data, 4)
    return Head(seconds * 10**9 + nanoseconds, _COUNT.unpack_from(data, 16 + (frame_bytes + 3) // 4 * 4)[0])


def encode(block: Block, stamp_ns: int, lap: int, seq: int) -> bytes:
    imu = block.imu
    data = bytearray(PREAMBLE + _HEAD.pack(*divmod(stamp_ns, 10**9), 1, lap, seq))
    data += b"" if imu is block else _NO_HEAD
    data += _CLOCK.pack(imu.first, imu.rate_hz, imu.origin_ns) + cdr_strings(imu.sensors, imu.segments)
    parts: Any = (imu,) if imu is block else (imu, block)
    for part in parts:
        for name, dtype in _arrays(part.__class__):
            rows = np.asarray(getattr(part, name), dtype)
            data += bytes(-len(data) % 4) + _COUNT.pack(rows.size)
            if rows.size:
                data += bytes((4 - len(data)) % dtype.itemsize)
                data += rows.tobytes()
    return bytes(data)


def joint_state(stamp_ns: int, names: tuple[str, ...], positions: list[float], velocities: list[float]) -> bytes:
    """A `sensor_msgs/JointState` with no frame and no efforts."""
    data = PREAMBLE + struct.pack("<iII4x", *divmod(stamp_ns, 10**9), 1) + cdr_strings(names)
    for values in (positions, velocities, []):
        data += bytes(-len(data) % 4) + _COUNT.pack(len(values))
        data += bytes((4 - len(data)) % 8 if values else 0) + struct.pack(f"<{len(values)}d", *values)
    return data


class Decoder:
    """For one topic, whose sensors seldom change."""

    def __init__(self, kind: type[B]) -> None:
        self._kind: Any = kind
        self._clock_at = 4 + _HEAD.size * (1 if kind is ImuBlock else 2)
        self._names = b""
        self._sensors: tuple[str, ...] = ()
        self._segments: tuple[str, ...] = ()

    def __call__(self, data: Any) -> Any:
        at = self._clock_at + _CLOCK.size
        plain = data[1] == 1 and data[12] == data[self._clock_at - _HEAD.size + 8] == 1
        if not (plain and self._names and data.startswith(self._names, at)):
            block = to_record(self._kind, deserialize_message(data, message_type(self._kind)))
            self._sensors, self._segments = block.imu.sensors, block.imu.segments
            self._names = cdr_strings(self._sensors, self._segments)
            return block
        arrays, at = _take(ImuBlock, data, at + len(self._names))
        first, rate_hz, origin_ns = _CLOCK.unpack_from(data, self._clock_at)
        imu = ImuBlock(first, rate_hz, origin_ns, self._sensors, self._segments, *arrays)
        return imu if self._kind is ImuBlock else self._kind(imu, *_take(self._kind, data, at)[0])


def _take(kind: type, data: bytes, at: int) -> tuple[list[Any], int]:
    arrays = []
    for _, dtype in _arrays(kind):
        at += -at % 4 + 4
        (count,) = _COUNT.unpack_from(data, at - 4)
        at += (4 - at) % dtype.itemsize if count else 0
        arrays.append(np.frombuffer(data, dtype, count, at).copy())  # aligned and writable, as the kernels expect
        at += count * dtype.itemsize
    return arrays, at


@cache
def _arrays(kind: type) -> list[tuple[str, np.dtype[Any]]]:
    found = [field for field in fields(kind) if field.type in (Array, Bytes)]
    return [(field.name, np.dtype(np.uint8 if field.type == Bytes else np.float64)) for field in found]


@lru_cache(maxsize=256)
def cdr_strings(*lists: tuple[str, ...]) -> bytes:
    data = b""
    for names in lists:
        data += bytes(-len(data) % 4) + _COUNT.pack(len(names))
        for name in names:
            text = name.encode() + b"\0"
            data += bytes(-len(data) % 4) + _COUNT.pack(len(text)) + text
    return data
