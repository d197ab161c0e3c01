import gzip
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from ss_core.errors import InputError
from ss_core.records.blocks import MISSING
from support.recordings import read, refusal, swing

T = np.arange(100) / 100
TRUE = swing(T)
EPOCH_NS = 1_700_000_000 * 10**9
MESSAGES = Path(__file__).parents[3] / "src/ss_msgs/msg"
ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
for name in ("Measure", "Notice", "ImuBlock"):
    ROS2.register(get_types_from_msg((MESSAGES / f"{name}.msg").read_text(), f"ss_msgs/msg/{name}"))


def header(store, stamp_ns, seq=0):
    stamp = store.types["builtin_interfaces/msg/Time"](*divmod(stamp_ns, 10**9))
    return store.types["std_msgs/msg/Header"](*[seq] * (store is ROS1), stamp, "imu_link"[: seq % 9])


def write(path, kind, messages):
    """`messages` are (topic, time in ns, message)."""
    store, encode = (ROS1, ROS1.serialize_ros1) if kind == "ros1" else (ROS2, ROS2.serialize_cdr)
    plugin = rosbag2.StoragePlugin.MCAP if kind == "mcap" else rosbag2.StoragePlugin.SQLITE3
    writer = rosbag1.Writer(path) if kind == "ros1" else rosbag2.Writer(path, version=9, storage_plugin=plugin)
    if kind == "zstd":
        writer.set_compression(rosbag2.CompressionMode.FILE, rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, time_ns, message in messages:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=store)
            writer.write(connections[topic], time_ns, encode(message, message.__msgtype__))
    return path


def imu_messages(store, base, topic="imu/data_raw", stamped=True, turning=0.0):
    vector, known = store.types["geometry_msgs/msg/Vector3"], np.zeros(9)
    level = store.types["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
    for i, row in enumerate(TRUE):
        time_ns = EPOCH_NS + i * 10**7
        head = header(store, time_ns * stamped, i)
        fields = (level, known, vector(*row[3:6]), known + turning, vector(*row[:3]), known)
        yield f"{base}/{topic}", time_ns + 5000, store.types["sensor_msgs/msg/Imu"](head, *fields)
        if topic.endswith("raw"):
            field = store.types["sensor_msgs/msg/MagneticField"](head, vector(*row[6:] * 1e-6), known)
            yield f"{base}/imu/mag", time_ns + 5000, field


@pytest.mark.parametrize("kind", ["ros1", "sqlite", "mcap", "zstd"])
def test_imu_topics_become_sensors(tmp_path, kind):
    store = ROS1 if kind == "ros1" else ROS2
    messages = [
        *imu_messages(store, "/pelvis"),
        *imu_messages(store, "/left_thigh"),
        *imu_messages(store, "/pelvis", "imu/data"),
    ]
    got = read(write(tmp_path / "walk.bag", kind, messages))
    assert (got.block.segments, got.block.rate_hz) == (("thigh_l", "pelvis"), 100)
    for sensor in (0, 1):
        np.testing.assert_allclose(got.values(sensor), TRUE, rtol=1e-12)
    assert got.warnings.startswith("/pelvis/imu/data is left out")


def test_a_bag_is_known_by_its_content_also_gzipped(tmp_path):
    bag = write(tmp_path / "a.bag", "ros1", imu_messages(ROS1, "/a"))
    (tmp_path / "renamed").write_bytes(gzip.compress(bag.read_bytes()))
    np.testing.assert_allclose(read(tmp_path / "renamed").values(), TRUE)


def test_zero_stamps_an_absent_gyroscope_and_other_athletes(tmp_path):
    messages = [*imu_messages(ROS2, "/anna/trunk", stamped=False, turning=-1.0), *imu_messages(ROS2, "/ben/trunk")]
    got = read(write(tmp_path / "bag", "sqlite", messages), athlete="anna")
    assert (got.block.segments, got.block.rate_hz) == (("trunk",), 100)
    assert "times of recording are used" in got.warnings
    assert "no gyroscope" in got.warnings


@pytest.mark.parametrize("kind", ["ros1", "sqlite", "mcap"])
def test_a_damaged_bag_gives_a_result_or_a_clear_error(tmp_path, kind):
    bag = write(tmp_path / "a.bag", kind, imu_messages(ROS1 if kind == "ros1" else ROS2, "/a"))
    file = bag if kind == "ros1" else next(bag.glob("a.bag.*"))
    content, rng, refused = np.fromfile(file, np.uint8), np.random.default_rng(0), 0
    for _ in range(8):
        damaged = content[: len(content) if rng.random() < 0.7 else rng.integers(20, len(content))].copy()
        damaged[rng.integers(16, len(damaged), 20)] = 255
        damaged.tofile(file)
        try:
            assert read(bag).block.rate_hz == pytest.approx(100, rel=0.1)
        except InputError:
            refused += 1
    assert refused


def our_messages(space, firsts, lap=0):
    for first in firsts:
        time_ns, rows = EPOCH_NS + (first + 100 * lap) * 10**7, TRUE[first : first + 10] + lap
        arrays = [part.ravel() for part in np.split(rows, 3, axis=1)]
        fields = (first, 100.0, EPOCH_NS, ["B91"], ["pelvis"], *arrays, np.zeros(10, np.uint8))
        yield f"/{space}/imu", time_ns, ROS2.types["ss_msgs/msg/ImuBlock"](header(ROS2, time_ns), lap, 0, *fields)
    for key in ("driver/B91/skipped", "fusion/B91"):
        notice = ROS2.types["ss_msgs/msg/Notice"](header(ROS2, time_ns), lap, 0, key, "warn", f"{key} in lap {lap}", [])
        yield f"/{space}/notices", time_ns, notice


def test_our_blocks_replay_bit_for_bit(tmp_path):
    messages = [*our_messages("anna", [0, 10, 40, 50]), *our_messages("anna", [0], 1), *our_messages("ben", [0])]
    bag = write(tmp_path / "bag", "sqlite", messages)
    assert "--athlete: anna, ben" in refusal(bag)
    got = read(tmp_path, 0.07, "anna", map={"B91": "trunk"})
    kept = np.r_[:20, 40:60]
    np.testing.assert_array_equal(got.values()[kept], TRUE[kept])
    assert (got.block.segments, len(got.block), set(got.block.flags[20:40, 0])) == (("trunk",), 60, {MISSING})
    carried, lost, laps = got.warnings.splitlines()
    assert (carried, "20 samples" in lost, "1 block" in laps) == ("driver/B91/skipped in lap 0", True, True)


def test_an_unclosed_bag_is_read_with_what_is_only_in_its_log(tmp_path):
    file = write(tmp_path / "bag", "sqlite", our_messages("anna", [0])) / "bag.db3"
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode=WAL")
    _, time_ns, block = next(our_messages("anna", [10]))
    row = (time_ns, bytes(ROS2.serialize_cdr(block, block.__msgtype__)))
    database.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", row)
    database.commit()
    killed = shutil.copytree(file.parent, tmp_path / "run #2?", ignore=shutil.ignore_patterns("*.yaml"))
    database.close()
    np.testing.assert_array_equal(read(killed).values(), TRUE[:20])
