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
    HEADING_STEPPED,
    ORIENTATION_EXCLUDED,
    ORIENTATION_OUTLIER,
    POSE_RESET,
    TILT_JUMPED,
)
from ..filter.tilt_filter import SURE_TILT_STD, TiltFilter
from ..geometry import (
    ZERO,
    Vector,
    add_scaled,
    angle_between,
    are_equal,
    cross,
    dot,
    norm,
    rotate,
    scale,
    square,
    world_z,
)
from ..guards.readings import ORIENTATION_PERIOD
from ..sensor import MIN_G, Readings, Sensor
from ..stamps import NEVER_NS, clock_jumped
from .dispute import HOLD_SECONDS, Dispute
from .force import MAX_TILT_APART, ForceResidual
from .jump import Jump
from .preference import CLEAR_PREFERENCE, Preference
from .steady import SWING_SECONDS, SteadyForce
from .table import AGREE, CONFLICTS, CONTRADICTS, DEPARTS, MISREAD, OPPOSITE, REFUTES, TILTED, UNTESTED, Outcomes
from .turns import Turns
from .vertical import Vertical

MAX_RESIDUAL = 0.2  # rad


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
        self._stamp_ns = NEVER_NS
        self._steady = SteadyForce()
        self._gyro_force = Dispute()
        self._residual = ForceResidual()
        """Of the force in the filter's world."""
        self._gyro_swing: Vector = ZERO
        self._turns = Turns()
        self._vertical = Vertical(self._steady)
        self._preference = Preference()
        self._jump = Jump()
        self._has_quaternion = False
        """Not while it has only ever been the identity."""
        self._force_has_jumped = False
        self._doubt_seconds = 0.0
        self._outcomes = Outcomes()
        self._verdict = 0

    def forget_quaternion(self) -> None:
        self._turns, self._vertical, self._jump = Turns(), Vertical(self._steady), Jump()
        self._preference.restart()
        self._doubt_seconds, self._verdict = 0.0, 0

    def check(self, stamp_ns: int, sensor: Sensor, faults: int, is_taken: bool) -> int:
        """The further faults of a sample, after the filter's step. Verdicts outlast lost ones."""
        body, raw = sensor.body, sensor.raw
        self.has_gyro |= body.has_gyro and not are_equal(raw.gyro, ZERO)
        x, y, z, _ = raw.orientation
        self._has_quaternion |= body.has_orientation and not are_equal((x, y, z), ZERO)
        self.force_is_up = self.filter_rests = False
        events = 0
        has_force = body.has_acceleration and not faults & ACCELEROMETER_STUCK
        if has_force and (is_taken or sensor.g > 0):
            events = self._compare(stamp_ns, sensor, faults, is_taken)
        elif self.has_gyro and body.has_sound_gyro(faults) and not body.has_acceleration:
            self._compare_turns_alone(stamp_ns, body, faults)
        if self._jump.is_open:
            events |= TILT_JUMPED
        elif self._doubt_seconds > 0 and not self._verdict & ORIENTATION_EXCLUDED:
            events |= FILTER_DOUBTED
        return self._verdict | events

    def _compare(self, stamp_ns: int, sensor: Sensor, faults: int, is_taken: bool) -> int:
        body, tilt_filter, steady = sensor.body, self._filter, self._steady
        follows_gap = clock_jumped(stamp_ns - self._stamp_ns, self.max_gap)
        dt = 0.0 if follows_gap else max(stamp_ns - self._stamp_ns, 0) / 1e9
        if is_taken:
            dt = tilt_filter.step_seconds()
        self._stamp_ns = stamp_ns
        has_gyro = self.has_gyro and is_taken
        is_turning = has_gyro and sensor.turn_rate > STILL_TURN_RATE
        if follows_gap:
            steady.restart(body.acceleration, has_gyro)
            self._restart()
        steady.update(body.acceleration, is_turning, self.has_gyro, dt)
        is_steady = steady.is_steady and sensor.g >= MIN_G

        tilt_std = sqrt(abs(tilt_filter.model_variance + tilt_filter.sample_variance))
        is_sure = is_taken and tilt_std <= SURE_TILT_STD
        events = 0 if is_sure or not is_taken else FILTER_UNSURE
        has_quaternion = body.has_sound_orientation(faults)
        self._doubt_seconds -= dt
        apart = self._tilts_apart(body, tilt_std) if is_sure and has_quaternion else 0.0
        if has_gyro:
            self._turns.update(body, faults, 0.0 if self._jump.is_open else apart, dt)
            events |= self._follow_jump(body, faults, dt)
        elif is_taken or tilt_filter.follows_gap:
            self._turns.interrupt()
        if self._jump.is_open or events & POSE_RESET:
            self.force_is_up = is_steady
            return events

        force = tilt_filter.unexplained(body.acceleration) if is_taken else body.acceleration
        if has_quaternion:
            self._vertical.add(rotate(body.orientation, force), dt)
        if is_taken:
            self._compare_gyro_with_force(force, tilt_std, dt)
            self.filter_rests = is_steady and not (is_turning or self._is_off_the_filter(body))
        if has_quaternion and is_sure:
            up = rotate(tilt_filter.attitude, world_z(body.orientation))
            self._preference.update(scale(self._residual.force, 1.0 / steady.weight), up, dt)
        if has_quaternion:
            is_urgent = has_gyro and (is_steady or self._vertical.has_agreed)
            self._compare_force_with_quaternion(is_sure, apart, is_urgent, dt)
        self._decide()
        self.force_is_up = is_steady and not (has_quaternion and self._accelerates())
        return events

    def _compare_turns_alone(self, stamp_ns: int, body: Readings, faults: int) -> None:
        step_ns, self._stamp_ns = stamp_ns - self._stamp_ns, stamp_ns
        if clock_jumped(step_ns, self.max_gap):
            self._restart()
        else:
            self._turns.update(body, faults, 0.0, max(step_ns, 0) / 1e9)
            self._decide()

    def _restart(self) -> None:
        self._turns.interrupt()
        self._turns.forget_departure()
        self._vertical.restart()
        self._gyro_force.skip_hold()
        self._preference.restart()
        self._residual.restart(self._steady.weight)
        self._jump.is_open, self._doubt_seconds = False, 0.0

    def _tilts_apart(self, body: Readings, tilt_std: float) -> float:
        """The angle between the quaternion's up and the filter's, or 0 if that is small."""
        up = world_z(body.orientation)
        angle = angle_between(up, world_z(self._filter.attitude))
        excess = angle - ORIENTATION_PERIOD * norm(cross(up, self._filter.rate))
        are_apart = excess > max(MAX_TILT_APART, GATE_WIDTH * tilt_std)
        # The filter's own deviation says nothing if its gyro may be misread.
        if are_apart or (self._turns.is_misread() and excess > SURE_TILT_STD):
            self._doubt_seconds = HOLD_SECONDS
        return angle if are_apart else 0.0

    def _is_off_the_filter(self, body: Readings) -> bool:
        up = world_z(self._filter.attitude)
        return angle_between(body.acceleration, up) > MAX_TILT_APART / 2

    def _follow_jump(self, body: Readings, faults: int, dt: float) -> int:
        has_quaternion = body.has_sound_orientation(faults)
        attitude, jump = self._filter.attitude, self._jump
        force_has_jumped = self._force_has_jumped or self._filter.force_jumps()
        self._force_has_jumped = force_has_jumped and faults & ORIENTATION_OUTLIER != 0
        events = FILTER_DOUBTED if self._force_has_jumped else 0
        if self._turns.has_jumped:
            tilt = angle_between(world_z(body.orientation), world_z(attitude))
            if tilt < MAX_TILT_APART / 2:
                events = POSE_RESET if force_has_jumped else HEADING_STEPPED
                self._turns.forget_departure()
            elif not self._verdict & ORIENTATION_EXCLUDED:
                jump.open()
        if jump.is_open and has_quaternion:
            jump.add(body.acceleration, body.orientation, attitude, dt)
            if not jump.closes(self._steady.is_steady):
                return 0 if jump.favours_filter() else FILTER_DOUBTED
            if jump.favours_quaternion():
                self._filter.restart_tilt(body.orientation)
                self._restart()
                return POSE_RESET | FILTER_DOUBTED
            if jump.favours_filter():
                self._vertical.dispute.update(TILTED, 0.0)
                self._turns.tilt.update(DEPARTS, 0.0)
        return events

    def _compare_gyro_with_force(self, force: Vector, tilt_std: float, dt: float) -> None:
        tilt_filter, residual, steady = self._filter, self._residual, self._steady
        up, world = world_z(tilt_filter.attitude), rotate(tilt_filter.attitude, force)
        tilting = add_scaled(tilt_filter.rate, up, -dot(up, tilt_filter.rate))
        kept = SWING_SECONDS / (SWING_SECONDS + dt)
        self._gyro_swing = add_scaled(add_scaled(ZERO, self._gyro_swing, kept), tilting, dt)
        swing, dispute = steady.swing(), self._gyro_force
        dispute.follow(self._gyro_swing, swing, dt)
        self._vertical.dispute.follow(self._gyro_swing, swing, dt)
        if not self.has_gyro:
            moves = not steady.is_steady or angle_between(force, up) > MAX_TILT_APART / 2
            dispute.update(REFUTES if moves else AGREE, dt)
            return
        if tilt_std > SURE_TILT_STD:
            residual.follow_vertical(world, dt)
            self._preference.forget_difference()
            outcome, is_clear = CONTRADICTS if tilt_filter.runs_away() else AGREE, False
        else:
            residual.update(world, steady.weight, dt)
            outcome = self._outcome_of_the_filter(tilt_std)
            is_off = steady.is_steady and residual.is_off(MAX_TILT_APART / 2)
            is_clear = not is_off and residual.mean_square < square(MAX_TILT_APART / 2)
        if outcome == AGREE and dispute.outcome == REFUTES and dispute.needs_motion() and not is_clear:
            dispute.start_over()
        else:
            dispute.update(outcome, dt)

    def _outcome_of_the_filter(self, tilt_std: float) -> int:
        residual, steady = self._residual, self._steady
        is_off = steady.is_steady and residual.is_off(max(MAX_TILT_APART, GATE_WIDTH * tilt_std))
        if is_off and residual.shortfall > 4 * steady.size_misfit:
            return REFUTES
        is_judge = self._turns.tilt.outcome >= MISREAD and self._vertical.dispute.outcome < CONFLICTS
        if is_judge and self._preference.for_filter() < -CLEAR_PREFERENCE:
            return REFUTES
        return CONTRADICTS if residual.mean_square > square(MAX_RESIDUAL) else AGREE

    def _compare_force_with_quaternion(
        self, is_sure: bool, apart: float, is_urgent: bool, dt: float
    ) -> None:
        vertical = self._vertical
        if vertical.is_far_off(is_urgent):
            vertical.disagree(dt)
        elif is_sure and self.has_gyro and self._gyro_force.outcome == AGREE:
            preference, is_misread = self._preference.for_filter(), self._turns.tilt.outcome >= MISREAD
            if is_misread and preference > CLEAR_PREFERENCE:
                vertical.dispute.update(TILTED, dt)
            elif apart == 0:
                vertical.agree(dt)
            elif preference > CLEAR_PREFERENCE or vertical.residual.follows_the_force():
                vertical.disagree(dt)
        elif self._steady.is_steady:
            if vertical.steady_force_is_off():
                vertical.disagree(dt)
            elif not vertical.residual.is_off(MAX_TILT_APART):
                vertical.agree(dt)
        elif is_sure and vertical.residual.mean_square > square(MAX_RESIDUAL):
            vertical.disagree(dt)

    def _accelerates(self) -> bool:
        """Whether a quaternion that is believed shows the force to be off the vertical."""
        is_believed = self._has_quaternion and not self._verdict & ORIENTATION_EXCLUDED
        is_off = self._vertical.residual.is_off(SURE_TILT_STD)
        return self.has_gyro and is_believed and self._vertical.is_proven and is_off

    def _decide(self) -> None:
        outcomes, steady = self._outcomes, self._steady
        outcomes.gyro_force = self._gyro_force.outcome
        outcomes.force_quaternion = self._vertical.dispute.outcome
        # A source that has never shown anything can be excluded, but excludes no other.
        are_witnesses = self.has_gyro and self._has_quaternion
        outcomes.gyro_tilt = self._turns.tilt.outcome if are_witnesses else UNTESTED
        outcomes.gyro_heading = self._turns.heading.outcome
        if outcomes.force_quaternion >= CONFLICTS:
            outcomes.is_gravity = self._vertical.is_gravity() or not are_witnesses
            is_opposite = outcomes.force_quaternion == OPPOSITE and self._has_quaternion
            is_tested = self._gyro_force.has_passed() or not are_witnesses
            outcomes.is_plausible = steady.stands() or (is_tested and not is_opposite)
        self._verdict = outcomes.verdict()
        if not self._verdict & (GYRO_EXCLUDED | FORCE_EXCLUDED):
            self._gyro_force.forgive_motion()
