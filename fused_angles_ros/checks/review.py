"""Runs every check in rules/, on a whole recording or on the latest part of a stream."""

import importlib
import pkgutil
from collections import deque
from functools import cache, reduce
from operator import add
from typing import Any

import numpy as np

from ..attitude.settings import Settings
from . import rules
from .check import Batch, Case, Check, Context
from .evidence.spans import SPAN_SECONDS, SpanBuilder, SpanHistory
from .evidence.view import View
from .finding import Finding
from .gate import gated


@cache
def _kinds() -> list[type[Check]]:
    for module in pkgutil.iter_modules(rules.__path__):
        importlib.import_module(f"{rules.__name__}.{module.name}")
    return sorted(Check.__subclasses__(), key=lambda kind: kind.order)


def _sum(a: Any, b: Any) -> Any:
    return b if a is None else a if b is None else a._make(map(add, a, b))


class Review:
    def __init__(self, settings: Settings, seconds: int = 0) -> None:
        """With `seconds`, it remembers only that many: call `next_second` after each."""
        self.settings = settings
        self._checks = [kind(settings) for kind in _kinds()]
        self._span_builder = SpanBuilder(settings.max_gap)
        self.history = SpanHistory(settings, round(seconds / SPAN_SECONDS))
        self._evidence: deque[list[Any]] = deque(maxlen=seconds or None)
        self.next_second()

    def add(self, batch: Batch) -> None:
        self.history.add(self._span_builder.add(batch.samples, batch.faults))
        seen = (check.observe(batch) for check in self._checks)
        self._evidence[-1] = list(map(_sum, self._evidence[-1], seen))

    def next_second(self) -> None:
        self._evidence.append([None] * len(self._checks))

    def findings(self, context: Context, settings: Settings | None = None) -> list[Finding]:
        """In the order in which their cures build on each other. Other settings may be tried."""

        def judge(view: View) -> list[Finding]:
            found, case = [], Case(view, context)
            for check, evidence in zip(self._checks, sums):
                if case.is_judged if check.needs_spans else evidence is not None:
                    for finding in check.judge(case, evidence):
                        found.append(finding)
                        case.accept(finding)
            return found

        sums = [reduce(_sum, parts) for parts in zip(*self._evidence)]
        with np.errstate(all="ignore"):
            view = View(self.history.spans, settings or self.settings)
            return gated(judge(view), view, judge)
