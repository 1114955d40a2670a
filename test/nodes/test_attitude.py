"""What a balance controller gets: also when the IMU is silent, and when the node is behind."""

import signal
import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reference import START_NS, up_of

BODY = Rotation.from_euler("ZYX", [0.7, 0.25, -0.1])
STEP_NS = 10**7


@pytest.fixture
def attitudes(rig, ros):
    return rig.collect(ros.Attitude, "/attitude")


@pytest.fixture
def send(rig, ros):
    rig.connect()
    stamps = iter(range(START_NS, START_NS + 10**13, STEP_NS))
    return lambda: rig.driver.publish(ros.imu_message(BODY, next(stamps)))


def test_a_driver_that_never_starts_runs_dies_and_comes_back(rig, ros, attitudes, send):
    rig.start(tilt_source="filtered")
    for _ in range(2):
        attitudes.clear()
        rig.wait(lambda: len(attitudes) > 2 and attitudes[-3].faults == ros.Attitude.NO_INPUT)
        assert not (
            attitudes[-1].tilt_valid or attitudes[-1].yaw_valid or attitudes[-1].rates_valid
        )
        rig.diagnostics.clear()
        rig.wait(lambda: len(rig.diagnostics) > 1)
        assert rig.diagnostics[-1].status[0].level != rig.diagnostics[-1].status[0].OK
        rig.wait(lambda: not attitudes[-1].faults, send)
        down, turn = attitudes[-1].projected_gravity, attitudes[-1].orientation
        assert [down.x, down.y, down.z] == pytest.approx(-up_of(BODY), abs=1e-6)
        assert Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).approx_equal(BODY, 1e-6)


def test_an_unknown_mount_and_a_moved_origin_are_told(rig, ros, attitudes, send):
    from std_srvs.srv import Trigger

    rig.start(base_frame="pelvis")
    rig.wait(lambda: attitudes and attitudes[-1].faults == ros.Attitude.MOUNT_UNKNOWN, send)
    rig.publish_static(ros.transform("pelvis", "imu_link", Rotation.identity()))
    rig.wait(lambda: not attitudes[-1].faults, send)
    resets = attitudes[0].resets
    assert (attitudes[-1].resets, attitudes[-1].header.frame_id) == (resets, "pelvis")
    assert rig.call(Trigger, "/fused_angles/zero_yaw").success
    rig.wait(lambda: attitudes[-1].resets > resets, send)


@pytest.mark.parametrize("max_age", [0.0, 0.5])
def test_samples_that_waited_go_through_the_filter(max_age, rig, ros, attitudes, send):
    node = rig.start(max_age=max_age, tilt_source="filtered", yaw_source="filtered")
    rig.wait(lambda: all(each and each[-1].yaw_valid for each in (rig.angles, attitudes)), send)
    start_ns = ros.stamp_of(rig.angles[-1]) + 20 * STEP_NS
    level = Rotation.identity()
    for step in range(100):  # The filter settles on a level body.
        before = rig.ask(ros.imu_message(level, start_ns + 10**9 + step * STEP_NS))
    stale = ros.stamp_of(before) + STEP_NS * np.arange(1, 51)

    node.send_signal(signal.SIGSTOP)
    rig.wait(lambda: ros.is_stopped(node))
    for stamp_ns in stale:
        rig.driver.publish(ros.imu_message(level, stamp_ns, gyro=(0, 0, 1)))
    stopped = time.monotonic()
    rig.wait(lambda: time.monotonic() > stopped + 0.7)
    node.send_signal(signal.SIGCONT)
    after = rig.ask(ros.imu_message(level, stale[-1] + STEP_NS))

    rig.wait(lambda: ros.stamp_of(after) in map(ros.stamp_of, attitudes))
    assert after.yaw - before.yaw == pytest.approx(0.5, abs=0.02)
    for messages in (rig.angles, attitudes):
        assert np.isin(stale, list(map(ros.stamp_of, messages))).sum() == (0 if max_age else 50)
    assert not any(each.tilt_valid for each in attitudes if ros.stamp_of(each) in stale)
    rig.wait(lambda: "node_behind" in rig.log)
    assert ("{max_age: 0.05}" in rig.log) == (not max_age)


def test_a_subscriber_with_a_short_deadline_needs_the_override(rig, ros, send):
    from rclpy.duration import Duration
    from rclpy.qos import QoSProfile

    qos = QoSProfile(depth=10, deadline=Duration(seconds=0.05))
    kinds = {"/attitude": ros.Attitude, "/fused_angles": ros.FusedAngles}
    received = [rig.collect(kind, topic, qos) for topic, kind in kinds.items()]
    rig.start(**{f"qos_overrides.{topic}.publisher.deadline": 50_000_000 for topic in kinds})
    rig.wait(lambda: all(received), send)


@pytest.mark.parametrize("topic", ["/attitude", "/fused_angles", "/imu/body"])
def test_an_output_on_the_inputs_topic_is_left_out(topic, rig, ros):
    from geometry_msgs.msg import Vector3Stamped

    gravity = rig.collect(Vector3Stamped, "/projected_gravity")
    driver = rig.node.create_publisher(ros.Imu, topic, 10)
    rig.start("-r", f"imu/data:={topic}")
    rig.wait(
        lambda: gravity and "output_taken" in rig.log, lambda: driver.publish(ros.imu_message(BODY))
    )
    assert f"Nothing is sent on {topic}," in rig.log and rig.node.count_publishers(topic) == 1
    assert "is an output" in rig.set("mag_topic", "/projected_gravity").reason


def test_another_type_on_attitude_in_the_same_process(rig, ros):
    from fused_angles_ros.nodes.fused_angles import FusedAnglesNode

    rig.node.create_publisher(ros.Imu, "/attitude", 10)
    node = FusedAnglesNode(context=rig.context)
    rig.executor.add_node(node)
    rig.connect()
    assert rig.ask(ros.imu_message(BODY)).tilt_valid
    node.destroy_node()
