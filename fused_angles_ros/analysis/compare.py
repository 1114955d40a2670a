"""Several runs side by side: recordings, and results that were stored earlier."""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..attitude.settings import Settings
from ..errors import FusedAnglesError, error_text, naming_missing_libraries
from .analyze import write_outputs
from .figures import Run
from .inputs.stored import is_stored, stored_summary, summary_beside
from .outputs.kinds import Sink
from .parts import Part
from .report.thinning import Peaks
from .request import Request
from .runs import find_runs, foreign, names_of
from .staging import Staging
from .summary import FORMAT_VERSION

_MAX_POINTS, _MAX_POINTS_OF_A_RUN = 150_000, 12_000
MAX_RUNS = 500
_KEPT = "samples start duration shares angles largest_tilt events findings gait mean_stride"


class LeanCurves(Sink):
    """Keeps pitch and roll in degrees, thinned."""

    def __init__(self, max_points: int) -> None:
        self.peaks = Peaks(2, max_points)

    def add(self, part: Part) -> None:
        angles = part.angles
        lean = np.where(angles.tilt_valid, np.degrees([angles.pitch, angles.roll]), np.nan)
        self.peaks.add(part.elapsed, *lean)


def _run(name: str, path: Path, is_result: bool, request: Request, max_points: int) -> Run:
    lean = LeanCurves(max_points)
    try:
        with naming_missing_libraries():
            if is_result:
                summary = stored_summary(path, request, lean)
            else:
                summary = write_outputs(path, request, {}, [lean]).as_json()
        run = Run(name, path, {key: summary.get(key) for key in _KEPT.split()}, lean.peaks.points)
        run.figures()  # A corrupt summary must fail here, and not in an output.
    except Exception as error:  # Whatever one run does, the others go on.
        return Run(name, path, {}, np.empty((3, 0)), error_text(error))
    return run


def _write_csv(runs: Sequence[Run], path: Path) -> None:
    from .outputs.overview import write_overview

    rows = [run.figures() for run in runs]
    fullest = max(rows, key=len)
    write_overview(path, fullest.keys(), rows)


def _write_json(runs: Sequence[Run], path: Path) -> None:
    keys = "name", "path", "trust", "error"
    listed = [{key: run.figures()[key] for key in keys} | run.summary for run in runs]
    content = {"format_version": FORMAT_VERSION, "runs": listed}
    path.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n")


def _write_report(runs: Sequence[Run], path: Path) -> None:
    from .report.comparison import comparison_page

    path.write_text(comparison_page(runs), encoding="utf-8")


_WRITERS = {"csv": _write_csv, "json": _write_json, "report": _write_report}


def compare(
    paths: Sequence[str | Path],
    settings: Settings,
    outputs: Mapping[str, Path],
    on_skip: Callable[[Path, str], None] = lambda path, reason: None,
    progress: Callable[[float], None] = lambda done: None,
    **options: Any,
) -> list[Run]:
    """Analyse one run after the other, in flat memory. The `options` are those of a Request."""
    request = Request(settings, **options)
    found, skipped = find_runs(paths, Path(), request)
    if len(found) > MAX_RUNS:
        raise FusedAnglesError(f"{len(found)} runs are over the limit of {MAX_RUNS}. Use batch.")
    for path, reason in skipped.items():
        on_skip(path, reason)
    stored = set(filter(is_stored, found))
    inputs = [*request.inputs, *found, *map(summary_beside, stored), *foreign(skipped)]
    with Staging(request.force, inputs) as staging:
        staged = {kind: staging.path(target) for kind, target in outputs.items()}
        max_points, runs = min(_MAX_POINTS // len(found), _MAX_POINTS_OF_A_RUN), list[Run]()
        for name, path in zip(names_of(found), found):
            runs.append(_run(name, path, path in stored, request, max_points))
            progress(len(runs) / len(found))
        for kind, path in staged.items():
            _WRITERS[kind](runs, path)
    return runs
