"""One HTML page that needs no network: the summary, the plots and the settings."""

from pathlib import Path
from typing import Any

from ...attitude.settings import Settings
from ..outputs import wording
from ..outputs.kinds import Sink
from ..parts import Part
from ..summary import Summary
from . import charts
from .curves import MAX_CLOSE_UPS, Curves
from .html import render


class Report(Sink):
    fields = ("tilt_std",)

    def __init__(self, path: Path, settings: Settings, *_: Any) -> None:
        self.path, self._curves = path, Curves(settings.filters_tilt)

    def add(self, part: Part) -> None:
        self._curves.add(part)

    def finish(self, summary: Summary) -> None:
        close_ups = self._curves.close_up_tables(summary.events)
        page = render(
            "report.html",
            name=Path(summary.bag).resolve().name,
            summary=summary,
            wording=wording,
            over_time=charts.over_time(self._curves, summary),
            path=charts.lean(self._curves),
            falls=[(each, charts.close_up(each, table, summary)) for each, table in close_ups],
            max_falls=MAX_CLOSE_UPS,
            changed=summary.settings.changed() | summary.balance.changed(),
        )
        self.path.write_text(page, encoding="utf-8")
