"""Cheap passes over a recording, to choose settings by."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ..attitude.estimator import Estimator
from ..attitude.settings import Settings
from ..attitude.smoother import Smoother
from ..bags.feed import Feed
from ..bags.source import Source
from ..checks.check import Context
from ..checks.review import Review

_TRIED_BATCHES = 8


def examined(source: Source, settings: Settings) -> tuple[Review, Context]:
    feed, review = Feed(source, settings), Review(settings)
    if settings.tilt_source == "smoothed":
        settings = replace(settings, tilt_source="filtered")
    estimator = Estimator(settings)
    for mounted in feed:
        estimator.configure(settings, mounted.body.mount)
        for estimate, _ in estimator.feed(mounted.samples, None, mounted.motion):
            review.add(mounted.batch(estimate.faults))
    return review, feed.context


def valid_share(source: Source, settings: Settings) -> float:
    """Of the tilts in the first few minutes."""
    estimator, done = Estimator(settings, smoother=Smoother()), []
    for mounted in islice(Feed(source, settings), _TRIED_BATCHES):
        estimator.configure(settings, mounted.body.mount)
        done += estimator.feed(mounted.samples, None, mounted.motion)
    flags = [estimate.angles.tilt_valid for estimate, _ in done + estimator.finish()]
    return float(np.concatenate(flags).mean())
