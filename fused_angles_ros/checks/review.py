"""Runs every check in rules/, on a whole recording or on the latest part of a stream."""

from collections import deque
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from ..attitude.settings import Settings
from ..finding import Finding
from .check import Batch, Case, Context
from .evidence.view import View
from .evidence.windows import WINDOW_SECONDS, WindowBuilder, WindowHistory
from .gate import gated
from .hints import hints
from .rules import CHECKS


def _sum(a: Any, b: Any) -> Any:
    """Two named tuples of evidence, added field by field. None is no evidence."""
    if a is None or b is None:
        return a or b
    return a._make(map(add, a, b))


class Review:
    def __init__(self, settings: Settings, seconds: int = 0) -> None:
        """With `seconds`, a review remembers only that many: call `next_second` after each."""
        self.settings = settings
        self._checks = [kind(settings) for kind in CHECKS]
        self._window_builder = WindowBuilder(settings.max_gap)
        self.history = WindowHistory(settings, round(seconds / WINDOW_SECONDS))
        self._evidence: deque[list[Any]] = deque(maxlen=seconds or None)
        self.next_second()

    def add(self, batch: Batch) -> None:
        windows = self._window_builder.add(batch.samples, batch.faults, batch.aids)
        self.history.add(windows, batch.aids)
        seen = (check.observe(batch) for check in self._checks)
        self._evidence[-1] = list(map(_sum, self._evidence[-1], seen))

    def next_second(self) -> None:
        self._evidence.append([None] * len(self._checks))

    def findings(self, context: Context, settings: Settings | None = None) -> list[Finding]:
        """The findings in the order in which their cures build on each other.

        With `settings`, the same evidence is judged under those instead.
        """

        def judge(view: View) -> list[Finding]:
            found, case = [], Case(view, context)
            for check, evidence in zip(self._checks, sums):
                can_judge = case.is_judged if check.needs_windows else evidence is not None
                if can_judge:
                    for finding in check.judge(case, evidence):
                        found.append(finding)
                        case.accept(finding)
            return found

        sums = [reduce(_sum, parts) for parts in zip(*self._evidence)]
        with np.errstate(all="ignore"):
            view = View(self.history.windows, settings or self.settings)
            return gated(judge(view), view, judge)

    def hints(self) -> list[str]:
        with np.errstate(all="ignore"):
            return list(hints(View(self.history.windows, self.settings)))
