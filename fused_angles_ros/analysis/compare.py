"""Several runs side by side: recordings, and results that were stored earlier."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..attitude.settings import BalanceSettings, Settings
from ..errors import FusedAnglesError, require
from .analyze import analyze
from .inputs.stored import is_stored, stored_summary, summary_beside
from .measures.gait import in_degrees
from .outputs import wording
from .outputs.kinds import Sink
from .outputs.tables import FORMAT_VERSION
from .parts import Part, Window
from .report.thinning import Peaks
from .runs import as_cell, find_runs, foreign, names_of
from .staging import Staging

_MAX_POINTS, _MAX_POINTS_OF_A_RUN = 150_000, 12_000
MAX_RUNS = 500
_KEPT = "samples start duration shares angles largest_tilt events findings gait mean_stride"


class Lean(Sink):
    """Pitch and roll in degrees, thinned."""

    def __init__(self, most_points: int) -> None:
        self.peaks = Peaks(2, most_points)

    def add(self, part: Part) -> None:
        angles = part.angles
        lean = np.where(angles.tilt_valid, np.degrees([angles.pitch, angles.roll]), np.nan)
        self.peaks.add(part.elapsed, *lean)


class Run(NamedTuple):
    name: str
    path: Path
    summary: dict[str, Any]
    lean: np.ndarray
    """Rows of time, pitch and roll."""
    error: str = ""

    def figures(self) -> dict[str, Any]:
        """The CSV's cells."""
        row = {"name": self.name, "path": str(self.path), "trust": "failed", "error": self.error}
        if not (summary := self.summary):
            return row
        findings, largest = summary["findings"], summary["largest_tilt"]
        kinds = [event["type"] for event in summary["events"]]
        return row | {
            "trust": wording.trust(summary),
            "findings": " ".join(each["code"] for each in findings or ()),
            "duration": summary["duration"],
            "tilt_valid_share": summary["shares"]["tilt_valid"],
            "largest_tilt_deg": largest and math.degrees(largest["angle"]),
            **in_degrees(summary["gait"]),
            "falls": kinds.count("fall"),
            "near_falls": kinds.count("near_fall"),
        }


def _run(name: str, path: Path, most_points: int, settings: Settings, options: Any) -> Run:
    lean = Lean(most_points)
    try:
        if is_stored(path):
            window = Window(options.get("start", -math.inf), options.get("end", math.inf))
            balance = options.get("balance") or BalanceSettings()
            summary = stored_summary(path, balance, window, [lean], settings.filter_rate)
        else:
            summary = analyze(path, settings, sinks=[lean], **options)
        run = Run(name, path, {key: summary.get(key) for key in _KEPT.split()}, lean.peaks.points)
        run.figures()
    except Exception as error:  # Whatever one run does, the others go on.
        text = str(error) if isinstance(error, FusedAnglesError) else repr(error)
        return Run(name, path, {}, np.empty((3, 0)), " ".join(text.split()))
    return run


def _write_csv(runs: Sequence[Run], path: Path) -> None:
    arrow, csv = (require(name, "Writing CSV") for name in ("pyarrow", "pyarrow.csv"))
    rows = [run.figures() for run in runs]
    columns = {name: [as_cell(row.get(name)) for row in rows] for name in max(rows, key=len)}
    with path.open("wb") as file:
        csv.write_csv(arrow.table(columns), file)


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
    force: bool = False,
    on_skip: Callable[[Path, str], None] = lambda path, reason: None,
    progress: Callable[[float], None] = lambda done: None,
    inputs: Sequence[Path] = (),
    **options: Any,
) -> list[Run]:
    """The runs one after the other, so that memory stays flat. `options` go to `analyze`."""
    table_options = {name: options[name] for name in ("columns", "time_unit") if name in options}
    found, skipped = find_runs(paths, Path(), rate=settings.filter_rate, **table_options)
    if len(found) > MAX_RUNS:
        raise FusedAnglesError(f"{len(found)} runs are over the limit of {MAX_RUNS}. Use batch.")
    for path, reason in skipped.items():
        on_skip(path, reason)
    summaries = [summary_beside(path) for path in found if is_stored(path)]
    with Staging(force, [*inputs, *found, *summaries, *foreign(skipped)]) as staging:
        staged = {kind: staging.path(target) for kind, target in outputs.items()}
        most_points, runs = min(_MAX_POINTS // len(found), _MAX_POINTS_OF_A_RUN), list[Run]()
        for name, path in zip(names_of(found), found):
            runs.append(_run(name, path, most_points, settings, options))
            progress(len(runs) / len(found))
        for kind, path in staged.items():
            _WRITERS[kind](runs, path)
    return runs
