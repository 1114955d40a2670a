"""Decides from the outcomes of the three comparisons which sources are excluded."""

from ..faults import (
    FILTER_CONTRADICTED,
    FORCE_EXCLUDED,
    GYRO_EXCLUDED,
    HEADING_EXCLUDED,
    HEADING_UNDECIDED,
    ORIENTATION_EXCLUDED,
    TURNS_DIFFER,
    UNDECIDED,
)

# The outcomes of each comparison, from the mildest to the gravest.
UNTESTED = -1
"""The quaternion is absent, or the gyro is, so the two have not been compared."""
AGREE = 0

# The gyro with the force
CONTRADICTS = 1
"""The mean force is off the filter's vertical, as it also is in a hard manoeuvre."""
REFUTES = 2
"""No acceleration explains why the force is off the filter's vertical."""

# The gyro with the quaternion, once for the tilt and once for the heading
DEPARTS = 1
"""The two turn differently, in no way that the gyro's readings explain."""
MISREAD = 2
"""One turns as a fixed map of the other, as with a mirrored axis on either side."""
SCALED = 3
"""The fixed map is a mere factor. No way to misread a quaternion changes the size of its turns."""

# The force with the quaternion
TILTED = 1
"""The force is off the quaternion's vertical, as it also is while the body accelerates."""
CONFLICTS = 2
"""No acceleration explains why the force is off the quaternion's vertical."""
OPPOSITE = 3
"""The force points down, as with a world in NED or a negated accelerometer."""


class VerdictTable:
    """The judge sets the outcomes, and then asks for the verdict."""

    def __init__(self) -> None:
        self.gyro_force = AGREE
        self.gyro_tilt = UNTESTED
        self.gyro_heading = AGREE
        self.force_quaternion = AGREE
        self.is_gravity = True
        """Whether the force has gravity's size."""
        self.is_plausible = True
        """Whether the force has mostly shown the body upright. Unless the ups are opposite, it
        will also do that it has followed the gyro through wide turns."""
        self._convicted = 0

    def verdict(self) -> int:
        """The verdict, as bits of faults.py."""
        self._convict()
        bits = self._convicted | self._quaternion_verdict()
        if not bits & (GYRO_EXCLUDED | ORIENTATION_EXCLUDED):
            bits |= self._heading_verdict()
        is_vouched_for = self.gyro_tilt == self.force_quaternion == AGREE and not self._convicted
        if self.gyro_force > AGREE and not is_vouched_for:
            bits |= FILTER_CONTRADICTED
        return bits | (TURNS_DIFFER if self.gyro_tilt > AGREE else 0)

    def _convict(self) -> None:
        """Convict a sensor that disagrees with both other sources, until it agrees with both."""
        filter_is_off, conflicts = self.gyro_force > AGREE, self.force_quaternion >= CONFLICTS
        turns, before = self.gyro_tilt, self._convicted
        turns_differ = turns > AGREE or self.gyro_heading >= MISREAD

        is_force_wrong = filter_is_off and conflicts
        if before == FORCE_EXCLUDED:
            is_force_wrong = filter_is_off or conflicts
        is_gyro_wrong = filter_is_off and turns_differ
        if before == GYRO_EXCLUDED:  # A quaternion that is itself in conflict keeps no one out.
            is_gyro_wrong = filter_is_off or (turns_differ and not conflicts)
        is_refuted_alone = turns == UNTESTED and self.gyro_force == REFUTES

        if is_force_wrong and turns == AGREE:
            self._convicted = FORCE_EXCLUDED
        elif is_gyro_wrong or is_refuted_alone or turns == SCALED:
            self._convicted = GYRO_EXCLUDED
        else:
            self._convicted = 0

    def _quaternion_verdict(self) -> int:
        ups, turns = self.force_quaternion, self.gyro_tilt
        is_force_wrong = self._convicted == FORCE_EXCLUDED or not self.is_gravity
        if ups == CONFLICTS and turns == AGREE and is_force_wrong:
            return FORCE_EXCLUDED
        gyro_cannot_tell = turns <= AGREE or self._convicted != 0
        if ups == OPPOSITE or (ups == CONFLICTS and gyro_cannot_tell):
            is_believed = self.is_gravity and self.is_plausible
            return ORIENTATION_EXCLUDED | (0 if is_believed else FORCE_EXCLUDED)
        if ups == CONFLICTS:
            return ORIENTATION_EXCLUDED
        if turns > AGREE and not self._convicted:
            return ORIENTATION_EXCLUDED if ups == TILTED else UNDECIDED
        return 0

    def _heading_verdict(self) -> int:
        """The force shows no heading, so it cannot decide between the other two."""
        if self.gyro_heading == SCALED:
            return HEADING_EXCLUDED | UNDECIDED
        if self.gyro_heading == MISREAD:
            return HEADING_EXCLUDED | HEADING_UNDECIDED
        return HEADING_EXCLUDED if self.gyro_heading == DEPARTS else 0
