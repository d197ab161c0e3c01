"""A bag's sensor_msgs/Imu and MagneticField topics as streams."""

import re
from collections.abc import Generator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_typestore

from ss_core.errors import InputError
from ss_core.records.base import Array
from ss_driver.bags.storage import Bag
from ss_driver.settings import SourceSettings
from ss_driver.streams import Signal, Stream, TimeColumn
from ss_driver.units import scale

IMU, MAG = "sensor_msgs/msg/Imu", "sensor_msgs/msg/MagneticField"
_CHUNK_ROWS = 4096
_FIELDS = {IMU: {"acc": "linear_acceleration", "gyr": "angular_velocity"}, MAG: {"mag": "magnetic_field"}}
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


def _chunks(bag: Bag, topic: str, decode: Any) -> Generator[Array, None, None]:
    msgtype = bag.types[topic]
    fields = [(name, f"{name}_covariance") for name in _FIELDS[msgtype].values()]

    def row(time_ns: int, data: bytes) -> list[float]:
        message = decode(data, msgtype)
        header = message.header
        cells = [header.stamp.sec + 1e-9 * header.stamp.nanosec or np.nan, 1e-9 * time_ns, getattr(header, "seq", 0)]
        for name, covariance in fields:
            vector = getattr(message, name)
            cells += [np.nan] * 3 if getattr(message, covariance)[0] == -1 else [vector.x, vector.y, vector.z]
        return cells

    messages = bag.messages(topic)
    with bag.reading():
        while rows := [row(time_ns, data) for _, time_ns, data in islice(messages, _CHUNK_ROWS)]:
            yield np.array(rows)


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
    store = get_typestore(Stores.ROS1_NOETIC if bag.is_ros1 else Stores.ROS2_JAZZY)
    decode = store.deserialize_ros1 if bag.is_ros1 else store.deserialize_cdr
    streams = []
    for topic, sensor in owners.items():
        units = {name: getattr(settings.fitting_of(sensor).units, name) or unit for name, unit in _UNITS.items()}
        signals = [
            Signal(sensor, quantity, 3 + 3 * number, scale(quantity, units[quantity]), units[quantity])
            for number, quantity in enumerate(_FIELDS[bag.types[topic]])
        ]
        chunks, counter = partial(_chunks, bag, topic, decode), TimeColumn("header.seq", 2)
        kind = f"ROS {1 if bag.is_ros1 else 2} bag"
        streams.append(Stream(bag.path, topic, kind, signals, chunks, _TIMES, counter, rows=bag.counts[topic]))
    return streams, remarks
