"""A simulated humanoid that stands, turns, walks, is pushed, falls on its front and gets up.

One smooth pose over time gives the orientation, the gyro and the accelerometer, so they agree.
"""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np

from .attitude.mount import IDENTITY, Link
from .attitude.sample_path.geometry import GRAVITY
from .attitude.samples import Sample
from .bags.formats.writer import BagWriter, MessageRows
from .messages import wire
from .messages.layouts import packing
from .messages.streams import ODOMETRY
from .messages.transforms import links_packing
from .messages.wire import packed_rows
from .rotations import formulas
from .rotations.backends import ARRAY, SCALAR, Components

RATE_HZ = 200
SECONDS = 24
FRAME = "imu_link"
ODOMETRY_TOPIC, _ODOMETRY_HZ = "/odom", 50
ROUTINE_MOUNT_RPY = (1.62, 0.04, -1.54)
Pose = Callable[[np.ndarray], tuple[Components, np.ndarray]]
_START_NS = 1_700_000_000 * 10**9
_IMU_HEIGHT = 0.45


def _ramp(time: np.ndarray, start: float, end: float) -> np.ndarray:
    """A ramp from 0 to 1, with no jump in speed or acceleration."""
    x = np.clip((time - start) / (end - start), 0, 1)
    return x**3 * (10 - 15 * x + 6 * x * x)


def _above_the_feet(quat: Components) -> np.ndarray:
    return _IMU_HEIGHT * np.array([row[2] for row in formulas.matrix_from_quat(quat)])


def _in_body(quat: Components, vectors: np.ndarray) -> np.ndarray:
    to_body = formulas.matrix_from_quat(formulas.conjugate(quat))
    return np.array(formulas.transform(to_body, tuple(vectors)))


def _pose(time: np.ndarray) -> tuple[Components, np.ndarray]:
    """The orientation and the position of an IMU in a trunk that pivots about the feet."""
    walking = _ramp(time, 5, 6) - _ramp(time, 10, 11)
    gait = 2 * np.pi * 0.9 * time
    push = _ramp(time, 12, 12.5) - _ramp(time, 12.5, 13.7)
    # The fall gathers speed until the ground stops it.
    fall = _ramp(time, 14.2, 16) ** 4 - _ramp(time, 18.5, 22)
    yaw = np.pi / 2 * _ramp(time, 2, 4.5) + 0.05 * walking * np.sin(gait)
    pitch = walking * (0.06 + 0.015 * np.sin(2 * gait)) + 1.53 * fall
    roll = 0.07 * walking * np.sin(gait) + 0.25 * push
    quat = formulas.quat_from_euler(ARRAY, yaw, pitch, roll)
    position = _above_the_feet(quat)
    position[1] += 1.2 * _ramp(time, 5, 11)
    position[2] += 0.004 * walking * np.sin(2 * gait)
    return quat, position


def _routine_pose(time: np.ndarray) -> tuple[Components, np.ndarray]:
    """The calibration routine, by hand and so not quite straight."""
    lean, turn = _ramp(time, 4, 6) - _ramp(time, 7, 9), _ramp(time, 12, 15)
    wobble = 0.015 * np.sin(6 * time) * (np.sin(np.pi * _ramp(time, 4, 9)) + np.sin(np.pi * turn))
    quat = formulas.quat_from_euler(ARRAY, 0.7 + 1.5 * turn, 0.4 * lean, wobble)
    return quat, _above_the_feet(quat)


def _walk_pose(sway: float, time: np.ndarray) -> tuple[Components, np.ndarray]:
    """Stands, walks straight on at 0.9 strides a second with this amplitude of roll, and stands."""
    walking = _ramp(time, 3, 4) - _ramp(time, SECONDS - 3, SECONDS - 2)
    gait = 2 * np.pi * 0.9 * time
    pitch = walking * (0.06 + sway / 4 * np.sin(2 * gait))
    quat = formulas.quat_from_euler(
        ARRAY, np.zeros_like(time), pitch, sway * walking * np.sin(gait)
    )
    position = _above_the_feet(quat)
    position[0] += 4 * _ramp(time, 3, SECONDS - 2)
    position[2] += 0.004 * walking * np.sin(2 * gait)
    return quat, position


def simulate(noise: float = 1.0, pose: Pose = _pose, seconds: int = SECONDS) -> Sample:
    """The samples as a batch, with seeded sensor noise times `noise`."""
    index = np.arange(seconds * RATE_HZ)
    time, step = index / RATE_HZ, 1e-4
    (q0, p0), (quat, position), (q1, p1) = (pose(time + shift) for shift in (-step, 0, step))
    gyro = np.array(formulas.multiply(formulas.conjugate(q0), q1)[:3]) / step
    force = (p0 - 2 * position + p1) / step**2 + [[0], [0], [GRAVITY]]
    acceleration = _in_body(quat, force)
    random = np.random.default_rng(0)
    gyro += noise * random.normal(0, 0.002, gyro.shape)
    acceleration += noise * random.normal(0, 0.02, gyro.shape)
    present = np.ones(len(index), bool)
    stamp_ns = _START_NS + index * (10**9 // RATE_HZ)
    return Sample(stamp_ns, quat, tuple(gyro), tuple(acceleration), present, present, present)


def _odometry() -> MessageRows:
    """The trunk's pose and velocity, as its legs would tell them."""
    time, step = np.arange(SECONDS * _ODOMETRY_HZ) / _ODOMETRY_HZ, 1e-4
    (_, before), (quat, position), (_, after) = (_pose(time + shift) for shift in (-step, 0, step))
    velocity = _in_body(quat, (after - before) / (2 * step))
    velocity += np.random.default_rng(1).normal(0, 0.005, velocity.shape)
    stamp_ns = _START_NS + np.arange(len(time)) * (10**9 // _ODOMETRY_HZ)
    layout = ODOMETRY.layouts[ODOMETRY.usual_type]
    message = packing(layout, stamp_ns, [*velocity, *position, *quat], ("odom", "base_link"))
    return MessageRows(
        ODOMETRY_TOPIC, ODOMETRY.usual_type, stamp_ns, packed_rows(message, len(time))
    )


def _write(folder: Path, samples: Sample, mount: Components, *others: MessageRows) -> Path:
    data = packed_rows(wire.imu_packing(FRAME, samples), len(samples.stamp_ns))
    static = wire.packed(links_packing(_START_NS, [Link("base_link", FRAME, mount)]))
    with closing(BagWriter(folder)) as writer:
        writer.write([MessageRows.single("/tf_static", wire.TF_TYPE, _START_NS, static)])
        writer.write([*others, MessageRows("/imu/data", wire.IMU_TYPE, samples.stamp_ns, data)])
        writer.finish()
    return folder


def write_sample(folder: Path) -> Path:
    """Write the simulated humanoid as a new ROS 2 bag, with its odometry and an aligned IMU."""
    return _write(folder, simulate(), IDENTITY, _odometry())


def write_walk(folder: Path, sway: float) -> Path:
    """A steady walk that rolls by `sway` to each side, in rad."""
    return _write(folder, simulate(1, partial(_walk_pose, sway)), IDENTITY)


def write_routine(folder: Path) -> Path:
    """Write the routine from an IMU on its side and askew, which sends g, deg/s, and w first."""
    roll, pitch, yaw = ROUTINE_MOUNT_RPY
    mount = formulas.quat_from_euler(SCALAR, yaw, pitch, roll)
    samples = simulate(1, _routine_pose, 20)
    to_imu: np.ndarray = np.transpose(formulas.matrix_from_quat(mount))
    x, y, z, w = formulas.multiply(samples.orientation, mount)
    samples = samples._replace(
        orientation=(w, x, y, z),
        gyro=tuple(np.degrees(to_imu @ samples.gyro) + np.c_[[0.4, -0.7, 0.2]]),
        acceleration=tuple(to_imu @ samples.acceleration / GRAVITY),
    )
    return _write(folder, samples, formulas.quat_from_euler(SCALAR, -np.pi / 2, 0.0, np.pi / 2))
