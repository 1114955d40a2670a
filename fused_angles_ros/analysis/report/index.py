"""One page over all of a batch's reports, with what needs attention first."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from urllib.parse import quote

from ..figures import Row
from .html import render


def _urgency(row: Row) -> tuple[int, ...]:
    has_failed, is_untrusted = row["status"] != "ok", row["trust"] == "no"
    return row.get("falls", 0), has_failed, is_untrusted, bool(row.get("findings"))


def index_page(rows: Sequence[Row], has_reports: bool, skipped: Mapping[Path, str]) -> str:
    rows = sorted(rows, key=_urgency, reverse=True)
    link = partial(quote, errors="surrogateescape")  # A file's name may be no UTF-8.
    return render("index.html", rows=rows, has_reports=has_reports, skipped=skipped, quote=link)
