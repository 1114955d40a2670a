"""Simulated motions with a noisy IMU, and how far an estimate is from them."""

import numpy as np
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.samples import select
from reference import angle_between, batch, imu_of, up_from_fields, up_of
from scoring import graded, spoiled
from simulated import ramp

FILTERED = {"tilt_source": "filtered", "yaw_source": "filtered"}


def striding(seconds=20, rate=200, fall_at=np.inf, seed=0, grade="good"):
    """A body that stands for 3 s, then sways, turns and is shaken, and may fall on its front."""
    time = np.arange(round(seconds * rate)) / rate
    fall = ramp(time - min(fall_at, 1e6), 0, 0.7)
    active = ramp(time, 3, 4) * (1 - fall)
    euler = [
        0.3 + np.cumsum(active * 0.6 * np.sin(0.5 * time)) / rate,
        0.05 + active * (0.15 * np.sin(2 * time) + 0.02 * np.sin(12 * time)) + 1.4 * fall,
        active * 0.1 * np.cos(5.3 * time) + 0.3 * fall,
    ]
    body = Rotation.from_euler("ZYX", np.transpose(euler))
    samples = imu_of(body, rate)
    push = active[:, None] * np.cos(np.outer(time, [11, 5.5, 11.3])) * [2, 1.5, 3]
    samples = samples._replace(acceleration=tuple(samples.acceleration + body.inv().apply(push).T))
    return graded(samples, grade, seed) if grade else samples


def body_of(samples):
    return Rotation.from_quat(np.transpose(samples.orientation))


def degrees_off(angles, samples):
    """Each sample's tilt error, if `samples` has the true orientation."""
    return np.degrees(angle_between(up_from_fields(angles._asdict()), up_of(body_of(samples))))


def frozen(samples, rows, *fields):
    """With these fields held at their first value in the rows."""
    index = np.arange(len(samples.stamp_ns))
    index[rows] = index[rows][0]
    held = select(samples, index)
    return samples._replace(**{name: getattr(held, name) for name in fields})


def mixed_faults(seed):
    random = np.random.default_rng(seed)
    samples = striding(10, 150, random.uniform(4, 12), seed, random.choice(["good", "cheap"]))
    table, stamp_ns = np.vstack(samples[1:4]), samples.stamp_ns
    for _ in range(random.integers(2, 12)):
        start = random.integers(1500)
        span = slice(start, start + random.choice([1, 3, 40, 400]))
        columns = [slice(0, 4), slice(4, 7), slice(7, 10), slice(None), slice(5, 6)][
            random.integers(5)
        ]
        part = table[columns, span]
        match random.integers(7):
            case 0:
                part[:] = random.choice([np.nan, np.inf, 0, 1e300, 5e-324])
            case 1:
                part[:] = part[:, :1]
            case 2:
                part[:] = random.normal(0, random.choice([1, 40]), part.shape)
            case 3:
                table[4:7] = table[4:7].clip(-1.1, 1.1)
            case 4:
                stamp_ns[span] = stamp_ns[start]
            case 5:
                stamp_ns[start:] += random.choice([-(10**10), -5 * 10**7, 2 * 10**8, 10**12])
            case 6:
                stamp_ns[span] = stamp_ns[span] // 10**8 * 10**8
    link = {"lost": random.choice([0, 0.2]), "normal": random.choice([0, 1])}
    samples = batch(stamp_ns, table[:4].T, table[4:7].T, table[7:].T)
    return spoiled(samples, **link, burst=random.choice([1, 1, 6]), seed=seed)[0], random
