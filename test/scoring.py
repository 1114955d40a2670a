"""Tilt errors on the recordings with a truth, for the tests and for benchmarks/accuracy.py."""

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.estimator import Estimator
from fused_angles_ros.attitude.fusion import Smoother
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.attitude.settings import Settings
from reference import ICUB_MOUNT, batch, read_imu, read_truth, rms_degrees, up_from_fields, up_of

NAMES = ("icub-walk", "broad-02", "broad-07", "broad-16", "broad-25")
FAULTS = {
    "5 % lost": {"lost": 0.05},
    "stamps ±30 % of a step": {"uniform": 0.3},
    "stamps with σ = 30 % of a step": {"normal": 0.3},
    "stamped in bursts of 4": {"burst": 4},
    "5 % lost and stamps ±30 %": {"lost": 0.05, "uniform": 0.3},
}


def estimate(samples, mount=(0.0, 0.0, 0.0, 1.0), **values):
    settings, smoother = Settings(**values), None
    if settings.tilt_source == "smoothed":
        smoother = Smoother(settings)
        Estimator(settings, mount, smoother).run(samples)
        smoother.rewind()
    return Estimator(settings, mount, smoother).run(samples)


def spoiled(samples, lost=0.0, uniform=0.0, normal=0.0, burst=1, seed=0):
    """The samples as a poor link delivers them, and which of them are left."""
    random, count = np.random.default_rng(seed), len(samples.stamp_ns)
    step_ns, index = np.median(np.diff(samples.stamp_ns)), np.arange(count)
    shift = random.uniform(-uniform, uniform, count) + random.normal(0, normal, count)
    arrival = samples.stamp_ns[np.minimum(index // burst * burst + burst - 1, count - 1)]
    stamp_ns = arrival + index % burst * 1000 + (shift * step_ns).astype(np.int64)
    kept = random.random(count) >= lost
    return select(samples._replace(stamp_ns=stamp_ns), kept), kept


class Scored:
    def __init__(self, data, name):
        icub = name == "icub-walk"
        self.mount = ICUB_MOUNT if icub else Rotation.identity()
        self.samples = batch(*read_imu(data / "recordings" / name), present=(icub, True, True))
        self.true_up, self.scored = read_truth(data, name)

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
