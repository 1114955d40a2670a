import subprocess
import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.attitude.mount import Link
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.transforms import links_packing
from reference import (
    ICUB_MOUNT,
    angle_between,
    assert_fields,
    expected_fields,
    imu_of,
    read_imu,
    read_truth,
    rms_degrees,
    swaying,
    unit,
    up_from_fields,
    up_of,
)

pytestmark = pytest.mark.usefixtures("bag_libraries")


def test_icub_walk_matches_scipy(data, replayed, ros):
    bag = data / "recordings/icub-walk"
    stamp_ns, quat, gyro, acceleration = read_imu(bag)
    messages = replayed(bag, 8851, base_frame="base_link", tilt_source="accelerometer")
    assert [ros.stamp_of(message) for message in messages] == stamp_ns.tolist()
    up, gyro = unit(ICUB_MOUNT.apply(acceleration)), ICUB_MOUNT.apply(gyro)
    expected = expected_fields(Rotation.from_quat(quat) * ICUB_MOUNT.inv(), up)
    up_rate = np.cross(up, gyro)
    expected["pitch_rate"] = -up_rate[:, 0] / np.cos(expected["pitch"])
    expected["roll_rate"] = up_rate[:, 1] / np.cos(expected["roll"])
    expected["yaw_rate"] = (np.sum(up * gyro, axis=1) + gyro[:, 2]) / (1 + up[:, 2])
    assert_fields(ros.fields_of(messages), expected)


def test_icub_orientation_is_near_the_vicon_truth(data, replayed, ros):
    bag = data / "recordings/icub-walk"
    fields = ros.fields_of(replayed(bag, 8851, base_frame="base_link", tilt_source="orientation"))
    body = Rotation.from_quat(read_imu(bag)[1]) * ICUB_MOUNT.inv()
    assert_fields(fields, expected_fields(body, up_of(body)))
    true_up, scored = read_truth(data, "icub-walk")
    assert rms_degrees(up_from_fields(fields)[scored], true_up[scored]) <= 1.1


def test_angles_and_frames_go_on_when_the_bag_loops(rig, ros, replayed, tmp_path):
    frames = rig.collect(ros.TFMessage, "/tf")
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(imu_of(swaying(2))))
    # In real time: a loop has no end, so a faster one can outrun a busy computer for good.
    messages = replayed(bag, 2 * 200, loop=True, rate=1, tilt_source="accelerometer")
    assert messages[:200] == messages[200:400]
    rig.wait(lambda: np.any(np.diff([ros.stamp_of(m.transforms[0]) for m in frames]) < 0))


def test_a_missing_bag_is_named(rig):
    assert rig.start(name="imu_replay", bag="/no/such/bag").wait(60) == 1
    assert "/no/such/bag" in rig.log and "Traceback" not in rig.log


def test_the_demo_shows_every_message_and_ends(rig):
    command = [sys.executable, "-m", "fused_angles_ros.nodes.terminal.demo", "--rate", "6"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stderr
    assert "4800 messages in, 4800 out" in result.stdout


def test_a_table_goes_through_the_node(replayed, tmp_path):
    lines = [f"{1 + n / 100},0,0,0,-5,0,5" for n in range(200)]
    (tmp_path / "a.csv").write_text("\n".join(["time,gx,gy,gz,ax,ay,az", *lines, ""]))
    assert replayed(tmp_path / "a.csv", 200)[-1].pitch == pytest.approx(np.pi / 4)


def test_an_accelerometers_own_topic_and_the_joints_are_played(replayed, ros, tmp_path):
    body = swaying(8)
    samples = imu_of(body * Rotation.from_euler("y", 0.5))
    absent = ~samples.has_gyro
    records = bags.imu_records(samples._replace(has_gyro=absent, has_orientation=absent), "/accel")
    records += bags.imu_records(samples._replace(has_acceleration=absent, has_orientation=absent))
    joint = [Link("pelvis", "imu_link", tuple(Rotation.from_euler("y", 0.5).as_quat()))]
    records += [
        ("/tf", wire.TF_TYPE, at, wire.packed(links_packing(at, joint)))
        for at in samples.stamp_ns.tolist()
    ]
    bag = bags.write_mcap(tmp_path / "a.mcap", sorted(records, key=lambda record: record[2]))
    messages = replayed(bag, 700, accel_topic="/accel", base_frame="pelvis", moving_mount=True)
    index = np.searchsorted(samples.stamp_ns, [ros.stamp_of(m) for m in messages])
    fields = ros.fields_of(messages)
    assert np.mean(fields["tilt_valid"][200:]) > 0.9  # The filter starts in motion.
    assert np.median(angle_between(up_from_fields(fields), up_of(body)[index])) < 0.02
