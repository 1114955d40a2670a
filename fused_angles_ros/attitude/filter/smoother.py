"""The filter with a backward pass (Rauch, Tung and Striebel), over a window of bounded length."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...rotations import formulas
from ...rotations.backends import SCALAR
from ..samples import is_jump
from ..sensor import Reading
from ..settings import Settings
from .blocks import quat_from_turn
from .kalman import SIZE
from .online import Cut, Filter, Fused, predicted
from .tracker import UNKNOWN_VARIANCE, Anchor, Record, anchor_of

_WINDOW, _LAG = 1000, 400
"""In blocks. Each is smoothed with at least the lag's worth of what came after it."""
_UNSETTLED = 64
"""More than the tracker ever writes again."""


def _smoothed(records: list[Record]) -> list[Anchor]:
    updates = [record.update for record in records]
    moved = np.array([update.transition.dot(update.covariance) for update in updates])
    gains = np.linalg.solve(np.array([update.predicted for update in updates]), moved)
    anchors, is_last = [], True
    for (update, is_first, is_spoilt), gain in zip(reversed(records), gains[::-1]):
        if is_last:
            error, covariance = np.zeros(SIZE), update.corrected
        error = (error + update.correction).dot(gain)
        covariance = update.covariance + gain.T.dot(covariance - update.predicted).dot(gain)
        quat = formulas.multiply(
            quat_from_turn(SCALAR, error.item(0), error.item(1), 0.0), update.quat
        )
        anchor = anchor_of(quat, update.state + error, covariance)
        is_sound = not is_spoilt and 0 <= anchor.variance < UNKNOWN_VARIANCE
        anchors.append(anchor if is_sound else anchor._replace(variance=UNKNOWN_VARIANCE))
        is_last = is_first
    return anchors[::-1]


class Smoother:
    """Takes a recording batch by batch, and answers for each batch a minute or so later."""

    def __init__(self, settings: Settings) -> None:
        self._records: list[Record] = []
        self._anchors: list[Anchor] = []
        self._forgotten = 0
        """How many blocks came before `_anchors`, which `_records` follows."""
        self._waiting: deque[tuple[int, Cut, Any]] = deque()
        self._settings, self._filter = settings, Filter(settings, 0.0, self._records)

    def restart(self, settings: Settings) -> None:
        self.finish()
        self._settings, self._filter = settings, Filter(settings, self._filter.yaw, self._records)

    def add(self, stamp_ns: np.ndarray, reading: Reading, faults: np.ndarray, tag: Any) -> None:
        first = self._forgotten + len(self._anchors) + len(self._records)
        cut, _ = self._filter.cut(stamp_ns, reading, faults)
        self._waiting.append((first, cut, tag))
        while len(self._records) >= _WINDOW + _UNSETTLED:
            self._anchors += _smoothed(self._records[:_WINDOW])[:-_LAG]
            del self._records[: _WINDOW - _LAG]
        # Or a sensor that has died would keep all later batches waiting.
        if is_jump(stamp_ns[-1] - self._filter.stamp_ns, self._settings.max_gap):
            self.finish()

    def finish(self) -> None:
        """Answer for all that was added, as at the end of the recording."""
        self._filter.end()
        if self._records:
            self._anchors += _smoothed(self._records)
            self._records.clear()

    def answers(self) -> Iterator[tuple[Fused, Any]]:
        """Each batch that is ready, with its tag."""
        while self._waiting:
            first, cut, tag = self._waiting[0]
            start = first - self._forgotten
            if start + len(cut.starts) > len(self._anchors):
                return
            self._waiting.popleft()
            del self._anchors[:start]
            self._forgotten = first
            yield predicted(cut, self._anchors[: len(cut.starts)]), tag
