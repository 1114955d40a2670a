"""Many recordings, in parallel on this computer or on a Dask cluster, and one overview table."""

import multiprocessing
import shlex
import signal
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from math import degrees
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

from ..attitude.settings import BalanceSettings, Settings
from ..checks.finding import as_flags, combined
from ..errors import FusedAnglesError, require, stop_like_ctrl_c
from .analyze import analyze, given, is_auto
from .measures.gait import in_degrees
from .outputs.kinds import KINDS
from .report.index import index_page
from .runs import as_cell, find_runs, names_of
from .staging import OutputError, Staging, check_apart
from .stored import read_summary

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
}
Row = dict[str, Any]


class Job(NamedTuple):
    name: str
    bag: Path
    settings: Settings
    options: dict[str, Any]
    """The other arguments of `analyze`."""

    def row(self, status: str, **cells: Any) -> Row:
        return {"name": self.name, "bag": str(self.bag), "status": status, **cells}


def _finished(job: Job) -> dict[str, Any] | None:
    """The summary of a job whose outputs an interrupted batch has left. They appear all at once."""
    options, outputs = job.options, job.options["outputs"]
    if options["force"] or not outputs or not all(path.exists() for path in outputs.values()):
        return None
    if min(path.stat().st_mtime for path in outputs.values()) < job.bag.stat().st_mtime:
        return None
    if "json" not in outputs:
        without: dict[str, Any] = options | {"outputs": {}}
        return analyze(job.bag, job.settings, **without)
    summary, balance = read_summary(outputs["json"]), options["balance"] or BalanceSettings()
    flags = {name: options.get(name) for name in ("level", "topic", "columns")}
    flags["auto"] = is_auto(options.get("auto"), job.settings, options.get("fixed", ()))
    is_same = summary.get("given") == given(job.settings, balance, **flags)
    return summary if is_same and summary["bag"] == str(job.bag) else None


def run_job(job: Job) -> Row:
    try:
        summary = _finished(job) or analyze(job.bag, job.settings, **job.options)
    except Exception as error:  # Whatever one bag does, the others go on.
        text = str(error) if isinstance(error, FusedAnglesError) else repr(error)
        return job.row("failed", error=" ".join(text.split()))
    largest = summary["largest_tilt"]
    return job.row(
        "ok",
        **{key: summary[key] for key in ("topic", "samples", "duration")},
        tilt_valid_share=summary["shares"]["tilt_valid"],
        largest_tilt_deg=largest and degrees(largest["angle"]),
        falls=sum(event["type"] == "fall" for event in summary["events"]),
        findings=" ".join(finding["code"] for finding in summary["findings"]),
        errors=sum(finding["level"] == "error" for finding in summary["findings"]),
        auto=shlex.join(as_flags(combined(choice["settings"] for choice in summary["choices"]))),
        **in_degrees(summary["gait"]),
    )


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
                    row = job.row("failed", error="Its process died. Try again with fewer --jobs.")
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
                yield futures[future].row("failed", error=f"The cluster failed: {error!r}")


def _outputs(out: Path, name: str, formats: Sequence[str]) -> dict[str, Path]:
    return {kind: out / (name + KINDS[kind].suffix) for kind in formats}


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
    overview = out / f"{_OVERVIEW}.csv"
    for path in paths:
        check_apart(overview, path)
    options = {"balance": balance, "topic": topic, "force": force, **more}
    work = [
        Job(name, path, settings, options | {"outputs": _outputs(out, name, formats)})
        for name, path in zip(names_of(paths, (_OVERVIEW, _INDEX)), paths)
    ]
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"Cannot create {out}: {error.strerror}. Name another --out.") from None
    with Staging(force) as staging:
        staged, by_name = staging.path(overview), {}
        index = staging.path(out / f"{_INDEX}.html")
        results = _run_on_cluster(work, scheduler) if scheduler else _run_here(work, jobs)
        with closing(results):
            for row in results:
                by_name[row["name"]] = row
                on_result(row)
        rows = [by_name[job.name] for job in work]
        columns = {name: [as_cell(row.get(name)) for row in rows] for name in _COLUMNS}
        index.write_text(index_page(rows, "report" in formats, skipped), encoding="utf-8")
        with staged.open("wb") as file:
            csv.write_csv(arrow.table(columns, schema=arrow.schema(_COLUMNS.items())), file)
    return rows
