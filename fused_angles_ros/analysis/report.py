"""One HTML page that needs no network: the summary, the plots and the settings."""

from pathlib import Path
from typing import Any

from ..errors import require
from . import wording
from .charts import Charts
from .curves import MOST_CLOSE_UPS, Curves
from .outputs import Sink
from .pages import page, table, text
from .parts import Part

_CONFIG = {"displaylogo": False, "responsive": True, "showSendToCloud": False}


def _html(figure: Any, name: str, script: bool = False) -> str:
    return figure.to_html(full_html=False, include_plotlyjs=script, config=_CONFIG, div_id=name)


class Report(Sink):
    def __init__(self, path: Path, *_: Any) -> None:
        self.path, self._curves = path, Curves()
        self._charts = Charts(require("plotly.graph_objects", "Writing a report"), self._curves)

    def add(self, part: Part) -> None:
        self._curves.add(part)

    def finish(self, summary: dict[str, Any]) -> None:
        charts, errors = self._charts, wording.findings(summary, "error")
        numbers = (wording.angle_rows(summary), wording.truth_rows(summary))
        falls = [
            f"<div><strong>{text(wording.event_text(event))}</strong>"
            f"{_html(charts.close_up(event, columns), f'fall-{number}')}</div>"
            for number, (event, columns) in enumerate(
                self._curves.close_up_tables(summary["events"])
            )
        ]
        more = f" ({MOST_CLOSE_UPS} at most)" * (len(falls) < len(summary["events"]))
        settings = summary["settings"].items()
        content = page(
            f"Fused angles: {Path(summary['bag']).resolve().name}",
            f'<div class="alarm"><strong>{wording.UNTRUSTED}</strong>{table(errors)}</div>'
            * bool(errors),
            f'<div class="row">{table(wording.facts(summary))}',
            *(f'<div class="numbers">{table(rows)}</div>' for rows in numbers if rows),
            "</div>",
            table(wording.remarks(summary)),
            '<div class="plots">',
            _html(charts.over_time(summary), "time", script=True),
            _html(charts.lean(), "path"),
            "</div><p>Drag to zoom, and double-click to zoom out. A long recording is thinned",
            "to the lowest and highest sample of each short stretch. The yaw is unwrapped, and the",
            "sensors are in the driver's own units and axes.</p>",
            f'<h2>Falls, sample by sample{more}</h2><div class="falls">{"".join(falls)}</div>'
            * bool(falls),
            "<h2>Settings</h2>",
            table((name, "unset" if value in (None, "") else value) for name, value in settings),
        )
        self.path.write_text(content, encoding="utf-8")
