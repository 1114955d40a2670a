"""What quirky drivers do to good samples, and the checks' findings on them."""

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.mount import Body, StaticTree
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.checks.check import Batch, Context
from fused_angles_ros.checks.review import Review
from motion import body_of
from reference import G, yaw_of
from scoring import estimated

NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


def oriented(samples, body):
    return samples._replace(orientation=tuple(body.as_quat().T))


def gyro_times(*rows):
    return lambda s: s._replace(
        gyro=tuple((np.diag(rows) if np.ndim(rows) < 2 else rows) @ np.array(s.gyro))
    )


def accelerometer_times(factor):
    return lambda s: s._replace(acceleration=tuple(np.dot(factor, s.acceleration)))


def with_offset(samples, bias, scale=(1.0, 1.0, 1.0)):
    """As read by an accelerometer that needs this `accelerometer_bias` and scale."""
    return samples._replace(acceleration=tuple((np.transpose(samples[3]) / scale + bias).T))


def levelled_by(samples, mount):
    """The mount as the routine measures it: turned so that the first second's force is upright."""
    force = mount.apply(np.mean(np.array(samples.acceleration)[:, :100], axis=1))
    axis = np.cross(force, [0, 0, 1])
    angle = np.arctan2(np.linalg.norm(axis), force[2])
    return Rotation.from_rotvec(angle * axis / np.linalg.norm(axis)) * mount


def mounted(samples, mount):
    turned = (tuple(mount.inv().apply(np.transpose(vector)).T) for vector in samples[2:4])
    return oriented(samples, body_of(samples) * mount)._replace(
        **dict(zip(samples._fields[2:], turned))
    )


def about_z(angle):
    return Rotation.from_rotvec(np.outer(angle, [0, 0, 1]))


QUIRKS = {
    "ned": lambda s: oriented(s, NED * body_of(s)),
    "leaning start": lambda s: oriented(s, Rotation.from_euler("y", 0.25) * body_of(s)),
    "clockwise": lambda s: oriented(s, about_z(-2 * yaw_of(body_of(s))) * body_of(s)),
    "other body axes": lambda s: oriented(s, body_of(s) * Rotation.from_euler("z", np.pi / 2)),
    "inverse": lambda s: oriented(s, body_of(s).inv()),
    "w first": lambda s: s._replace(orientation=tuple(np.roll(s.orientation, 1, axis=0))),
    "no quaternion": lambda s: s._replace(
        orientation=tuple(np.outer([0, 0, 0, 1], s.has_gyro * 1.0)), has_orientation=~s.has_gyro
    ),
    "degrees": gyro_times(*np.degrees([1, 1, 1])),
    "an eighth": gyro_times(1 / 8, 1 / 8, 1 / 8),
    "a fifth more": gyro_times(1.2, 1.2, 1.2),
    "x doubled": gyro_times(2, 1, 1),
    "x mirrored": gyro_times(-1, 1, 1),
    "y mirrored": gyro_times(1, -1, 1),
    "z mirrored": gyro_times(1, 1, -1),
    "all mirrored": gyro_times(-1, -1, -1),
    "x and y swapped": gyro_times([0, 1, 0], [1, 0, 0], [0, 0, 1]),
    "axes cycled": gyro_times([0, 0, 1], [1, 0, 0], [0, 1, 0]),
    "g": accelerometer_times(1 / G),
    "milli-g": accelerometer_times(1000 / G),
    "reads low": accelerometer_times(0.95),
    "negated": accelerometer_times(-1),
    "marked": lambda s: s._replace(has_gyro=~s.has_gyro, has_acceleration=~s.has_gyro),
}
"""In the order in which they compose."""


def sent(samples, *quirks):
    assert set(quirks) <= QUIRKS.keys()
    for name, quirk in QUIRKS.items():
        samples = quirk(samples) if name in quirks else samples
    return samples


def findings(samples, parts=1, mount=(0.0, 0.0, 0.0, 1.0), arrival_ns=None, **values):
    """By code. The tilt is filtered unless the settings say otherwise."""
    values = {"tilt_source": "filtered"} | values
    arrival_ns = samples.stamp_ns if arrival_ns is None else arrival_ns
    review, faults = Review(Settings(**values)), estimated(samples, mount, **values)[0].faults
    for part in np.array_split(np.arange(len(faults)), parts):
        review.add(
            Batch(select(samples, part), faults[part], 0 * part, ["imu"], 0, arrival_ns[part])
        )
    found = review.findings(Context(Body("imu", mount), "imu", StaticTree()))
    return {finding.code: finding for finding in found}


def cured(samples, **values):
    """The settings after up to three rounds of cures, and the findings that are left."""
    for _ in range(3):
        for finding in findings(samples, **values).values():
            values = {**values, **finding.cure}
    return values, findings(samples, **values)
