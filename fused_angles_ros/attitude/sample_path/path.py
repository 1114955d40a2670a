"""The second stage: from one `Input` to one `Estimate`. A batch is a loop over it."""

from typing import Any

from ..settings import QUATERNION_SETTINGS, YAW_SETTINGS, Settings
from ..threads import nogil
from .derived import Derived
from .filter.tuning import Tuning
from .frames import Frames
from .fusion import Fusion
from .geometry import Quaternion
from .matrices import Matrix, Stamps
from .records import Estimate, Fused
from .results import Results
from .stamps import NEVER_NS


class SamplePath:
    """`inputs` and `aids` are the intake's tables. Each table has a column for each sample."""

    def __init__(self, settings: Settings, mount: Quaternion, tuning: Tuning) -> None:
        self.fusion = Fusion(settings, mount, tuning)
        self.results = Results(settings)
        self.frames = Frames(settings)
        self.wants_columns = self.wants_messages = False
        """Which of the derived fields a batch gets."""
        self._derived = Derived(self.results)
        self._ahead = Fused()

    def step(self, stamp_ns: int, inputs: Matrix, aids: Matrix) -> Estimate:
        """Take the tables' only column. The next step overwrites the record that it returns."""
        self.fusion.load(stamp_ns, inputs, aids, 0)
        self.fusion.step(stamp_ns, self.results.fused)
        self.results.update()
        self.frames.update(stamp_ns, self.results.estimate)
        return self.estimate()

    def estimate(self) -> Estimate:
        """The latest sample's record, with all fields. It is also there before the first sample."""
        self._derived.set_columns()
        self._derived.set_messages()
        return self.results.estimate

    @nogil
    def run(self, stamps: Stamps, inputs: Matrix, aids: Matrix, out: Matrix) -> None:
        for i in range(stamps.shape[0]):
            self.fusion.load(stamps[i], inputs, aids, i)
            self.fusion.step(stamps[i], self.results.fused)
            self._conclude(stamps[i])
            self.results.estimate.store(out, i)

    def run_ahead(
        self, stamps: Stamps, inputs: Matrix, aids: Matrix, fused: Matrix, blocks: Matrix
    ) -> None:
        """The first half of `run`, for the smoother. `blocks` gets those that it has smoothed."""
        self.fusion.filter.backward_pass.write_to(blocks)
        self._run_ahead(stamps, inputs, aids, fused)

    @nogil
    def _run_ahead(self, stamps: Stamps, inputs: Matrix, aids: Matrix, fused: Matrix) -> None:
        for i in range(stamps.shape[0]):
            self.fusion.load(stamps[i], inputs, aids, i)
            self.fusion.step(stamps[i], self._ahead)
            self._ahead.store(fused, i)

    def finish_ahead(self, blocks: Matrix) -> None:
        """`blocks` gets all that `run_ahead` has held back."""
        self.fusion.filter.backward_pass.write_to(blocks)
        self.fusion.filter.end_block()
        self.fusion.filter.backward_pass.finish()

    @nogil
    def run_behind(self, stamps: Stamps, fused: Matrix, smoothed: Matrix, out: Matrix) -> None:
        """The second half of `run`, once the smoother has seen what came after these samples."""
        for i in range(stamps.shape[0]):
            self.results.fused.load(fused, i)
            self.results.smooth(smoothed[0, i], smoothed[1, i], smoothed[2, i])
            self._conclude(stamps[i])
            self.results.estimate.store(out, i)

    def _conclude(self, stamp_ns: int) -> None:
        self.results.update()
        if self.wants_columns:
            self._derived.set_columns()
        if self.wants_messages:
            self._derived.set_messages()
            self.frames.update(stamp_ns, self.results.estimate)

    def configure(self, settings: Settings, mount: Quaternion, changed: Any) -> None:
        """Go on after a change to these settings, none of which voids the filter."""
        self.fusion.configure(settings, mount, changed)
        self.results.configure(settings)
        self.frames.configure(settings)
        uses_quaternion = settings.yaw_source != "filtered"
        if changed & YAW_SETTINGS or (changed & QUATERNION_SETTINGS and uses_quaternion):
            self.results.origin_moves += self.fusion.stamp_ns != NEVER_NS

    def continue_from(self, other: "SamplePath", settings: Settings, keeps_angles: bool) -> None:
        """Call it before the first sample. The count of resets and the frames' pace go on."""
        self.results.origin_moves = other.results.resets() + (other.fusion.stamp_ns != NEVER_NS)
        self.frames = other.frames
        self.frames.configure(settings)
        if keeps_angles:
            self.results.keep_angles(other.results, settings)
            self.fusion.filter.continue_heading(other.fusion.filter)
