"""The passes over a recording that gather the evidence for choosing its settings."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ...attitude.samples import StreamKey
from ...attitude.settings import Settings
from ...checks.check import Context
from ...checks.review import Review
from ...columns import middle
from ...messages.arrays import ImuArrays
from ...messages.source import Excerpt, Source
from .feed import Feed

MAX_WHOLE_BATCHES = 8
"""A recording with more batches is judged by an excerpt of about as many."""
STRETCHES = 8
MIN_STRETCH_SECONDS = 15.0
"""The checks need this long to compare the sensors, however high the rate is."""
_MAX_HELD_SAMPLES = 2**20


class RecordedEvidence:
    def __init__(self, source: Source, batches: Sequence[ImuArrays] | None = None) -> None:
        """Without `batches`, each pass reads the whole recording."""
        self._source, self._batches = source, batches

    def examined(
        self, settings: Settings, candidates: Sequence[StreamKey] = ()
    ) -> tuple[Review, Context]:
        review = Review(settings)
        if settings.tilt_source == "smoothed":  # The filter gives the same faults in half the time.
            settings = replace(settings, tilt_source="filtered")
        feed = Feed(self._source, settings, candidates=candidates, batches=self._batches)
        for estimate, mounted in feed:
            review.add(mounted.batch(estimate.faults))
        return review, feed.context

    def valid_share(self, settings: Settings) -> float:
        feed = Feed(self._source, settings, batches=self._batches)
        return float(np.concatenate([estimate.tilt_valid for estimate, _ in feed]).mean())


@contextmanager
def bounded_evidence(source: Source) -> Iterator[RecordedEvidence]:
    """All of a short recording, or evenly spread stretches of a long one, held in memory."""
    source.static_transforms()  # They are read once, and must not be skipped.
    batches = source.batches()
    held = list(islice(batches, MAX_WHOLE_BATCHES + 1))
    try:
        if len(held) > MAX_WHOLE_BATCHES:
            excerpt = _excerpt(held, source.done)
            source.skip_all_but(excerpt)
            held = list(_within(excerpt, chain(held, batches)))
        yield RecordedEvidence(source, held)
    finally:
        source.skip_all_but(None)


def _excerpt(first: list[ImuArrays], share: float) -> Excerpt:
    """Plan the stretches. The first batches are about this share of the recording."""
    # The median leaves out a pause, or a jump of the recorder's clock.
    batch_ns = middle(np.array([np.ptp(batch.log_ns) for batch in first]))
    length_ns = max(batch_ns * MAX_WHOLE_BATCHES / STRETCHES, MIN_STRETCH_SECONDS * 1e9)
    period_ns = max(batch_ns * len(first) / max(share, 1e-6) / STRETCHES, length_ns)
    return Excerpt(int(first[0].log_ns[0]), int(min(length_ns, 2**61)), int(min(period_ns, 2**61)))


def _within(excerpt: Excerpt, batches: Iterable[ImuArrays]) -> Iterator[ImuArrays]:
    count = 0
    for batch in batches:
        index = np.flatnonzero(excerpt.holds(batch.log_ns))
        if len(index):
            yield batch.select(index)
        count += len(index)
        if count > _MAX_HELD_SAMPLES:
            return
