import itertools
import re
import signal
from collections import Counter
from itertools import cycle

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from reference import START_NS, assert_fields, expected_fields, up_of

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])
EXPECTED = expected_fields(BODY, up_of(BODY))


@pytest.mark.parametrize("reliable", [True, False])
def test_either_kind_of_driver_is_heard(rig, ros, reliable):
    rig.start()
    rig.connect(reliable=reliable)
    answer = rig.ask(ros.imu_message(BODY, frame="/imu_link"))
    assert_fields(ros.fields_of([answer]), EXPECTED)
    assert answer.header.frame_id == "imu_link"
    assert answer.tilt_valid and answer.yaw_valid and answer.rates_valid
    assert answer.tilt_source == answer.TILT_SOURCE_ACCELEROMETER


def test_one_file_serves_two_nodes_in_namespaces(rig, ros, tmp_path):
    file = tmp_path / "robot.yaml"
    text = "/**:\n ros__parameters:\n  base_frame: base\n  mount_rpy: [0, 0.5, 0]\n  tf_rate: 50\n"
    file.write_text(text, encoding="utf-16", newline="\r\n")
    rig.start("--params-file", file, "-r", "__ns:=/left")
    rig.start("--params-file", file, "-r", "__ns:=/right", "-r", "__node:=other")
    for namespace in ("/left", "/right"):
        rig.connect(namespace)
        answer = rig.ask(ros.imu_message(BODY * Rotation.from_euler("y", 0.5)))
        assert_fields(ros.fields_of([answer]), EXPECTED)


def test_a_dump_of_the_parameters_loads_and_a_file_for_another_node_warns(rig, ros, tmp_path):
    for name, key in (("dump", "/fused_angles"), ("other", "/robot/fused_angles")):
        text = f"{key}:\n ros__parameters:\n  mount_rpy: []\n  gyro_bias: []\n  yaw_offset: 1.0\n"
        (tmp_path / name).write_text(text)
    rig.start("--params-file", tmp_path / "dump", "--params-file", tmp_path / "other")
    rig.connect()
    assert_fields(ros.fields_of([rig.ask(ros.imu_message(BODY))]), {"yaw": EXPECTED["yaw"] + 1})
    assert "other has no ros__parameters" in rig.log and "dump has no" not in rig.log


def test_nothing_comes_out_until_the_mount_does(rig, ros):
    mount = Rotation.from_euler("x", np.pi)
    message = ros.imu_message(BODY * mount)
    rig.start(base_frame="base_link")
    rig.connect()
    rig.publish_static(ros.transform("chest", "imu_link", mount))
    rig.wait(
        lambda: "'chest'" in rig.status().get("mount_unknown", ""),
        lambda: rig.driver.publish(message),
    )
    assert rig.angles == []
    rig.publish_static(ros.transform("base_link", "chest", Rotation.identity()))
    answer = rig.ask(message)
    assert_fields(ros.fields_of([answer]), EXPECTED)
    assert answer.header.frame_id == "base_link"
    rig.wait(lambda: "mount_unknown" not in rig.status())
    assert rig.log.count("mount_unknown") == 1


def test_a_wrong_topic_name_is_explained_once(rig):
    rig.start("-r", "__ns:=/robot", use_sim_time=True)
    rig.connect(topic="/xsens/imu")
    rig.wait(lambda: float(rig.status().get("last_sample_age_s", 0)) > 8)
    assert "/robot/imu/data" in rig.status()["no_data"] and "/xsens/imu" in rig.status()["no_data"]
    assert rig.log.count("no_data") == 1


def test_a_finding_is_logged_once_and_goes_with_its_setting(rig, ros):
    rig.start()
    rig.connect()
    stamps = iter(range(START_NS, START_NS + 10**13, 10**7))

    def send():
        message = ros.imu_message(Rotation.identity(), next(stamps))
        message.linear_acceleration.z = 1.0
        rig.driver.publish(message)

    send = ros.at_most_each(0.01, send)  # Or the stamps may run off their pace.
    rig.wait(lambda: sum("in_g" in d.status[0].message for d in rig.diagnostics) >= 3, send)
    assert "gravity: 1" in rig.status()["acceleration_in_g"]
    assert rig.log.count("acceleration_in_g") == 1 and "{gravity: 1.0}" in rig.log
    assert rig.set("gravity", 1).successful
    start = len(rig.diagnostics)
    rig.wait(lambda: len(rig.diagnostics) >= start + 3, send)
    assert "acceleration_in_g" not in rig.status()


def test_a_wrong_output_is_an_error_and_stale_stamps_have_a_cure(rig, ros):
    rig.start()
    rig.connect()
    stamps, frames = iter(range(START_NS, START_NS + 10**13, 10**7)), cycle(["head", "hip", "hip"])

    def send():
        rig.driver.publish(ros.imu_message(BODY, next(stamps), next(frames)))

    send = ros.at_most_each(0.01, send)
    rig.wait(lambda: {"several_imus", "stale_stamps"} <= rig.status().keys(), send)
    assert rig.diagnostics[-1].status[0].level == rig.diagnostics[-1].status[0].ERROR
    assert re.search(r"ERROR.*several_imus.*ros__parameters: {imu_frame: hip}", rig.log)
    assert "{stamp_source: arrival}" in rig.status()["stale_stamps"]
    assert rig.set("imu_frame", "hip").successful and rig.set("stamp_source", "arrival").successful
    # Slowly, so that a pause of this process on a busy machine is no gap in the arrivals.
    rig.node.create_timer(0.2, lambda: rig.driver.publish(ros.imu_message(BODY, START_NS, "hip")))
    assert rig.set("max_gap", 2.0).successful
    start, answers = len(rig.diagnostics), len(rig.angles)
    rig.wait(lambda: len(rig.diagnostics) >= start + 5 and len(rig.angles) >= answers + 20)
    assert rig.diagnostics[-1].status[0].message == "ok"
    assert {message.header.frame_id for message in rig.angles[-20:]} == {"hip"}
    assert abs(ros.stamp_of(rig.angles[-1]) - rig.node.get_clock().now().nanoseconds) < 10**10


def test_zero_yaw(rig, ros):
    from std_srvs.srv import Trigger

    rig.start(yaw_offset=1)
    rig.connect()
    assert not rig.call(Trigger, "/fused_angles/zero_yaw").success
    rig.ask(ros.imu_message(BODY))
    assert rig.call(Trigger, "/fused_angles/zero_yaw").success
    answer = rig.ask(ros.imu_message(Rotation.from_euler("z", 0.25) * BODY, START_NS + 1))
    assert_fields(ros.fields_of([answer]), EXPECTED | {"yaw": 0.25})


def test_reset_forgets_the_filters_tilt(rig, ros):
    from std_srvs.srv import Trigger

    rig.start(tilt_source="filtered")
    rig.connect()
    stamps = itertools.count(START_NS, 10**7)

    def once_valid(body):
        answers = (rig.ask(ros.imu_message(body, stamp)) for stamp in itertools.islice(stamps, 60))
        return next(answer for answer in answers if answer.tilt_valid)

    assert once_valid(Rotation.identity()).tilt_angle < 1e-9
    assert rig.ask(ros.imu_message(BODY, next(stamps))).tilt_angle < 0.01
    assert rig.call(Trigger, "/fused_angles/reset").success
    assert_fields(ros.fields_of([once_valid(BODY)]), EXPECTED)


def test_a_change_takes_effect_or_is_refused_with_the_reason(rig, ros):
    rig.start()
    rig.connect()
    for name, value, reason in [
        ("tilt_source", "gyro", "one of auto, accelerometer"),
        ("tilt_source", "smoothed", "Live, use filtered"),
        ("tf_rate", -5, "from 0 to"),
        ("tf_rate", -5.0, "range"),
        ("gravity", None, "cannot be deleted"),
        ("mount_rpy", [0, 0, 1], "needs base_frame"),
    ]:
        result = rig.set(name, value)
        assert not result.successful and reason in result.reason
    for name, value in [("base_frame", "base"), ("mount_rpy", [0, 0, 1]), ("tf_rate", 50)]:
        assert rig.set(name, value).successful
    answer = rig.ask(ros.imu_message(BODY * Rotation.from_euler("z", 1)))
    assert_fields(ros.fields_of([answer]), EXPECTED)


def test_no_message_stops_the_node(rig, ros):
    from rclpy.serialization import serialize_message

    rig.start()
    rig.connect()
    rig.ask(ros.imu_message(BODY))
    bad = ros.imu_message(BODY, START_NS + 1)
    bad.linear_acceleration.x = bad.orientation.w = bad.angular_velocity.z = float("nan")
    answer = rig.ask(bad)
    assert not (answer.tilt_valid or answer.yaw_valid or answer.rates_valid)
    assert_fields(ros.fields_of([answer]), EXPECTED)
    rig.wait(lambda: rig.status().get("invalid_share") == "1.000", lambda: rig.driver.publish(bad))
    assert float(rig.status()["input_rate_hz"]) > 0

    good = serialize_message(ros.imu_message(BODY))
    rig.driver.publish(good[:40])
    rig.driver.publish(good.replace(b"imu_link", b"\xff\xfe\x1b[2J\0x"))
    rig.driver.publish(good[:4] + b"\xff\xff\xff\x7f\xff\xff\xff\xff" + good[12:])
    for stamp_ns in (-5, START_NS + 10**17, START_NS):
        assert_fields(ros.fields_of([rig.ask(ros.imu_message(BODY, stamp_ns))]), EXPECTED)
    rig.angles.clear()
    before = rig.node.get_clock().now().nanoseconds
    rig.wait(
        lambda: rig.angles and before <= ros.stamp_of(rig.angles[-1]) < before + 10**11,
        lambda: rig.driver.publish(ros.imu_message(BODY, 0)),
    )
    assert "Traceback" not in rig.log


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_node_cleanly(rig, ros, number):
    node = rig.start()
    rig.connect()
    message = ros.imu_message(BODY)
    rig.ask(message)
    node.send_signal(number)
    rig.wait(lambda: node.poll() is not None, lambda: rig.driver.publish(message))
    assert node.returncode == 0 and "Traceback" not in rig.log


@pytest.mark.parametrize(
    ("parameters", "text"),
    [({"tilt_sorce": "x"}, "'tilt_source'"), ({"tf_rate": -1.0}, "from 0 to 100000")],
)
def test_a_wrong_parameter_stops_the_start(rig, parameters, text):
    assert rig.start(**parameters).wait(60) == 1
    assert text in rig.log and "Traceback" not in rig.log


def test_twenty_starts_with_a_late_mount_give_no_error(rig, ros):
    """Each node gets its mount once it has reported samples without one for two seconds."""
    driver = rig.node.create_publisher(ros.Imu, "/imu/data", 10)
    clock = rig.node.get_clock()
    rig.node.create_timer(
        0.1, lambda: driver.publish(ros.imu_message(BODY, clock.now().nanoseconds))
    )
    answers, waiting = rig.collect(ros.FusedAngles, "/fused_angles"), Counter()

    def on_report(report):
        (status,) = report.status
        waiting[status.name] += float(status.values[0].value) > 0
        if waiting[status.name] == 2:
            rig.publish_static(ros.transform("imu_link", status.name[1:], Rotation.identity()))

    rig.node.create_subscription(ros.DiagnosticArray, "/diagnostics", on_report, 100)
    for numbers in np.arange(20).reshape(4, 5):
        names = {f"node{number}" for number in numbers}
        nodes = [rig.start("-r", f"__node:={name}", base_frame=name) for name in names]
        rig.wait(lambda names=names: names <= {answer.header.frame_id for answer in answers})
        for node in nodes:
            node.terminate()
    assert "ERROR" not in rig.log and "mount_unknown" not in rig.log
