"""Runs the two models and their aids on a real stream: its start, steps, holes and faults."""

from typing import Any

from ...settings import Settings
from ..aids.bridge import Bridge
from ..aids.gate import USED
from ..aids.magnetometer import Magnetometer
from ..aids.odometry import Odometry
from ..aids.rest import Rest
from ..faults import ACCELEROMETER_SATURATED, ACCELEROMETER_STUCK, GYRO_SATURATED
from ..geometry import (
    GRAVITY,
    NO_ROTATION,
    UP,
    ZERO,
    Quaternion,
    Vector,
    add_scaled,
    are_equal,
    conjugate,
    cross,
    dot,
    from_rotation_vector,
    fused_yaw,
    levelling,
    multiply,
    norm,
    points_up,
    rotate,
    scale,
    square,
    subtract,
    world_z,
)
from ..matrices import Matrix
from ..sensor import MIN_G, BodySample, Sensor
from ..stamps import NEVER_NS, clock_jumped
from .backward_pass import BackwardPass
from .block import Block
from .clock import SampleClock
from .heading import Heading
from .model import TILT, Model
from .signal import Signal
from .tuning import Tuning
from .unseen_turn import UnseenTurn

BLOCK_SECONDS = 0.1
MAX_BLOCK_SAMPLES = 2048
"""So that a block also ends when no time passes, or no sample can be used."""
# Blocks are not measured once more than this many in a row have had more than this share of stuck
# or clipped readings. A footfall clips for less, and does no harm.
MAX_BLIND_BLOCKS = 3
MAX_BLIND_SHARE = 0.2
UNKNOWN_VARIANCE = 4.0  # rad²
SURE_TILT_STD = 0.087  # rad. A filter that is less sure cross-checks nothing.
MIN_TILT_STD = 0.00436  # rad: what the model leaves out, such as the accelerometer's alignment
UNSEEN_TURN_RATE = 1.0  # rad/s: how fast a body may have turned in a gap, as a standard deviation


class TiltFilter:
    def __init__(
        self, settings: Settings, mount: Quaternion, tuning: Tuning, smooths: bool
    ) -> None:
        # The estimate at the latest sample that was taken
        self.attitude: Quaternion = NO_ROTATION
        self.rate: Vector = ZERO
        """The gyro, less the errors that have been learnt."""
        self.gyro_bias: Vector = ZERO
        self.yaw_offset = 0.0
        """What the heading adds to the attitude's yaw."""
        self.follows_gap = False
        self.restarts = 0
        self.model_variance = UNKNOWN_VARIANCE
        self.sample_variance = 0.0
        """The tilt's variance is the sum of these two."""

        self.heading = Heading(tuning, settings.seeks_north)
        self.rest = Rest(tuning)
        self.bridge = Bridge()
        self.odometry = Odometry(settings, tuning)
        self.magnetometer = Magnetometer(settings, mount, tuning)
        self.mount_turn: Quaternion = NO_ROTATION
        """Set before a step: how a moving mount differs from the fixed one."""

        self._tuning: Tuning = tuning
        self._max_gap: float = settings.max_gap
        self._clock = SampleClock(settings.filter_rate)
        self._block = Block()
        self._model = Model(tuning, smooths)
        self.backward_pass: BackwardPass = self._model.backward_pass
        self._model.forget_calibration()
        self._gyro = Signal()
        self._force = Signal()
        self._unseen_turn = UnseenTurn()
        self._stamp_ns = NEVER_NS
        self._is_started = False
        self._corrected_variance = 0.0
        self._blind_blocks = 0
        self._missed_turn = 0.0
        """What a saturated gyro, or stamps that stand still, have hidden without a break."""

    def configure(self, settings: Settings, mount: Quaternion, changed: Any) -> None:
        """Go on with other settings. Only the parts that depend on those `changed` start anew."""
        self._max_gap = self.odometry.reading.max_gap = settings.max_gap
        if "filter_rate" in changed:
            self._clock = SampleClock(settings.filter_rate)
        if changed & {"odometry_topic", "odometry_velocity"}:
            self.odometry = Odometry(settings, self._tuning)
            self.odometry.start(self._model.activity.usual_force)
        if changed & {"mag_topic", "mag_bias"}:
            self.magnetometer = Magnetometer(settings, mount, self._tuning)
            self.heading.forget_north(settings.seeks_north)

    def continue_heading(self, other: "TiltFilter") -> None:
        """Take over the other filter's yaw. Call it before the first sample."""
        self._block.begin(from_rotation_vector((0.0, 0.0, fused_yaw(other.attitude))))
        self.attitude = self._block.attitude
        self.yaw_offset = self.heading.offset = other.yaw_offset
        self.heading.add_variance(other.heading.variance())

    def step(self, stamp_ns: int, sensor: Sensor, faults: int) -> bool:
        """Returns whether the sample was taken. One that is not counts as lost."""
        body, block = sensor.body, self._block
        # A message of zeros is a driver's fault. In a real free fall the gyro still reads.
        is_whole = body.has_sound_gyro(faults) and body.has_acceleration
        is_taken = is_whole and (sensor.g > 0 or not are_equal(sensor.raw.gyro, ZERO))
        if is_taken:
            force = scale(body.acceleration, GRAVITY)
            interval = (stamp_ns - self._stamp_ns) / 1e9
            self.follows_gap = clock_jumped(stamp_ns - self._stamp_ns, self._max_gap)
            if self.follows_gap:
                self._cross_gap(interval, body, force, faults)
            else:
                self._advance(interval, body, force, faults)
            self._stamp_ns = stamp_ns
            self._report(body.gyro)
        block.samples += 1
        is_full = block.seconds + self._clock.period / 2 >= BLOCK_SECONDS and block.seconds > 0
        if is_full or block.samples >= MAX_BLOCK_SAMPLES:
            self.end_block()
        return is_taken

    def read_aids(self, table: Matrix, i: int, stamp_ns: int) -> None:
        """Call it before a step, with the column of the readings that belong to that sample."""
        self.odometry.reading.read(table, i, stamp_ns)
        self.magnetometer.read(table, i)

    def used_aids(self) -> int:
        return (
            self.rest.gate.bit_if_used()
            | self.bridge.gate.bit_if_used()
            | self.odometry.gate.bit_if_used()
            | self.magnetometer.gate.bit_if_used()
        )

    def unexplained(self, acceleration: Vector) -> Vector:
        """A reading in units of `gravity`, less the acceleration that the odometry accounts for."""
        if self.odometry.gate.status != USED:
            return acceleration
        known = rotate(conjugate(self.attitude), self._model.scaled(self.odometry.acceleration))
        return add_scaled(acceleration, known, -1.0 / GRAVITY)

    def step_seconds(self) -> float:
        return self._clock.step + self._clock.lost

    def runs_away(self) -> bool:
        """Whether the drift test fires."""
        return self._model.excess_drift() > 0

    def force_jumps(self) -> bool:
        return self._force.jump > 0

    def restart_tilt(self, orientation: Quaternion) -> None:
        """The body has been put into this pose, which the gyro did not see."""
        self.end_block()
        self._start_anew(world_z(orientation))
        self.heading.add_variance(UNKNOWN_VARIANCE)

    def end_block(self) -> None:
        """Correct the attitude by the samples since the last correction."""
        block, model = self._block, self._model
        if not block.samples:
            return
        is_blind = block.blind_seconds > MAX_BLIND_SHARE * block.seconds
        self._blind_blocks = self._blind_blocks + 1 if is_blind else 0
        is_seen = block.seconds > 0 and self._blind_blocks <= MAX_BLIND_BLOCKS
        force = scale(block.velocity, 1.0 / block.seconds) if is_seen else ZERO
        if not self._is_started:
            self._start(force)
        elif not model.activity.usual_force[2] >= 0:
            # Upside down, a wrong tilt leaks no gravity, so the model would stay there.
            model.forget_calibration()
            self.restarts += 1
            self.heading.add_variance(UNKNOWN_VARIANCE)
            self._start(model.activity.usual_force)
        else:
            self._correct(force, is_seen)
        self._update_heading(is_seen)
        self.odometry.correct_tilt(model.tilt_correction())
        model.begin_next(block)
        self._corrected_variance = model.tilt_variance()

    def _cross_gap(self, seconds: float, body: BodySample, force: Vector, faults: int) -> None:
        """Go on by the quaternion's turn. Failing that, level the attitude by one reading, and
        keep the yaw and the calibration."""
        block, bridge = self._block, self.bridge
        self.end_block()
        bridge.follow(body, faults, True)
        is_bridged = bridge.is_better_guess(
            seconds, square(self._tuning.tilt_prior) * self._is_started
        )
        attitude = multiply(block.attitude, from_rotation_vector(bridge.turn))
        if is_bridged and points_up(rotate(attitude, force), UP):
            block.begin(attitude)
            block.tilt_variance = bridge.variance / 2
            block.velocity_variance = square(self._tuning.velocity_prior)
            block.force_jump = 2 * GRAVITY  # So that a wrong turn is found as an unseen one.
        else:
            self._start_anew(force)
            if self._stamp_ns != NEVER_NS:
                self.restarts += 1
                self.heading.add_variance(min(square(UNSEEN_TURN_RATE * seconds), UNKNOWN_VARIANCE))
        self._missed_turn = 0.0
        self._clock.restart()
        self._gyro.restart(body.gyro)
        self._force.restart(force)

    def _start_anew(self, up: Vector) -> None:
        yaw = from_rotation_vector((0.0, 0.0, fused_yaw(self._block.attitude)))
        self._block.begin(multiply(yaw, from_rotation_vector(levelling(up))))
        self._is_started = False

    def _fill_hole(self, seconds: float) -> None:
        block, bridge, period = self._block, self.bridge, self._clock.period
        rate, variance = self._gyro.mean, self._gyro.hole_variance(seconds, period)
        if bridge.is_better_guess(seconds, 2 * variance):
            rate, variance = scale(bridge.turn, 1.0 / (seconds + period)), bridge.variance / 2
        block.integrate(seconds, rate, self._force.mean)
        block.tilt_variance += variance
        block.velocity_variance += self._force.hole_variance(seconds, period)

    def _advance(self, interval: float, body: BodySample, force: Vector, faults: int) -> None:
        block, clock, gyro = self._block, self._clock, body.gyro
        clock.tick(interval)
        if clock.lost > 0:
            self._fill_hole(clock.lost)
        self.bridge.follow(body, faults, clock.starts_burst)
        self._gyro.update(gyro, clock.starts_burst)
        self._force.update(force, clock.starts_burst)
        block.force_jump = max(block.force_jump, self._force.jump)
        block.integrate(clock.step, gyro, force)
        if self.odometry.reading.is_fresh:
            self.odometry.integrate(
                multiply(block.attitude, conjugate(self.mount_turn)), clock.step
            )
        if self.magnetometer.is_fresh:
            self.magnetometer.integrate(block.attitude, block.corrected(gyro), clock.step)
        # Where a reading says little of the next, as in an impact, their sum is a poor integral.
        aliased = square(self._tuning.aliasing * clock.step)
        # A slow IMU's means of a gait are rough too, but they sum exactly. Vibration is rougher.
        if self._gyro.usual_roughness > square(self._tuning.gait_roughness):
            block.tilt_variance += aliased * self._gyro.roughness
        block.velocity_variance += aliased * self._force.roughness

        if faults & (ACCELEROMETER_STUCK | ACCELEROMETER_SATURATED):
            block.blind_seconds += clock.step
        missed_seconds = clock.uncounted + (clock.step if faults & GYRO_SATURATED else 0.0)
        if missed_seconds > 0:
            before = self._missed_turn
            self._missed_turn += norm(gyro) * missed_seconds
            block.tilt_variance += square(self._missed_turn) - square(before)
        else:
            self._missed_turn = 0.0

    def _report(self, gyro: Vector) -> None:
        block, clock = self._block, self._clock
        up = world_z(block.attitude)
        yaw_rate = dot(up, self.heading.rate(block))
        self.attitude, self.yaw_offset = block.attitude, self.heading.offset_within(block)
        self.rate = add_scaled(block.corrected(gyro), up, yaw_rate)
        self.gyro_bias = scale(add_scaled(block.gyro_error.bias, up, yaw_rate), -1.0)
        self.model_variance = UNKNOWN_VARIANCE
        if self._is_started:
            self.model_variance = self._corrected_variance + 2 * block.tilt_variance
        # A driver may send point samples instead of means, which are half a step ahead.
        half_step = scale(cross(up, block.corrected(gyro)), clock.period / 2)
        self.sample_variance = square(MIN_TILT_STD) + dot(half_step, half_step)
        if clock.overdue > 0 and clock.period > 0:
            self.sample_variance += square(norm(self._gyro.mean) * clock.overdue)
            self.sample_variance += 2 * self._gyro.hole_variance(clock.overdue, clock.period)

    def _start(self, force: Vector) -> None:
        """Begin from the attitude in which this force points up, if it has a direction."""
        model, kalman = self._model, self._model.kalman
        self._unseen_turn.weight = norm(force)
        self._is_started = norm(force) >= MIN_G * GRAVITY
        model.start(self._block, norm(force))
        self.odometry.start(force)
        for index in range(kalman.correction.shape[0]):
            kalman.correction[index] = 0.0
        if self._is_started:
            model.activity.usual_force = force
            kalman.correction[TILT], kalman.correction[TILT + 1], _ = levelling(force)
        self._record(False)

    def _correct(self, force: Vector, is_seen: bool) -> None:
        block, model, odometry = self._block, self._model, self.odometry
        if is_seen:
            self._update_activity(force)
            unseen = self._unseen_turn.angle(force, block.force_jump)
            block.tilt_variance += square(unseen)
            block.velocity_variance += square(unseen * GRAVITY * 3 * block.seconds)
        else:
            odometry.skip()
            block.velocity_variance += square(GRAVITY * block.seconds)
        model.predict(block, odometry.velocity, odometry.gate.status)
        if is_seen:
            model.measure(block)
        self._record(True)

    def _update_activity(self, force: Vector) -> None:
        """Use the force that the odometry leaves unexplained. Dropped odometry leaves no trace."""
        block, model, odometry = self._block, self._model, self.odometry
        was_used = odometry.gate.status == USED
        odometry.update(block)
        if odometry.gate.status == USED:
            unexplained = subtract(odometry.force, model.scaled(odometry.acceleration))
            model.activity.update(unexplained, block.seconds)
        elif was_used:
            model.activity.take(odometry.by_imu)
        else:
            model.activity.update(force, block.seconds)

    def _update_heading(self, is_seen: bool) -> None:
        block = self._block
        self.heading.predict(block, self._model.kalman)
        if is_seen:
            self.rest.update(block, self.heading)
        if is_seen and self.model_variance < square(SURE_TILT_STD):
            self.bridge.compare(block.attitude, block.seconds)
        if is_seen and self._model.tilt_variance() < square(SURE_TILT_STD):
            had_north = self.heading.has_found_north
            self.magnetometer.update(block, self._model.tilt_correction(), self.heading)
            if not had_north:  # The latest sample's yaw must move together with its origin.
                self.yaw_offset += self.heading.jump
        else:
            self.magnetometer.skip()

    def _record(self, follows: bool) -> None:
        block, kalman = self._block, self._model.kalman
        if self.backward_pass.is_on:
            self.backward_pass.add_block(kalman, block.samples, 2 * block.tilt_variance, follows)
