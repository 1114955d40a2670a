"""The passes over a recording that gather the evidence for choosing its settings."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...attitude.samples import StreamKey
from ...attitude.settings import Settings
from ...checks.check import Context
from ...checks.evidence.windows import MAX_WINDOWS, PIECE_WINDOWS, WINDOW_SECONDS
from ...checks.review import Review
from ...columns import middle
from ...messages.arrays import ImuArrays
from ...messages.source import Excerpt, Source
from .feed import Feed, NoSamplesError

FIRST_BATCHES = 8
"""So many batches are a few minutes. They show how long the whole recording is."""
_STRETCH_NS = round(PIECE_WINDOWS * WINDOW_SECONDS * 1e9)
_MAX_STRIDE = 2**20


def examined(
    source: Source,
    settings: Settings,
    candidates: Sequence[StreamKey] = (),
    batches: Iterable[ImuArrays] | None = None,
) -> tuple[Review, Context]:
    """The checks' evidence from these batches, or else from the whole recording."""
    review = Review(settings)
    if settings.tilt_source == "smoothed":  # The filter gives the same faults sooner.
        settings = replace(settings, tilt_source="filtered")
    feed = Feed(source, settings, candidates=candidates, batches=batches)
    for estimate, mounted in feed:
        review.add(mounted.batch(estimate.faults))
    return review, feed.context


class RecordedEvidence:
    """The `Evidence` of a source. Its first batches are decoded once, and held in memory."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._first = list(islice(source.batches(), FIRST_BATCHES))
        self._beginning: list[ImuArrays] | None = self._first
        self._first_share = max(source.done, 1 / _MAX_STRIDE)
        self.is_long = len(self._first) == FIRST_BATCHES

    def beginning(self, settings: Settings, aids: Sequence[StreamKey]) -> tuple[Review, Context]:
        try:
            return examined(self._source, settings, aids, self._beginning)
        except NoSamplesError:
            if not self.is_long:
                raise
        self._beginning, self.is_long = None, False  # The chosen IMU may join later.
        return self.whole(settings, aids)

    def stretches(self, settings: Settings, aids: Sequence[StreamKey]) -> tuple[Review, Context]:
        excerpt = self._excerpt()
        parts = (
            each.select(np.flatnonzero(excerpt.holds(each.log_ns)))
            for each in self._source.batches()
        )
        with self._source.skipping_all_but(excerpt):
            return examined(self._source, settings, aids, parts)

    def whole(self, settings: Settings, aids: Sequence[StreamKey]) -> tuple[Review, Context]:
        return examined(self._source, settings, aids)

    def valid_share(self, settings: Settings) -> float:
        feed = Feed(self._source, settings, batches=self._beginning)
        return float(np.concatenate([estimate.tilt_valid for estimate, _ in feed]).mean())

    def _excerpt(self) -> Excerpt:
        """Each stretch, or every second or fourth, and so on, as `WindowHistory` keeps them."""
        # The median leaves out a pause, or a jump of the recorder's clock.
        batch_seconds = middle(np.array([np.ptp(each.log_ns) for each in self._first])) / 1e9
        windows = FIRST_BATCHES * batch_seconds / self._first_share / WINDOW_SECONDS
        stride = min(2 ** math.ceil(math.log2(max(windows / MAX_WINDOWS, 1))), _MAX_STRIDE)
        return Excerpt(int(self._first[0].log_ns[0]), _STRETCH_NS, stride * _STRETCH_NS)
