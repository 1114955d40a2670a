"""The summary in words and degrees, for the terminal and the report."""

from math import degrees, floor
from typing import Any

from ..errors import printable

_EVENTS_SHOWN = 8


def _percent(share: float) -> str:
    """Rounded down, so that 100 % means all."""
    return f"{floor(share * 1000 + 1e-9) / 10:g} %"


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    shares, largest = summary["shares"], summary["largest_tilt"]
    rate = f" at {summary['rate']:.1f} Hz" if summary["rate"] else ""
    valid = (f"{name} {_percent(shares[name + '_valid'])}" for name in ("tilt", "yaw", "rates"))
    return [
        ("topic", f"{summary['topic']} ({summary['topic_reason']})"),
        ("body frame", ", ".join(summary["frames"][:5])),
        ("tilt source", summary["settings"]["tilt_source"]),
        ("samples", f"{summary['samples']} in {summary['duration']:.2f} s{rate}"),
        ("valid", ", ".join(valid)),
        ("quasi-static", _percent(shares["quasi_static"])),
        ("largest tilt", f"{degrees(largest['angle']):.1f}° at {largest['time']:.2f} s"),
    ]


def angle_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("degrees", "min", "max", "RMS")]
    for name, figures in summary["angles"].items():
        cells = [f"{degrees(value):.1f}" for value in figures.values()] if figures else ["-"] * 3
        rows.append((name.removesuffix("_angle"), *cells))
    return rows


def event_name(event: dict[str, Any]) -> str:
    return f"{event['type'].replace('_', ' ')} to the {event['direction']}"


def _event_text(event: dict[str, Any]) -> str:
    stages = {"at": "time", "fallen at": "fallen_time", "upright at": "upright_time"}
    times = (f"{word} {event[key]:.2f} s" for word, key in stages.items() if event[key] is not None)
    return f"{event_name(event)} {', '.join(times)}"


def remarks(summary: dict[str, Any]) -> list[tuple[str, str]]:
    findings = [(finding["code"], finding["message"]) for finding in summary["findings"]]
    events = [("event", _event_text(event)) for event in summary["events"][:_EVENTS_SHOWN]]
    if more := len(summary["events"]) - len(events):
        events.append(("events", f"{more} more are in the JSON"))
    hints = [("hint", hint) for hint in summary["hints"]]
    return (findings or [("findings", "none")]) + events + hints


def terminal_text(summary: dict[str, Any]) -> str:
    lines = [summary["bag"], *(f"  {name:<14}{text}" for name, text in facts(summary)), ""]
    lines += ["  {:<8}{:>9}{:>9}{:>9}".format(*row) for row in angle_rows(summary)]
    lines += ["", *(f"  {name}: {text}" for name, text in remarks(summary))]
    return "\n".join(map(printable, lines))
