"""Cheap passes over a recording, to choose settings by."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from ...attitude.settings import Settings
from ...checks.check import Context
from ...checks.review import Review
from ...messages.source import Source
from ...messages.streams import Stream
from .feed import Feed, estimated

Candidates = Sequence[tuple[Stream, str]]
FIRST_BATCHES = 8


class Evidence:
    """Of the whole recording, or only of its first batches."""

    def __init__(self, source: Source, first_batches_only: bool) -> None:
        self.source, self.first_batches_only = source, first_batches_only
        self.is_partial = False
        """Whether any was left out."""
        self.whole: tuple[Review, Context] | None = None
        """That of a pass which was made anyway. It stands in for any other."""
        self._valid_shares: dict[Settings, float] = {}

    def examined(self, settings: Settings, candidates: Candidates) -> tuple[Review, Context]:
        if self.whole:
            return self.whole
        most = FIRST_BATCHES if self.first_batches_only and not candidates else None
        feed = Feed(self.source, settings, candidates)
        review, count = Review(settings), 0
        if settings.tilt_source == "smoothed":
            settings = replace(settings, tilt_source="filtered")
        for estimate, mounted in estimated(islice(feed, most), settings):
            review.add(mounted.batch(estimate.faults))
            count += 1
        self.is_partial |= count == most
        return review, feed.context

    def valid_share(self, settings: Settings) -> float:
        """Of the tilts in the first batches, which are a few minutes."""
        if settings not in self._valid_shares:
            batches = islice(Feed(self.source, settings), FIRST_BATCHES)
            flags = [estimate.angles.tilt_valid for estimate, _ in estimated(batches, settings)]
            self._valid_shares[settings] = float(np.concatenate(flags).mean())
        return self._valid_shares[settings]


def examined(
    source: Source, settings: Settings, candidates: Candidates = ()
) -> tuple[Review, Context]:
    return Evidence(source, first_batches_only=False).examined(settings, candidates)
