"""A vendor's message, an accelerometer on its own topic, and a moving mount, over DDS."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import vendors
import waist
from fused_angles_ros.attitude.samples import Sample, rows
from motion import body_of, striding
from reference import (
    START_NS,
    G,
    angle_between,
    assert_fields,
    expected_fields,
    up_from_fields,
    up_of,
    yaw_of,
)
from without_ros import imu_message

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])
EXPECTED = expected_fields(BODY, up_of(BODY))
PACKAGE = """<package format="3"><name>unitree_hg</name><version>0.0.0</version>
<description>Messages in a vendor's layout.</description><license>BSD-3-Clause</license>
<maintainer email="test@example.org">test</maintainer>
<buildtool_depend>rosidl_default_generators</buildtool_depend>
<member_of_group>rosidl_interface_packages</member_of_group>
<export><build_type>ament_cmake</build_type></export></package>"""
CMAKE = """cmake_minimum_required(VERSION 3.16)
project(unitree_hg)
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
rosidl_generate_interfaces(unitree_hg msg/IMUState.msg msg/MotorState.msg msg/LowState.msg)
ament_package()
"""
DRIVER = """import sys, time, rclpy
from unitree_hg.msg import LowState
rclpy.init()
publisher = rclpy.create_node("robot").create_publisher(LowState, "/lowstate", 10)
state, values = LowState(), list(map(float, sys.argv[1:]))
state.imu.quaternion, state.imu.gyroscope = values[:4], values[4:7]
state.imu.accelerometer = values[7:]
while True:
    publisher.publish(state)
    time.sleep(0.01)
"""


@pytest.fixture(scope="module")
def vendor_workspace(tmp_path_factory):
    """The variables that source it."""
    pytest.importorskip("rclpy", reason="no ROS: run scripts/test")
    source, prefix = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("install")
    (source / "msg").mkdir()
    for name in ("IMUState", "MotorState", "LowState"):
        (source / f"msg/{name}.msg").write_text(vendors.definition(f"unitree_hg/{name}"))
    (source / "package.xml").write_text(PACKAGE)
    (source / "CMakeLists.txt").write_text(CMAKE)
    prefixes = os.environ["AMENT_PREFIX_PATH"].replace(":", ";")
    options = [f"-DCMAKE_PREFIX_PATH={prefixes}", f"-DPython3_EXECUTABLE={sys.executable}"]
    for command in (
        [
            "cmake",
            "-B",
            "build",
            f"-DCMAKE_INSTALL_PREFIX={prefix}",
            "-DBUILD_TESTING=OFF",
            *options,
        ],
        ["cmake", "--build", "build", "--parallel", "2", "--target", "install"],
    ):
        result = subprocess.run(command, cwd=source, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
    paths = {
        "AMENT_PREFIX_PATH": prefix,
        "LD_LIBRARY_PATH": prefix / "lib",
        "PYTHONPATH": next(prefix.glob("**/*-packages")),
    }
    return {name: f"{path}:{os.environ.get(name, '')}" for name, path in paths.items()}


def test_a_lowstate_gives_the_angles_of_its_imu_twin(vendor_workspace, rig, ros):
    values = np.float32(
        [*np.roll(BODY.as_quat(), 1), 0.01, 0.02, -0.005, *G * up_of(BODY)]
    ).tolist()
    rig.start("-r", "imu/data:=/lowstate", "-r", "__ns:=/g1", env=vendor_workspace)
    rig.start()
    answers = rig.collect(ros.FusedAngles, "/g1/fused_angles")
    rig.wait(lambda: rig.node.count_publishers("/g1/fused_angles"))
    command = [sys.executable, "-c", DRIVER, *map(str, values)]
    rig.processes.append(subprocess.Popen(command, env=os.environ | vendor_workspace))
    rig.connect()
    twin = ros.imu_message(BODY, gyro=values[4:7])
    ros.assign(twin.orientation, "wxyz", values[:4])
    ros.assign(twin.linear_acceleration, "xyz", values[7:])
    expected = ros.fields_of([rig.ask(twin)])
    rig.wait(lambda: answers)
    # Only the first answers have a twin: the later ones hold what the filter has learnt since.
    assert ros.fields_of(answers[:1]) | {"quasi_static": [False]} == expected
    assert_fields(expected, EXPECTED, 1e-6)
    assert abs(ros.stamp_of(answers[-1]) - rig.node.get_clock().now().nanoseconds) < 10**10
    rig.start("-r", "imu/data:=/lowstate", "-r", "__ns:=/unsourced")
    rig.wait(lambda: "It is a unitree_hg/msg/LowState: source the workspace" in rig.log)
    assert "zero_stamps" not in rig.log and "Traceback" not in rig.log


def test_a_publisher_of_another_type_is_named(rig, ros):
    rig.node.create_publisher(ros.TFMessage, "/imu/data", 1)
    rig.start()
    rig.wait(lambda: "It is a tf2_msgs/msg/TFMessage" in rig.log)


def test_an_accelerometer_on_its_own_topic_from_when_it_is_named(rig, ros):
    rig.start()
    rig.connect()
    gyro, accelerometer = ros.imu_message(BODY), rig.node.create_publisher(ros.Imu, "/accel", 10)
    gyro.linear_acceleration_covariance[0] = -1
    assert not rig.ask(gyro).tilt_valid
    assert "no valid name" in rig.set("accel_topic", "a b").reason
    assert rig.set("accel_topic", "accel").successful
    rig.wait(
        lambda: rig.angles[-1].tilt_valid,
        lambda: (accelerometer.publish(ros.imu_message(BODY)), rig.driver.publish(gyro)),
    )
    assert_fields(ros.fields_of(rig.angles[-1:]), EXPECTED)


def test_a_moving_mount(rig, ros):
    rig.start(base_frame="pelvis", moving_mount=True, tilt_source="orientation")
    rig.connect()
    rig.publish_static(ros.transform("torso", "imu_link", waist.MOUNT))
    joints = rig.node.create_publisher(ros.TFMessage, "/tf", 10)
    for second, index in enumerate((700, 1500), start=1):
        links = [ros.transform(*link) for link in waist.links(index)]
        for link in links:
            link.header.stamp.sec = START_NS // 10**9 + second
        imu = BODY * waist.YAW[index] * waist.PITCH[index] * waist.MOUNT
        message = ros.imu_message(imu, START_NS + second * 10**9)
        rig.wait(
            lambda m=message: (
                rig.angles
                and ros.stamp_of(rig.angles[-1]) == ros.stamp_of(m)
                and rig.angles[-1].tilt_valid
            ),
            lambda m=message, t=links: (
                joints.publish(ros.TFMessage(transforms=t)),
                rig.driver.publish(m),
            ),
        )
        assert_fields(ros.fields_of(rig.angles[-1:]), EXPECTED)
        assert rig.angles[-1].header.frame_id == "pelvis"


def test_the_imu_in_the_body_frame_and_projected_gravity(rig, ros):
    from geometry_msgs.msg import Vector3Stamped

    mount, gyro = Rotation.from_euler("x", 1.0), np.array([0.1, 0.2, -0.3])
    rig.start(
        base_frame="base",
        mount_rpy=[1.0, 0.0, 0.0],
        gravity=1,
        gyro_unit="deg/s",
        gyro_bias=[1.0, 0.0, 0.0],
        tilt_source="accelerometer",
    )
    rig.connect()
    imus, downs = (
        rig.collect(ros.Imu, "/imu/body"),
        rig.collect(Vector3Stamped, "/projected_gravity"),
    )
    raw = np.degrees(mount.inv().apply(gyro)) + np.array([1, 0, 0])
    sample = Sample(
        START_NS, tuple((BODY * mount).as_quat()), tuple(raw), tuple(up_of(BODY * mount))
    )
    rig.wait(lambda: imus and downs, lambda: rig.driver.publish(imu_message("imu", sample)))

    def parts(vector, names="xyz"):
        return np.array([getattr(vector, name) for name in names])

    imu = imus[-1]
    assert parts(downs[-1].vector) == pytest.approx(-up_of(BODY)) and imu.header.frame_id == "base"
    assert (Rotation.from_quat(parts(imu.orientation, "xyzw")) * BODY.inv()).magnitude() < 1e-9
    assert parts(imu.angular_velocity) == pytest.approx(gyro)
    assert parts(imu.linear_acceleration) == pytest.approx(G * up_of(BODY))
    assert (np.diag(imu.orientation_covariance.reshape(3, 3)) > 0).all()
    lost = imu_message("imu", sample._replace(stamp_ns=START_NS + 1, has_acceleration=False))
    rig.wait(
        lambda: sum(ros.stamp_of(m) > START_NS for m in imus) > 5, lambda: rig.driver.publish(lost)
    )
    imu = imus[-1]
    assert imu.orientation_covariance[0] == imu.linear_acceleration_covariance[0] == -1
    assert imu.angular_velocity_covariance[0] > 0 and ros.stamp_of(downs[-1]) == START_NS


WALKER = """import pickle, sys, time, rclpy
from unitree_hg.msg import LowState
rclpy.init()
publisher = rclpy.create_node("robot").create_publisher(LowState, "/lowstate", 1000)
messages = pickle.load(open(sys.argv[1], "rb"))
while not publisher.get_subscription_count():
    time.sleep(0.05)
start = time.monotonic()
for index, message in enumerate(messages):
    time.sleep(max(start + index / 500 - time.monotonic(), 0))
    publisher.publish(message)
"""


def test_a_g1_walks_right_while_the_node_is_stopped_ten_times(vendor_workspace, rig, ros, tmp_path):
    # Longer than it takes, since a busy computer leaves more samples too old for an answer.
    walk, name = striding(30, 500), "unitree_hg/msg/LowState"
    messages = [vendors.vendor_bytes(name, s, tick=2 * i + 1) for i, s in enumerate(rows(walk))]
    (tmp_path / "walk").write_bytes(pickle.dumps(messages))
    file = Path(__file__).parents[2] / "config/unitree_g1.yaml"
    node = rig.start("-r", "imu/data:=/lowstate", "--params-file", file, env=vendor_workspace)
    raw = rig.collect(ros.FusedAngles, "/fused_angles", raw=True)
    rig.wait(lambda: rig.node.count_publishers("/fused_angles"))
    command = [sys.executable, "-c", WALKER, tmp_path / "walk"]
    rig.processes.append(subprocess.Popen(command, env=os.environ | vendor_workspace))
    for count in range(2000, 7000, 500):
        rig.wait(lambda count=count: len(raw) > count)
        node.send_signal(signal.SIGSTOP)
        time.sleep(0.2)  # The stall itself.
        node.send_signal(signal.SIGCONT)
    rig.wait(lambda: len(raw) > 7500)

    from rclpy.serialization import deserialize_message

    fields = ros.fields_of([deserialize_message(data, ros.FusedAngles) for data in raw])
    # The yaw is exactly that of the float32 quaternion, so it tells which sample was answered.
    yaw, index, sent = yaw_of(Rotation.from_quat(np.float32(walk.orientation).T)), 0, []
    for answer in fields["yaw"]:
        index += np.flatnonzero(np.abs(yaw[index:] - answer) < 1e-12)[0]
        sent.append(index)
    valid = np.array(fields["tilt_valid"])
    error = angle_between(up_from_fields(fields), up_of(body_of(walk))[sent])
    assert sent[-1] > 7400 and valid.mean() > 0.9 and np.degrees(error[valid]).max() < 2


def test_a_lowstate_on_simulated_time_without_a_clock(vendor_workspace, rig, ros):
    values = [*np.roll(BODY.as_quat(), 1), 0, 0, 0, *G * up_of(BODY)]
    rig.start("-r", "imu/data:=/lowstate", env=vendor_workspace, use_sim_time=True)
    command = [sys.executable, "-c", DRIVER, *map(str, values)]
    rig.processes.append(subprocess.Popen(command, env=os.environ | vendor_workspace))
    rig.wait(lambda: "/clock is silent" in rig.log)
    assert "_stamps" not in rig.log and "stamps_" not in rig.log


def test_the_inputs_change_while_samples_are_being_taken(rig, ros):
    node = rig.start()
    rig.connect()
    message = ros.imu_message(BODY)
    for name in ("a", "b", "c"):
        assert rig.set("accel_topic", name).successful
        rig.wait(lambda n=name: rig.node.count_subscribers(n), lambda: rig.driver.publish(message))
    assert rig.ask(message) and node.poll() is None and "Traceback" not in rig.log


def test_the_covariances_are_the_drivers_turned_by_the_mount_or_those_that_are_set(rig, ros):
    rig.start(base_frame="base", mount_rpy=[0.3, 0.0, 1.0], gyro_unit="deg/s")
    rig.connect()
    imus, message = rig.collect(ros.Imu, "/imu/body"), ros.imu_message(BODY)
    given = np.diag([1.0, 2.0, 3.0])
    message.angular_velocity_covariance = given.ravel()
    rig.wait(lambda: imus, lambda: rig.driver.publish(message))
    turn = Rotation.from_euler("xyz", [0.3, 0, 1]).as_matrix() * np.radians(1)
    assert imus[0].angular_velocity_covariance == pytest.approx((turn @ given @ turn.T).ravel())
    assert imus[0].linear_acceleration_covariance == pytest.approx(0.01 * np.eye(3).ravel())
    assert rig.set("angular_velocity_stddev", 0.5).successful
    expected = pytest.approx(0.25 * np.eye(3).ravel())
    rig.wait(
        lambda: imus[-1].angular_velocity_covariance == expected,
        lambda: rig.driver.publish(message),
    )
