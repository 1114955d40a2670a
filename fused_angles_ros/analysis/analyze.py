"""One recording, in one pass, to its summary and any outputs."""

import json
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..attitude.checks import Checks
from ..attitude.findings import Finding
from ..attitude.mount import Body
from ..attitude.settings import BalanceSettings, Settings
from ..bags.recording import Recording
from ..bags.storage import BagError
from ..bags.topics import choose_imu_topic
from ..errors import printable
from . import exports
from .events import Falls
from .mounts import Mounts
from .parts import parts
from .report import Report
from .staging import Staging, check_apart
from .statistics import Statistics

OUTPUTS = ("csv", "parquet", "bag", "json", "report")


def analyze(
    bag: str | Path,
    settings: Settings | None = None,
    *,
    balance: BalanceSettings | None = None,
    topic: str = "",
    outputs: Mapping[str, str | Path] | None = None,
    force: bool = False,
    progress: Callable[[float], None] = lambda done: None,
) -> dict[str, Any]:
    """Return the summary, as in the JSON. `outputs` maps any of OUTPUTS to a path.

    Raises FusedAnglesError if there is no result. No output has then been written.
    """
    settings, balance = settings or Settings(), balance or BalanceSettings()
    with Recording(bag) as recording, Staging(force) as staging, ExitStack() as files:
        paths = {}
        for kind, target in (outputs or {}).items():
            if kind not in OUTPUTS:
                raise ValueError(f"the output {kind!r} is not one of {', '.join(OUTPUTS)}")
            check_apart(Path(target), recording.path)
            paths[kind] = staging.path(Path(target), is_bag=kind == "bag")
        topic, reason = choose_imu_topic(recording, topic)

        statistics, falls = Statistics(), Falls(balance)
        sinks: list[exports.Sink] = [statistics.add, falls.add]
        if "csv" in paths:
            sinks.append(files.enter_context(exports.csv_sink(paths["csv"])))
        if "parquet" in paths:
            sinks.append(files.enter_context(exports.parquet_sink(paths["parquet"])))
        if "bag" in paths:
            sink = exports.bag_sink(paths["bag"], settings, recording.static_message(topic))
            sinks.append(files.enter_context(sink))
        if "report" in paths:
            report = Report()
            sinks.append(report.add)

        checks, seen = Checks(settings), Counter[str]()
        mounts, body = Mounts(recording, topic, settings), Body("")
        for part in parts(recording, topic, settings, mounts, progress):
            body = part.body
            zeros = int(np.count_nonzero(part.imu.header_ns == 0))
            seen.update(
                checks.evidence(body, part.samples, part.angles, zeros, part.estimate.faults)
            )
            for add in sinks:
                add(part)

        if mounts.problem and not mounts.bodies:
            raise BagError(mounts.problem)
        findings = [
            *recording.findings(topic, recording.recovered[topic]),
            *mounts.findings(left_out=recording.recovered[topic] - statistics.samples),
            *checks.findings(body, seen),
        ]
        if not statistics.flagged["tilt_valid"]:
            raise _no_result(topic, settings, seen, findings)
        summary = {
            "format_version": exports.FORMAT_VERSION,
            "bag": str(recording.path),
            "topic": topic,
            "topic_reason": reason,
            "frames": list(dict.fromkeys(body.frame for body in mounts.bodies.values())),
            **statistics.result(),
            "findings": [finding._asdict() for finding in findings],
            "events": falls.events,
            "hints": mounts.hints(),
            "settings": asdict(settings) | asdict(balance),
        }
        if "json" in paths:
            paths["json"].write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
        if "report" in paths:
            report.write(paths["report"], summary)
    return summary


def _no_result(
    topic: str, settings: Settings, seen: Counter[str], findings: list[Finding]
) -> BagError:
    if not seen["stamps"]:
        text = f"{topic} has no messages. Use a recording in which the IMU was running."
    else:
        text = (
            f"None of the {seen['stamps']} samples of {topic} has a valid tilt from "
            f"tilt_source {settings.tilt_source}. "
        )
        if settings.tilt_source == "orientation":
            text += "The quaternion is unusable: try --tilt-source accelerometer."
        elif seen["orientation"]:
            text += "The quaternion is usable: try --tilt-source orientation."
        else:
            text += "The quaternion is unusable too: check the driver, or try another --topic."
    return BagError("\n".join(map(printable, [text, *(f"  {finding}" for finding in findings)])))
