from dataclasses import fields

import numpy as np
import pytest

from ss_bringup.graph import record_kinds
from ss_core.records.blocks import BodyBlock, ImuBlock, OrientationBlock
from ss_core.records.notice import Notice

pytest.importorskip("rclpy", reason="messages need ROS 2")
from rclpy.serialization import deserialize_message, serialize_message

from ss_core.ros import wire
from ss_core.ros.convert import message_type, to_message, to_record


@pytest.mark.parametrize("kind", [ImuBlock, *record_kinds()])
def test_each_record_has_the_fields_of_its_message(kind):
    assert list(message_type(kind).get_fields_and_field_types()) == ["header", "lap", "seq"] + [
        field.name for field in fields(kind)
    ]


def over_the_wire(record):
    return to_record(
        type(record), deserialize_message(serialize_message(to_message(record)), message_type(type(record)))
    )


def test_records_come_through_unchanged():
    acc = np.random.default_rng(0).normal(size=(4, 2, 3))
    acc[1] = np.nan
    block = over_the_wire(ImuBlock(7, 99.5, 5, ("é", "b"), ("", "pelvis"), acc, acc[::-1], acc[:0], np.ones(8, "B")))
    np.testing.assert_array_equal([block.acc, block.gyr], [acc, acc[::-1]])
    assert (block.first, block.sensors, block.mag.shape, block.flags.sum()) == (7, ("é", "b"), (0, 2, 3), 8)
    notice = Notice("a/b", "warn", "Zoë", {"rate_hz": 1.5})
    assert over_the_wire(notice) == notice


@pytest.mark.parametrize("kind", [ImuBlock, OrientationBlock, BodyBlock])
@pytest.mark.parametrize(("n", "names", "mag"), [(1, ("a",), 0), (3, ("é", "bc", "pelvis"), 1), (5, ("abc", ""), 0)])
def test_the_fast_path_reads_and_writes_what_rclpy_does(kind, n, names, mag):
    def rows(width):
        return np.random.default_rng(width).normal(size=n * width)

    count, flags = len(names), np.arange(n * len(names), dtype="B")
    block = imu = ImuBlock(
        9, 50.0, 7, names, names[::-1], rows(3 * count), -rows(3 * count), rows(3 * count * mag), flags
    )
    if kind is OrientationBlock:
        block = kind(imu, rows(4 * count), rows(3 * count), rows(count), flags)
    if kind is BodyBlock:
        block = kind(imu, rows(4 * count), rows(32), rows(10), -rows(10), rows(18))
    message = to_message(block)
    message.header.stamp.sec, message.header.stamp.nanosec, message.lap, message.seq = 3, 4, 5, 6
    ours = wire.encode(block, 3_000_000_004, 5, 6)
    assert deserialize_message(ours, message_type(kind)) == message

    decode = wire.Decoder(kind)
    plain = serialize_message(message)
    message.header.frame_id = "somebody/else"
    for data in (ours, ours, plain, serialize_message(message)):
        assert to_message(decode(data)) == to_message(block)
        assert wire.head_of(data) == (3_000_000_004, 5)
