"""The runs' figures as a table with a column for each, for the terminal and the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ...errors import printable
from .terminal import WIDTH, wrapped

_LINES = {
    "trust": ("trusted", "{}"),
    "duration": ("duration, s", "{:.1f}"),
    "tilt_valid_share": ("valid tilt", "{:.1%}"),
    "largest_tilt_deg": ("largest tilt, °", "{:.1f}"),
    "stride_hz": ("stride rate, Hz", "{:.2f}"),
    "pitch_mean_deg": ("lean forward, °", "{:+.1f}"),
    "roll_mean_deg": ("lean right, °", "{:+.1f}"),
    "pitch_std_deg": ("pitch sway, °", "{:.2f}"),
    "roll_std_deg": ("roll sway, °", "{:.2f}"),
    "falls": ("falls", "{}"),
    "near_falls": ("near falls", "{}"),
}
NOTE = "Lean and sway are the mean and the standard deviation while the body walks."
Figures = Sequence[Mapping[str, Any]]


def rows(runs: Figures) -> list[tuple[str, ...]]:
    table = [("", *(run["name"] for run in runs))]
    for key, (title, form) in _LINES.items():
        table.append((title, *("-" if r.get(key) is None else form.format(r[key]) for r in runs)))
    return table


def remarks(runs: Figures) -> list[tuple[str, str]]:
    """Say why each run failed, or is not simply trusted."""
    reasons = {
        "unknown": "a stored table holds no findings, and no JSON of the same rows lies beside it"
    }
    found = ((r["name"], r["error"] or r["findings"] or reasons.get(r["trust"])) for r in runs)
    return [(name, text) for name, text in found if text]


def _blocks(runs: Figures) -> Iterator[list[str]]:
    """Yield the table's lines in blocks of as many columns as fit the terminal."""
    titles, *columns = ([printable(cell) for cell in column] for column in zip(*rows(runs)))
    first = [title.ljust(max(map(len, titles))) for title in titles]
    lines = first
    for column in columns:
        width = max(map(len, column)) + 2
        if lines is not first and len(lines[0]) + width > WIDTH:
            yield lines
            lines = first
        lines = [line + cell.rjust(width) for line, cell in zip(lines, column)]
    yield lines


def lines(runs: Figures) -> list[str]:
    table = [line for block in _blocks(runs) for line in (*block, "")]
    return [*table, NOTE, *(line for n, text in remarks(runs) for line in wrapped(f"{n}: {text}"))]
