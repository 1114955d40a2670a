"""A file for each family of faults, and the list of all checks."""

from ..check import Check
from .absence import Absence
from .aids import Magnetometer, Odometry, SilentAids
from .frames import Frames
from .glitches import Glitches
from .gravity import Gravity, GravityAtRest
from .gyro import Gyro
from .heading import Heading
from .orientation import Orientation
from .posture import Posture
from .repeats import RepeatedReadings
from .stamps import Stamps
from .validity import Validity

# They judge in this order, each as if the cures of the earlier ones were applied.
CHECKS: list[type[Check]] = [
    # The stream
    Frames,
    Stamps,
    RepeatedReadings,
    # The IMU's sensors
    Absence,
    Gravity,
    Gyro,
    GravityAtRest,
    Orientation,
    Heading,
    Posture,
    Glitches,
    # The aids
    SilentAids,
    Odometry,
    Magnetometer,
    # What none of those explains
    Validity,
]
