"""One page over all of a batch's reports, with what needs attention first."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

from .html import page, table, text

_HEADS = (
    "recording",
    "trust",
    "falls",
    "findings",
    "largest tilt",
    "valid tilt",
    "duration",
    "gait",
)
_GAIT = "{stride_hz:.2f} Hz, pitch ± {pitch_std_deg:.1f}°, roll ± {roll_std_deg:.1f}°"


def _line(row: Mapping[str, Any], has_report: bool) -> str:
    name = text(row["name"])
    if row["status"] != "ok":
        return (
            f'<tr><td>{name}</td><td class="bad" colspan="7">failed: {text(row["error"])}</td></tr>'
        )
    if has_report:
        name = f'<a href="./{quote(row["name"], errors="surrogateescape")}.html">{name}</a>'
    tilt, level = row["largest_tilt_deg"], "bad" if row["trust"] == "no" else "odd"
    cells = [
        (name, ""),
        (text(row["trust"]), "" if row["trust"] == "yes" else level),
        (row["falls"], "bad" if row["falls"] else ""),
        (text(row["findings"] or "none"), level if row["findings"] else ""),
        ("-" if tilt is None else f"{tilt:.1f}°", ""),
        (f"{row['tilt_valid_share']:.1%}", ""),
        (f"{row['duration']:.1f} s", ""),
        (_GAIT.format(**row) if row["stride_hz"] else "-", ""),
    ]
    return "<tr>" + "".join(f'<td class="{kind}">{cell}</td>' for cell, kind in cells) + "</tr>"


def index_page(
    rows: Sequence[Mapping[str, Any]], has_reports: bool, skipped: Mapping[Any, str]
) -> str:
    def urgency(row: Mapping[str, Any]) -> tuple:
        return (
            row.get("falls", 0),
            row["status"] != "ok",
            row["trust"] == "no",
            bool(row.get("findings")),
        )

    heads = "".join(f"<th>{head}</th>" for head in _HEADS)
    lines = [_line(row, has_reports) for row in sorted(rows, key=urgency, reverse=True)]
    return page(
        f"Fused angles: {len(rows)} recording{'' if len(rows) == 1 else 's'}",
        "<p>Those with falls come first, then those that failed or have findings.</p>",
        f'<table class="index"><tr>{heads}</tr>{"".join(lines)}</table>',
        f"<h2>Skipped</h2>{table(skipped.items())}" if skipped else "",
    )
