"""A bag's sensor_msgs/Imu and MagneticField topics as streams."""

import re
import struct
from collections.abc import Generator, Iterator
from functools import partial
from itertools import islice

import numpy as np

from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_driver.formats.bag_storage import Bag
from ss_driver.samples.streams import Signal, Stream, TimeColumn
from ss_driver.samples.units import scale
from ss_driver.settings.source import SourceSettings

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_CHUNK_ROWS = 4096
_FIELDS = {IMU: ("gyr", "acc"), MAG: ("mag",)}
_LAYOUTS = {IMU: "104x4d64x4d64x", MAG: "4d64x"}  # after the header: each vector and the first of its covariances
_UNITS = {"acc": "m/s2", "gyr": "rad/s", "mag": "tesla"}
_ROLE_WORDS = {"imu", "data", "raw", "filtered", "mag", "magnetic", "field", "magnetometer"}
_TIMES = [
    TimeColumn("header.stamp", 0, 1.0, certain=True),
    TimeColumn(
        "time of recording", 1, 1.0, certain=True, remark="the stamps are unusable; times of recording are used"
    ),
]


def _device(topic: str) -> tuple[str, ...]:
    """What one device's topics have in common: /a/imu/data_raw, /a/imu/data and /a/mag all give ('a',)."""
    return tuple(word for word in re.findall(r"[^\W\d_]+|\d+", topic.lower()) if word not in _ROLE_WORDS)


def _rows(bag: Bag, topic: str) -> Iterator[tuple[float, ...]]:
    """Stamp, time of recording, sequence number, then the fields.

    The two messages never change, and unpacking them by offset is several times as fast as building objects.
    """
    layout = _LAYOUTS[bag.types[topic]]
    bodies = {order: struct.Struct(order + layout) for order in "<>"}
    for _, time_ns, data in bag.messages(topic):
        if bag.is_ros1:
            order = "<"
            seq, seconds, nanoseconds, frame_bytes = struct.unpack_from("<4I", data)
            start = 16 + frame_bytes
        else:  # CDR: four bytes that give the byte order, and doubles aligned to eight after them
            order, seq = "<" if data[1] & 1 else ">", 0
            seconds, nanoseconds, frame_bytes = struct.unpack_from(f"{order}4xiII", data)
            start = 4 + (12 + frame_bytes + 7) // 8 * 8
        if not 0 <= len(data) - start - bodies[order].size < 4:
            raise ValueError(f"a message of {topic} has the wrong length")
        yield seconds + 1e-9 * nanoseconds or np.nan, 1e-9 * time_ns, seq, *bodies[order].unpack_from(data, start)


def _chunks(bag: Bag, topic: str) -> Generator[Array, None, None]:
    rows = _rows(bag, topic)
    with bag.reading():
        while len(chunk := np.array(list(islice(rows, _CHUNK_ROWS)))):
            fields = chunk[:, 3:].reshape(len(chunk), -1, 4)
            vectors = np.where(fields[..., 3:] == -1, np.nan, fields[..., :3])  # REP-145: -1 for what is not measured
            yield np.hstack([chunk[:, :3], vectors.reshape(len(chunk), -1)])


def topic_streams(bag: Bag, settings: SourceSettings, athlete: str | None) -> tuple[list[Stream], list[str]]:
    """The streams, and a warning for each topic that was left out."""
    topics = bag.topics(IMU)
    if not topics:
        others = ", ".join(islice(bag.types, 8)) or "none"
        raise InputError(f"the bag has no Imu messages (its topics: {others})", "Record an Imu topic.", file=bag.path)
    topics = [topic for topic in topics if topic.startswith(f"/{athlete}/")] or topics
    sensors: dict[tuple[str, ...], str] = {}
    remarks = []
    for topic in sorted(topics, key=lambda topic: (topic not in settings.map, "raw" not in topic)):
        if (taken := sensors.setdefault(_device(topic), topic)) != topic:
            remarks.append(f"{topic} is left out: it is taken to be the same sensor as {taken}.")
    owners = {topic: topic for topic in sorted(sensors.values())}
    for topic in bag.topics(MAG):
        if sensor := sensors.pop(_device(topic), None):
            owners[topic] = sensor
    streams = []
    for topic, sensor in owners.items():
        units = {name: getattr(settings.fitting_of(sensor).units, name) or unit for name, unit in _UNITS.items()}
        signals = [
            Signal(sensor, quantity, 3 + 3 * number, scale(quantity, units[quantity]), units[quantity])
            for number, quantity in enumerate(_FIELDS[bag.types[topic]])
        ]
        chunks, counter = partial(_chunks, bag, topic), TimeColumn("header.seq", 2)
        kind = f"ROS {1 if bag.is_ros1 else 2} bag"
        streams.append(Stream(bag.path, topic, kind, signals, chunks, _TIMES, counter, rows=bag.counts[topic]))
    return streams, remarks
