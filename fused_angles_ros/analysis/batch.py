"""Many recordings, in parallel on this computer or on a Dask cluster, and one overview table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ..attitude.settings import Settings
from . import resume
from .figures import GAIT_COLUMNS, Row
from .jobs import Job, run_here, run_on_cluster
from .outputs.overview import write_overview
from .report.index import index_page
from .request import Request
from .runs import find_runs, foreign, names_of
from .staging import OutputError, Staging

_OVERVIEW, _INDEX = "overview", "index"
_COLUMNS = (
    *("name", "bag", "status", "topic", "samples", "duration", "tilt_valid_share"),
    *("largest_tilt_deg", "falls", "findings", "error", "auto", *GAIT_COLUMNS, "trust"),
)


def _keep_or_remove(jobs: list[Job], was_finished: bool, staging: Staging) -> Iterator[Row]:
    """Yield the rows of an interrupted batch that still hold, and remove outdated results."""
    for job in jobs:
        if record := resume.ResultRecord.read(job.record):
            is_current = record.fingerprint == job.fingerprint
            if is_current and was_finished:  # Its other formats may stay beside the new ones.
                continue
            if is_current and record.is_whole(job.formats):
                yield record.row
            else:
                record.remove(staging)


def batch(
    bags: Sequence[str | Path],
    out: Path,
    settings: Settings,
    *,
    formats: Sequence[str] = ("json", "csv", "report"),
    jobs: int = 1,
    scheduler: str = "",
    on_result: Callable[[Row], None] = lambda row: None,
    on_skip: Callable[[Path, str], None] = lambda path, reason: None,
    **options: Any,
) -> list[Row]:
    """Write each bag's results, overview.csv and index.html into `out`.

    A folder stands for all that it holds, and the `options` are those of a Request. Returns the
    overview's rows.
    """
    out, request = out.resolve(), Request(settings, **options)
    paths, skipped = find_runs(bags, out, request)
    for path, reason in skipped.items():
        on_skip(path, reason)
    work = [
        Job(name, path, out, formats, request, resume.fingerprint(path, request))
        for name, path in zip(names_of(paths, (_OVERVIEW, _INDEX)), paths)
    ]
    overview, index = out / f"{_OVERVIEW}.csv", out / f"{_INDEX}.html"
    targets = [overview, index, *(path for job in work for path in job.outputs.values())]
    with Staging(request.force, [*request.inputs, *paths, *foreign(skipped)]) as staging:
        for target in (*targets, *(job.record for job in work)):
            staging.check_apart(target)
        # The user has not chosen these names, so even --force replaces only results.
        if taken := foreign(targets):
            raise OutputError(f"{taken[0]} exists, and is no plain result. Name another --out.")
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            text = f"Cannot create {out}: {error.strerror}. Name another --out."
            raise OutputError(text) from None
        staged_overview, staged_index = staging.path(overview), staging.path(index)
        was_finished = overview.exists()
        for page in (overview, index):  # An old overview must not vouch for new results.
            page.resolve().unlink(missing_ok=True)
        by_name = {row["name"]: row for row in _keep_or_remove(work, was_finished, staging)}
        for row in by_name.values():
            on_result(row)
        left = [job for job in work if job.name not in by_name]
        results = run_on_cluster(left, scheduler) if scheduler else run_here(left, jobs)
        with closing(results):
            for row in results:
                by_name[row["name"]] = row
                on_result(row)
        rows = [by_name[job.name] for job in work]
        staged_index.write_text(index_page(rows, "report" in formats, skipped), encoding="utf-8")
        write_overview(staged_overview, _COLUMNS, rows)
    return rows
