"""Many recordings, in parallel on this computer or on a Dask cluster, and one overview table."""

import multiprocessing
import signal
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from math import degrees
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

from ..attitude.settings import BalanceSettings, Settings
from ..errors import FusedAnglesError, command_line, require, stop_like_ctrl_c
from ..finding import as_flags, combined
from . import resume
from .analyze import analyze
from .measures.gait import in_degrees
from .outputs import wording
from .outputs.kinds import KINDS
from .report.index import index_page
from .runs import as_cell, find_runs, foreign, names_of
from .staging import OutputError, Staging
from .summary import NoResultError

_OVERVIEW, _INDEX = "overview", "index"
_COLUMNS = {
    "name": "string",
    "bag": "string",
    "status": "string",
    "topic": "string",
    "samples": "int64",
    "duration": "float64",
    "tilt_valid_share": "float64",
    "largest_tilt_deg": "float64",
    "falls": "int64",
    "findings": "string",
    "error": "string",
    "auto": "string",
    **dict.fromkeys(in_degrees(None), "float64"),
    "trust": "string",
}
Row = dict[str, Any]


class Job(NamedTuple):
    name: str
    bag: Path
    out: Path
    formats: Sequence[str]
    force: bool
    options: dict[str, Any]
    """The other arguments of `analyze`."""
    fingerprint: str

    @property
    def outputs(self) -> dict[str, Path]:
        return {kind: self.out / (self.name + KINDS[kind].suffix) for kind in self.formats}

    @property
    def record(self) -> Path:
        return self.out / (self.name + resume.SUFFIX)

    def row(self, status: str, **cells: Any) -> Row:
        return {"name": self.name, "bag": str(self.bag), "status": status, **cells}

    def failed(self, error: str) -> Row:
        return self.row("failed", trust="failed", error=" ".join(error.split()))


def _analyzed(job: Job, outputs: dict[str, Path]) -> Row:
    try:
        summary = analyze(job.bag, outputs=outputs, **job.options)
    except NoResultError as error:  # Its outputs are written, and hold the cause.
        return job.failed(str(error))
    largest = summary["largest_tilt"]
    return job.row(
        "ok",
        trust=wording.trust(summary),
        **{key: summary[key] for key in ("topic", "samples", "duration")},
        tilt_valid_share=summary["shares"]["tilt_valid"],
        largest_tilt_deg=largest and degrees(largest["angle"]),
        falls=sum(event["type"] == "fall" for event in summary["events"]),
        findings=" ".join(finding["code"] for finding in summary["findings"]),
        auto=command_line(as_flags(combined(choice["settings"] for choice in summary["choices"]))),
        **in_degrees(summary["gait"]),
    )


def run_job(job: Job) -> Row:
    try:
        with Staging(job.force) as staging:
            record = staging.path(job.record)  # It appears first, so no output is without it.
            outputs = {k: staging.path(path, KINDS[k].is_folder) for k, path in job.outputs.items()}
            row = _analyzed(job, outputs)
            resume.write_record(record, job.fingerprint, outputs, row)
    except Exception as error:  # Whatever one bag does, the others go on.
        return job.failed(str(error) if isinstance(error, FusedAnglesError) else repr(error))
    return row


def _child(job: Job, pipe: Any) -> None:
    # The parent passes Ctrl-C on, once, so that nothing interrupts the cleaning up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_like_ctrl_c()
    with suppress(KeyboardInterrupt):
        pipe.send(run_job(job))


def _run_here(jobs: list[Job], workers: int) -> Generator[Row, None, None]:
    """A process for each job. In a pool, one that is killed would take all the others along."""
    context, waiting = multiprocessing.get_context("spawn"), jobs[::-1]
    running: dict[Any, tuple[Job, Any]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                job, (ours, theirs) = waiting.pop(), context.Pipe(duplex=False)
                process = context.Process(target=_child, args=(job, theirs))
                process.start()
                theirs.close()
                running[ours] = job, process
            ready: list[Any] = wait(list(running))
            for pipe in ready:
                job, process = running.pop(pipe)
                try:
                    row = pipe.recv()
                except EOFError:
                    row = job.failed("Its process died. Try again with fewer --jobs.")
                pipe.close()
                process.join()
                yield row
    finally:
        for _, process in running.values():
            process.terminate()
            process.join()


def _run_on_cluster(jobs: list[Job], scheduler: str) -> Generator[Row, None, None]:
    dask = require("distributed", "--scheduler")
    try:
        client = dask.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FusedAnglesError(
            f"No Dask scheduler answers at {scheduler}: {error}. Check the address."
        ) from None
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in dask.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield futures[future].failed(f"The cluster failed: {error!r}")


def _keep_or_remove(jobs: list[Job], was_finished: bool, staging: Staging) -> Iterator[Row]:
    """Yields the rows of an interrupted batch that still hold, and removes outdated results."""
    for job in jobs:
        if record := resume.Record.read(job.record):
            is_current = record.fingerprint == job.fingerprint
            if is_current and not was_finished and record.is_whole(job.formats):
                yield record.row
            elif not (is_current and was_finished):  # Then other formats may stay beside these.
                record.remove(staging)


def batch(
    bags: Sequence[str | Path],
    out: Path,
    settings: Settings,
    *,
    balance: BalanceSettings | None = None,
    topic: str = "",
    formats: Sequence[str] = ("json", "csv", "report"),
    force: bool = False,
    jobs: int = 1,
    scheduler: str = "",
    on_result: Callable[[Row], None] = lambda row: None,
    on_skip: Callable[[Path, str], None] = lambda path, reason: None,
    inputs: Sequence[Path] = (),
    **more: Any,
) -> list[Row]:
    """Write each bag's results, overview.csv and index.html into `out`.

    A folder stands for all that it holds, and `more` goes to `analyze`. Returns the
    overview's rows.
    """
    arrow, csv = (require(name, "Writing the overview") for name in ("pyarrow", "pyarrow.csv"))
    out = out.resolve()
    table_options = {name: more[name] for name in ("columns", "time_unit") if name in more}
    paths, skipped = find_runs(bags, out, rate=settings.filter_rate, **table_options)
    for path, reason in skipped.items():
        on_skip(path, reason)
    options = {"settings": settings, "balance": balance, "topic": topic, **more}
    asked = options | {"fixed": sorted(more.get("fixed", ()))}
    work = [
        Job(name, path, out, formats, force, options, resume.fingerprint(path, asked))
        for name, path in zip(names_of(paths, (_OVERVIEW, _INDEX)), paths)
    ]
    overview, index = out / f"{_OVERVIEW}.csv", out / f"{_INDEX}.html"
    targets = [overview, index, *(path for job in work for path in job.outputs.values())]
    with Staging(force, [*inputs, *paths, *foreign(skipped)]) as staging:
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
        results = _run_on_cluster(left, scheduler) if scheduler else _run_here(left, jobs)
        with closing(results):
            for row in results:
                by_name[row["name"]] = row
                on_result(row)
        rows = [by_name[job.name] for job in work]
        columns = {name: [as_cell(row.get(name)) for row in rows] for name in _COLUMNS}
        staged_index.write_text(index_page(rows, "report" in formats, skipped), encoding="utf-8")
        with staged_overview.open("wb") as file:
            csv.write_csv(arrow.table(columns, schema=arrow.schema(_COLUMNS.items())), file)
    return rows
