"""The recordings that a user means by some paths, and a name for each."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..bags.formats.files import bags_in
from ..errors import InputError, error_text
from . import resume
from .inputs.opening import open_source
from .inputs.stored import is_only_a_result, is_overview, is_stored
from .request import Request

_SURE_TABLES = (".csv", ".tsv")
_TABLES = (*_SURE_TABLES, ".txt", ".log", ".dat")
_NO_DATA = (".html", ".htm", ".png", resume.SUFFIX)


def foreign(paths: Iterable[Path]) -> list[Path]:
    """Return the files that may hold a user's data: all but what this program writes."""
    files = (path for path in paths if path.is_file() and path.suffix not in _NO_DATA)
    return [path for path in files if not is_only_a_result(path)]


def _why_no_table(path: Path, is_beside_bags: bool, request: Request) -> str:
    is_table = path.suffix.lower() in _TABLES
    is_result = (is_overview(path) or is_stored(path)) if is_table else is_only_a_result(path)
    if is_result:
        return "it is a result of fused-angles"
    if not is_table:
        return "it is no bag and no table"
    if path.name.lower().endswith(".truth.csv"):
        return "it is a truth"
    if is_beside_bags or path.suffix.lower() not in _SURE_TABLES:
        try:
            rate = request.settings.filter_rate
            with open_source(path, columns=request.columns, time_unit=request.time_unit, rate=rate):
                pass
        except InputError as error:
            return error_text(error)
    return ""


def find_runs(
    paths: Iterable[str | Path], out: Path, request: Request
) -> tuple[list[Path], dict[Path, str]]:
    """Return the recordings, and the skipped files with their reasons.

    A folder stands for all that it holds, except for `out`.
    """
    runs, skipped = list[Path](), dict[Path, str]()
    for path in (Path(each).expanduser().resolve() for each in paths):
        try:
            bags, others = bags_in(path, out) if path.is_dir() else ([path], [])
        except OSError as error:
            raise InputError(
                f"Cannot search {error.filename}: {error.strerror}. Check the permissions."
            ) from None
        reasons = {each: _why_no_table(each, bool(bags), request) for each in others}
        found = [*bags, *(each for each in others if not reasons[each])]
        runs += found or [path]  # An empty folder fails as a run, with the reason.
        skipped |= {each: reason for each, reason in reasons.items() if reason}
    return runs, skipped


def names_of(runs: Iterable[Path], reserved: Collection[str] = ()) -> Iterator[str]:
    """Yield a name for each run. No two are the same, in any letter case."""
    taken, numbers = set(reserved), Counter[str]()
    for run in runs:
        name = stem = run.name if run.is_dir() else run.stem
        while name.casefold() in taken:
            numbers[stem] += 1
            name = f"{stem}-{numbers[stem] + 1}"
        taken.add(name.casefold())
        yield name
