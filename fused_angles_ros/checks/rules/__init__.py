"""A file for each family of faults, and the list of all checks."""

from ..check import Check
from .absence import Absence
from .aids import MagnetometerAgreement, OdometryAgreement, SilentAids
from .frames import FrameClashes
from .glitches import Glitches
from .gravity import AccelerometerOffset, Gravity, GravityAtRest
from .gyro import Gyro
from .heading import HeadingAgreement
from .orientation import Orientation
from .posture import Posture
from .repeats import RepeatedReadings
from .stamps import Stamps
from .validity import Validity

# They judge in this order, each as if the cures of the earlier ones were applied.
CHECKS: list[type[Check]] = [
    # The stream
    FrameClashes,
    Stamps,
    RepeatedReadings,
    # The IMU's sensors
    Absence,
    Gravity,
    AccelerometerOffset,
    Gyro,
    AccelerometerOffset,
    GravityAtRest,
    Orientation,
    HeadingAgreement,
    Posture,
    Glitches,
    # The aids
    SilentAids,
    OdometryAgreement,
    MagnetometerAgreement,
    # What none of those explains
    Validity,
]
