"""Sets of recordings with a truth, split into those that the tuning may see and the rest."""

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import select
from reference import START_NS, batch, up_of
from scoring import Scored, graded, read_run
from simulated import MANOEUVRES, roaming

SEEN = {
    "go2": ["a"],
    "walker": ["a-*"],
    "broad": ["01", "04", "07", "12", "16", "25", "28", "32"],
    "long": ["00", "01", "02"],
}
"""The tuning sees these files, and simulated motions and sensor errors of the seed 0."""


def _files(data, kind, seen):
    chosen = {path for name in SEEN[kind] for path in data.glob(f"*/{kind}-{name}.npz")}
    return [path for path in sorted(data.glob(f"*/{kind}-*.npz")) if (path in chosen) == seen]


def with_truth(samples, scored=None):
    """Of samples whose quaternion is the truth. By default the first 2 s are not scored."""
    if scored is None:
        scored = samples.stamp_ns > samples.stamp_ns[0] + 2 * 10**9
    true_up = up_of(Rotation.from_quat(np.transpose(samples.orientation)))
    return Scored(samples._replace(has_orientation=False & scored), true_up, scored)


def resampled(samples, rate):
    """As a slower IMU that sends the mean over each step would have felt the motion."""
    time = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    ends = np.searchsorted(time, np.arange(0, time[-1], 1 / rate))
    gyro, force = (
        np.add.reduceat(np.transpose(field)[: ends[-1] + 1], np.append(0, ends[:-1] + 1))
        / np.diff(ends, prepend=-1)[:, None]
        for field in (samples.gyro, samples.acceleration)
    )
    stamp_ns = START_NS + np.round(time[ends] * 1e9).astype(np.int64)
    return batch(stamp_ns, np.transpose(samples.orientation)[ends], gyro, force)


def _bias_step(samples, random):
    after = samples.stamp_ns > samples.stamp_ns[0] + random.uniform(15, 55) * 1e9
    return samples._replace(gyro=tuple(samples.gyro + np.outer(random.normal(0, 0.03, 3), after)))


def sets(data, seen, seed=None):
    """Lists of trials by name. The real recordings come first."""
    random = np.random.default_rng((0 if seen else 1) if seed is None else seed)

    def through(grade, samples):
        return graded(samples, grade, random.integers(2**30))

    def real(kind, grade=None):
        for path in _files(data, kind, seen):
            samples = read_run(path)
            yield with_truth(through(grade, samples) if grade else samples, np.load(path)["scored"])

    walks = list(map(read_run, _files(data, "long", seen)))
    good = [through("good", walk) for walk in walks * 3]
    pieces = [slice(500 * start, 500 * (start + 12)) for start in (10, 28, 46, 64)]
    simulated = {
        "G1, good IMU": good,
        "G1, cheap IMU": [through("cheap", walk) for walk in walks * 4],
        "G1, 12 s from mid-walk": [select(walk, rows) for walk in good for rows in pieces],
        "G1, a step in the gyro's bias": [_bias_step(walk, random) for walk in good * 2],
        "G1 at 5 to 50 Hz": [
            resampled(select(walk, slice(40000)), rate)
            for walk, rate in zip(good, (5, 8, 10, 15, 18, 25, 35, 45, 50))
        ],
        "shoved, on a cart, spinning, on a rope": [
            through("good", motion(random)) for motion in MANOEUVRES * 5
        ],
        "random motion": [through("good", roaming(random, 100)) for _ in range(60)],
    }
    return {
        "Go2": list(real("go2")),
        "walkers and runners": list(real("walker")),
        "BROAD": list(real("broad")),
        "Go2, with a cheap IMU's errors": [t for _ in range(6) for t in real("go2", "cheap")],
        "BROAD, with a cheap IMU's errors": [t for _ in range(2) for t in real("broad", "cheap")],
        **{name: list(map(with_truth, runs)) for name, runs in simulated.items()},
    }
