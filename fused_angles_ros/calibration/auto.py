"""The best settings that a recording itself can vouch for."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from ..attitude.mount import StaticTree
from ..attitude.settings import Settings
from ..bags.source import Source
from ..checks.finding import Cure
from .evidence import examined

_ROUNDS = 3


class Choice(NamedTuple):
    settings: Cure
    reason: str


def choose(
    source: Source, settings: Settings, fixed: Collection[str] = ()
) -> tuple[Settings, list[Choice]]:
    """Leaves alone what is `fixed`, and what is not at its default."""
    kept = {
        *fixed,
        *(n for n, spec in Settings.specs().items() if getattr(settings, n) != spec.default),
    }
    choices: list[Choice] = []

    def take(cure: Cure, reason: str) -> bool:
        nonlocal settings
        if not cure or kept & cure.keys():
            return False
        settings = replace(settings, **cure)
        choices.append(Choice(cure, reason))
        return True

    take({"tilt_source": "smoothed"}, "It is the most accurate on a recording.")
    first = next(source.batches(), None)
    tree = StaticTree(source.static_transforms())
    if first and (base := tree.likely_base(settings.imu_frame or first.frame_id)):
        take({"base_frame": base}, "/tf_static holds the IMU's mount in it.")
    for _ in range(_ROUNDS):
        review, scene = examined(source, settings)
        taken = [take(each.cure, f"{each.code}: {each.message}") for each in review.findings(scene)]
        if not any(taken):
            break
    # Of a choice that a later one has overruled, nothing is left to say.
    final = ({n: v for n, v in c.items() if getattr(settings, n) == v} for c, _ in choices)
    return settings, [Choice(cure, old.reason) for cure, old in zip(final, choices) if cure]
