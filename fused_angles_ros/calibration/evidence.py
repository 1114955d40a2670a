"""One cheap pass over a recording, for the checks alone."""

from dataclasses import replace

from ..attitude.estimator import Estimator
from ..attitude.settings import Settings
from ..bags.feed import Feed
from ..bags.source import Source
from ..checks.check import Scene
from ..checks.review import Review


def examined(source: Source, settings: Settings) -> tuple[Review, Scene]:
    feed, review = Feed(source, settings), Review(settings)
    unfiltered = replace(settings, tilt_source="accelerometer", yaw_source="orientation")
    estimator = Estimator(unfiltered)
    for fed in feed:
        estimator.configure(unfiltered, fed.body.mount)
        for estimate, _ in estimator.feed(fed.samples):
            review.add(fed.batch(estimate.faults))
    return review, feed.scene
