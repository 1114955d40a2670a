"""Makes the three comparisons for each sample, and says what they leave to be believed.

The filter is the gyro's attitude, held to the force in the long run. So it stands for the gyro
beside the force, and its up is the best that is known of the force's beside the quaternion.
"""

from math import sqrt

from ..aids.gate import GATE_WIDTH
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
from ..geometry import ZERO, Vector, angle_between, are_equal, cross, norm, rotate, scale, world_z
from ..guards.readings import ORIENTATION_PERIOD
from ..records import Input
from ..sensor import MIN_G, Readings, Sensor
from ..stamps import NEVER_NS, clock_jumped
from .dispute import HOLD_SECONDS
from .force_quaternion import ForceQuaternion
from .gyro_force import GyroForce
from .gyro_quaternion import GyroQuaternion
from .jump import Jump
from .preference import CLEAR_PREFERENCE, Preference
from .residual import MAX_TILT_APART
from .steady import STEADY_TOLERANCE, SteadyForce
from .table import CONFLICTS, DEPARTS, MISREAD, OPPOSITE, TILTED, UNTESTED, Table


class Judge:
    def __init__(self, tilt_filter: TiltFilter, max_gap: float) -> None:
        self.max_gap: float = max_gap
        self.has_gyro = False
        """Not while it has only ever read zero."""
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
        self._table = Table()
        self._stamp_ns = NEVER_NS
        self._largest_rates: Vector = ZERO
        """The gyro's largest reading on each of its own axes."""
        self._has_quaternion = False
        """Not while it has only ever been the identity."""
        self._angle = 0.0
        """Between the quaternion's up and the filter's, beyond what a delay explains."""
        self._are_apart = False
        self._doubt_seconds = 0.0
        self._verdict = 0

    def forget_quaternion(self) -> None:
        """After a change to how it is read."""
        self._turns, self._ups, self._table = (
            GyroQuaternion(),
            ForceQuaternion(self._steady),
            Table(),
        )
        self._restart()
        self._decide()

    def check(self, stamp_ns: int, sensor: Sensor, faults: int, is_taken: bool) -> int:
        """The further faults of a sample, after the filter's step. Verdicts outlast lost ones."""
        body, events = sensor.body, 0
        x, y, z, _ = sensor.raw.orientation
        self._has_quaternion |= body.has_orientation and not are_equal((x, y, z), ZERO)
        if body.has_gyro:
            self._watch_gyro_axes(sensor.raw)
        self.force_is_up = self.filter_rests = self._are_apart = False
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
        elif self._doubt_seconds > 0 and not self._verdict & ORIENTATION_EXCLUDED:
            events |= FILTER_DOUBTED
        return self._verdict | events

    def _watch_gyro_axes(self, raw: Input) -> None:
        """An axis that has only ever read zero is absent."""
        x, y, z = self._largest_rates
        x, y, z = max(x, abs(raw.gyro[0])), max(y, abs(raw.gyro[1])), max(z, abs(raw.gyro[2]))
        self._largest_rates = x, y, z
        self.has_gyro = x + y + z > 0
        force = raw.acceleration
        on_absent_axes = force[0] * (x == 0), force[1] * (y == 0), force[2] * (z == 0)
        self._turns.gyro_lacks_vertical = norm(on_absent_axes) > norm(force) / 2

    def _step(self, stamp_ns: int, body: Readings, is_taken: bool) -> float:
        """The seconds since the last sample. After a gap, the comparisons start anew."""
        step_ns, self._stamp_ns = stamp_ns - self._stamp_ns, stamp_ns
        if clock_jumped(step_ns, self.max_gap):
            self._steady.restart(
                body.acceleration if body.has_acceleration else ZERO, self.has_gyro
            )
            self._restart()
            return 0.0
        return self._filter.step_seconds() if is_taken else max(step_ns, 0) / 1e9

    def _restart(self) -> None:
        self._gyro_force.restart()
        self._turns.restart()
        self._ups.restart()
        self._preference.restart()
        self._jump.is_open, self._doubt_seconds = False, 0.0

    def _compare(self, body: Readings, faults: int, is_taken: bool, dt: float) -> int:
        tilt_filter, has_quaternion = self._filter, body.has_sound_orientation(faults)
        tilt_std = sqrt(abs(tilt_filter.model_variance + tilt_filter.sample_variance))
        is_sure = is_taken and tilt_std <= SURE_TILT_STD
        events = FILTER_UNSURE if is_taken and not is_sure else 0
        self._doubt_seconds -= dt
        if is_sure and has_quaternion:
            self._measure_angle(body, tilt_std)

        if is_taken and self.has_gyro:
            apart = self._angle if self._are_apart and not self._jump.is_open else 0.0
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

    def _measure_angle(self, body: Readings, tilt_std: float) -> None:
        up = world_z(body.orientation)
        delay = ORIENTATION_PERIOD * norm(cross(up, self._filter.rate))
        self._angle = angle_between(up, world_z(self._filter.attitude)) - delay
        self._are_apart = self._angle > max(MAX_TILT_APART, GATE_WIDTH * tilt_std)
        # The filter's own deviation says nothing if its gyro may be misread.
        if self._are_apart or (self._turns.is_misread() and self._angle > SURE_TILT_STD):
            self._doubt_seconds = HOLD_SECONDS

    def _follow_jump(self, body: Readings, faults: int, dt: float) -> int:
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
        is_beaten = is_disputed and self._preference.for_filter() < -CLEAR_PREFERENCE
        gyro_force.compare(force, tilt_std, is_beaten, dt)
        seen = self._steady.swing()
        gyro_force.dispute.follow(gyro_force.swing, seen, dt)
        self._ups.dispute.follow(gyro_force.swing, seen, dt)
        self._turns.tilt.follow(gyro_force.swing, seen, dt)

    def _compare_force_with_quaternion(
        self, body: Readings, force: Vector, is_sure: bool, dt: float
    ) -> None:
        ups, preference = self._ups, self._preference
        ups.add(rotate(body.orientation, force), dt)
        if is_sure:
            mean = scale(self._gyro_force.residual.force, 1.0 / self._steady.weight)
            preference.update(mean, rotate(self._filter.attitude, world_z(body.orientation)), dt)
        else:
            preference.forget_difference()

        if not self.has_gyro and self._steady.resting_seconds == 0:
            ups.restart()  # Then only rest shows that the force is gravity.
        elif ups.is_far_off(self.has_gyro):
            ups.disagree(dt)
        elif not (is_sure and self.has_gyro) or self._gyro_force.dispute.outcome:
            ups.compare_without_filter(dt)
        elif self._turns.tilt.outcome >= MISREAD and preference.for_filter() > CLEAR_PREFERENCE:
            ups.dispute.update(TILTED, dt)
        elif self._angle < MAX_TILT_APART:
            ups.agree(dt)
        elif self._are_apart and (
            preference.for_filter() > CLEAR_PREFERENCE or ups.residual.follows_the_force()
        ):
            ups.disagree(dt)

    def _quaternion_confirms(self, body: Readings, faults: int) -> bool:
        if self._steady.has_settled() or not body.has_sound_orientation(faults):
            return False
        return angle_between(body.acceleration, world_z(body.orientation)) < STEADY_TOLERANCE

    def _accelerates(self, body: Readings, faults: int) -> bool:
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
