import subprocess
import sys

import pytest

from support.load_motion import blocks, standing

sensor_msgs = pytest.importorskip("sensor_msgs.msg", reason="ROS 2 is not installed")

ORIGIN_S = 1_750_000_000


@pytest.mark.thorough
def test_the_real_node_turns_navsatfix_into_positions_on_the_sessions_clock(tmp_path):
    from ss_msgs import msg

    from ss_core.ros.convert import to_message, to_stamp
    from support.graph import listener

    (tmp_path / "config.yaml").write_text("load: {gnss_topic: /vest/fix}")
    body = standing(2)
    body.imu.origin_ns = ORIGIN_S * 10**9
    command = [sys.executable, "-m", "ss_load.node", "--ros-args", "-p", f"config:={tmp_path / 'config.yaml'}"]
    with listener() as ros, subprocess.Popen(command) as node:
        try:
            loads, positions = ros.collect(msg.Load, "/athlete/load"), ros.collect(msg.Position, "/athlete/position")
            bodies = ros.node.create_publisher(msg.BodyBlock, "/athlete/body", 100)
            fixes = ros.node.create_publisher(sensor_msgs.NavSatFix, "/vest/fix", 100)
            ros.until(lambda: bodies.get_subscription_count() and fixes.get_subscription_count())
            for block in blocks(body, 50):
                bodies.publish(to_message(block))
            ros.until(lambda: loads and loads[-1].time_s == 2)

            def send(time_s, north_m, status=0):
                fix = sensor_msgs.NavSatFix(latitude=45 + north_m / 111_132, longitude=7.0)
                fix.header.stamp, fix.status.status = to_stamp(body.imu.origin_ns, time_s), status
                fixes.publish(fix)

            ros.until(lambda: send(0.5, 0) or positions)  # best effort: repeat until the link is up
            send(1.0, 500, status=-1)
            send(1.5, 4)
            send(-1000, 6)
            ros.until(lambda: positions[-1].time_s == 2)
        finally:
            node.terminate()
    found = [(position.time_s, position.speed_mps, position.distance_m) for position in positions[-2:]]
    assert found == [pytest.approx((1.5, 4, 4), abs=0.01), pytest.approx((2, 4, 6), abs=0.01)]
