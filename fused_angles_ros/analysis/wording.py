"""The summary in words and degrees, for the terminal and the report."""

import shlex
from math import degrees, floor
from typing import Any

from ..checks.finding import as_flags, combined

UNTRUSTED = "Warning: do not trust these angles yet."
_EVENTS_SHOWN = 8


def _percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{floor(share * 1000 + 1e-9) / 10:g} %"


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    shares, largest = summary["shares"], summary["largest_tilt"]
    tilt = f"{degrees(largest['angle']):.1f}° at {largest['time']:.2f} s" if largest else "-"
    reason, start = (
        summary["topic_reason"],
        f", from {summary['start']:.2f} s" * (summary["start"] > 0),
    )
    rate = f" at {summary['rate']:.1f} Hz" if summary["rate"] else ""
    valid = (f"{name} {_percent(shares[name + '_valid'])}" for name in ("tilt", "yaw", "rates"))
    return [
        ("topic", f"{summary['topic']} ({reason})") if summary["topic"] else ("input", reason),
        ("body frame", ", ".join(summary["frames"][:5])),
        ("tilt source", summary["settings"]["tilt_source"]),
        ("samples", f"{summary['samples']} in {summary['duration']:.2f} s{rate}{start}"),
        ("valid", ", ".join(valid)),
        ("quasi-static", _percent(shares["quasi_static"])),
        ("largest tilt", tilt),
    ]


def angle_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("degrees", "min", "max", "RMS")]
    for name, figures in summary["angles"].items():
        cells = [f"{degrees(value):.1f}" for value in figures.values()] if figures else ["-"] * 3
        rows.append((name.removesuffix("_angle"), *cells))
    return rows


def truth_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    if not summary["truth"]:
        return []
    rows: list[tuple[str, ...]] = [("error, degrees", "tilt RMS", "tilt max", "yaw RMS", "valid")]
    for name, errors in summary["truth"]["sources"].items():
        angles = (errors[key] for key in ("tilt_rms", "tilt_max", "yaw_rms"))
        cells = ("-" if angle is None else f"{degrees(angle):.2f}" for angle in angles)
        rows.append((name, *cells, _percent(errors["valid_share"])))
    return rows


def _truth_remarks(summary: dict[str, Any]) -> list[tuple[str, str]]:
    if not (truth := summary["truth"]):
        return []
    text = "There is too little motion in common to find a time offset, so none is applied."
    if (offset := truth["time_offset"]) is not None:
        fate = (
            "is taken out" if truth["offset_applied"] else "is left in, as the sensor's own delay"
        )
        text = f"Its clock reads {offset:+.4f} s against the IMU's. That {fate}."
    count = truth["sources"]["filtered"]["samples"]
    return [("truth", f"{truth['name']}, at {count} of the samples. {text}")]


def event_name(event: dict[str, Any]) -> str:
    return f"{event['type'].replace('_', ' ')} to the {event['direction']}"


def event_text(event: dict[str, Any]) -> str:
    stages = {"at": "time", "fallen at": "fallen_time", "upright at": "upright_time"}
    times = (f"{word} {event[key]:.2f} s" for word, key in stages.items() if event[key] is not None)
    first = event["falling_direction"]
    turned = f", first to the {first}" * (first != event["direction"])
    peak = f"peak tilt {degrees(event['peak_tilt']):.0f}°"
    return f"{event_name(event)} {', '.join(times)}, {peak}{turned}"


def findings(summary: dict[str, Any], level: str) -> list[tuple[str, str]]:
    def text(finding: dict[str, Any]) -> str:
        cures = [finding["cure"]] if finding["cure"] else finding["alternatives"]
        flags = " or ".join(shlex.join(as_flags(cure)) for cure in cures)
        return finding["message"] + (f" Cure: {flags}" if flags else "")

    return [(each["code"], text(each)) for each in summary["findings"] if each["level"] == level]


def choices(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """What --auto chose, and the flags that repeat it."""
    made = [(choice["settings"], choice["reason"]) for choice in summary["choices"]]
    rows = [("auto", f"{shlex.join(as_flags(cure))} ({why})") for cure, why in made]
    flags = shlex.join(as_flags(combined(cure for cure, _ in made)))
    return rows + [("the same without --auto", flags)] * bool(rows)


def remarks(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """All but the errors, which go first."""
    warnings = findings(summary, "warning") if summary["findings"] else [("findings", "none")]
    events = [("event", event_text(event)) for event in summary["events"][:_EVENTS_SHOWN]]
    if more := len(summary["events"]) - len(events):
        events.append(("events", f"{more} more are in the JSON"))
    return (
        choices(summary)
        + _truth_remarks(summary)
        + warnings
        + events
        + [("hint", hint) for hint in summary["hints"]]
    )


def terminal_lines(summary: dict[str, Any]) -> list[str]:
    lines = []
    if errors := findings(summary, "error"):
        lines = [UNTRUSTED, *(f"  {code}: {text}" for code, text in errors), ""]
    lines += [summary["bag"], *(f"  {name:<14}{text}" for name, text in facts(summary)), ""]
    lines += ["  {:<8}{:>9}{:>9}{:>9}".format(*row) for row in angle_rows(summary)]
    if rows := truth_rows(summary):
        lines += ["", *("  {:<15}{:>10}{:>10}{:>10}{:>9}".format(*row) for row in rows)]
    others = [f"  {name}: {text}" for name, text in remarks(summary)]
    return lines + [""] * bool(others) + others
