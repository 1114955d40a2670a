"""Tilt errors on the recordings with a truth, for the tests and for benchmarks/accuracy.py."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.batches import Inputs
from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.attitude.settings import Settings
from reference import (
    ICUB_MOUNT,
    START_NS,
    batch,
    read_imu,
    read_truth,
    rms_degrees,
    up_from_fields,
    up_of,
)

NAMES = ("icub-walk", "broad-02", "broad-07", "broad-16", "broad-25")
FAULTS = {
    "5 % lost": {"lost": 0.05},
    "stamps ±30 % of a step": {"uniform": 0.3},
    "stamps with σ = 30 % of a step": {"normal": 0.3},
    "stamped in bursts of 4": {"burst": 4},
    "5 % lost and stamps ±30 %": {"lost": 0.05, "uniform": 0.3},
}


GRADES = {"good": (0.003, 0.004, 0.02, 0.002, 0.03), "cheap": (0.02, 0.03, 0.05, 0.004, 0.08)}
"""Deviations of a simulated IMU: gyro scale and bias, accelerometer bias, and each one's noise."""


def estimated(samples, mount=(0.0, 0.0, 0.0, 1.0), cuts=(), tuning=None, **values):
    """The estimates of a recording that is cut at these indices."""
    estimator, done = Estimator(Settings(**values), mount, fields=["gyro_bias"], tuning=tuning), []
    for start, end in pairwise([0, *cuts, None]):
        done += estimator.feed(Inputs.of(select(samples, slice(start, end))))
    return [each for each, _ in done + estimator.finish()]


def estimate(samples, mount=(0.0, 0.0, 0.0, 1.0), **values):
    return estimated(samples, mount, **values)[0].angles


def graded(samples, grade="good", seed=0):
    """The samples with the errors of an IMU of this grade."""
    scale, gyro_bias, offset, gyro_noise, noise = GRADES[grade]
    random, shape = np.random.default_rng(seed), np.shape(samples.gyro)
    gain = random.normal(np.eye(3), scale * np.where(np.eye(3), 1, 0.5))
    gyro = random.normal(gain @ samples.gyro + random.normal(0, gyro_bias, (3, 1)), gyro_noise)
    acceleration = samples.acceleration + random.normal(
        random.normal(0, offset, (3, 1)), noise, shape
    )
    return samples._replace(gyro=tuple(gyro), acceleration=tuple(acceleration))


def read_run(path):
    """The samples in one of the .npz tables, with the body's orientation as their quaternion."""
    table = np.load(path)
    stamp_ns = START_NS + np.round(table["seconds"].astype(float) * 1e9).astype(np.int64)
    return batch(stamp_ns, table["quat"], table["gyro"], table["accel"])


def spoiled(samples, lost=0.0, uniform=0.0, normal=0.0, burst=1, seed=0):
    """The samples as a poor link delivers them, and which of them are left."""
    random, count = np.random.default_rng(seed), len(samples.stamp_ns)
    step_ns, index = np.median(np.diff(samples.stamp_ns)), np.arange(count)
    shift = random.uniform(-uniform, uniform, count) + random.normal(0, normal, count)
    arrival = samples.stamp_ns[np.minimum(index // burst * burst + burst - 1, count - 1)]
    stamp_ns = arrival + index % burst * 1000 + (shift * step_ns).astype(np.int64)
    kept = random.random(count) >= lost
    return select(samples._replace(stamp_ns=stamp_ns), kept), kept


class Figures(NamedTuple):
    """Over the scored rows, flagged ones included."""

    error: float
    """RMS, in degrees."""
    covered: float
    """The share of the errors that are within three tilt_std."""
    valid: float
    wrong_seconds: float
    """For how long the tilt is valid and over 15° off."""


class Scored:
    def __init__(self, samples, true_up, scored, mount=None):
        self.samples, self.true_up, self.scored = samples, true_up, scored
        self.mount = Rotation.identity() if mount is None else mount

    @classmethod
    def recorded(cls, data, name):
        icub = name == "icub-walk"
        samples = batch(*read_imu(data / "recordings" / name), present=(icub, True, True))
        return cls(samples, *read_truth(data, name), ICUB_MOUNT if icub else None)

    def figures(self, source="filtered", tuning=None):
        mount = tuple(self.mount.as_quat())
        (found,) = estimated(self.samples, mount, tuning=tuning, tilt_source=source)
        angles, rows = found.angles, self.scored
        sine, true_up = np.sin(angles.tilt_angle), self.true_up.T
        cosine = sine * (
            true_up[1] * np.cos(angles.tilt_axis) - true_up[0] * np.sin(angles.tilt_axis)
        )
        error = np.arccos(np.clip(cosine + true_up[2] * np.cos(angles.tilt_angle), -1, 1))[rows]
        valid, step = angles.tilt_valid[rows], np.diff(angles.stamp_ns).mean() / 1e9
        return Figures(
            np.degrees(np.sqrt(np.mean(error**2))),
            np.mean(error < 3 * found.tilt_std[rows]),
            valid.mean(),
            step * np.count_nonzero(valid & (error > np.radians(15))),
        )

    def _error(self, up, kept):
        return rms_degrees(up[self.scored[kept]], self.true_up[kept & self.scored])

    def _angles(self, samples, source):
        return estimate(samples, tuple(self.mount.as_quat().tolist()), tilt_source=source)

    def error(self, source, fault=None, seed=0):
        samples, kept = spoiled(self.samples, **FAULTS.get(fault, {}), seed=seed)
        angles = self._angles(samples, source)
        return (
            self._error(up_from_fields(angles._asdict()), kept)
            if angles.tilt_valid.any()
            else np.nan
        )

    def plain_vqf(self, offline=False, fault=None):
        import vqf

        samples, kept = spoiled(self.samples, **FAULTS.get(fault, {}))
        step = np.diff(self.samples.stamp_ns).mean() / 1e9
        gyro, acceleration = (np.transpose(v).copy() for v in (samples.gyro, samples.acceleration))
        if offline:
            result = vqf.offlineVQF(gyro, acceleration, None, step)
        else:
            result = vqf.VQF(step).updateBatch(gyro, acceleration)
        imu = Rotation.from_quat(result["quat6D"][:, [1, 2, 3, 0]])
        return self._error(up_of(imu * self.mount.inv()), kept)

    def quasi_static(self):
        """The accelerometer's error where it is flagged, and the flagged share of BROAD's rest.

        BROAD scores its movement phases, so its rest is what has a truth and is not scored.
        """
        angles = self._angles(self.samples, "accelerometer")
        known = np.isfinite(self.true_up[:, 0])
        flagged = angles.quasi_static & known
        error = rms_degrees(up_from_fields(angles._asdict())[flagged], self.true_up[flagged])
        rest = known & ~self.scored
        return error, np.nan if self.samples.has_orientation[0] else flagged[rest].mean()
