"""Frames that clash: several IMUs on one topic, and a second parent for the body."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...attitude.mount import has_second_parent
from ...attitude.settings import Settings
from ...finding import Finding
from ..check import Batch, Case, Check

_MIN_SWITCHES = 4
"""A driver that restarts under another name is still one IMU."""
_MAX_NAMES = 8


class FrameCounts(NamedTuple):
    counts: Counter[str]
    switches: int


class FrameClashes(Check):
    needs_windows = False

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._last = ""

    def observe(self, batch: Batch) -> FrameCounts:
        names, frame = batch.frame_ids, batch.frame
        switches = int(np.count_nonzero(frame[1:] != frame[:-1]))
        counts = Counter(frame.tolist()) if switches else Counter({frame[0]: len(frame)})
        switches += self._last not in ("", names[frame[0]])
        self._last = names[frame[-1]]
        by_name = {names[index]: count for index, count in counts.most_common(_MAX_NAMES)}
        return FrameCounts(Counter(by_name), switches)

    def judge(self, case: Case, evidence: FrameCounts) -> Iterator[Finding]:
        if evidence.switches >= _MIN_SWITCHES and len(evidence.counts) > 1:
            common = evidence.counts.most_common(_MAX_NAMES)
            listed = ", ".join(f"{name!r} ({count} messages)" for name, count in common)
            yield Finding(
                "several_imus",
                "Several IMUs share the topic, and their samples are mixed: {frames}.",
                {"imu_frame": common[0][0] or "imu"},
                is_error=True,
                figures={"frames": listed},
            )
        body = case.context.body
        if has_second_parent(case.settings, body):
            yield Finding(
                "second_parent",
                "{frame!r} already has the parent {parent!r}, so no frames are sent.",
                {"tf_mode": "child"},
                figures={"frame": body.frame, "parent": body.parent},
            )
