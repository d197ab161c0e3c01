import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability

from ss_bringup.recording.bag import BagWriter
from ss_core.errors import InputError

TEXT = "std_msgs/msg/String"
HELLO = b"\0\1\0\0\6\0\0\0hello\0"  # CDR, little endian
CHILD = f"""
import os, resource, signal, sys
from pathlib import Path
from ss_bringup.recording.bag import BagWriter
from ss_core.errors import InputError
bag = BagWriter(Path(sys.argv[1]))
topic = bag.add_topic("/text", {TEXT!r}, False)
"""


def stamps(folder):
    with AnyReader([folder]) as reader:
        found = [stamp for _, stamp, _ in reader.messages()]
        assert reader.message_count == len(found)
    return found


def child(folder, code):
    return subprocess.run([sys.executable, "-c", CHILD + code, folder], capture_output=True, text=True, timeout=120)


def test_a_closed_bag_is_an_ordinary_one(tmp_path):
    bag = BagWriter(tmp_path / "bag")
    text, latched = bag.add_topic("/text", TEXT, False), bag.add_topic("/tf_static", "tf2_msgs/msg/TFMessage", True)
    assert bag.add_topic("/text", TEXT, False) == text != latched
    for stamp in (30, 10, 20):
        bag.write(text, stamp, HELLO)
    bag.close()
    bag.close()
    assert sorted(file.name for file in (tmp_path / "bag").iterdir()) == ["bag.db3", "metadata.yaml"]
    assert stamps(tmp_path / "bag") == [10, 20, 30]
    with AnyReader([tmp_path / "bag"]) as reader:
        assert (reader.start_time, reader.end_time) == (10, 31)
        assert reader.deserialize(next(reader.messages())[2], TEXT).data == "hello"
        static = reader.connections[1]
        assert static.digest.startswith("RIHS01_e369d0f0")
        assert static.ext.offered_qos_profiles[0].durability is QosDurability.TRANSIENT_LOCAL


def test_our_messages_are_defined_in_the_bag_with_the_hash_that_ros_computes(tmp_path):
    description = Path(sys.prefix, "share/ss_msgs/msg/BodyBlock.json")
    if not description.exists():
        pytest.skip("ss_msgs is not installed with its type descriptions")
    bag = BagWriter(tmp_path / "bag")
    bag.add_topic("/a/body", "ss_msgs/msg/BodyBlock", False)
    bag.close()
    with AnyReader([tmp_path / "bag"]) as reader:
        assert "ss_msgs/msg/ImuBlock" in reader.typestore.fielddefs
        assert reader.connections[0].digest in description.read_text()


def test_an_existing_folder_is_left_alone(tmp_path):
    with pytest.raises(InputError, match="exists already"):
        BagWriter(tmp_path)


def test_any_folder_name_works(tmp_path):
    bag = BagWriter(tmp_path / "run #1? 50%" / "bag")
    bag.write(bag.add_topic("/text", TEXT, False), 1, HELLO)
    bag.close()
    assert stamps(shutil.move(tmp_path / "run #1? 50%" / "bag", tmp_path / "bag")) == [1]


def test_what_was_flushed_survives_a_kill(tmp_path):
    code = f"""
for stamp in range(1050):
    bag.write(topic, stamp, {HELLO!r})
    if stamp % 100 == 99:
        bag.flush()
os.kill(os.getpid(), signal.SIGKILL)
"""
    assert child(tmp_path / "bag", code).returncode == -signal.SIGKILL
    assert stamps(tmp_path / "bag") == list(range(1000))


@pytest.mark.parametrize("batch", [10, 400])
def test_a_full_disk_gives_one_error_and_a_readable_bag(tmp_path, batch):
    code = f"""
resource.setrlimit(resource.RLIMIT_FSIZE, (3 << 20, 3 << 20))
for stamp in range(2000):
    bag.write(topic, stamp, bytes(5000))
    if stamp % {batch} == {batch - 1}:
        try:
            bag.flush()
        except InputError as error:
            print(stamp + 1 - {batch}, error)
bag.close()
"""
    result = child(tmp_path / "bag", code)
    assert result.returncode == 0, result.stderr
    (line,) = result.stdout.splitlines()
    assert "cannot be written" in line
    assert stamps(tmp_path / "bag") == list(range(int(line.split()[0]))) != []
    database = sqlite3.connect(tmp_path / "bag/bag.db3")
    assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    database.close()
