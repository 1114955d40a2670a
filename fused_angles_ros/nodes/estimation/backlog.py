"""The samples since the last review. The checks are far cheaper on arrays than one at a time."""

from array import array

import numpy as np

from ...attitude.batches import sample_from
from ...attitude.pipeline import Pipeline
from ...attitude.samples import aid_bits
from ...attitude.settings import Settings
from ...checks.check import Batch

_INTEGERS = 5


class Backlog:
    """It holds bytes, because thousands of tuples would make the garbage collector stall."""

    LIMIT = 20_000 * _INTEGERS
    """With more `integers` than this, the samples go to the checks without a review."""

    def __init__(self) -> None:
        self.integers = array("q")
        """For each sample: its stamp, its arrival, its frame's number, its faults and its aids."""
        self.floats = bytearray()
        """For each sample: the pipeline's two `columns`."""
        self.frames: dict[str, int] = {}

    def aid_counts(self, settings: Settings) -> dict[str, int]:
        aids, bits = np.array(self.integers[4::_INTEGERS], int), aid_bits(settings)
        return {name: int(np.count_nonzero(aids & bit)) for name, bit in bits.items()}

    def batch(self, pipeline: Pipeline) -> Batch | None:
        """It also takes the pipeline's count of zero stamps."""
        if not self.integers:
            return None
        integers = np.frombuffer(self.integers, np.int64).reshape(-1, _INTEGERS)
        stamp_ns, arrival_ns, frame, faults, _ = integers.T
        floats = np.frombuffer(self.floats).reshape(len(integers), -1).T
        inputs, aids = np.split(floats, [len(pipeline.columns[0])])
        zeros, pipeline.intake.stamper.zeros = pipeline.intake.stamper.zeros, 0
        samples, names = sample_from(stamp_ns, inputs), list(self.frames)
        return Batch(samples, faults, frame, names, zeros, arrival_ns, pipeline.named_aids(aids))
