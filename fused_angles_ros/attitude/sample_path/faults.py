"""The bits that say what is wrong with a sample. The checks count them."""

from ..samples import Fault

# From the guards
GYRO_STUCK = 0x1
ACCELEROMETER_STUCK = 0x2
ORIENTATION_STUCK = 0x4
GYRO_SATURATED = 0x8
GYRO_OUTLIER = 0x10
ORIENTATION_OUTLIER = 0x20
ORIENTATION_CAME_BACK = 0x40
ACCELEROMETER_SATURATED = 0x80
ORIENTATION_JUMPED = 0x100  # and has stayed there
# The judge's verdict
GYRO_EXCLUDED = 0x200
FORCE_EXCLUDED = 0x400
ORIENTATION_EXCLUDED = 0x800
HEADING_EXCLUDED = 0x1000  # the quaternion's
UNDECIDED = 0x2000  # The gyro or the quaternion is wrong, and the force has not shown which.
HEADING_UNDECIDED = 0x4000  # The same, about the vertical alone.
# The outcomes that it rests on
FILTER_CONTRADICTED = 0x8000  # by the force
TURNS_DIFFER = 0x10000  # the gyro's and the quaternion's, in the tilt
# What else it sees
FILTER_UNSURE = 0x20000
FILTER_DOUBTED = 0x40000  # by a quaternion that is not excluded, as on a vehicle
TILT_JUMPED = 0x80000  # the quaternion's, and the force has not yet shown whether rightly
HEADING_STEPPED = 0x100000
POSE_RESET = 0x200000
# From the result
TILT_INVALID = 0x400000

# What the Attitude message says of them. As plain integers, they need no Python object.
BECAUSE_MOUNT_UNKNOWN: int = Fault.MOUNT_UNKNOWN.value
BECAUSE_GYRO_INVALID: int = Fault.GYRO_INVALID.value
BECAUSE_ACCELERATION_INVALID: int = Fault.ACCELERATION_INVALID.value
BECAUSE_ORIENTATION_INVALID: int = Fault.ORIENTATION_INVALID.value
BECAUSE_ORIENTATION_CONTRADICTED: int = Fault.ORIENTATION_CONTRADICTED.value
BECAUSE_FILTER_UNSURE: int = Fault.FILTER_UNSURE.value
BECAUSE_FILTER_CONTRADICTED: int = Fault.FILTER_CONTRADICTED.value
BECAUSE_UPSIDE_DOWN: int = Fault.UPSIDE_DOWN.value


def reasons_against_quaternion(faults: int) -> int:
    if faults & (ORIENTATION_EXCLUDED | HEADING_EXCLUDED | UNDECIDED):
        return BECAUSE_ORIENTATION_CONTRADICTED
    return BECAUSE_ORIENTATION_INVALID


def reasons_against_filter(faults: int, has_gyro: bool, has_force: bool) -> int:
    reasons = 0 if has_gyro else BECAUSE_GYRO_INVALID
    reasons |= 0 if has_force else BECAUSE_ACCELERATION_INVALID
    if faults & (GYRO_EXCLUDED | FORCE_EXCLUDED | FILTER_CONTRADICTED | FILTER_DOUBTED):
        reasons |= BECAUSE_FILTER_CONTRADICTED
    return reasons if reasons else BECAUSE_FILTER_UNSURE
