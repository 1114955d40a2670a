"""Makes the three comparisons for each sample, and says what they leave to be believed.

The filter is the gyro's attitude, held to the force in the long run. So it stands for the gyro
beside the force, and its up is the best that is known of the force's beside the quaternion.
"""

from math import sqrt

from ..aids.rest import STILL_TURN_RATE
from ..faults import (
    ACCELEROMETER_STUCK,
    FILTER_DOUBTED,
    FILTER_UNSURE,
    FORCE_EXCLUDED,
    GYRO_EXCLUDED,
    HEADING_EXCLUDED,
    ORIENTATION_EXCLUDED,
    POSE_RESET,
    TILT_JUMPED,
)
from ..filter.tilt_filter import SURE_TILT_STD, TiltFilter
from ..geometry import ZERO, Vector, angle_between, are_equal, norm, rotate, scale, world_z
from ..records import Input
from ..sensor import MIN_G, BodySample, Sensor
from ..stamps import NEVER_NS, clock_jumped
from .dispute import seen_motion
from .doubt import Doubt
from .force_quaternion import ForceQuaternion
from .gyro_force import GyroForce
from .gyro_quaternion import GyroQuaternion
from .jump import Jump
from .preference import Preference
from .residual import MAX_TILT_APART
from .steady import STEADY_TOLERANCE, SteadyForce
from .table import AGREE, CONFLICTS, DEPARTS, MISREAD, OPPOSITE, TILTED, UNTESTED, VerdictTable


class Judge:
    def __init__(self, tilt_filter: TiltFilter, max_gap: float) -> None:
        self.max_gap: float = max_gap
        self.has_gyro = False
        """Whether the gyro has ever read anything but zero."""
        self.force_is_up = False
        """Whether the latest force's own direction can be taken for the up vector."""
        self.filter_rests = False
        """Whether the gyro reads no turn, and a steady force agrees with the filter."""

        self._filter: TiltFilter = tilt_filter
        self._steady = SteadyForce()
        self._gyro_force = GyroForce(tilt_filter, self._steady)
        self._turns = GyroQuaternion()
        self._ups = ForceQuaternion(self._steady)
        self._preference = Preference()
        self._jump = Jump(tilt_filter)
        self._doubt = Doubt(tilt_filter)
        self._table = VerdictTable()
        self._stamp_ns = NEVER_NS
        self._absent_axes: Vector = (1.0, 1.0, 1.0)
        """Each of the gyro's own axes has a 1 here while it has only ever read zero."""
        self._has_quaternion = False
        """Whether the quaternion has ever been anything but the identity."""
        self._verdict = 0

    def forget_quaternion(self) -> None:
        """Drop what is known of the quaternion, after a change to how it is read."""
        self._turns = GyroQuaternion()
        self._ups = ForceQuaternion(self._steady)
        self._table = VerdictTable()
        self._restart()
        self._decide()

    def check(self, stamp_ns: int, sensor: Sensor, faults: int, is_taken: bool) -> int:
        """A sample's further faults, after the filter's step. A verdict outlasts lost samples."""
        body, events = sensor.body, 0
        x, y, z, _ = sensor.raw.orientation
        self._has_quaternion |= body.has_orientation and not are_equal((x, y, z), ZERO)
        if body.has_gyro and not are_equal(self._absent_axes, ZERO):
            self._watch_gyro_axes(sensor.raw)
        self.force_is_up = self.filter_rests = self._doubt.are_apart = False
        is_turning = self.has_gyro and body.has_gyro and sensor.turn_rate > STILL_TURN_RATE
        has_force = body.has_acceleration and not faults & ACCELEROMETER_STUCK

        if has_force and (is_taken or sensor.g > 0):
            dt = self._step(stamp_ns, body, is_taken)
            is_confirmed = self._quaternion_confirms(body, faults)
            self._steady.update(body.acceleration, is_turning, is_confirmed, self.has_gyro, dt)
            events = self._compare(body, faults, is_taken, dt)
            is_steady = self._steady.is_steady and sensor.g >= MIN_G
            self.force_is_up = is_steady and not self._accelerates(body, faults)
            if self._verdict and is_steady and not is_turning:
                self.filter_rests = self._gyro_force.is_near(body.acceleration)
        elif self.has_gyro and body.has_sound_gyro(faults) and not body.has_acceleration:
            dt = self._step(stamp_ns, body, False)
            self._turns.update(body, faults, 0.0, dt)
            self._decide()
        else:
            self._turns.interrupt()

        if self._jump.is_open:
            events |= TILT_JUMPED
        elif self._doubt.seconds > 0 and not self._verdict & ORIENTATION_EXCLUDED:
            events |= FILTER_DOUBTED
        return self._verdict | events

    def _watch_gyro_axes(self, raw: Input) -> None:
        x, y, z = self._absent_axes
        x, y, z = x * (raw.gyro[0] == 0), y * (raw.gyro[1] == 0), z * (raw.gyro[2] == 0)
        self._absent_axes = x, y, z
        self.has_gyro = min(x, y, z) == 0
        force = raw.acceleration
        on_absent_axes = force[0] * x, force[1] * y, force[2] * z
        self._turns.gyro_lacks_vertical = norm(on_absent_axes) > norm(force) / 2

    def _step(self, stamp_ns: int, body: BodySample, is_taken: bool) -> float:
        """The seconds since the last sample. After a gap, the comparisons start anew."""
        step_ns, self._stamp_ns = stamp_ns - self._stamp_ns, stamp_ns
        if clock_jumped(step_ns, self.max_gap):
            force = body.acceleration if body.has_acceleration else ZERO
            self._steady.restart(force, self.has_gyro)
            self._restart()
            return 0.0
        return self._filter.step_seconds() if is_taken else max(step_ns, 0) / 1e9

    def _restart(self) -> None:
        self._gyro_force.restart()
        self._turns.restart()
        self._ups.restart()
        self._preference.restart()
        self._jump.is_open, self._doubt.seconds = False, 0.0

    def _compare(self, body: BodySample, faults: int, is_taken: bool, dt: float) -> int:
        tilt_filter, has_quaternion = self._filter, body.has_sound_orientation(faults)
        tilt_std = sqrt(abs(tilt_filter.model_variance + tilt_filter.sample_variance))
        is_sure = is_taken and tilt_std <= SURE_TILT_STD
        events = FILTER_UNSURE if is_taken and not is_sure else 0
        self._doubt.seconds -= dt
        if is_sure and has_quaternion:
            self._doubt.measure(body.orientation, tilt_std, self._turns.is_misread())

        if is_taken and self.has_gyro:
            apart = self._doubt.angle if self._doubt.are_apart and not self._jump.is_open else 0.0
            self._turns.update(body, faults, apart, dt)
            events |= self._follow_jump(body, faults, dt)
            if self._jump.is_open or events & POSE_RESET:
                return events
        else:
            self._turns.interrupt()

        force = tilt_filter.unexplained(body.acceleration)
        if is_taken:
            self._compare_gyro_with_force(force, tilt_std, dt)
        if has_quaternion:
            self._compare_force_with_quaternion(body, force, is_sure, dt)
        self._decide()
        return events

    def _follow_jump(self, body: BodySample, faults: int, dt: float) -> int:
        jump, turns = self._jump, self._turns
        was_open = jump.is_open
        if turns.has_jumped and not was_open:
            is_believed = not self._verdict & (ORIENTATION_EXCLUDED | HEADING_EXCLUDED)
            jump.begin(body.orientation, is_believed, turns.heading_has_jumped)
        events = jump.update(body, faults, self._steady.is_steady, dt)
        if was_open or turns.has_jumped:
            if events & POSE_RESET:
                self._restart()
            elif jump.is_refuted():
                self._ups.dispute.update(TILTED, 0.0)
                turns.tilt.update(DEPARTS, 0.0)
        return events

    def _compare_gyro_with_force(self, force: Vector, tilt_std: float, dt: float) -> None:
        gyro_force = self._gyro_force
        if not self.has_gyro:
            gyro_force.compare_without_gyro(force, dt)
            return
        is_disputed = self._turns.tilt.outcome >= MISREAD and self._ups.dispute.outcome < CONFLICTS
        is_beaten = is_disputed and self._preference.favours_quaternion()
        gyro_force.compare(force, tilt_std, is_beaten, dt)
        motion = seen_motion(gyro_force.swing, self._steady.swing())
        gyro_force.dispute.follow(motion, dt)
        self._ups.dispute.follow(motion, dt)
        self._turns.tilt.follow(motion, dt)

    def _compare_force_with_quaternion(
        self, body: BodySample, force: Vector, is_sure: bool, dt: float
    ) -> None:
        ups, preference = self._ups, self._preference
        ups.add(rotate(body.orientation, force), dt)
        if is_sure:
            mean = scale(self._gyro_force.residual.force, 1.0 / self._steady.weight)
            preference.update(mean, rotate(self._filter.attitude, world_z(body.orientation)), dt)
        else:
            preference.forget_difference()

        filter_is_witness = is_sure and self.has_gyro and self._gyro_force.dispute.outcome == AGREE
        if not self.has_gyro and self._steady.resting_seconds == 0:
            ups.restart()  # Then only rest shows that the force is gravity.
        elif ups.is_far_off(self.has_gyro):
            ups.disagree(dt)
        elif not filter_is_witness:
            ups.compare_without_filter(dt)
        elif self._turns.tilt.outcome >= MISREAD and preference.favours_filter():
            ups.dispute.update(TILTED, dt)
        elif self._doubt.angle < MAX_TILT_APART:
            ups.agree(dt)
        elif self._doubt.are_apart and (preference.favours_filter() or ups.follows_the_force()):
            ups.disagree(dt)

    def _quaternion_confirms(self, body: BodySample, faults: int) -> bool:
        if self._steady.has_settled() or not body.has_sound_orientation(faults):
            return False
        return angle_between(body.acceleration, world_z(body.orientation)) < STEADY_TOLERANCE

    def _accelerates(self, body: BodySample, faults: int) -> bool:
        """Whether a quaternion that is believed shows the force to be off the vertical."""
        is_witness = self.has_gyro and body.has_sound_orientation(faults)
        is_believed = self._ups.is_proven and not self._verdict & ORIENTATION_EXCLUDED
        return is_witness and is_believed and self._ups.residual.is_off(SURE_TILT_STD)

    def _decide(self) -> None:
        table, gyro_force = self._table, self._gyro_force.dispute
        # A source that has never shown anything can be excluded, but excludes no other.
        are_witnesses = self.has_gyro and self._has_quaternion
        table.gyro_force = gyro_force.outcome
        table.gyro_tilt = self._turns.tilt.outcome if are_witnesses else UNTESTED
        table.gyro_heading = self._turns.heading.outcome
        table.force_quaternion = self._ups.dispute.outcome
        if table.force_quaternion >= CONFLICTS:
            is_opposite = table.force_quaternion == OPPOSITE and self._has_quaternion
            is_tested = gyro_force.has_passed() or not are_witnesses
            table.is_gravity = self._ups.is_gravity() or not are_witnesses
            table.is_plausible = self._steady.stands() or (is_tested and not is_opposite)
        self._verdict = table.verdict()
        if not self._verdict & (GYRO_EXCLUDED | FORCE_EXCLUDED):
            gyro_force.forgive_motion()
