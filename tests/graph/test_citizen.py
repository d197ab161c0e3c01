"""Our nodes in somebody else's graph, seen from real outside nodes."""

import math
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import numpy as np
import polars as pl
import pytest
import yaml
from rosbags.highlevel import AnyReader

from support.graph import Graph, listener, shorts
from support.live import swing

pytest.importorskip("rclpy", reason="the live graph needs ROS 2")
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from ss_msgs.msg import ImuBlock
from ss_msgs.srv import AddMark
from tf2_msgs.msg import TFMessage

from ss_bringup import graph as description
from ss_core.graph_settings import GraphSettings, TfSettings
from ss_core.ros.convert import to_stamp
from ss_core.ros.parameters import Section


@contextmanager
def alone(module, *arguments):
    with subprocess.Popen(
        [sys.executable, "-m", module, "--ros-args", *arguments], stderr=subprocess.PIPE, text=True
    ) as node:
        try:
            yield node
        finally:
            node.terminate()


def call(ros, kind, name, /, **request):
    client = ros.node.create_client(kind, name)
    ros.until(client.service_is_ready)
    for _ in range(10):  # a first answer can be lost while the server has yet to discover the client
        answer, due = client.call_async(kind.Request(**request)), time.monotonic() + 3
        ros.until(lambda answer=answer, due=due: answer.done() or time.monotonic() > due)
        if answer.done():
            break
    return answer.result()


def sample(time_s):
    message, values = Imu(), swing(time_s).tolist()
    message.header.stamp, message.header.frame_id = to_stamp(100 * 10**9, time_s), "their_imu"
    acc, gyr = message.linear_acceleration, message.angular_velocity
    acc.x, acc.y, acc.z, gyr.x, gyr.y, gyr.z = values
    return message


def test_every_key_has_a_description():
    sections = [Section(node.section, node.settings_class()) for node in description.NODES if node.section]
    for section in (*sections, Section("graph", GraphSettings), Section("tf", TfSettings)):
        assert not [key.name for key in section.keys() if not key.schema.get("description")]  # noqa: SIM118


def test_fusion_alone_is_a_filter_with_typed_parameters():
    arguments = "-r __ns:=/lab -r imu/data_raw:=/their/raw -p tau_acc_s:=2.5"
    arguments += " -p qos_overrides./lab/imu/data.publisher.reliability:=best_effort"
    with alone("ss_fusion.node", *arguments.split()), listener() as ros:
        mag, tau, kind = call(
            ros, DescribeParameters, "/lab/ss_fusion/describe_parameters", names=["use_mag", "tau_acc_s", "filter"]
        ).descriptors
        assert (mag.type, mag.read_only, kind.read_only, tau.floating_point_range[0].to_value) == (
            Parameter.Type.BOOL.value,
            False,
            True,
            100,
        )
        assert (
            call(ros, GetParameters, "/lab/ss_fusion/get_parameters", names=["tau_acc_s"]).values[0].double_value == 2.5
        )
        changes = [
            Parameter(name, value=value).to_parameter_msg()
            for name, value in (("use_mag", False), ("tau_acc_s", -1.0), ("filter", "madgwick"))
        ]
        results = call(ros, SetParameters, "/lab/ss_fusion/set_parameters", parameters=changes).results
        assert [result.successful for result in results] == [True, False, False] and "tau_acc_s" in results[1].reason

        filtered, publisher = [], ros.node.create_publisher(Imu, "/their/raw", qos_profile_sensor_data)
        ros.node.create_subscription(Imu, "/lab/imu/data", filtered.append, qos_profile_sensor_data)
        ros.until(lambda: publisher.get_subscription_count() and ros.node.count_publishers("/lab/imu/data"))
        assert (
            ros.node.get_publishers_info_by_topic("/lab/imu/data")[0].qos_profile.reliability
            == ReliabilityPolicy.BEST_EFFORT
        )
        times_s = iter(np.arange(10**4) / 100)
        ros.node.create_timer(0.004, lambda: publisher.publish(sample(next(times_s))))
        ros.until(lambda: len(filtered) > 500)
    for message in filtered[-50:]:
        time_s, q = message.header.stamp.sec - 100 + message.header.stamp.nanosec / 1e9, message.orientation
        assert 2 * math.atan2(q.x, q.w) == pytest.approx(0.4 * math.sin(2 * math.pi * 0.7 * time_s), abs=0.04)
    assert message.header.frame_id == "their_imu" and message.orientation_covariance[0] > 0


def test_a_bad_parameter_is_refused_with_the_reason():
    with alone("ss_fusion.node", "-p", "beta:=9.0") as node:
        assert "fusion.beta" in node.communicate(timeout=60)[1] and node.returncode == 2


def test_beside_a_robot_with_marks_odometry_and_a_second_session(tmp_path):
    config, out = tmp_path / "config.yaml", tmp_path / "out"
    config.write_text(yaml.safe_dump({"tf": {"parent_frame": "pitch", "segments": False}}))
    options = "--rate", 100, "--no-dashboard", "--config", config
    with (
        Graph("demo", *options, "--speed", 3, "--record-topic", "/robot/imu", "--out", out) as graph,
        listener() as ros,
    ):
        their_tf, their_imu = (
            ros.node.create_publisher(TFMessage, "/tf", 10),
            ros.node.create_publisher(Imu, "/robot/imu", qos_profile_sensor_data),
        )
        ros.node.create_timer(
            0.05,
            lambda: their_tf.publish(
                TFMessage(transforms=[TransformStamped(child_frame_id="robot/base", header=sample(0).header)])
            ),
        )
        ros.node.create_timer(0.05, lambda: their_imu.publish(sample(0)))
        tf, odom = ros.collect(TFMessage, "/tf"), ros.collect(Odometry, "/athlete/odom")
        ros.until(lambda: odom and odom[-1].twist.twist.linear.x > 1)  # forward, in the child's frame
        marked = call(ros, AddMark, "/athlete/mark", name="=First half")
        assert "another session already publishes /athlete" in shorts(
            "demo", *options, "--out", tmp_path / "second", status=2
        )
        count = len(odom)
        ros.until(lambda: len(odom) > count + 20)
        graph.signal(signal.SIGINT)
        graph.wait()
    assert (odom[-1].header.frame_id, odom[-1].child_frame_id) == ("athlete/odom", "athlete/base_link")
    assert 0 < odom[0].pose.covariance[0] < odom[-1].pose.covariance[0]
    parents = {t.child_frame_id: t.header.frame_id for message in tf for t in message.transforms}
    assert (parents["athlete/imu_pelvis"], parents["athlete/pelvis"]) == (
        "pitch",
        "athlete/base_link",
    ) and "athlete/thigh_l" not in parents
    with AnyReader([out / "bag"]) as bag:
        assert bag.duration < 200 * 10**9 and bag.topics["/robot/imu"].msgcount > 10
        assert not any(b"robot/base" in bytes(data) for _, _, data in bag.messages(bag.topics["/tf"].connections))
    shorts("analyze", out / "bag", "--out", tmp_path / "again")
    for folder in (out, tmp_path / "again"):
        assert pl.read_csv(folder / "periods.csv")["name", "start_s"].rows() == [
            ("'=First half", pytest.approx(marked.time_s))
        ]


def test_a_clock_that_pauses_and_crawls_loses_no_sensor(tmp_path):
    config = {"source": {"devices": [{"kind": "ros", "sensor": "pelvis", "topic": "/their/raw"}]}}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    with (
        alone("ss_driver.node", "-p", "use_sim_time:=true", "-p", f"config:={tmp_path}/config.yaml"),
        listener() as ros,
    ):
        from ss_msgs.msg import Notice

        clock, imu = ros.node.create_publisher(Clock, "/clock", 10), ros.node.create_publisher(Imu, "/their/raw", 1000)
        blocks, notices = ros.collect(ImuBlock, "/athlete/imu"), ros.collect(Notice, "/athlete/notices")
        ros.until(
            lambda: (
                clock.publish(Clock(clock=sample(0).header.stamp))
                or (imu.get_subscription_count() and clock.get_subscription_count())
            )
        )
        ros.until(lambda: ros.node.count_publishers("/athlete/imu"))
        time.sleep(1)  # the driver's side of each match can come a little later, and what is sent before is lost
        for number in [*range(400), *range(300)]:  # then it loops
            clock.publish(Clock(clock=sample(number / 100).header.stamp))
            imu.publish(sample(number / 100))
            time.sleep(2.0 if number == 350 else 0.03 if 300 < number < 350 else 0.002)
        ros.until(lambda: blocks and blocks[-1].lap == 1 and blocks[-1].first > 200)
    acc = np.concatenate([block.acc for block in blocks if block.lap == 0]).reshape(-1, 3)
    np.testing.assert_allclose(acc[:390], swing(np.arange(390) / 100)[:, :3], atol=1e-3)
    assert not [notice.text for notice in notices if notice.level != "ok" and notice.header.stamp.sec > 100]


def test_a_killed_recorder_leaves_what_reindexing_needs(tmp_path):
    from ss_bringup.recording.bag import BagWriter

    bag = BagWriter(tmp_path / "bag")
    bag.write(bag.add_topic("/a", "sensor_msgs/msg/Imu"), 1, b"data")
    bag.flush()
    with closing(sqlite3.connect(tmp_path / "bag/bag.db3")) as database:
        ((version, text),) = database.execute("SELECT metadata_version, metadata FROM metadata").fetchall()
    assert (version, yaml.safe_load(text)["version"]) == (8, 8)
    bag.close()


def test_a_node_with_default_dds_settings_sees_the_loopback_graph(tmp_path):
    """In a network namespace with nothing but loopback, since such a node would otherwise announce itself outside."""
    inside = ["unshare", "--map-root-user", "--net", "sh", "-c"]
    if subprocess.run([*inside, "ip link set lo up"], capture_output=True, check=False).returncode:
        pytest.skip("network namespaces are not allowed here")
    watcher = "import rclpy, rclpy.wait_for_message as w, ss_msgs.msg as m; rclpy.init(); "
    watcher += "print(w.wait_for_message(m.ImuBlock, rclpy.create_node('plain'), '/athlete/imu', time_to_wait=40)[0])"
    script = 'ip link set lo up; "$0" -m ss_driver.node --ros-args -p simulate:="\'{seed: 1}\'" & '
    script += 'unset FASTRTPS_DEFAULT_PROFILES_FILE ROS_AUTOMATIC_DISCOVERY_RANGE; "$0" -c "$1"; kill $!; wait'
    done = subprocess.run(
        [*inside, script, sys.executable, watcher],
        capture_output=True,
        text=True,
        env=os.environ,
        timeout=90,
        check=False,
    )
    assert done.stdout.strip() == "True", done.stderr
