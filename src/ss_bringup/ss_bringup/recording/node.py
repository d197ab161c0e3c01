"""The recorder node. It stores messages as they come off the wire, without decoding them."""

import struct
import time
from collections import Counter
from functools import partial
from itertools import count
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.qos import QoSProfile
from sensor_msgs.msg import Imu, JointState, MagneticField
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ss_bringup import graph
from ss_bringup.recording.bag import BagWriter
from ss_bringup.results.folder import BAG
from ss_bringup.settings import RecordSettings
from ss_core.config import Athlete
from ss_core.errors import InputError
from ss_core.records.base import Record
from ss_core.records.blocks import Block, ImuBlock
from ss_core.records.notice import Notice
from ss_core.ros import wire
from ss_core.ros.convert import message_type
from ss_core.ros.imu import sensor_names
from ss_core.ros.node import run
from ss_core.ros.outlet import Outlet
from ss_core.ros.peer import Peer
from ss_core.ros.qos import LATCHED_HISTORY, STREAM

FLUSH_S = 0.4  # with the tick, a kill loses half a second at most
RAW = QoSProfile(depth=2400)  # two minutes of raw blocks: they cannot be computed again, so they are dropped last
SENSOR_TOPICS = {"data_raw": Imu, "mag": MagneticField, "data": Imu}

# Where the first stamp lies in a standard message's bytes.
_STAMP = struct.Struct("<iI")
_STAMP_AT = {JointState: 4, Imu: 4, MagneticField: 4, TFMessage: 8, MarkerArray: 8}


class RecorderNode(Peer):
    def __init__(self) -> None:
        super().__init__("recorder")
        out = self.required_out()
        names = (f"{BAG}_{number}" if number > 1 else BAG for number in count(1))  # a restart opens the next bag
        self.bag = BagWriter(
            out / (next(name for name in names if not (out / name).exists()) if self.restarted else BAG)
        )
        self.extras = self.config.settings("record", RecordSettings).extras(len(self.athletes))
        self.kinds: list[type[Record]] = [
            ImuBlock,
            *(k for k in graph.record_kinds() if not issubclass(k, Block) or k.TOPIC in self.extras),
        ]
        self.latest_ns = 0
        self._early: list[tuple[int, bytes]] = []  # without a stamp, and before there is any time to give them
        self._flushed_at = time.monotonic()
        self._started: dict[str, bool] = {}
        for athlete in self.athletes:
            self.outlets[athlete.namespace] = Outlet(self, athlete, [])
            for kind in self.kinds:
                qos = RAW if kind is ImuBlock else LATCHED_HISTORY if kind.LATCHED else STREAM
                on_bytes = partial(self._on_ours, athlete, kind.TOPIC)
                self._record(self.topic(athlete, kind.TOPIC), message_type(kind), qos, on_bytes)
            self._standard(self.topic(athlete, "robot_description"), String, LATCHED_HISTORY)
            for name, standard in (("joint_states", JointState), ("skeleton", MarkerArray)):
                if name in self.extras:
                    self._standard(self.topic(athlete, name), standard)
        if "tf" in self.extras:
            self._standard("/tf", TFMessage)
            self._standard("/tf_static", TFMessage, LATCHED_HISTORY)
        self._standard("/diagnostics", DiagnosticArray)
        self.join()

    def inputs(self, space: str) -> list[str]:
        return [kind.TOPIC for kind in self.kinds]

    def end(self, space: str, missing: Counter[str]) -> None:
        if notice := self.loss_notice(missing):
            self.outlets[space].publish(notice)

    def tick(self) -> None:
        if time.monotonic() - self._flushed_at > FLUSH_S:
            self._flushed_at = time.monotonic()
            self._guarded(self.bag.flush)
        super().tick()

    def close(self) -> None:
        self._guarded(self.bag.close)
        super().close()

    def _record(self, topic: str, kind: Any, qos: QoSProfile, on_bytes: Any) -> None:
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        handle = self.bag.add_topic(topic, name, latched=qos is LATCHED_HISTORY)
        self.create_subscription(kind, topic, partial(on_bytes, handle), qos, raw=True)

    def _standard(self, topic: str, kind: Any, qos: QoSProfile = STREAM) -> None:
        offset = _STAMP_AT.get(kind) if qos is STREAM else None

        def on_bytes(handle: int, data: bytes) -> None:
            seconds, nanoseconds = _STAMP.unpack_from(data, offset) if offset and len(data) >= 16 else (0, 0)
            self._store(handle, seconds * 10**9 + nanoseconds, data)

        self._record(topic, kind, qos, on_bytes)

    def _on_ours(self, athlete: Athlete, topic: str, handle: int, data: bytes) -> None:
        space = athlete.namespace
        outlet = self.outlets[space]
        stamp_ns, lap = wire.head_of(data)
        if lap > outlet.lap:
            self.start_lap(space, lap)
        if lap == outlet.lap:
            self.heard(space, topic)
        if topic == ImuBlock.TOPIC:
            if not outlet.time_s:
                block = wire.Decoder(ImuBlock)(data)
                if not self._started.get(space):
                    self._record_sensors(athlete, block)
                outlet.origin_ns, self._started[space] = block.origin_ns, True
            outlet.time_s = max((stamp_ns - outlet.origin_ns) * 1e-9, 1e-9)
            self.latest_ns = max(self.latest_ns, stamp_ns, 1)
        self._store(handle, stamp_ns, data)

    def _record_sensors(self, athlete: Athlete, block: ImuBlock) -> None:
        for topic, kind in SENSOR_TOPICS.items():
            for name in sensor_names(block) if topic in self.extras else ():
                self._standard(self.topic(athlete, f"{name}/{topic}"), kind)

    def _store(self, handle: int, stamp_ns: int, data: bytes) -> None:
        """The bag's clock is the data's, so it plays at the player's own pace whatever the speed it was made at."""
        if not (stamp_ns or self.latest_ns):
            self._early = [*(item for item in self._early if item[0] != handle), (handle, data)]
            return
        while self._early and self.latest_ns:
            early_handle, early_data = self._early.pop()
            self._guarded(self.bag.write, early_handle, self.latest_ns, early_data)
        self._guarded(self.bag.write, handle, stamp_ns or self.latest_ns, data)

    def _guarded(self, action: Any, *arguments: Any) -> None:
        try:
            action(*arguments)
        except InputError as error:
            self.report(error)
            for outlet in self.outlets.values():
                outlet.publish(Notice("recorder/failure", "error", f"The bag ends early: {error}"))


def main() -> None:
    run(RecorderNode)


if __name__ == "__main__":
    main()
