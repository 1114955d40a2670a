"""Odometry and magnetic fields for simulated or recorded motions, as arrays and as messages."""

import numpy as np
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.samples import Angles, rows, select
from motion import FILTERED, body_of, degrees_off
from reference import wrapped, yaw_of
from scoring import graded, read_run
from simulated import driving

EARTH = np.array([0.0, 2e-5, -4e-5])
"""In tesla, in ENU."""
ODOMETRY, FIELD = "nav_msgs/msg/Odometry", "sensor_msgs/msg/MagneticField"
TWISTS = [f"geometry_msgs/msg/Twist{end}" for end in ("", "Stamped", "WithCovarianceStamped")]


def seconds_of(samples):
    return (samples.stamp_ns - samples.stamp_ns[0]) / 1e9


def on_wheels(seed, motion=driving):
    """The samples, and the base's velocity at half their rate."""
    random = np.random.default_rng(seed)
    samples, speed = motion(random)
    level = Rotation.from_rotvec(np.outer(yaw_of(body_of(samples)), [0, 0, 1]))
    velocity = (body_of(samples).inv() * level).apply(np.outer(speed, [1, 0, 0]))
    velocity = random.normal(velocity * random.uniform(0.95, 1.05), 0.005)
    return graded(samples, "good", seed), (seconds_of(samples)[::2], velocity[::2])


def field_of(samples, seed=0):
    field = np.random.default_rng(seed).normal(body_of(samples).inv().apply(EARTH), 3e-7)
    return seconds_of(samples)[::2], field[::2]


def real_odometry(path):
    """The samples for which a real robot's table has odometry, that, and which are scored."""
    table = np.load(path)
    at, seconds = table["odom_seconds"], table["seconds"]
    scored = table["scored"] & (seconds > at[0]) & (seconds < at[-1])
    return read_run(path), (at, table["odom_velocity"]), scored


def real_field(data, number):
    path = data / f"real-motion/broad-{number:02}.npz"
    samples, field = read_run(path), np.load(path.with_name(f"field-{path.name}"))["field"]
    return samples, (seconds_of(samples)[::3], field), np.load(path)["scored"]


class Run:
    """The product's answer without the quaternion, which is the truth."""

    def __init__(self, samples, **given):
        readings = map(np.transpose, (samples.gyro, samples.acceleration))
        self.table, self.summary = from_arrays(seconds_of(samples), *readings, **FILTERED | given)
        self.angles = Angles(*(self.table[name].to_numpy() for name in Angles._fields))
        self.tilt_std, self.yaw_std = (self.table[n].to_numpy() for n in ("tilt_std", "yaw_std"))
        self.findings = {each["code"]: each for each in self.summary["findings"]}
        self.tilt_error = degrees_off(self.angles, samples)
        yaw, axis, angle = self.angles.yaw, self.angles.tilt_axis, self.angles.tilt_angle
        tilt = Rotation.from_rotvec(np.c_[angle * np.cos(axis), angle * np.sin(axis), 0 * yaw])
        self.yaw_error = wrapped(yaw + yaw_of(tilt * body_of(samples).inv()))
        """About the world's vertical, so that it holds upside down too."""
        self.settled = seconds_of(samples) > 2
        self.rms = rms(self.tilt_error[self.settled])


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def _message(kind, stamp_ns, vector, position, quat, ros1):
    def make(name, *fields):
        return bags.make(ros1, "geometry_msgs/" + name, *fields)

    fields = [bags.header(ros1, stamp_ns, "odom")]
    twist = make("Twist", make("Vector3", *vector), make("Vector3", 7.0, 8.0, 9.0))
    with_covariance = make("TwistWithCovariance", twist, np.zeros(36))
    pose = make("Pose", make("Point", *position), make("Quaternion", *quat))
    fields += {
        FIELD: [make("Vector3", *vector), np.zeros(9)],
        ODOMETRY: ["base_link", make("PoseWithCovariance", pose, np.zeros(36)), with_covariance],
        TWISTS[2]: [with_covariance],
    }.get(kind, [twist])
    return twist if kind == TWISTS[0] else bags.store(ros1).types[kind](*fields)


def aid_records(samples, aid, kind=ODOMETRY, topic="/odom", form="twist", ros1=False):
    """Logged at their stamps. The odometry's world has a heading of its own."""
    seconds, vectors = aid
    at = np.searchsorted(seconds_of(samples), seconds - 1e-9).clip(0, len(samples.stamp_ns) - 1)
    turn = Rotation.from_euler("z", 2.0) * body_of(select(samples, at))
    position = np.cumsum(turn.apply(vectors) * np.diff(seconds, prepend=0)[:, None], axis=0)
    sent = {"twist": vectors, "world_twist": turn.apply(vectors), "pose": 0 * vectors}[form]
    stamps = (samples.stamp_ns[0] + np.round(seconds * 1e9).astype(np.int64)).tolist()
    return [
        (topic, kind, each[0], bags.serialize(ros1, _message(kind, *each, ros1)))
        for each in zip(stamps, np.float64(sent), position, turn.as_quat())
    ]


def with_imu(samples, *records, ros1=False):
    """All in the order of their stamps, with an IMU that sends no quaternion."""
    blind = samples._replace(has_orientation=np.zeros(len(samples.stamp_ns), bool))
    imu = [
        ("/imu/data", bags.IMU, each.stamp_ns, bags.imu_bytes(each, ros1=ros1))
        for each in rows(blind)
    ]
    return sorted([*records, *imu], key=lambda each: each[2])
