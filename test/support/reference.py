"""Inputs and expected values from SciPy and rosbags, with none of the package's formulas."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import Sample

G = 9.80665
START_NS = 1_700_000_000 * 10**9
ICUB_MOUNT = Rotation.from_euler("xyz", [-120, 0, -90], degrees=True)


def up_of(rotation):
    return rotation.inv().apply([0, 0, 1])


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def angle_between(a, b):
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1))


def wrapped(angle):
    return np.angle(np.exp(1j * np.asarray(angle)))


def yaw_of(rotation):
    """The geometric definition: stand the body's z-axis upright, then see where x points."""
    z = rotation.apply([0, 0, 1])
    axis = np.cross(z, [0, 0, 1])
    axis = axis / np.maximum(np.linalg.norm(axis, axis=-1, keepdims=True), 1e-300)
    upright = Rotation.from_rotvec(axis * angle_between(z, np.array([0, 0, 1]))[..., None])
    x = (upright * rotation).apply([1, 0, 0])
    return np.arctan2(x[..., 1], x[..., 0])


def expected_fields(body, up):
    up = unit(up)
    return {
        "yaw": yaw_of(body),
        "pitch": np.arcsin(-up[..., 0]),
        "roll": np.arcsin(up[..., 1]),
        "hemisphere": np.where(up[..., 2] < 0, -1, 1),
        "tilt_axis": np.arctan2(-up[..., 0], up[..., 1]),
        "tilt_angle": angle_between(up, np.array([0, 0, 1])),
    }


def assert_fields(actual, expected, tolerance=1e-9):
    for name, values in expected.items():
        error = np.asarray(actual[name], float) - values
        error = wrapped(error) if name in ("yaw", "tilt_axis") else error
        assert np.max(np.abs(error)) <= tolerance, name


def up_from_fields(fields):
    axis, angle = np.asarray(fields["tilt_axis"]), np.asarray(fields["tilt_angle"])
    turn = angle[:, None] * np.stack([np.cos(axis), np.sin(axis), 0 * axis], axis=-1)
    return up_of(Rotation.from_rotvec(turn))


def batch(stamp_ns, quat, gyro, acceleration, present=(True, True, True)):
    count = len(stamp_ns)
    vectors = (
        tuple(np.array(np.broadcast_to(values, (count, size)), float).T)
        for values, size in ((quat, 4), (gyro, 3), (acceleration, 3))
    )
    flags = (np.array(np.broadcast_to(flag, count)) for flag in present)
    return Sample(np.asarray(stamp_ns, np.int64), *vectors, *flags)


def stamps(count, rate=100):
    return START_NS + np.round(np.arange(count) * 1e9 / rate).astype(np.int64)


def imu_of(imu, rate=100):
    """What a perfect IMU reports as it turns on the spot through these orientations."""
    gyro = (imu[:-1].inv() * imu[1:]).as_rotvec() * rate
    return batch(stamps(len(imu), rate), imu.as_quat(), np.vstack([gyro[:1], gyro]), G * up_of(imu))


def swaying(seconds=10, rate=100):
    """A body that turns and leans every way."""
    time = np.arange(round(seconds * rate)) / rate
    euler = [0.7 * time + 0.3, 0.1 + 0.3 * np.sin(2 * time), 0.25 * np.cos(2.7 * time)]
    return Rotation.from_euler("ZYX", np.transpose(euler))


def read_imu(path, topic=None):
    """(stamps, quaternions, gyro, acceleration) of a bag, deserialised by rosbags."""
    highlevel = pytest.importorskip("rosbags.highlevel")
    with highlevel.AnyReader([path]) as reader:
        chosen = [
            c for c in reader.connections if c.msgtype.endswith("/Imu") and topic in (None, c.topic)
        ]
        messages = [reader.deserialize(raw, c.msgtype) for c, _, raw in reader.messages(chosen)]

    def table(field, names):
        return np.array([[getattr(getattr(m, field), n) for n in names] for m in messages])

    return (
        np.array([m.header.stamp.sec * 10**9 + m.header.stamp.nanosec for m in messages]),
        table("orientation", "xyzw"),
        table("angular_velocity", "xyz"),
        table("linear_acceleration", "xyz"),
    )


def read_truth(data, name):
    """The true up vector (NaN where there is none), and which rows are scored."""
    table = np.loadtxt(data / "recordings" / f"{name}.truth.csv", delimiter=",", skiprows=1)
    known = np.isfinite(table[:, 1:5]).all(axis=1)
    up = np.full((len(table), 3), np.nan)
    up[known] = up_of(Rotation.from_quat(table[known, 1:5]))
    return up, known & (table[:, 5] == 1)


def rms_degrees(up, true_up):
    return np.degrees(np.sqrt(np.mean(angle_between(up, true_up) ** 2)))
