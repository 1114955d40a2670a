"""From the outcomes of the three comparisons to the sources that are excluded."""

from ..faults import (
    FORCE_EXCLUDED,
    GYRO_EXCLUDED,
    HEADING_EXCLUDED,
    HEADING_UNDECIDED,
    ORIENTATION_EXCLUDED,
    UNDECIDED,
)

# The outcomes of each comparison, from the mildest to the gravest.
AGREE = 0

# The gyro with the force
CONTRADICTS = 1

# The gyro with the quaternion, once for the tilt and once for the heading
DEPARTS = 1
"""They turn differently, in no way that the gyro's readings explain."""
MISREAD = 2
"""One turns as a fixed map of the other, as with a mirrored axis on either side."""
SCALED = 3
"""That map is a mere factor. No way to misread a quaternion changes the size of its turns."""

# The force with the quaternion
TILTED = 1
"""The force is off the quaternion's vertical, as it also is while the body accelerates."""
CONFLICTS = 2
"""No acceleration explains that."""
OPPOSITE = 3
"""The force points down, as with a world in NED or a negated accelerometer."""


def verdict(
    gyro_force: int,
    gyro_tilt: int,
    gyro_heading: int,
    force_quaternion: int,
    is_gravity: bool,
    stands: bool,
) -> int:
    """The bits of faults.py. The first row that fits decides.

    `is_gravity` says whether the force has gravity's size, and `stands` whether it shows the
    body upright.
    """
    blames_gyro = gyro_force != AGREE or gyro_tilt == SCALED
    conflicts = force_quaternion >= CONFLICTS
    if gyro_tilt != AGREE:
        if blames_gyro and conflicts:
            return GYRO_EXCLUDED | ORIENTATION_EXCLUDED
        if blames_gyro:
            return GYRO_EXCLUDED
        if force_quaternion != AGREE:
            return ORIENTATION_EXCLUDED
        return UNDECIDED | _heading_verdict(gyro_heading)
    if force_quaternion == OPPOSITE:
        force = 0 if is_gravity and stands else FORCE_EXCLUDED
        return ORIENTATION_EXCLUDED | force | (GYRO_EXCLUDED if blames_gyro else 0)
    if conflicts and (blames_gyro or not is_gravity):
        return FORCE_EXCLUDED | _heading_verdict(gyro_heading)
    if conflicts:
        return ORIENTATION_EXCLUDED
    if blames_gyro:
        return GYRO_EXCLUDED
    return _heading_verdict(gyro_heading)


def _heading_verdict(gyro_heading: int) -> int:
    """The force shows no heading, so it cannot decide between the other two."""
    if gyro_heading == SCALED:
        return HEADING_EXCLUDED | UNDECIDED
    if gyro_heading == MISREAD:
        return HEADING_EXCLUDED | HEADING_UNDECIDED
    return HEADING_EXCLUDED if gyro_heading == DEPARTS else 0
