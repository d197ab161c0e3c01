"""Writing a rosbag2 that survives a kill and a full disk."""

import json
import os
import re
import sqlite3
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from rosbags.interfaces import Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer, WriterError
from rosbags.rosbag2.metadata import dump_qos_v8
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from ss_core.errors import InputError
from ss_core.storage.files import atomic, cannot_write

MAX_PENDING_BYTES = 8 << 20  # an accelerated replay is flushed at this size, so that memory stays flat
PAGE_BYTES = 4096  # a long row's rest takes a page of its own, so larger pages lie half empty
zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


@cache
def _typestore() -> Typestore:
    return get_typestore(Stores.ROS2_JAZZY)


def _know(msgtype: str) -> bool:
    """Add a type that is not standard, and all that it holds, from the installed `.msg` files."""
    store = _typestore()
    if msgtype not in store.fielddefs:
        prefixes = filter(None, (*os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep), sys.prefix))
        file = next(filter(Path.is_file, (Path(prefix, "share", f"{msgtype}.msg") for prefix in prefixes)), None)
        if not file:
            return False
        types = get_types_from_msg(file.read_text("utf-8"), msgtype)
        store.register(types)
        return all(map(_know, re.findall(r"\w+/msg/\w+", repr(types[msgtype]))))
    return True


def _qos(latched: bool) -> Qos:
    unlimited = QosTime(9223372036, 854775807)  # rmw's infinite duration
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=1 if latched else 100,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=unlimited,
        lifespan=unlimited,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unlimited,
        avoid_ros_namespace_conventions=False,
    )


class _Storage(Sqlite3Writer):
    """rosbags' database with a write-ahead log. Its own opening takes the path as a URI, which breaks at # and ?."""

    def __init__(self, path: Path, compression: object) -> None:
        self.path = path / f"{path.name}.db3"
        self.conn = sqlite3.connect(self.path.absolute(), check_same_thread=False)
        self.conn.executescript(
            f"PRAGMA page_size={PAGE_BYTES}; PRAGMA synchronous=NORMAL; BEGIN; {self.SQLITE_SCHEMA} COMMIT;"
            "PRAGMA journal_mode=WAL; PRAGMA wal_autocheckpoint=0;"
        )
        self.cursor = self.conn.cursor()
        self.file = self.path.open("r+b")  # kept open: closing any descriptor would drop SQLite's locks

    def commit(self, rows: list[tuple[int, int, bytes]]) -> None:
        """Store rows in the database file itself, as rosbags' reader ignores the log.

        The file's space is claimed first, so a full disk cannot stop the move from the log halfway.
        """
        self.conn.executemany("INSERT INTO messages (topic_id, timestamp, data) VALUES(?, ?, ?)", rows)
        size = self.path.stat().st_size
        growth = self.conn.execute("PRAGMA page_count").fetchone()[0] * PAGE_BYTES - size
        if growth > 0 and hasattr(os, "posix_fallocate"):
            os.posix_fallocate(self.file.fileno(), size, growth)
        self.conn.commit()
        self.conn.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()

    def describe(self, version: int, metadata: str) -> None:
        """rosbag2 takes the version, and so the form of the QoS, from this table when it indexes a killed bag."""
        self.conn.execute("DELETE FROM metadata")
        self.conn.execute("INSERT INTO metadata(metadata_version, metadata) VALUES(?, ?)", (version, metadata))

    def leave_log(self) -> None:
        """Become a plain database. While another program reads it, it stays in log mode, which is as readable."""
        with suppress(sqlite3.OperationalError):
            self.conn.rollback()
            self.conn.execute("PRAGMA journal_mode=DELETE").fetchall()


class _Writer(Writer):
    STORAGE_PLUGINS = {StoragePlugin.SQLITE3: _Storage}  # noqa: RUF012


class BagWriter:
    """A rosbag2 (version 8, SQLite) in a new folder. It can be read at any time, up to the last `flush`.

    A failed write raises InputError once and ends the bag at the flush before; later calls do nothing.
    """

    def __init__(self, folder: Path, compressed: bool = False) -> None:
        """`compressed` packs each message with zstd, as `ros2 bag record --compression-mode message` does."""
        self._folder = folder
        self._packer = zstd.ZstdCompressor(3) if compressed else None
        self._rows: list[tuple[int, int, bytes]] = []
        self._pending_bytes = 0
        self._topics: dict[int, dict[str, str]] = {}
        self._handles: dict[tuple[str, str], int] = {}
        try:
            self._writer = _Writer(folder, version=8)
            if compressed:
                self._writer.set_compression(CompressionMode.MESSAGE, CompressionFormat.ZSTD)
            self._writer.open()
        except WriterError as error:
            raise InputError("it exists already", "Choose another --out, or pass --overwrite.", file=folder) from error
        except (OSError, sqlite3.Error) as error:
            raise cannot_write(folder, error) from error
        self._storage = cast(_Storage, self._writer.storage)
        self._describe()
        self._described_topics = -1

    def add_topic(self, topic: str, msgtype: str, latched: bool = False) -> int:
        """The handle for `write`. `msgtype` is like "sensor_msgs/msg/Imu"."""
        if not _know(msgtype):
            raise InputError(f"the definition of {msgtype} was not found", "Source the workspace that built it.")
        if self._writer.storage and (topic, msgtype) not in self._handles:
            qos = [_qos(latched)]
            try:
                added = self._writer.add_connection(topic, msgtype, typestore=_typestore(), offered_qos_profiles=qos)
            except sqlite3.Error as error:
                raise self._abandon(error) from error
            self._handles[topic, msgtype] = added.id
            self._topics[added.id] = {
                "name": topic,
                "type": msgtype,
                "serialization_format": "cdr",
                "offered_qos_profiles": dump_qos_v8(qos),
                "type_description_hash": added.digest,
            }
        return self._handles.get((topic, msgtype), 0)

    def write(self, handle: int, stamp_ns: int, cdr_bytes: bytes) -> None:
        if self._packer:
            cdr_bytes = self._packer.compress(cdr_bytes, zstd.ZstdCompressor.FLUSH_FRAME)
        self._rows.append((handle, stamp_ns, cdr_bytes))
        self._pending_bytes += len(cdr_bytes)
        if self._pending_bytes > MAX_PENDING_BYTES:
            self.flush()

    def flush(self) -> None:
        rows, self._rows, self._pending_bytes = self._rows, [], 0
        writer = self._writer
        if not writer.storage or not (rows or self._storage.conn.in_transaction):
            return
        try:
            if self._described_topics != len(self._topics):
                self._described_topics = len(self._topics)
                self._storage.describe(writer.version, json.dumps(self._information()))
            self._storage.commit(rows)
            for handle, _, _ in rows:
                writer.counts[handle] += 1
            stamps = [row[1] for row in rows]
            writer.min_timestamp = min([writer.min_timestamp, *stamps])
            writer.max_timestamp = max([writer.max_timestamp, *stamps])
            self._describe()
        except (OSError, sqlite3.Error, InputError) as error:
            raise self._abandon(error) from error

    def close(self) -> None:
        self.flush()
        if self._writer.storage:
            self._storage.leave_log()
            try:
                self._writer.close()
            except (OSError, sqlite3.Error) as error:
                raise self._abandon(error) from error
            self._storage.file.close()

    def _abandon(self, error: Exception) -> InputError:
        """End the bag at what is stored. Dropping the log frees the room for the last metadata."""
        with suppress(sqlite3.Error):
            self._storage.leave_log()
            self._writer.abort()
        self._storage.file.close()
        with suppress(InputError):
            self._describe()
        return error if isinstance(error, InputError) else cannot_write(self._folder, error)

    def _describe(self) -> None:
        """JSON is YAML, and far quicker to write twice a second."""
        with atomic(self._writer.metapath) as partial:
            partial.write_text(
                json.dumps({"rosbag2_bagfile_information": self._information()}, ensure_ascii=False), "utf-8"
            )

    def _information(self) -> dict[str, Any]:
        writer, name = self._writer, self._storage.path.name
        span: dict[str, Any] = {
            "starting_time": {"nanoseconds_since_epoch": min(writer.min_timestamp, writer.max_timestamp)},
            "duration": {"nanoseconds": max(0, writer.max_timestamp - writer.min_timestamp)},
            "message_count": sum(writer.counts.values()),
        }
        return span | {
            "version": writer.version,
            "storage_identifier": "sqlite3",
            "relative_file_paths": [name],
            "files": [span | {"path": name}],
            "topics_with_message_count": [
                {"topic_metadata": topic, "message_count": writer.counts[handle]}
                for handle, topic in self._topics.items()
            ],
            "compression_format": "zstd" if self._packer else "",
            "compression_mode": "message" if self._packer else "",
            "custom_data": None,
            "ros_distro": "rosbags",
        }
