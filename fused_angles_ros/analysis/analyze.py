"""One recording to its summary and any outputs."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..bags.opening import open_source
from ..calibration.auto import choose
from .outputs.kinds import KINDS
from .parts import Window
from .staging import OutputError, Staging, check_apart
from .summary import holds_tilt, require_tilt, summarize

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


def analyze(
    bag: str | Path,
    settings: Settings | None = None,
    *,
    balance: BalanceSettings | None = None,
    topic: str = "",
    outputs: Mapping[str, str | Path] | None = None,
    force: bool = False,
    progress: Callable[[float], None] = lambda done: None,
    auto: bool = False,
    fixed: Collection[str] = (),
    start: float = -math.inf,
    end: float = math.inf,
    truth: str | Path = "",
    columns: Mapping[str, str] | None = None,
    time_unit: str = "",
) -> dict[str, Any]:
    """Return the summary, as in the JSON. `outputs` maps any of OUTPUTS to a path.

    `auto`, and the units in a table's header, choose among the settings that are at their default
    and are not named in `fixed`. The arguments after those are as the flags of their names.
    Raises FusedAnglesError if the input cannot be read, and then writes nothing. If the data holds
    no valid tilt, it raises after it has written the outputs.
    """
    settings, balance = settings or Settings(), balance or BalanceSettings()
    with (
        open_source(
            bag, topic, settings.accel_topic, columns, time_unit, settings.filter_rate
        ) as source,
        Staging(force) as staging,
        ExitStack() as files,
    ):
        paths = {}
        for kind, target in (outputs or {}).items():
            _check_name(kind, Path(target))
            check_apart(Path(target), Path(source.name))
            if Path(truth).is_file():
                check_apart(Path(target), Path(truth))
            paths[kind] = staging.path(Path(target), is_bag=KINDS[kind].is_folder)
        settings, choices = choose(source, settings, fixed, auto)
        sinks = [
            files.enter_context(closing(KINDS[kind].open(path, settings, source)))
            for kind, path in paths.items()
        ]
        window = Window(start, end)
        summary = summarize(source, settings, balance, sinks, progress, choices, window, str(truth))
    if not holds_tilt(summary):
        require_tilt(summary)
    return summary
