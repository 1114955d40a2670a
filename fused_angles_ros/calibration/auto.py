"""The best settings that a recording itself can confirm."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from ..attitude.samples import StreamKey
from ..attitude.settings import Settings
from ..checks.check import Context
from ..checks.evidence.view import View
from ..checks.review import Review
from ..finding import Cure
from ..messages.kinds import has_counter
from ..messages.source import Source
from .aids import candidates, fitting_aids
from .level import levelled
from .tilt_source import quaternion_is_better

_ROUNDS = 5
_SURE = 0.98
_CLEAR_GAIN = 0.1
"""A gain in the share of valid tilts. For less, the smoother's accuracy is worth more."""
_BY_THE_TREE = "/tf_static holds the mount."
_BY_THE_GYRO = "Lasting accelerations mislead the filter, and the quaternion keeps to the gyro."


Examine = Callable[[Settings, Sequence[StreamKey]], tuple[Review, Context]]
"""Runs the checks on a part of a recording, under some settings and with candidates for aids."""


class Evidence(Protocol):
    """What a recording shows. Unless it `is_long`, its beginning is all of it."""

    is_long: bool

    def beginning(
        self, settings: Settings, aids: Sequence[StreamKey]
    ) -> tuple[Review, Context]: ...

    def stretches(self, settings: Settings, aids: Sequence[StreamKey]) -> tuple[Review, Context]:
        """They are spread evenly over it, and add up to as much as the checks remember."""

    def whole(self, settings: Settings, aids: Sequence[StreamKey]) -> tuple[Review, Context]: ...

    def valid_share(self, settings: Settings) -> float:
        """The share of valid tilts in its beginning."""


class Choice(NamedTuple):
    settings: Cure
    reason: str


class Chosen(NamedTuple):
    settings: Settings
    choices: Sequence[Choice] = ()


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
    source: Source, evidence: Evidence, settings: Settings, fixed: Collection[str], truth: str
) -> Chosen:
    """It leaves alone the settings that are `fixed`, or are not at their default."""
    kept = {*fixed, *settings.changed()}
    settings = source.with_stated_units(settings, fixed)
    choices: list[Choice] = []

    def take(cure: Cure, reason: str) -> bool:
        nonlocal settings
        if not cure or kept & cure.keys():
            return False
        settings = replace(settings, **cure)
        choices.append(Choice(cure, reason))
        return True

    def take_cures(examine: Examine) -> tuple[Review, Context, set[str]]:
        """Returns the evidence under the cured settings, and the codes of what is still found."""
        for _ in range(_ROUNDS):
            review, context = examine(settings, candidates(source, settings, kept, truth))
            found, count = review.findings(context), len(choices)
            base = "" if settings.base_frame else context.tree.likely_base(context.frame_id)
            is_mixed = any(each.code == "several_imus" for each in found)
            # The mount is that of the chosen IMU, and it bears on the other findings.
            if is_mixed or not take({"base_frame": base} if base else {}, _BY_THE_TREE):
                for each in found:
                    take(each.cure, f"{each.code}: {each.message}")
            if len(choices) == count:
                break
        return review, context, {each.code for each in found}

    if source.has_gyro:
        take({"tilt_source": "smoothed"}, "It is the most accurate on a recording.")
    if has_counter(source.message_type):
        take({"stamp_source": "tick"}, "The messages have the device's own counter.")
    uncured = settings, choices.copy()
    review, context, codes = take_cures(evidence.beginning)
    if evidence.is_long:
        review, context = evidence.stretches(settings, candidates(source, settings, kept, truth))
        serious = {each.code for each in review.findings(context) if each.cure or each.is_error}
        # The filter starts anew in each stretch, which can look like a fault. So read it all.
        if serious - codes or context.lacks_samples:
            settings, choices = uncured
            review, context, codes = take_cures(evidence.whole)
    for cure, reason in fitting_aids(review.history.windows, settings, context.body.mount):
        take(cure, reason)
    if settings.tilt_source == "smoothed":
        view = View(review.history.windows, settings)
        for other, reason in _against_the_smoother(evidence, view, codes):
            left = review.findings(context, replace(settings, tilt_source=other))
            if other == "auto" or not any(each.is_error for each in left):
                take({"tilt_source": other}, reason)
                break
    # Of a choice that a later one has overruled, nothing is left to say.
    final = ({n: v for n, v in c.items() if getattr(settings, n) == v} for c, _ in choices)
    return Chosen(settings, [Choice(new, old.reason) for new, old in zip(final, choices) if new])


def level(chosen: Chosen, review: Review, context: Context) -> Chosen:
    """Adds the mount that makes the first rest upright."""
    choice = Choice(*levelled(View(review.history.windows, chosen.settings), context.body.mount))
    return Chosen(replace(chosen.settings, **choice.settings), [*chosen.choices, choice])
