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
# From the comparison of the sources
ORIENTATION_CONTRADICTED = 256
HEADING_CONTRADICTED = 512
FILTER_CONTRADICTED = 1024  # by the force
FILTER_UNSURE = 2048
HEADING_STEPPED = 8192
FILTER_DOUBTED = 16384  # by a trusted quaternion, as on a vehicle
# From the result
TILT_INVALID = 4096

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
    if faults & (ORIENTATION_CONTRADICTED | HEADING_CONTRADICTED):
        return BECAUSE_ORIENTATION_CONTRADICTED
    return BECAUSE_ORIENTATION_INVALID


def reasons_against_filter(faults: int, has_gyro: bool, has_force: bool) -> int:
    if not (has_gyro and has_force):
        of_gyro = 0 if has_gyro else BECAUSE_GYRO_INVALID
        return of_gyro | (0 if has_force else BECAUSE_ACCELERATION_INVALID)
    if faults & (FILTER_CONTRADICTED | FILTER_DOUBTED):
        return BECAUSE_FILTER_CONTRADICTED
    return BECAUSE_FILTER_UNSURE
