from dataclasses import fields

import numpy as np
import pytest

from ss_bringup.graph import record_kinds
from ss_core.records.blocks import ImuBlock
from ss_core.records.notice import Notice

pytest.importorskip("rclpy", reason="messages need ROS 2")
from rclpy.serialization import deserialize_message, serialize_message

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
