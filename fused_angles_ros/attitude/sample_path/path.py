"""The second stage: from one `Input` to one `Estimate`. A batch is a loop over it."""

from typing import Any

from ..settings import QUATERNION_SETTINGS, YAW_SETTINGS, Settings
from ..threads import nogil
from .derived import Derived
from .filter.tilt_filter import TiltFilter
from .filter.tuning import Tuning
from .frames import Frames
from .geometry import Quaternion
from .guards.readings import Guards
from .judge.judge import Judge
from .matrices import Matrix, Stamps
from .records import Estimate
from .results import Results
from .sensor import Sensor
from .stamps import NEVER_NS


class SamplePath:
    """`inputs` and `aids` are tables as the intake fills them. `aids` may have no rows."""

    def __init__(
        self, settings: Settings, mount: Quaternion, tuning: Tuning, smooths: bool
    ) -> None:
        """A path that `smooths` keeps its blocks for the backward pass."""
        self._sensor = Sensor(settings, mount)
        self._guards = Guards(settings)
        self.filter = TiltFilter(settings, mount, tuning, smooths)
        self._judge = Judge(self.filter, settings.max_gap)
        self.results = Results(settings, self.filter, self._judge, self._sensor.raw)
        self._derived = Derived(self.results, self.filter, self._sensor.raw)
        self.frames = Frames(settings)
        self.stamp_ns = NEVER_NS
        self._is_taken = False
        """Whether the filter has used the latest sample."""

    def step(self, stamp_ns: int, inputs: Matrix, aids: Matrix) -> Estimate:
        """Take the tables' only column. The next step overwrites the record that it returns."""
        self._load(stamp_ns, inputs, aids, 0)
        self._step(stamp_ns)
        self.frames.update(stamp_ns, self.results.estimate)
        return self.estimate()

    def estimate(self) -> Estimate:
        """The latest sample's record, with all fields. It is also there before the first sample."""
        self._derived.set_columns()
        self._derived.set_messages()
        return self.results.estimate

    @nogil
    def run(
        self,
        stamps: Stamps,
        inputs: Matrix,
        aids: Matrix,
        smoothed: Matrix,
        out: Matrix,
        wants_columns: bool,
        wants_messages: bool,
    ) -> None:
        """Each table has a column for each sample. `smoothed` may have no rows."""
        for i in range(stamps.shape[0]):
            if smoothed.shape[0]:
                self.results.load_smoothed(smoothed, i)
            self._load(stamps[i], inputs, aids, i)
            self._step(stamps[i])
            if wants_columns:
                self._derived.set_columns()
            if wants_messages:
                self._derived.set_messages()
                self.frames.update(stamps[i], self.results.estimate)
            self.results.estimate.store(out, i)

    def _load(self, stamp_ns: int, inputs: Matrix, aids: Matrix, i: int) -> None:
        self._sensor.raw.load(inputs, i)
        if aids.shape[0]:
            self.filter.read_aids(aids, i, stamp_ns)

    def _step(self, stamp_ns: int) -> None:
        step_ns = stamp_ns - self.stamp_ns
        faults = self._step_filter(stamp_ns)
        self.results.update(self._sensor, faults, self._is_taken, step_ns)

    def _step_filter(self, stamp_ns: int) -> int:
        """Returns the faults. The filter runs whatever the sources are, as the judge needs it."""
        self._sensor.read()
        faults = self._guards.check(self._sensor, stamp_ns - self.stamp_ns)
        self.stamp_ns = stamp_ns
        self.filter.mount_turn = self._sensor.raw.mount_turn
        self._is_taken = self.filter.step(stamp_ns, self._sensor, faults)
        return faults | self._judge.check(stamp_ns, self._sensor, faults, self._is_taken)

    def run_filter(self, stamps: Stamps, inputs: Matrix, aids: Matrix, blocks: Matrix) -> None:
        """Run only as far as the judge, and write the smoothed blocks into `blocks`."""
        self.filter.backward_pass.write_to(blocks)
        self._run_filter(stamps, inputs, aids)

    @nogil
    def _run_filter(self, stamps: Stamps, inputs: Matrix, aids: Matrix) -> None:
        for i in range(stamps.shape[0]):
            self._load(stamps[i], inputs, aids, i)
            self._step_filter(stamps[i])

    def finish_filter(self, blocks: Matrix) -> None:
        """`blocks` gets all that `run_filter` has held back."""
        self.filter.backward_pass.write_to(blocks)
        self.filter.end_block()
        self.filter.backward_pass.finish()

    def configure(self, settings: Settings, mount: Quaternion, changed: Any) -> None:
        """Go on after a change to these settings, none of which voids the filter."""
        self._sensor.configure(settings)
        self._guards.configure(settings, changed)
        self.filter.configure(settings, mount, changed)
        self.results.configure(settings)
        self.frames.configure(settings)
        self._judge.max_gap = settings.max_gap
        if changed & QUATERNION_SETTINGS:
            self._judge.forget_quaternion()
        uses_quaternion = settings.yaw_source != "filtered"
        if changed & YAW_SETTINGS or (changed & QUATERNION_SETTINGS and uses_quaternion):
            self.results.origin_moves += self.stamp_ns != NEVER_NS

    def continue_from(self, other: "SamplePath", settings: Settings, keeps_angles: bool) -> None:
        """Call it before the first sample. The count of resets and the frames' pace go on."""
        self.results.origin_moves = other.results.resets() + (other.stamp_ns != NEVER_NS)
        self.frames = other.frames
        self.frames.configure(settings)
        if keeps_angles:
            self.results.keep_angles(other.results, settings)
            self.filter.continue_heading(other.filter)
