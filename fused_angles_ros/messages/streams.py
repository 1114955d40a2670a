"""The streams beside the IMU. A new one is a row here, a setting, and the aid that reads it."""

from collections.abc import Mapping
from typing import NamedTuple

from ..attitude.batches import INPUT_FIELDS
from ..attitude.settings import Settings
from .kinds import IMU_LAYOUTS
from .layouts import Layout


class Stream(NamedTuple):
    setting: str
    """The setting that names its topic."""
    layouts: Mapping[str, Layout]
    """A layout for each message type. A replay sends the first, which is the usual one."""

    @property
    def usual_type(self) -> str:
        return next(iter(self.layouts))

    @property
    def width(self) -> int:
        return len(self.layouts[self.usual_type].used)


_FORCE = slice(INPUT_FIELDS["acceleration"].row, INPUT_FIELDS["acceleration_mark"].end)
ACCELEROMETER = Stream(
    "accel_topic",
    {
        name: Layout(each.strings, each.numbers, each.used[_FORCE], each.code)
        for name, each in IMU_LAYOUTS.items()
    },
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
