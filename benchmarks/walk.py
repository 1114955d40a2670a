"""A simulated walk at 1 kHz with a noisy IMU. It ends as it begins, so it can be repeated."""

import struct
from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import Sample, rows
from fused_angles_ros.messages import wire
from fused_angles_ros.messages.layouts import STRINGS_AT

RATE, _SECONDS = 1000, 60
_PUSH = [1.5, 1, 2.5]  # m/s²


@cache
def walk() -> Sample:
    phase = 2 * np.pi * np.arange(-1, RATE * _SECONDS) / RATE
    euler = [1.5 * np.sin(phase / 60), 0.06 + 0.02 * np.sin(2 * phase), 0.06 * np.sin(phase)]
    body = Rotation.from_euler("ZYX", np.transpose(euler))
    gyro = (body[:-1].inv() * body[1:]).as_rotvec().T * RATE
    push = np.cos(np.outer(phase[1:], [2, 1, 2])) * _PUSH
    force = (push + body[1:].inv().apply([0, 0, 9.80665])).T
    random, present = np.random.default_rng(0), np.ones(RATE * _SECONDS, bool)
    noisy = (tuple(random.normal(values, std)) for values, std in ((gyro, 0.002), (force, 0.03)))
    stamp_ns = np.arange(len(present)) * (10**9 // RATE)
    return Sample(stamp_ns, tuple(body[1:].as_quat().T), *noisy, present, present, present)


def velocity(seconds: np.ndarray) -> np.ndarray:
    """The walk's, in the body's axes, as rows."""
    rates = 2 * np.pi * np.array([2, 1, 2])
    return np.sin(np.outer(seconds, rates)) * _PUSH / rates + [1, 0, 0]


def magnetic_field(seconds: np.ndarray) -> np.ndarray:
    index = np.rint(seconds * RATE).astype(int) % (RATE * _SECONDS)
    body = Rotation.from_quat(np.transpose(walk().orientation)[index])
    return body.inv().apply([0, 2e-5, -4e-5])


@cache
def walk_messages(gyro_gain: float = 1.0) -> list[bytes]:
    samples = walk()._replace(gyro=tuple(gyro_gain * axis for axis in walk().gyro))
    return [wire.packed(wire.imu_packing("imu_link", sample)) for sample in rows(samples)]


def restamped(data: bytes, stamp_ns: int) -> bytes:
    return data[:4] + struct.pack("<iI", *divmod(stamp_ns, 10**9)) + data[STRINGS_AT:]
