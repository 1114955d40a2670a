"""One recording of a batch as a job, and the running of jobs in processes or on a Dask cluster."""

import multiprocessing
import signal
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import (
    FusedAnglesError,
    command_line,
    error_text,
    naming_missing_libraries,
    stop_like_ctrl_c,
)
from ..finding import as_flags, combined
from . import resume
from .figures import Row, figures_of
from .outputs.kinds import KINDS
from .request import Request
from .staging import Staging
from .summarize import NoResultError, require_usable_data, summarize


class Job(NamedTuple):
    name: str
    bag: Path
    out: Path
    formats: Sequence[str]
    request: Request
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
        return self.row("failed", trust="failed", error=error)


def _analyzed(job: Job, paths: dict[str, Path]) -> Row:
    with job.request.open(job.bag) as source:
        summary = summarize(source, job.request, paths)
    try:
        require_usable_data(summary)
    except NoResultError as error:  # Its outputs are written, and hold the cause.
        return job.failed(error_text(error))
    flags = command_line(as_flags(combined(cure for cure, _ in summary.choices)))
    figures = figures_of(summary.as_json())
    return job.row("ok", topic=summary.topic, samples=summary.samples, auto=flags, **figures)


def run_job(job: Job) -> Row:
    try:
        with naming_missing_libraries(), Staging(job.request.force) as staging:
            record = staging.path(job.record)  # It appears first, so no output is without it.
            outputs = {k: staging.path(path, KINDS[k].is_folder) for k, path in job.outputs.items()}
            row = _analyzed(job, outputs)
            resume.write_record(record, job.fingerprint, outputs, row)
    except Exception as error:  # Whatever one bag does, the others go on.
        return job.failed(error_text(error))
    return row


def _child(job: Job, pipe: Any) -> None:
    # The parent passes Ctrl-C on, once, so that nothing interrupts the cleaning up.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_like_ctrl_c()
    with suppress(KeyboardInterrupt):
        pipe.send(run_job(job))


def run_here(jobs: list[Job], workers: int) -> Generator[Row, None, None]:
    """Run each job in its own process. In a pool, one that is killed would end all the others."""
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


def run_on_cluster(jobs: list[Job], scheduler: str) -> Generator[Row, None, None]:
    import distributed

    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FusedAnglesError(
            f"No Dask scheduler answers at {scheduler}: {error}. Check the address."
        ) from None
    with client:
        futures = {client.submit(run_job, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:
                yield futures[future].failed(f"The cluster failed: {error_text(error)}")
