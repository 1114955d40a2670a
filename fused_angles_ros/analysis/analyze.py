"""One recording to its summary and any outputs."""

import math
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..errors import naming_missing_libraries
from .outputs.kinds import KINDS, Sink
from .request import Request
from .staging import OutputError, Staging
from .summarize import Progress, require_usable_data, summarize
from .summary import Summary

_FIGURES = (".png", ".pdf", ".svg")


def _check_name(kind: str, target: Path) -> None:
    if kind not in KINDS:
        raise ValueError(f"the output {kind!r} is not one of {', '.join(KINDS)}")
    if str(target) == "-":
        raise OutputError(f"--{kind} does not write to the standard output. Name a file.")
    if kind == "report" and target.suffix.lower() in (*_FIGURES, ".jpg", ".jpeg"):
        raise OutputError(
            f"--report writes a web page, so name it .html. For {target}, use --plot."
        )
    if kind == "plot" and target.suffix.lower() not in _FIGURES:
        raise OutputError(f"--plot writes {', '.join(_FIGURES)}, so end {target} with one of them.")


def write_outputs(
    bag: str | Path,
    request: Request,
    outputs: Mapping[str, str | Path],
    sinks: Sequence[Sink] = (),
    progress: Progress = lambda done: None,
) -> Summary:
    """Analyse the recording, and write all of the outputs or none."""
    is_truth_a_file = os.path.isfile(os.path.expanduser(request.truth))  # It may be a topic.
    truth_files = [request.truth] if is_truth_a_file else []
    staging = Staging(request.force, [bag, *request.inputs, *truth_files])
    with request.open(bag) as source, staging:
        paths = {}
        for kind, target in outputs.items():
            _check_name(kind, Path(target))
            paths[kind] = staging.path(Path(target), is_bag=KINDS[kind].is_folder)
        summary = summarize(source, request, paths, sinks, progress)
    require_usable_data(summary)
    return summary


@naming_missing_libraries()
def analyze(
    bag: str | Path,
    settings: Settings | None = None,
    *,
    balance: BalanceSettings | None = None,
    topic: str = "",
    outputs: Mapping[str, str | Path] | None = None,
    force: bool = False,
    progress: Callable[[float], None] = lambda done: None,
    auto: bool | None = None,
    fixed: Collection[str] = (),
    start: float = -math.inf,
    end: float = math.inf,
    truth: str | Path = "",
    columns: Mapping[str, str] | None = None,
    time_unit: str = "",
    level: bool = False,
    align_truth: bool = False,
    sinks: Sequence[Sink] = (),
    inputs: Sequence[Path] = (),
) -> dict[str, Any]:
    """Return the summary, as in the JSON.

    `outputs` maps any of csv, parquet, bag, json, report and plot to a path.
    `auto`, and the units in a table's header, choose among the settings that are at their default
    and are not named in `fixed`. It is on unless a `tilt_source` is given. The arguments after
    those are as the flags of their names, and `sinks` get the recording beside the outputs.
    No output may replace the recording, the truth, or the other `inputs`, such as a parameter file.
    Raises FusedAnglesError if the input cannot be read, and then writes nothing. If the data holds
    no valid tilt, it raises after it has written the outputs.
    """
    request = Request(
        settings or Settings(),
        balance or BalanceSettings(),
        auto=auto,
        fixed=fixed,
        level=level,
        start=start,
        end=end,
        truth=truth,
        align_truth=align_truth,
        topic=topic,
        columns=columns,
        time_unit=time_unit,
        force=force,
        inputs=inputs,
    )
    return write_outputs(bag, request, outputs or {}, sinks, progress).as_json()
