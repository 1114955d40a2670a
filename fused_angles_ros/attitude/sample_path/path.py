"""One sample from the driver's numbers to the angles and their flags. A batch is a loop over it."""

from typing import Any

from ..samples import AID_ROWS
from ..settings import QUATERNION_SETTINGS, YAW_SETTINGS, Settings
from ..threads import nogil
from .faults import TILT_INVALID
from .filter.tilt_filter import TiltFilter
from .filter.tuning import Tuning
from .geometry import NO_ROTATION, Quaternion
from .guards.readings import Guards
from .judge.judge import Judge
from .matrices import Matrix, Stamps, new_matrix
from .messages import Messages
from .moving_mount import MovingMount
from .results import Results
from .sensor import Sensor
from .stamps import NEVER_NS


class SamplePath:
    def __init__(
        self, settings: Settings, mount: Quaternion, tuning: Tuning, smooths: bool
    ) -> None:
        """One that `smooths` keeps its blocks for the backward pass."""
        self.sensor = Sensor(settings, mount)
        self._guards = Guards(settings)
        self.filter = TiltFilter(settings, mount, tuning, smooths)
        self._judge = Judge(self.filter, settings.max_gap)
        self.mount = MovingMount()
        self.results = Results(settings, self.filter, self._judge, self.mount)
        self.messages = Messages(self.results, self.filter)
        self._aids: Matrix = new_matrix(AID_ROWS, 1)
        self._stamp_ns = NEVER_NS

    def _step(self, stamp_ns: int) -> None:
        results, step_ns = self.results, stamp_ns - self._stamp_ns
        is_taken = self._step_filter(stamp_ns)
        results.update(self.sensor, is_taken, step_ns)
        if not results.tilt_valid:
            results.faults |= TILT_INVALID

    def _step_filter(self, stamp_ns: int) -> bool:
        """The filter runs whatever the sources are, since the judge needs it."""
        self.sensor.read()
        faults = self._guards.check(self.sensor, stamp_ns - self._stamp_ns)
        self._stamp_ns = stamp_ns
        self.filter.mount_turn = self.mount.turn if self.mount.moves else NO_ROTATION
        is_taken = self.filter.step(stamp_ns, self.sensor, faults)
        self.results.faults = faults | self._judge.check(stamp_ns, self.sensor, faults, is_taken)
        return is_taken

    def step(self, sample: Any, aids: Any) -> tuple:
        """From a `Sample`, and any column of the aids' readings, to the fields of `Angles`."""
        raw = self.sensor.raw
        stamp_ns, orientation, gyro, acceleration, has_orientation, has_gyro, has_force = sample
        raw.orientation, raw.has_orientation = tuple(orientation), has_orientation
        raw.gyro, raw.has_gyro = tuple(gyro), has_gyro
        raw.acceleration, raw.has_acceleration = tuple(acceleration), has_force
        if aids:
            for row in range(self._aids.shape[0]):
                self._aids[row, 0] = aids[row]
            self.filter.read_aids(self._aids, 0, int(stamp_ns))
        self._step(int(stamp_ns))
        return self.results.angle_fields(stamp_ns)

    @nogil
    def run(
        self,
        stamps: Stamps,
        samples: Matrix,
        mounts: Matrix,
        aids: Matrix,
        smoothed: Matrix,
        out: Matrix,
        messages: Matrix,
    ) -> None:
        """Each table has a column for each sample. All but `samples` and `out` may have no rows."""
        for i in range(stamps.shape[0]):
            self._load(i, stamps[i], samples, mounts, aids)
            if smoothed.shape[0]:
                self.results.load_smoothed(smoothed, i)
            self._step(stamps[i])
            self.results.store(out, i)
            if messages.shape[0]:
                self.messages.store(messages, i)

    def run_filter(
        self, stamps: Stamps, samples: Matrix, mounts: Matrix, aids: Matrix, blocks: Matrix
    ) -> None:
        """As `run`, but only as far as the judge. `blocks` gets those that have been smoothed."""
        self.filter.backward_pass.write_to(blocks)
        self._run_filter(stamps, samples, mounts, aids)

    @nogil
    def _run_filter(self, stamps: Stamps, samples: Matrix, mounts: Matrix, aids: Matrix) -> None:
        for i in range(stamps.shape[0]):
            self._load(i, stamps[i], samples, mounts, aids)
            self._step_filter(stamps[i])

    def finish_filter(self, blocks: Matrix) -> None:
        """`blocks` gets all that `run_filter` has held back."""
        self.filter.backward_pass.write_to(blocks)
        self.filter.end_block()
        self.filter.backward_pass.finish()

    def _load(self, i: int, stamp_ns: int, samples: Matrix, mounts: Matrix, aids: Matrix) -> None:
        self.sensor.raw.load(samples, i)
        self.mount.load(mounts, i)
        if aids.shape[0]:
            self.filter.read_aids(aids, i, stamp_ns)

    def configure(self, settings: Settings, mount: Quaternion, changed: Any) -> None:
        """Go on after a change to these settings, none of which voids the filter."""
        self.sensor = Sensor(settings, mount)
        self._guards.configure(settings, changed)
        self.filter.configure(settings, mount, changed)
        self.results.configure(settings)
        self._judge.max_gap = settings.max_gap
        if changed & QUATERNION_SETTINGS:
            self._judge.forget_quaternion()
        uses_quaternion = settings.yaw_source != "filtered"
        if changed & YAW_SETTINGS or (changed & QUATERNION_SETTINGS and uses_quaternion):
            self.results.origin_moves += self._stamp_ns != NEVER_NS

    def continue_from(self, other: "SamplePath", settings: Settings, keeps_angles: bool) -> None:
        """Before the first sample. The count of resets goes on in any case."""
        self.results.origin_moves = other.results.resets() + (other._stamp_ns != NEVER_NS)
        if keeps_angles:
            self.results.keep_angles(other.results, settings)
            self.filter.continue_heading(other.filter)
