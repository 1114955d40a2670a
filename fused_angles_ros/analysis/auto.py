"""The best settings that a recording itself can confirm."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..attitude.mount import StaticTree
from ..attitude.settings import Settings
from ..calibration.aids import candidates, fitting_aids
from ..calibration.level import levelled
from ..calibration.tilt_source import quaternion_is_better
from ..checks.evidence.view import View
from ..checks.review import Review
from ..finding import Cure
from ..messages.kinds import has_counter
from ..messages.source import Source
from .inputs.evidence import Evidence, examined
from .inputs.feed import Feed

_ROUNDS = 5
_SURE = 0.98
_CLEAR_GAIN = 0.1
"""In the share of valid tilts. For less, the smoother's accuracy is worth more."""
_BY_THE_GYRO = "Lasting accelerations mislead the filter, and the quaternion keeps to the gyro."
_SMOOTHED, _BY_TICK = {"tilt_source": "smoothed"}, {"stamp_source": "tick"}


class Choice(NamedTuple):
    settings: Cure
    reason: str


class WrongGuess(Exception):
    """The whole recording calls for other settings than its beginning did."""


class Chosen(NamedTuple):
    settings: Settings
    choices: Sequence[Choice] = ()
    confirm: Callable[[Review, Feed], None] = lambda review, feed: None
    """Give it the evidence of a whole pass under these settings. It may raise WrongGuess."""


def _against_the_smoother(
    evidence: Evidence, view: View, codes: set[str]
) -> Iterator[tuple[str, str]]:
    """Each tilt source that would serve better, with the reason."""
    has_odometry = view.settings.odometry_topic and not codes & {"odometry_disagrees", "aid_silent"}
    if not has_odometry and quaternion_is_better(view):
        yield "orientation", _BY_THE_GYRO
    share = evidence.valid_share(view.settings)
    reason = f"The filter is sure of only {share:.0%} of the tilts."

    def gain(source: str) -> float:
        return evidence.valid_share(replace(view.settings, tilt_source=source)) - share

    if share < _SURE and view.has_orientation.any() and gain("orientation") > 0:
        yield "orientation", reason
    if codes & {"gyro_disagrees", "no_gyro"}:
        yield "auto", "A smoother would spread the gyro's errors over the recording."
    elif share < _SURE and gain("auto") > _CLEAR_GAIN:
        yield "auto", reason


def choose(
    source: Source,
    settings: Settings,
    fixed: Collection[str] = (),
    truth: str = "",
    may_guess: bool = False,
) -> Chosen:
    """Leaves alone what is `fixed`, and what is not at its default.

    Most recordings need no cure. If the first batches need none, it `may_guess` that the rest is
    alike, so that one pass gives both the result and the evidence.
    """
    kept = {*fixed, *settings.changed()}
    settings = source.with_stated_units(settings, fixed)
    evidence = Evidence(source, first_batches_only=may_guess)
    first = _chosen(evidence, settings, kept, truth)
    if not evidence.is_partial:
        return first
    if not all(_needs_no_evidence(choice.settings) for choice in first.choices):
        evidence.first_batches_only = False
        return _chosen(evidence, settings, kept, truth)

    def confirm(review: Review, feed: Feed) -> None:
        evidence.whole = review, feed.context
        # Samples without a mount never reached the checks, and might have changed the choice.
        if feed.without_mount or _chosen(evidence, settings, kept, truth).choices != first.choices:
            raise WrongGuess

    return first._replace(confirm=confirm)


def _needs_no_evidence(cure: Cure) -> bool:
    return cure in (_SMOOTHED, _BY_TICK) or cure.keys() == {"base_frame"}


def _chosen(evidence: Evidence, settings: Settings, kept: set[str], truth: str) -> Chosen:
    source = evidence.source
    choices: list[Choice] = []

    def take(cure: Cure, reason: str) -> bool:
        nonlocal settings
        if not cure or kept & cure.keys():
            return False
        settings = replace(settings, **cure)
        choices.append(Choice(cure, reason))
        return True

    if source.has_gyro:
        take(_SMOOTHED, "It is the most accurate on a recording.")
    if has_counter(source.message_type):
        take(_BY_TICK, "The messages have the device's own counter.")
    tree = StaticTree(source.static_transforms())
    for _ in range(_ROUNDS):
        review, context = evidence.examined(settings, candidates(source, settings, kept, truth))
        found, count = review.findings(context), len(choices)
        base = "" if settings.base_frame else tree.likely_base(context.frame_id)
        mixed = [each for each in found if each.code == "several_imus"]
        # The mount is that of the chosen IMU, and it bears on the other findings.
        if mixed or not take({"base_frame": base} if base else {}, "/tf_static holds the mount."):
            for each in found:
                take(each.cure, f"{each.code}: {each.message}")
        if len(choices) == count:
            break
    for cure, reason in fitting_aids(review.history.windows, settings, context.body.mount):
        take(cure, reason)
    if settings.tilt_source == "smoothed":
        view = View(review.history.windows, settings)
        for other, reason in _against_the_smoother(evidence, view, {each.code for each in found}):
            left = review.findings(context, replace(settings, tilt_source=other))
            if other == "auto" or not any(each.is_error for each in left):
                take({"tilt_source": other}, reason)
                break
    # Of a choice that a later one has overruled, nothing is left to say.
    final = ({n: v for n, v in c.items() if getattr(settings, n) == v} for c, _ in choices)
    return Chosen(settings, [Choice(new, old.reason) for new, old in zip(final, choices) if new])


def level(source: Source, chosen: Chosen) -> Chosen:
    """Adds the mount that makes the first rest upright."""
    review, context = examined(source, chosen.settings)
    choice = Choice(*levelled(View(review.history.windows, chosen.settings), context.body.mount))
    return Chosen(replace(chosen.settings, **choice.settings), [*chosen.choices, choice])
