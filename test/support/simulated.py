"""Healthy motions, as a perfect IMU feels them. Each sample's quaternion is the truth."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from reference import G, imu_of


def ramp(time, start, end):
    return (1 - np.cos(np.pi * np.clip((time - start) / (end - start), 0, 1))) / 2


def euler(yaw, pitch=0.0, roll=0.0):
    return Rotation.from_euler("ZYX", np.transpose(np.broadcast_arrays(yaw, pitch, roll)))


def felt(body, rate, velocity=0.0, lever=(0.0, 0.0, 0.0)):
    """By an IMU at `lever` from a point with this velocity. Readings are means over their step."""
    velocity = velocity + np.gradient(body.apply(lever), axis=0) * rate
    samples = imu_of(body, rate)
    half_way = body * Rotation.from_rotvec(np.transpose(samples.gyro) / (-2 * rate))
    force = np.diff(velocity, axis=0, prepend=velocity[:1]) * rate + [0, 0, G]
    return samples._replace(acceleration=tuple(half_way.inv().apply(force).T))


def _forward(body, speed):
    return body.apply([1, 0, 0]) * [1, 1, 0] * speed[:, None]


def shoved(random, rate=200):
    """Stands, is shoved without tilting, slides, and is caught."""
    time = np.arange(16 * rate) / rate
    speed = random.uniform(0.6, 1.5) * (np.clip(2 * (time - 5), 0, 1) - ramp(time, 8, 9.5))
    direction = random.uniform(-np.pi, np.pi)
    return felt(euler(0 * time), rate, np.outer(speed, [np.cos(direction), np.sin(direction), 0]))


def carted(random, rate=200):
    """Is wheeled off, round a corner, and to a halt."""
    time = np.arange(24 * rate) / rate
    body = euler(random.uniform(-3, 3) * ramp(time, 9, 15))
    speed = random.uniform(0.8, 2) * (ramp(time, 4, 6.5) - ramp(time, 18, 20))
    return felt(body, rate, _forward(body, speed))


def spun(random, rate=200):
    """Spins on the spot, with the IMU off the axis."""
    time = np.arange(30 * rate) / rate
    yaw = np.cumsum(random.uniform(1.5, 3.5) * ramp(time, 3, 5)) / rate
    return felt(euler(yaw), rate, lever=[*random.normal(0, 0.2, 2), 0])


def hung(random, rate=200):
    """Swings on a gantry's rope, where the accelerometer hardly sees the tilt."""
    time, rope = np.arange(30 * rate) / rate, random.uniform(0.8, 2)
    swing = random.uniform(0.03, 0.12) * np.sin(np.sqrt(G / rope) * time + random.uniform(0, 6))
    return felt(euler(0.0, swing, swing * random.uniform(-1, 1)), rate, lever=[0, 0, -rope])


def roaming(random, rate=200, seconds=25):
    """Walks, turns and leans by chance, from rest or from the midst of it."""
    time = np.arange(round(seconds * rate)) / rate
    awake = ramp(time, 2, 4) if random.random() < 0.5 else np.ones(len(time))
    fastest = min(rate / 8, 3)

    def wave(size, hertz):
        tones = np.outer(time, random.uniform(0.2, 1, 4) * hertz) + random.random(4)
        return size * awake * np.sin(2 * np.pi * tones).sum(axis=1) / 3

    size, pace = np.exp(random.uniform(-3.5, -0.3)), random.uniform(0.15, min(fastest, 1.5))
    leans = (wave(size, pace) + random.normal(0, 0.15) for _ in range(2))
    body = euler(wave(2, 0.1) + wave(size, pace), *leans)
    sway = np.transpose([wave(random.uniform(0, 0.7), fastest) for _ in range(3)])
    travel = _forward(body, awake * random.uniform(0, 1.2) + wave(0.5, 0.15))
    return felt(body, rate, sway + travel, random.normal(0, 0.25, 3))


def bowing(random, rate=200):
    """Stands, and then leans far and turns, slowly."""
    time = np.arange(35 * rate) / rate
    angles = (
        size * ramp(time, 2, 4) * np.sin(random.uniform(0.8, 1.25) * speed * time)
        for size, speed in ((1.0, 0.5), (0.55, 1.3), (0.45, 1.8))
    )
    return felt(euler(*angles), rate, lever=[0, 0, 0.35])


SIDES = Rotation.from_rotvec(
    np.pi / 2 * np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [3, 0, 0], [0, 1, 0], [0, -1, 0]])
)
"""The poses in which +z, +y, -z, -y, -x and +x point up."""


def posed(poses, rate=100, lever=(0.0, 0.0, 0.2)):
    """Rests in each pose for 2.5 s, and takes 1.5 s to the next."""
    time = np.arange((4 * len(poses) - 1) * rate) / rate
    progress = sum(ramp(time, 4 * index - 1.5, 4 * index) for index in range(1, len(poses)))
    return felt(Slerp(np.arange(len(poses)), poses)(progress), rate, lever=lever)


def leaning(degrees):
    """Leans by this angle to the front, the back and each side, and stands between."""
    leans = np.radians(degrees) * np.array([[0, 1, 0], [0, -1, 0], [1, 0, 0], [-1, 0, 0]])
    return posed(Rotation.from_rotvec(np.insert(leans, range(5), 0, axis=0)))


def _rolling(time, rate, speed, yaw_rate, pitch=0.0):
    body = euler(np.cumsum(yaw_rate + 0 * time) / rate, pitch)
    return felt(body, rate, _forward(body, speed), lever=[0.1, 0, 0.4]), speed


def driving(random, rate=100):
    """A van that speeds up for long, takes a bend, and brakes. Also returns its speed."""
    time, top = np.arange(50 * rate) / rate, random.uniform(8, 18)
    speed = top * (ramp(time, 4, 16) - ramp(time, 34, 45))
    return _rolling(
        time, rate, speed, random.uniform(-2, 2) / top * np.sin(np.pi * ramp(time, 17, 33))
    )


def circling(random, rate=100):
    """The force is tilted for good, and steady in the body's axes. Also returns its speed."""
    time = np.arange(50 * rate) / rate
    speed = random.uniform(1.2, 3) * (ramp(time, 3, 7) if random.random() < 0.7 else 1 + 0 * time)
    return _rolling(time, rate, speed, speed / random.uniform(1.5, 4))


def sprinting(random, rate=100):
    """A robot on two wheels, which leans so that its accelerometer hardly sees the lean."""
    time = np.arange(50 * rate) / rate
    sprints = sum(ramp(time, at, at + 3) - ramp(time, at + 7, at + 10) for at in (4, 19, 34))
    speed = random.uniform(2, 5) * np.convolve(sprints, np.hanning(rate) / (rate / 2), "same")
    return _rolling(time, rate, speed, 0.0, np.arctan(np.gradient(speed) * rate / G))


def creeping(random, rate=50):
    """Turns slowly from the first sample on, and then rests for minutes."""
    time = np.arange(200 * rate) / rate
    yaw = np.radians(random.uniform(-5, 5)) * np.minimum(time, random.uniform(1, 8))
    return felt(euler(yaw, random.normal(0, 0.1), random.normal(0, 0.1)), rate)


MANOEUVRES = shoved, carted, spun, hung
VEHICLES = driving, circling, sprinting
