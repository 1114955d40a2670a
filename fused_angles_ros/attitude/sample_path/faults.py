"""The bits that say what is wrong with a sample. The checks count them."""

from ..samples import Fault

# From the guards
GYRO_STUCK = 1
ACCELEROMETER_STUCK = 2
ORIENTATION_STUCK = 4
GYRO_SATURATED = 8
GYRO_OUTLIER = 16
ORIENTATION_OUTLIER = 32
ORIENTATION_CAME_BACK = 64
ACCELEROMETER_SATURATED = 128
ORIENTATION_JUMPED = 256  # and has stayed there
# The judge's verdict
GYRO_EXCLUDED = 512
FORCE_EXCLUDED = 1024
ORIENTATION_EXCLUDED = 2048
HEADING_EXCLUDED = 4096  # the quaternion's
UNDECIDED = 8192  # The gyro or the quaternion is wrong, and the force has not shown which.
HEADING_UNDECIDED = 16384  # The same, about the vertical alone.
# What else the judge sees
TURNS_DIFFER = 2097152  # the gyro's and the quaternion's, in the tilt
FILTER_UNSURE = 32768
FILTER_DOUBTED = 65536  # by a quaternion that is not excluded, as on a vehicle
TILT_JUMPED = 131072  # the quaternion's, and the force has not yet shown whether rightly
HEADING_STEPPED = 262144
POSE_RESET = 524288
# From the result
TILT_INVALID = 1048576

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
    if faults & (GYRO_EXCLUDED | FORCE_EXCLUDED | FILTER_DOUBTED):
        reasons |= BECAUSE_FILTER_CONTRADICTED
    return reasons if reasons else BECAUSE_FILTER_UNSURE
