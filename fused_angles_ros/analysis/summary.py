"""One pass over a source: its summary, and its parts for any sinks."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple, TypeVar

from ..attitude.declaration import SettingError
from ..attitude.settings import BalanceSettings, Settings
from ..checks.review import Review
from ..errors import InputError
from ..finding import combined, plain
from ..messages.source import Source
from . import auto
from .auto import Choice, Chosen, WrongGuess
from .inputs.feed import Feed
from .measures.events import Falls
from .measures.gait import Gait
from .measures.statistics import Statistics
from .outputs import terminal, wording
from .outputs.kinds import Sink
from .outputs.tables import FORMAT_VERSION
from .parts import Part, Window, parts

Result = TypeVar("Result")
_ON_ITS_SIDE = (
    "The recording starts far from upright. If the body stands then, the IMU is mounted at an "
    "angle. --level takes the first rest as upright. The whole mount, for --mount-rpy, comes "
    "from fused-angles calibrate with its routine."
)
_UNSEEN_FALL = (
    "The body starts upright, and is down at {:.2f} s, when its tilt can first be judged. A fall "
    "before that could not be seen."
)


class NoResultError(InputError):
    """No sample has a valid tilt. `advice` holds the settings that would give one."""

    def __init__(self, text: str, advice: Mapping[str, Any] | None = None) -> None:
        super().__init__(text)
        self.advice = advice or {}


class Request(NamedTuple):
    """What is asked beside the settings."""

    auto: bool = False
    fixed: Collection[str] = ()
    level: bool = False
    window: Window = Window()
    truth: str = ""
    align_truth: bool = False

    def run(
        self,
        source: Source,
        settings: Settings,
        attempt: Callable[[Chosen], Result],
        can_repeat: bool = True,
    ) -> Result:
        """The attempt's result under the settings that are chosen. One that `can_repeat` is first
        made on a guess, and must leave nothing behind if that proves wrong."""
        if self.align_truth and not self.truth:
            raise SettingError("--align-truth needs a truth. Name it with --truth.")
        if can_repeat and not self.level and self.window.end == math.inf:
            with suppress(WrongGuess):
                return attempt(self._choose(source, settings, may_guess=True))
        return attempt(self._choose(source, settings, may_guess=False))

    def _choose(self, source: Source, settings: Settings, may_guess: bool) -> Chosen:
        if self.auto:
            chosen = auto.choose(source, settings, self.fixed, self.truth, may_guess)
        else:
            chosen = Chosen(source.with_stated_units(settings, self.fixed))
        return auto.level(source, chosen) if self.level else chosen


_PLAIN = Request()


def summarize(
    source: Source,
    settings: Settings,
    balance: BalanceSettings,
    sinks: Sequence[Sink] = (),
    progress: Callable[[float], None] = lambda done: None,
    choices: Sequence[Choice] = (),
    request: Request = _PLAIN,
    given: Mapping[str, Any] | None = None,
    confirm: Callable[[Review, Feed], None] = lambda review, feed: None,
) -> dict[str, Any]:
    feed, review = Feed(source, settings), Review(settings)
    statistics, gait, falls, seconds = Statistics(settings), Gait(), Falls(balance), 0.0
    window, comparison, cursor = request.window, None, None
    if request.truth:
        from .measures.comparison import Comparison

        comparison = Comparison(source, settings, request.truth, request.align_truth)
        cursor = comparison.cursor()

    def whole() -> Iterator[Part]:
        """The filter, the checks and the monitor run in from before the window."""
        nonlocal seconds
        messages = any(sink.needs_messages for sink in sinks)
        for part in window.up_to_end(parts(feed, settings, messages)):
            review.add(part.mounted.batch(part.estimate.faults))
            seconds = part.elapsed[-1]
            yield part._replace(events=falls.add(part))
            progress(source.done)

    for part in window.from_start(whole()):
        part = part._replace(truth=cursor(part.angles.stamp_ns)) if cursor else part
        for add in (statistics.add, gait.add, *(sink.add for sink in sinks)):
            add(part)
    if not statistics.samples:
        raise InputError(
            f"No sample lies between --start and --end. They count from the first sample, and the "
            f"recording goes on to {seconds:.2f} s or more."
        )
    confirm(review, feed)
    findings = [*feed.findings(), *review.findings(feed.context)]
    base = feed.mounts.unused_base()
    advice = combined([{"base_frame": base} if base else {}, *(each.cure for each in findings)])
    hints = feed.mounts.hints() + review.hints() + (comparison.hints if comparison else [])
    if (down_at := falls.went_down_unseen) is not None:
        hints.append(_UNSEEN_FALL.format(down_at))
    elif falls.starts_lying and not base and all(each.code != "upside_down" for each in findings):
        hints.append(_ON_ITS_SIDE)
    summary = {
        "format_version": FORMAT_VERSION,
        "bag": source.name,
        "topic": source.topic,
        "topic_reason": source.reason,
        "frames": list(dict.fromkeys(body.frame for body in feed.mounts.bodies.values())),
        **statistics.result(),
        "findings": [finding.as_json() for finding in findings],
        "events": _within(falls.events, window),
        "hints": hints,
        "settings": asdict(settings) | asdict(balance),
        "advice": plain(advice),
        "choices": [{"settings": plain(cure), "reason": reason} for cure, reason in choices],
        "truth": comparison.result(window) if comparison else None,
        "inferred": source.inferred(),
        "left_out": source.left_out(),
        **gait.result(),
        "given": dict(given or {}),
    }
    for sink in sinks:
        sink.finish(summary)
    return summary


def _within(events: list[dict[str, Any]], window: Window) -> list[dict[str, Any]]:
    """Those of which any part lies in it. One that never ends upright ends with the next."""
    next_times = [event["time"] for event in events[1:]] + [window.end]
    return [
        event
        for event, next_time in zip(events, next_times)
        if event["time"] <= window.end and (event["upright_time"] or next_time) >= window.start
    ]


def require_tilt(summary: dict[str, Any]) -> None:
    """Raise NoResultError if no sample has a valid tilt."""
    if summary["shares"]["tilt_valid"]:
        return
    text = (
        f"None of the {summary['samples']} samples of {summary['topic'] or summary['bag']} has a "
        f"valid tilt from tilt_source {summary['settings']['tilt_source']}."
    )
    step = 1 / summary["rate"] if summary["rate"] else 0.0
    if step > summary["settings"]["max_gap"]:
        text += f" Each step of {step:.2g} s restarts the filter. "
        text += "Raise --max-gap above that, if the times are in the unit that you meant."
    elif wording.is_trusted(summary):
        text += " The filter needs about a second to be sure, and longer in motion. Record more."
    rows = [*wording.findings(summary), *wording.inferred(summary)]
    raise NoResultError("\n".join([text, *terminal.paragraphs(rows)]), summary["advice"])


def holds_tilt(summary: dict[str, Any]) -> bool:
    """Whether the data is good, even if it is misread, or is too short for the filter to settle."""
    if wording.is_trusted(summary):
        return summary["settings"]["tilt_source"] in ("auto", "filtered", "smoothed")
    advice = summary["advice"]
    causes = {"ignore_covariance", "gyro_unit", "gyro_scale", "gyro_axes"}
    return bool(causes & advice.keys()) and advice.get("tilt_source") != "orientation"
