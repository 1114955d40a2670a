"""The best settings that a recording itself can vouch for."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ..attitude.mount import StaticTree
from ..attitude.settings import Settings
from ..bags.source import Source
from ..checks.finding import Cure
from ..messages.kinds import tick_at
from .evidence import examined, valid_share

_ROUNDS = 5
_SURE = 0.98


class Choice(NamedTuple):
    settings: Cure
    reason: str


def choose(
    source: Source, settings: Settings, fixed: Collection[str] = (), auto: bool = True
) -> tuple[Settings, list[Choice]]:
    """Leaves alone what is `fixed`, and what is not at its default.

    Without `auto`, only the units that the source states are taken.
    """
    kept = {*fixed, *settings.changed()}
    settings = source.with_stated_units(settings, fixed)
    if not auto:
        return settings, []
    choices: list[Choice] = []

    def take(cure: Cure, reason: str) -> bool:
        nonlocal settings
        if not cure or kept & cure.keys():
            return False
        settings = replace(settings, **cure)
        choices.append(Choice(cure, reason))
        return True

    if source.has_gyro:
        take({"tilt_source": "smoothed"}, "It is the most accurate on a recording.")
    if tick_at(source.message_type):
        take({"stamp_source": "tick"}, "The messages have the device's own counter.")
    tree = StaticTree(source.static_transforms())
    for _ in range(_ROUNDS):
        review, context = examined(source, settings)
        found, count = review.findings(context), len(choices)
        base = "" if settings.base_frame else tree.likely_base(context.frame_id)
        mixed = [each for each in found if each.code == "several_imus"]
        # The mount is that of the chosen IMU, and it bears on the other findings.
        if mixed or not take({"base_frame": base} if base else {}, "/tf_static holds the mount."):
            for each in found:
                take(each.cure, f"{each.code}: {each.message}")
        if len(choices) == count:
            break
    own = replace(settings, tilt_source="orientation")
    if settings.tilt_source == "smoothed" and (share := valid_share(source, settings)) < _SURE:
        is_sound = not any(each.is_error for each in review.findings(context, own))
        if is_sound and valid_share(source, own) > share:
            reason = f"The filter is sure of only {share:.0%}, as on a vehicle or in a clip."
            take({"tilt_source": "orientation"}, reason)
    # Of a choice that a later one has overruled, nothing is left to say.
    final = ({n: v for n, v in c.items() if getattr(settings, n) == v} for c, _ in choices)
    return settings, [Choice(cure, old.reason) for cure, old in zip(final, choices) if cure]
