"""One recording to its summary and any outputs."""

import math
import os
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..finding import plain
from .auto import Chosen
from .inputs.opening import open_source
from .outputs.kinds import KINDS, Sink
from .parts import Window
from .staging import OutputError, Staging
from .summary import Request, holds_tilt, require_tilt, summarize

OUTPUTS = tuple(KINDS)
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


def is_auto(auto: bool | None, settings: Settings, fixed: Collection[str]) -> bool:
    """Unless the user says, the settings are chosen if no tilt source is given."""
    return "tilt_source" not in {*fixed, *settings.changed()} if auto is None else bool(auto)


def given(settings: Settings, balance: BalanceSettings, **options: Any) -> dict[str, Any]:
    """What the user asked for, as the JSON holds it."""
    return plain(settings.changed() | balance.changed() | {k: v for k, v in options.items() if v})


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
    """Return the summary, as in the JSON. `outputs` maps any of OUTPUTS to a path.

    `auto`, and the units in a table's header, choose among the settings that are at their default
    and are not named in `fixed`. It is on unless a `tilt_source` is given. The arguments after
    those are as the flags of their names, and `sinks` get the recording beside the outputs.
    No output may replace the recording, the truth, or the other `inputs`, such as a parameter file.
    Raises FusedAnglesError if the input cannot be read, and then writes nothing. If the data holds
    no valid tilt, it raises after it has written the outputs.
    """
    settings, balance = settings or Settings(), balance or BalanceSettings()
    auto = is_auto(auto, settings, fixed)
    request = Request(auto, fixed, level, Window(start, end), str(truth), align_truth)
    flags = given(settings, balance, auto=auto, level=level, topic=topic, columns=columns)
    targets = {kind: Path(target) for kind, target in (outputs or {}).items()}

    def attempt(chosen: Chosen) -> dict[str, Any]:
        with ExitStack() as files:
            opened = []
            for kind, path in paths.items():
                shutil.rmtree(path, ignore_errors=True)  # A bag's folder, of an earlier attempt
                sink = KINDS[kind].open(path, chosen.settings, source)
                opened.append(files.enter_context(closing(sink)))
            every, (taken, choices, confirm) = [*opened, *sinks], chosen
            return summarize(
                source, taken, balance, every, progress, choices, request, flags, confirm
            )

    where = topic, settings.accel_topic, columns, time_unit, settings.filter_rate
    truth_files = [truth] if os.path.isfile(os.path.expanduser(truth)) else []  # Or it is a topic.
    staging = Staging(force, [bag, *inputs, *truth_files])
    with open_source(bag, *where) as source, staging:
        paths = {}
        for kind, target in targets.items():
            _check_name(kind, target)
            paths[kind] = staging.path(target, is_bag=KINDS[kind].is_folder)
        summary = request.run(source, settings, attempt, can_repeat=not sinks)
    if not holds_tilt(summary):
        require_tilt(summary)
    return summary
