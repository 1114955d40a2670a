"""The estimator inside a program's own loop, with no ROS. It needs only NumPy and PyYAML."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from .balance import Direction, Monitor, State
from .batches import values_of
from .declaration import SettingError, unknown_names
from .estimator import Estimator, angle_values, refuse_smoothing
from .mount import StaticTree
from .parameter_file import NoSectionError, read_parameters
from .pipeline import Pipeline
from .sample_path.records import Estimate
from .samples import ATTITUDE_FIELDS, Aid, Angles, Fault, Sample, unanswered
from .settings import BalanceSettings, Settings
from .snapshot import Snapshot, restored, saved

_PACKAGE = Path(__file__).parents[1]
_NAMES = [*Settings.specs(), *BalanceSettings.specs()]
_GIVEN = "given"
"""It stands in for an aid's topic."""
_attitude_values = attrgetter(*ATTITUDE_FIELDS.values())


class Attitude(NamedTuple):
    """The fields of the message Attitude, and the balance state."""

    seconds: float
    orientation: tuple[float, float, float, float]
    projected_gravity: tuple[float, float, float]
    angular_velocity: tuple[float, float, float]
    gyro_bias: tuple[float, float, float]
    tilt_std: float
    yaw_std: float
    tilt_valid: bool
    yaw_valid: bool
    rates_valid: bool
    quasi_static: bool
    faults: Fault
    aids: Aid
    resets: int
    state: State
    direction: Direction


def _attitude(seconds: float, estimate: Estimate, balance: tuple[State, Direction]) -> Attitude:
    *values, faults, aids, resets = _attitude_values(estimate)
    return Attitude._make((seconds, *values, Fault(faults), Aid(aids), resets, *balance))


def _read(params_file: str | Path) -> dict[str, Any]:
    """An installation has the shipped files in the package, and a checkout has them beside it."""
    shipped = {
        name: path
        for folder in (_PACKAGE.parent, _PACKAGE)
        for path in sorted(folder.glob("config/*.yaml"))
        for name in (path.stem, path.name)
    }
    path = Path(params_file).expanduser()
    if not path.is_file():
        if str(params_file) not in shipped:
            names = ", ".join(name for name in shipped if "." not in name)
            raise SettingError(f"{params_file} is no file, and none of the shipped ones: {names}")
        path = shipped[str(params_file)]
    values = Settings.pick(read_parameters(path, _NAMES, "fused_angles")[0])
    try:
        return values | BalanceSettings.pick(read_parameters(path, _NAMES, "balance_monitor")[0])
    except NoSectionError:
        return values


def _floats(name: str, values: Sequence[float], *counts: int) -> tuple[float, ...]:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a flat sequence of numbers, but is {values!r}") from None
    if len(numbers) not in counts:
        wanted = " or ".join(map(str, counts))
        raise ValueError(f"{name} must have {wanted} numbers, but has {len(numbers)}")
    return numbers


class AttitudeEstimator:
    """Gives what the node gives. One thread may call `update` while another calls `latest`.

    `pickle` and `copy` keep all of its state, and the copy shares none with the original.

    >>> estimator = AttitudeEstimator("unitree_g1", yaw_source="filtered")
    >>> for step in range(500):
    ...     attitude = estimator.update(step / 500, gyro=[0, 0, 0], acceleration=[0, 0, 9.81])
    >>> attitude.tilt_valid, round(attitude.projected_gravity[2], 6), attitude.state.name
    (True, -1.0, 'UPRIGHT')
    """

    def __init__(self, params_file: str | Path = "", **settings: Any) -> None:
        """`params_file` is a path, or the name of a shipped file. `settings` win over it."""
        if unknown := unknown_names(settings, _NAMES):
            raise SettingError(str(unknown[0]))
        values = (_read(params_file) if params_file else {}) | settings
        # The caller hands over whole samples of one IMU.
        chosen = replace(Settings(**Settings.pick(values)), accel_topic="", imu_frame="")
        refuse_smoothing(chosen)
        if chosen.base_frame and chosen.mount_rpy is None:
            raise SettingError(
                "Without ROS there is no TF to find the mount in. Give mount_rpy, and leave "
                "moving_mount off."
            )
        self._pipeline = Pipeline(Estimator(chosen), StaticTree())
        self._pipeline.use_frame("")
        self._monitor = Monitor(BalanceSettings(**BalanceSettings.pick(values)))
        self._lock = threading.Lock()
        self._latest: Attitude | None = None
        self._updated_at = 0.0

    def update(
        self,
        seconds: float,
        gyro: Sequence[float],
        acceleration: Sequence[float],
        orientation: Sequence[float] | None = None,
        odometry: Sequence[float] | None = None,
        magnetic_field: Sequence[float] | None = None,
    ) -> Attitude:
        """Take one sample, as the driver gives it, with its time on any steady clock.

        `orientation` is (x, y, z, w), unless `quaternion_order` says otherwise. Give an aid when
        it has a new reading. `odometry` is the body's velocity. Unless `odometry_velocity` is
        `twist`, its position and its orientation (x, y, z, w) follow, which makes ten numbers.
        """
        if not abs(seconds) < 2**32:
            raise ValueError(f"seconds is {seconds}, but must be finite, and in seconds")
        stamp_ns = round(seconds * 1e9)
        quat = (0.0,) * 4 if orientation is None else _floats("orientation", orientation, 4)
        vectors = _floats("gyro", gyro, 3), _floats("acceleration", acceleration, 3)
        values = values_of(Sample(stamp_ns, quat, *vectors))
        with self._lock:
            if odometry is not None:
                is_twist = self._pipeline.settings.odometry_velocity == "twist"
                reading = _floats("odometry", odometry, *((3, 10) if is_twist else (10,)))
                self._add("odometry_topic", stamp_ns, reading + (math.nan,) * 7)
            if magnetic_field is not None:
                self._add("mag_topic", stamp_ns, _floats("magnetic_field", magnetic_field, 3))
            estimate = self._pipeline.step(stamp_ns, stamp_ns, values)
            balance = self._monitor.step(Angles(stamp_ns, *angle_values(estimate)))
            self._latest, self._updated_at = _attitude(seconds, estimate, balance), time.monotonic()
            return self._latest

    def latest(self, seconds: float | None = None) -> Attitude:
        """The last answer. Once that is older than `max_gap`, its flags are false.

        `seconds` is the present time on the clock of `update`, as a simulation that pauses needs.
        Without it, the age is the real time since that call.
        """
        with self._lock:
            last = self._latest.seconds if self._latest else 0.0
            age = time.monotonic() - self._updated_at if seconds is None else seconds - last
            if self._latest and abs(age) <= self._pipeline.settings.max_gap:
                return self._latest
            estimate = self._pipeline.estimator.path.estimate()
            held = _attitude(last, estimate, (State.UNKNOWN, Direction.NONE))
            return held._replace(**unanswered(Fault.NO_INPUT))

    def reset(self) -> None:
        """Forget the tilt, the yaw, and all that was learnt."""
        with self._lock:
            self._pipeline.estimator.reset()
            self._latest = None

    def __getstate__(self) -> Snapshot:
        with self._lock:
            age = time.monotonic() - self._updated_at
            return saved((vars(self) | {"_lock": None}, age, time.time()))

    def __setstate__(self, snapshot: Snapshot) -> None:
        """The last answer has aged meanwhile. Only the system's clock holds across processes."""
        attributes, age, saved_at = restored(snapshot)
        vars(self).update(attributes)
        self._updated_at = time.monotonic() - age - abs(time.time() - saved_at)
        self._lock = threading.Lock()

    def _add(self, setting: str, stamp_ns: int, reading: tuple[float, ...]) -> None:
        pipeline = self._pipeline
        if not getattr(pipeline.settings, setting):
            topic: dict[str, Any] = {setting: _GIVEN}
            pipeline.configure(replace(pipeline.settings, **topic))
        key = setting, getattr(pipeline.settings, setting)
        pipeline.add_reading(key, stamp_ns, stamp_ns, reading)
