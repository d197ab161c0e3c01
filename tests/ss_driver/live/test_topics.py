"""Other people's topics over real DDS. Only the host's time is simulated."""

import numpy as np
import pytest

from ss_core.errors import InputError
from support.graph import listener, until
from support.live import START_NS, Listener, lead_s, swing

messages = pytest.importorskip("sensor_msgs.msg")
OLD_BAG_S = 1_500_000_000


@pytest.fixture(scope="module")
def ros():
    with listener() as outsider:
        yield outsider


def stamped(message, stamp_s, frame="imu"):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(stamp_s * 1e6) * 1000, 10**9)
    message.header.frame_id = frame
    return message


def imu(topic, stamp, arrival=lambda t: t, seconds=4, frame="imu"):
    events = []
    for n, row in enumerate(swing(np.arange(100 * seconds) / 100).tolist()):
        message = stamped(messages.Imu(), stamp(n / 100), frame)
        acc, gyr = message.linear_acceleration, message.angular_velocity
        acc.x, acc.y, acc.z, gyr.x, gyr.y, gyr.z = row
        events.append((arrival(n / 100), (topic, message)))
    return events


def hear(ros, events, devices=({"topic": "/a"}, {"topic": "/b"}), **source):
    from rclpy.qos import qos_profile_sensor_data

    kinds = {topic: type(message) for _, (topic, message) in events}
    publishers = {
        topic: ros.node.create_publisher(kind, topic, qos_profile_sensor_data) for topic, kind in kinds.items()
    }

    def deliver(event):
        publishers[event[0]].publish(event[1])
        ros.node.executor.spin_once(5)

    try:
        with Listener(ros.node, devices=[device | {"kind": "ros"} for device in devices], **source) as heard:
            until(lambda: all(publisher.get_subscription_count() for publisher in publishers.values()))
            for _ in range(5):
                ros.node.executor.spin_once(0.01)
            heard.play(events, deliver)
        return heard
    finally:
        for publisher in publishers.values():
            ros.node.destroy_publisher(publisher)


@pytest.mark.parametrize("speed", [1, 10])
def test_stamped_topics_keep_their_samples_and_stamps(ros, speed):
    events = imu("/left_thigh/imu/data_raw", lambda t: OLD_BAG_S + t, lambda t: t / speed, frame="")
    events += imu("/b", lambda t: OLD_BAG_S + t, lambda t: t / speed + 0.05, frame="a_longer_frame")
    for n in range(40):
        field = stamped(messages.MagneticField(), OLD_BAG_S + n / 10)
        field.magnetic_field.x = 20e-6 + n * 1e-6
        events.append((n / 10 / speed, ("/b_mag", field)))
    devices = [{"topic": "/left_thigh/imu/data_raw"}, {"topic": "b", "mag_topic": "/b_mag"}]
    block = hear(ros, events, devices, map={"b": "pelvis"}).whole()
    assert (block.segments, block.rate_hz, block.origin_ns) == (("thigh_l", "pelvis"), 100, OLD_BAG_S * 10**9)
    for sensor in (0, 1):
        assert np.c_[block.acc[:, sensor], block.gyr[:, sensor]] == pytest.approx(swing(block.times_s), abs=1e-4)
    assert len(block) == 400
    assert block.mag[105, 1] == pytest.approx([30, 0, 0], abs=0.6)
    assert np.isnan(block.mag[:, 0]).all()


def test_a_silent_topic_or_magnetometer_stalls_nobody(ros):
    heard = hear(ros, imu("/a", lambda t: OLD_BAG_S + t), [{"topic": "/a", "mag_topic": "/mute"}, {"topic": "/b"}])
    assert (heard.missing_s(0), heard.missing_s(1)) == (0, 4)
    assert heard.said("b/health")[-1].text == "b: waiting for topic /b"


@pytest.mark.parametrize(
    ("stamp", "cause"),
    [(lambda _: 0, "stand still at 0"), (lambda t: OLD_BAG_S + (round(t * 100) // 4) * 0.04, "bursts")],
)
def test_zero_or_bursty_stamps_need_a_stated_rate(ros, stamp, cause):
    events = imu("/a", stamp, lambda t: (round(t * 100) // 4) * 0.04)
    with pytest.raises(InputError, match=f"topic /a.*{cause}.*--rate"):
        hear(ros, events[:100], [{"topic": "/a"}])
    heard = hear(ros, events, [{"topic": "/a"}], rate_hz=100)
    block = heard.whole()
    assert heard.missing_s(0) == 0
    assert block.gyr[200:390, 0, 0] == pytest.approx(
        swing(block.times_s[200:390] + lead_s(block, 0, 2, 4))[:, 3], abs=0.02
    )


def test_jittering_stamps_are_evened_out(ros):
    """Taken as they are, these stamps would put errors of 0.03 rad/s on the signal."""
    random = np.random.default_rng(0)
    events = imu("/a", lambda t: OLD_BAG_S + t + random.uniform(0, 0.008))
    block = hear(ros, events, [{"topic": "/a"}]).whole()
    assert block.rate_hz == 100
    assert block.gyr[200:390, 0, 0] == pytest.approx(
        swing(block.times_s[200:390] + lead_s(block, 0, 2, 4))[:, 3], abs=0.012
    )


def test_topics_stamped_since_their_own_power_on_are_aligned_by_arrival(ros):
    block = hear(ros, imu("/a", lambda t: 12 + t) + imu("/b", lambda t: 345 + t)).whole()
    assert lead_s(block, 0, 1, 4) == pytest.approx(lead_s(block, 1, 1, 4), abs=0.002)
    assert block.origin_ns == pytest.approx(START_NS, abs=2e7)


@pytest.mark.parametrize("stamps", ["auto", "device"])
def test_a_clock_that_is_a_little_off_is_pointed_out_or_fitted(ros, stamps):
    events = imu("/a", lambda t: OLD_BAG_S + t) + imu("/b", lambda t: OLD_BAG_S + t - 0.2)
    heard = hear(ros, events, [{"topic": "/a"}, {"topic": "/b", "stamps": stamps}])
    block = heard.whole()
    assert lead_s(block, 1, 1, 3) - lead_s(block, 0, 1, 3) == pytest.approx(0.2 * (stamps == "auto"), abs=0.003)
    assert any("200 ms older" in notice.text for notice in heard.said("b/clock")) == (stamps == "auto")


def test_zero_stamps_in_a_bag_that_loops_on_simulated_time(ros):
    with Listener(ros.node, devices=[{"kind": "ros", "topic": "/a"}], rate_hz=100) as heard:
        publisher = ros.node.create_publisher(messages.Imu, "/a", 10)
        until(publisher.get_subscription_count)
        for _ in range(2):
            events = imu("/a", lambda _: 0, seconds=3)
            heard.play(events, lambda event: (publisher.publish(event[1]), ros.node.executor.spin_once(5)), 3)
        ros.node.destroy_publisher(publisher)
    assert [len(heard.whole(lap)) for lap in range(len(heard.laps))] == pytest.approx([300, 300], abs=10)


def test_a_looped_bag_starts_again_at_sample_zero(ros):
    events = []
    for start_s in (0, 3.01, 6.3):
        for topic in ("/a", "/b"):
            events += imu(topic, lambda t: OLD_BAG_S + t, lambda t, start_s=start_s: start_s + t, seconds=3)
    heard = hear(ros, events)
    assert len(heard.laps) == 3
    for lap in range(3):
        block = heard.whole(lap)
        assert len(block) == 300
        assert block.gyr[:, 1, 0] == pytest.approx(swing(block.times_s)[:, 3], abs=1e-4)
    assert not heard.said("a/link") + heard.said("b/link")
