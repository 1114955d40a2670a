"""The streams beside the IMU. A new one is a row here, a setting, and the aid that reads it."""

from collections.abc import Mapping
from typing import NamedTuple

from ..attitude.sample_path.buffer import ABSENT
from ..attitude.samples import Aids, Sample
from ..attitude.settings import Settings
from . import kinds, wire
from .layouts import Layout


class Stream(NamedTuple):
    setting: str
    """That which names its topic."""
    layouts: Mapping[str, Layout]
    """By message type. The first is the usual one, and the one in which a replay sends it."""

    @property
    def usual_type(self) -> str:
        return next(iter(self.layouts))

    @property
    def width(self) -> int:
        return len(self.layouts[self.usual_type].used)


def _vendors_acceleration(type_name: str) -> Layout:
    x = kinds.acceleration_index(type_name)
    return Layout(0, x + 3, (x, x + 1, x + 2, None), "f")


ACCELEROMETER = Stream(
    "accel_topic",
    # The acceleration, and the first of its covariances.
    {wire.IMU_TYPE: Layout(1, wire.IMU_DOUBLES, (25, 26, 27, 28))}
    | {name: _vendors_acceleration(name) for name in kinds.VENDORS},
)
_TWIST_ALONE = (0, 1, 2, *[None] * 7)
ODOMETRY = Stream(
    "odometry_topic",
    # The linear velocity, the position and the orientation.
    {
        "nav_msgs/msg/Odometry": Layout(2, 85, (43, 44, 45, *range(7))),
        "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(1, 42, _TWIST_ALONE),
        "geometry_msgs/msg/TwistStamped": Layout(1, 6, _TWIST_ALONE),
        "geometry_msgs/msg/Twist": Layout(0, 6, _TWIST_ALONE),
        # Its stamp is zero or of the robot's own clock. The SDK's has more fields at its end.
        "unitree_go/msg/SportModeState": Layout(0, 58, (24, 25, 26, 20, 21, 22, 4, 5, 6, 3), "f"),
    },
)
MAGNETOMETER = Stream("mag_topic", {"sensor_msgs/msg/MagneticField": Layout(1, 12, (0, 1, 2))})
AIDS = ODOMETRY, MAGNETOMETER
STREAMS = {each.setting: each for each in (ACCELEROMETER, *AIDS)}


def topics_in(settings: Settings) -> list[tuple[Stream, str]]:
    """The streams that are set, with their topics."""
    return [(each, topic) for name, each in STREAMS.items() if (topic := getattr(settings, name))]


def with_acceleration(sample: Sample, readings: Aids, settings: Settings) -> tuple[Sample, Aids]:
    """The sample with the accelerometer's reading, if there is one, and the other readings."""
    if not settings.accel_topic:
        return sample, readings
    others = dict(readings)
    age, x, y, z, covariance = others.pop((ACCELEROMETER.setting, settings.accel_topic))
    is_present = (age < ABSENT) & (covariance != -1)
    return Sample(*sample[:3], (x, y, z), *sample[4:6], is_present), others
