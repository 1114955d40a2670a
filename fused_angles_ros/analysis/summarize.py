"""The one pass over a source, which gives its summary and feeds the outputs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..attitude.declaration import SettingError
from ..calibration import auto
from ..checks.review import Review
from ..errors import InputError
from ..finding import combined, plain
from ..messages.source import Source
from .inputs.evidence import RecordedEvidence, examined
from .inputs.feed import Feed
from .measures.events import Falls
from .measures.gait import Gait
from .measures.statistics import Statistics
from .outputs import terminal, wording
from .outputs.kinds import KINDS, Sink
from .parts import Part, parts
from .request import Request
from .summary import Summary

Progress = Callable[[float], None]
_ON_ITS_SIDE = (
    "The recording starts far from upright. If the body stands then, the IMU is mounted at an "
    "angle. --level takes the first rest as upright. The whole mount, for --mount-rpy, comes "
    "from fused-angles calibrate with its routine."
)
_UNSEEN_FALL = (
    "The body starts upright, and is down at {:.2f} s, when its tilt can first be judged. A fall "
    "before that could not be seen."
)
_MISREADINGS = {"ignore_covariance", "gyro_unit", "gyro_scale", "gyro_axes"}


class NoResultError(InputError):
    """No sample has a valid tilt. `advice` holds the settings that would give one."""

    def __init__(self, text: str, advice: Mapping[str, Any] | None = None) -> None:
        super().__init__(text)
        self.advice = advice or {}


def summarize(
    source: Source,
    request: Request,
    paths: Mapping[str, Path],
    sinks: Sequence[Sink] = (),
    progress: Progress = lambda done: None,
) -> Summary:
    """Choose the settings, and then run. `paths` says where to write each kind of output."""
    if request.align_truth and not request.truth:
        raise SettingError("--align-truth needs a truth. Name it with --truth.")
    if request.is_auto:
        chosen = auto.choose(
            source, RecordedEvidence(source), request.settings, request.fixed, str(request.truth)
        )
    else:
        chosen = auto.Chosen(source.with_stated_units(request.settings, request.fixed))
    if request.level:
        chosen = auto.level(chosen, *examined(source, chosen.settings))
    with ExitStack() as files:
        outputs = [
            files.enter_context(closing(KINDS[kind].open(path, chosen.settings, source)))
            for kind, path in paths.items()
        ]
        return _run(source, request, chosen, [*outputs, *sinks], progress)


def _run(
    source: Source, request: Request, chosen: auto.Chosen, sinks: list[Sink], progress: Progress
) -> Summary:
    settings, window = chosen.settings, request.window
    fields = [name for sink in sinks for name in sink.fields]
    feed, review = Feed(source, settings, fields), Review(settings)
    statistics, gait, falls = Statistics(settings), Gait(), Falls(request.balance)
    seconds, comparison, cursor = 0.0, None, None
    if request.truth:
        from .measures.comparison import Comparison

        comparison = Comparison(source, settings, str(request.truth), request.align_truth)
        cursor = comparison.cursor()

    def whole() -> Iterator[Part]:
        """The filter, the checks and the monitor also run before the window starts."""
        nonlocal seconds
        for part in window.up_to_end(parts(feed)):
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
    findings = [*feed.findings(), *review.findings(feed.context)]
    base = feed.mounts.unused_base()
    advice = combined([{"base_frame": base} if base else {}, *(each.cure for each in findings)])
    hints = feed.mounts.hints() + review.hints() + (comparison.hints if comparison else [])
    is_lying_explained = base or any(each.code == "upside_down" for each in findings)
    if (down_at := falls.went_down_unseen) is not None:
        hints.append(_UNSEEN_FALL.format(down_at))
    elif falls.starts_lying and not is_lying_explained:
        hints.append(_ON_ITS_SIDE)
    summary = Summary(
        bag=source.name,
        topic=source.topic,
        topic_reason=source.reason,
        frames=list(dict.fromkeys(body.frame for body in feed.mounts.bodies.values())),
        **statistics.result(),
        findings=findings,
        events=falls.events_within(window),
        hints=hints,
        settings=settings,
        balance=request.balance,
        advice=plain(advice),
        choices=chosen.choices,
        truth=comparison.result(window) if comparison else None,
        inferred=source.inferred(),
        left_out=source.left_out(),
        **gait.result(),
        given=request.given(),
    )
    for sink in sinks:
        sink.finish(summary)
    return summary


def require_tilt(summary: Summary) -> None:
    """Raise NoResultError if no sample has a valid tilt."""
    if summary.shares.tilt_valid:
        return
    text = (
        f"None of the {summary.samples} samples of {summary.topic or summary.bag} has a "
        f"valid tilt from tilt_source {summary.settings.tilt_source}."
    )
    step = 1 / summary.rate if summary.rate else 0.0
    if step > summary.settings.max_gap:
        text += f" Each step of {step:.2g} s restarts the filter. "
        text += "Raise --max-gap above that, if the times are in the unit that you meant."
    elif summary.is_trusted:
        text += " The filter needs about a second to be sure, and longer in motion. Record more."
    rows = [*wording.findings(summary), *wording.inferred(summary)]
    raise NoResultError("\n".join([text, *terminal.paragraphs(rows)]), summary.advice)


def require_usable_data(summary: Summary) -> None:
    """As `require_tilt`, but accept good data that is misread, or too short for the filter."""
    if summary.is_trusted:
        is_good = summary.settings.filters_tilt
    else:
        is_misread = bool(_MISREADINGS & summary.advice.keys())
        is_good = is_misread and summary.advice.get("tilt_source") != "orientation"
    if not is_good:
        require_tilt(summary)
