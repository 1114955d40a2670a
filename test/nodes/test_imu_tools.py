"""The node in the place of imu_filter_madgwick, as the manual starts it."""

import itertools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import manual
from launch_support import needs_ros2
from reference import START_NS

PAGE = manual.ROOT / "docs/imu-tools.md"
BODY = Rotation.from_euler("ZYX", [0.7, 0.25, -0.1])


@pytest.mark.parametrize("how", ["run", pytest.param("launch", marks=needs_ros2)])
def test_raw_samples_come_out_with_an_orientation(how, rig, ros, run, tmp_path):
    from sensor_msgs.msg import Imu, MagneticField

    if how == "launch":
        (tmp_path / "imu.launch.py").write_text(manual.example("python", "imu_filter"))
        run("ros2", "launch", "imu.launch.py")
    else:
        ((_, _, _, name, *arguments),) = manual.commands(PAGE)
        run(ros.executable(name), *arguments)
    driver = rig.node.create_publisher(Imu, "imu/data_raw", 100)
    compass = rig.node.create_publisher(MagneticField, "imu/mag", 100)
    answers, stamps = rig.collect(Imu, "/imu/data"), itertools.count(START_NS, 10**7)

    def drive():
        raw, field = ros.imu_message(BODY, next(stamps)), MagneticField()
        raw.orientation_covariance[0], field.header = -1.0, raw.header
        vector = field.magnetic_field
        vector.x, vector.y, vector.z = BODY.inv().apply([0, 2e-5, -4e-5]).tolist()
        compass.publish(field)
        driver.publish(raw)

    def has_settled():
        """The variance of the yaw is small once north is known."""
        tilt, yaw = answers[-1].orientation_covariance[[0, 8]] if answers else (-1, 0)
        return tilt > 0 and (how == "run" or yaw < 0.1)

    rig.wait(has_settled, drive)
    turn = answers[-1].orientation
    found = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
    assert answers[-1].header.frame_id == ros.imu_message(BODY).header.frame_id
    np.testing.assert_allclose(found.inv().apply([0, 0, 1]), BODY.inv().apply([0, 0, 1]), atol=1e-3)
    assert how == "run" or (found.inv() * BODY).magnitude() < 0.01
