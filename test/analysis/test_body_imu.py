"""The orientation's covariance in imu/body, as docs/reference.md states it."""

import numpy as np
import pytest

import bag_files as bags
from aided import FIELD, aid_records, field_of, with_imu
from fused_angles_ros.analysis import from_bag
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import rows
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.messages import wire
from motion import FILTERED
from reference import imu_of, swaying

pytestmark = pytest.mark.usefixtures("bag_libraries")
SAMPLES = imu_of(swaying(6))


def last_deviations(bag, out, **settings):
    from rosbags.highlevel import AnyReader

    analyze(bag, Settings(**settings), outputs={"bag": out})
    with AnyReader([out]) as reader:
        *_, (connection, _, raw) = reader.messages(reader.topics["/imu/body"].connections)
        return np.sqrt(reader.deserialize(raw, connection.msgtype).orientation_covariance[::4])


@pytest.mark.parametrize(
    ("source", "drivers", "expected"),
    [
        ("orientation", 0.0, [np.radians(1), np.radians(1), 0.1]),
        ("orientation", 0.5, [0.5, 0.5, 0.5]),
        ("accelerometer", 0.0, [np.radians(20), np.radians(20), 0.1]),
        ("accelerometer", 0.5, [np.radians(20), np.radians(20), 0.5]),
    ],
)
def test_the_drivers_counts_for_what_its_quaternion_gives(source, drivers, expected, tmp_path):
    covariances = 3 * (drivers**2 * np.eye(3)).ravel().tolist()
    records = [
        ("/imu", bags.IMU, each.stamp_ns, wire.packed(wire.imu_packing("imu", each, covariances)))
        for each in rows(SAMPLES)
    ]
    bag = bags.write_mcap(tmp_path / "a.mcap", records)
    assert last_deviations(bag, tmp_path / "out", tilt_source=source) == pytest.approx(expected)


@pytest.mark.parametrize("mag_topic", ["", "/mag"])
def test_the_filters_yaw_is_a_heading_only_with_a_magnetometer(mag_topic, tmp_path):
    records = with_imu(SAMPLES, *aid_records(SAMPLES, field_of(SAMPLES), FIELD, "/mag"))
    bag, settings = bags.write_mcap(tmp_path / "a", records), FILTERED | {"mag_topic": mag_topic}
    last = from_bag(bag, **settings).table.to_pandas().iloc[-1]
    x, y, z = last_deviations(bag, tmp_path / "out", **settings)
    assert x == y and np.hypot(x, y) == pytest.approx(last.tilt_std)
    assert z == pytest.approx(last.yaw_std if mag_topic else 2 * np.pi / np.sqrt(12))
