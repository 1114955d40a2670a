"""Notices a tilt that is wrong beyond the covariance, as after a simulator's reset.

The Kalman filter takes a large residual for motion, and so would hardly correct it. But a wrong
tilt shows as a force of just 1 g that stays off the vertical, which no stride, push or fall gives.
"""

import math
from collections import deque
from typing import NamedTuple

from ...rotations import formulas
from ...rotations.backends import Components
from .blocks import Block
from .kalman import GRAVITY

_OFF = 0.1
"""In g, as are all forces here."""
_OFF_IN_MOTION = 0.2
"""A vehicle may well brake or turn with less than this for seconds."""
_LONGEST_STREAK = 30
_AGITATION_GAIN = 0.05


class _Entry(NamedTuple):
    block: Block
    force: Components
    off: Components
    """The force, less a vertical one of the same size."""
    is_steady: bool


def _mean(vectors: list[Components]) -> Components:
    return tuple(sum(parts) / len(vectors) for parts in zip(*vectors))


class GravityWatch:
    def __init__(self) -> None:
        self.streak: deque[_Entry] = deque(maxlen=_LONGEST_STREAK)
        """The latest blocks whose force is off the vertical in much the same way."""
        self._agitation = self._agitation_before = 0.0
        """How far off the force has lately been. A body that is thrown about gets more leeway."""

    def contradiction(self, block: Block, force: Components, is_steady: bool) -> list[Block]:
        """The blocks that show the tilt to be wrong: nearly always none."""
        x, y, z = force[0] / GRAVITY, force[1] / GRAVITY, force[2] / GRAVITY
        off, streak = (x, y, z - math.hypot(x, y, z)), self.streak
        size = math.hypot(*off)
        if streak:
            usual = _mean([entry.off for entry in streak])
            # Two blocks together, since one may be a stride's weightless moment.
            recent = _mean([off, streak[-1].off])
            if block.total.blind or formulas.dot(recent, usual) < 0.5 * formulas.dot(usual, usual):
                streak.clear()
        if not streak:
            self._agitation_before = self._agitation
        self._agitation += _AGITATION_GAIN * (min(size, 1) - self._agitation)
        if not block.total.blind and (streak or size > _OFF):
            streak.append(_Entry(block, (x, y, z), off, is_steady))
        if len(streak) < 3 or not self._contradicts(list(streak)[1:]):
            return []
        blocks = [entry.block for entry in streak]
        streak.clear()
        return blocks

    def _contradicts(self, entries: list[_Entry]) -> bool:
        *_, last_but_one, last = entries
        if last.is_steady and last_but_one.is_steady:
            return math.hypot(*last.off) > _OFF and abs(math.hypot(*last.force) - 1) < 0.1
        mean, count = _mean([entry.off for entry in entries]), len(entries)
        x, y, z = _mean([entry.force for entry in entries])
        weight = math.hypot(x, y, z)
        scatter = math.sqrt(sum(math.dist(entry.off, mean) ** 2 for entry in entries) / count)
        totals = [entry.block.total for entry in entries]
        spin = sum(total.spin for total in totals) / max(sum(t.seconds for t in totals), 1e-3)
        leeway = 0.4 * math.sqrt(spin) + 3 * abs(weight - 1)
        # The speed is bounded, so what motion can add to the mean shrinks with time.
        leeway = (leeway * min(count, 4) + 1) / count
        leeway += 2 * scatter / math.sqrt(count) + self._agitation_before / 2
        return (
            count >= 3
            and math.hypot(x, y, z - weight) > max(leeway, _OFF_IN_MOTION)
            and abs(weight - 1) < 0.25
        )
