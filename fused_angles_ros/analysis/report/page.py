"""One HTML page that needs no network: the summary, the plots and the settings."""

from pathlib import Path
from typing import Any

from ...attitude.settings import BalanceSettings, Settings
from ...errors import require
from ..outputs import wording
from ..outputs.kinds import Sink
from ..parts import Part
from .charts import Charts
from .curves import MAX_CLOSE_UPS, Curves
from .html import page, plot, table, text


def _verdict(summary: dict[str, Any]) -> str:
    trust, lean = map(text, wording.verdict(summary))
    events = "".join(f"<br>{text(event)}" for event in wording.events(summary))
    style = "alarm" if not wording.is_trusted(summary) else "odd" if summary["findings"] else "good"
    return f'<p class="verdict {style}"><strong>{trust}</strong><br>{lean}{events}</p>'


class Report(Sink):
    def __init__(self, path: Path, *_: Any) -> None:
        self.path, self._curves = path, Curves()
        self._charts = Charts(require("plotly.graph_objects", "Writing a report"), self._curves)

    def add(self, part: Part) -> None:
        self._curves.add(part)

    def finish(self, summary: dict[str, Any]) -> None:
        charts = self._charts
        numbers = (wording.angle_rows(summary), wording.truth_rows(summary))
        falls = [
            f"<div><strong>{text(wording.event_text(event))}</strong>"
            f"{plot(charts.close_up(event, columns, summary), f'fall-{number}')}</div>"
            for number, (event, columns) in enumerate(
                self._curves.close_up_tables(summary["events"])
            )
        ]
        more = f" ({MAX_CLOSE_UPS} at most)" if len(falls) < len(summary["events"]) else ""
        settings = summary["settings"]
        changed = Settings(**Settings.pick(settings)).changed()
        changed |= BalanceSettings(**BalanceSettings.pick(settings)).changed()
        content = page(
            f"Fused angles: {Path(summary['bag']).resolve().name}",
            _verdict(summary),
            table(wording.findings(summary)),
            f'<div class="row">{table(wording.facts(summary) + wording.repeat(summary))}',
            *(f'<div class="numbers">{table(rows)}</div>' for rows in numbers if rows),
            "</div>",
            '<div class="plots">',
            plot(charts.over_time(summary), "time", script=True),
            plot(charts.lean(), "path"),
            "</div><p>Drag to zoom, and double-click to zoom out. A long recording is thinned",
            "to the lowest and highest sample of each short stretch. The yaw is unwrapped, and the",
            "sensors are in the driver's own units and axes.</p>",
            f'<h2>Falls, sample by sample{more}</h2><div class="falls">{"".join(falls)}</div>'
            if falls
            else "",
            "<h2>Settings that differ from the defaults</h2>",
            table(changed.items()) if changed else "<p>None.</p>",
        )
        self.path.write_text(content, encoding="utf-8")
