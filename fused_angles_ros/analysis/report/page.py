"""One HTML page that needs no network: the summary, the plots and the settings."""

from pathlib import Path

from ..outputs import wording
from ..summary import Summary
from . import charts
from .curves import MAX_CLOSE_UPS, CurveSink
from .html import render


class Report(CurveSink):
    def finish(self, summary: Summary) -> None:
        close_ups = self.curves.close_up_tables(summary.events)
        page = render(
            "report.html",
            name=Path(summary.bag).resolve().name,
            summary=summary,
            wording=wording,
            over_time=charts.over_time(self.curves, summary),
            path=charts.lean(self.curves),
            falls=[(each, charts.close_up(each, table, summary)) for each, table in close_ups],
            max_falls=MAX_CLOSE_UPS,
            changed=summary.settings.changed() | summary.balance.changed(),
        )
        self.path.write_text(page, encoding="utf-8")
