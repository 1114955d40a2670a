"""One recording, in one pass, to its summary and any outputs."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..bags.feed import Feed
from ..bags.source import Source, open_source
from ..bags.storage import BagError
from ..calibration.auto import Choice, choose
from ..checks.finding import Finding, combined, named, plain
from ..checks.review import Review
from ..errors import printable
from .events import Falls
from .outputs import KINDS, Sink
from .parts import parts
from .staging import Staging, check_apart
from .statistics import Statistics
from .tables import FORMAT_VERSION

OUTPUTS = tuple(KINDS)


class NoResultError(BagError):
    """No sample has a valid tilt. `advice` holds the settings that would give one."""

    def __init__(self, text: str, advice: Mapping[str, Any] | None = None) -> None:
        super().__init__(text)
        self.advice = advice or {}


def analyze(
    bag: str | Path,
    settings: Settings | None = None,
    *,
    balance: BalanceSettings | None = None,
    topic: str = "",
    outputs: Mapping[str, str | Path] | None = None,
    force: bool = False,
    progress: Callable[[float], None] = lambda done: None,
    auto: bool = False,
    fixed: Collection[str] = (),
) -> dict[str, Any]:
    """Return the summary, as in the JSON. `outputs` maps any of OUTPUTS to a path.

    `auto` chooses the settings that are at their default and are not named in `fixed`.
    Raises FusedAnglesError if there is no result. No output has then been written.
    """
    settings, balance = settings or Settings(), balance or BalanceSettings()
    with (
        open_source(bag, topic, settings) as source,
        Staging(force) as staging,
        ExitStack() as files,
    ):
        paths = {}
        for kind, target in (outputs or {}).items():
            if kind not in KINDS:
                raise ValueError(f"the output {kind!r} is not one of {', '.join(KINDS)}")
            check_apart(Path(target), Path(source.name))
            paths[kind] = staging.path(Path(target), is_bag=KINDS[kind].is_folder)
        settings, choices = choose(source, settings, fixed) if auto else (settings, [])
        sinks = [
            files.enter_context(closing(KINDS[kind].open(path, settings, source)))
            for kind, path in paths.items()
        ]
        return summarize(source, settings, balance, sinks, progress, choices)


def summarize(
    source: Source,
    settings: Settings,
    balance: BalanceSettings,
    sinks: Sequence[Sink] = (),
    progress: Callable[[float], None] = lambda done: None,
    choices: Sequence[Choice] = (),
) -> dict[str, Any]:
    feed, review = Feed(source, settings), Review(settings)
    statistics, falls = Statistics(), Falls(balance)
    for part in parts(feed, settings):
        review.add(part.fed.batch(part.estimate.faults))
        for add in (statistics.add, falls.add, *(sink.add for sink in sinks)):
            add(part)
        progress(source.done)
    findings = [*feed.findings(), *review.findings(feed.scene)]
    base = feed.mounts.unused_base()
    advice = combined([{"base_frame": base} if base else {}, *(each.cure for each in findings)])
    if not (statistics.flagged["tilt_valid"] or "ignore_covariance" in advice):
        raise _no_result(source, settings, statistics.samples, findings, advice)
    summary = {
        "format_version": FORMAT_VERSION,
        "bag": source.name,
        "topic": source.topic,
        "topic_reason": source.reason,
        "frames": list(dict.fromkeys(body.frame for body in feed.mounts.bodies.values())),
        **statistics.result(),
        "findings": [finding.as_json() for finding in findings],
        "events": falls.events,
        "hints": feed.mounts.hints(),
        "settings": asdict(settings) | asdict(balance),
        "advice": plain(advice),
        "choices": [{"settings": plain(cure), "reason": reason} for cure, reason in choices],
    }
    for sink in sinks:
        sink.finish(summary)
    return summary


def _no_result(
    source: Source, settings: Settings, count: int, findings: list[Finding], advice: dict[str, Any]
) -> NoResultError:
    text = (
        f"None of the {count} samples of {source.topic or source.name} has a valid tilt from "
        f"tilt_source {settings.tilt_source}. "
    )
    text += f"Try {named(advice)}." if advice else "Check the driver, or try another --topic."
    lines = [text, *(f"  {finding.code}: {finding.message}" for finding in findings)]
    return NoResultError("\n".join(map(printable, lines)), advice)
