"""The samples since the last review. The checks are far cheaper on arrays than one at a time."""

from array import array

import numpy as np

from ...attitude.batches import sample_from
from ...attitude.pipeline import Pipeline
from ...attitude.samples import aid_bits
from ...attitude.settings import Settings
from ...checks.check import Batch

_INTEGERS = np.dtype([(name, np.int64) for name in ("stamp", "arrival", "frame", "faults", "aids")])


class Backlog:
    """It holds bytes, because thousands of tuples would make the garbage collector stall."""

    MAX_INTEGERS = 20_000 * _INTEGERS.itemsize // 8
    """With more `integers` than this, the samples go to the checks without a review."""

    def __init__(self) -> None:
        self.integers = array("q")
        """The `_INTEGERS` of each sample."""
        self.floats = bytearray()
        """The pipeline's two `columns` for each sample."""
        self.frames: dict[str, int] = {}

    def aid_counts(self, settings: Settings) -> dict[str, int]:
        aids, bits = np.array(self.integers).view(_INTEGERS)["aids"], aid_bits(settings)
        return {name: int(np.count_nonzero(aids & bit)) for name, bit in bits.items()}

    def batch(self, pipeline: Pipeline) -> Batch | None:
        """It also takes the pipeline's count of zero stamps."""
        if not self.integers:
            return None
        integers = np.frombuffer(self.integers, _INTEGERS)
        floats = np.frombuffer(self.floats).reshape(len(integers), -1).T
        inputs, aids = np.split(floats, [len(pipeline.columns[0])])
        zeros, pipeline.intake.stamper.zeros = pipeline.intake.stamper.zeros, 0
        return Batch(
            sample_from(integers["stamp"], inputs),
            integers["faults"],
            integers["frame"],
            list(self.frames),
            zeros,
            integers["arrival"],
            pipeline.named_aids(aids),
        )
