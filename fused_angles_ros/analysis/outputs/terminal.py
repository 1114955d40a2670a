"""The summary as lines for a terminal."""

import re
import textwrap
from collections.abc import Iterable

from ...errors import printable
from ..summary import Summary
from . import wording

WIDTH = 100
_FLAG_SPACE = "\0"
"""This character stands for a space at which no line may break."""


def wrapped(text: str, indent: str = "") -> list[str]:
    """A flag stays on one line with its value, so that it can be copied."""
    flag = r"(Cure: )?--[a-z-]+( '[^']*'| )?"
    text = re.sub(flag, lambda match: match[0].replace(" ", _FLAG_SPACE), printable(text))
    lines = textwrap.wrap(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=indent + "  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return [line.replace(_FLAG_SPACE, " ") for line in lines]


def paragraphs(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [line for name, text in rows for line in wrapped(f"{name}: {text}", "  ")]


def _repeat(summary: Summary) -> list[str]:
    """Flags stay on one line, so that they can be copied."""
    return [printable(f"  {name}: {flags}") for name, flags in wording.repeat(summary)]


def summary_lines(summary: Summary) -> list[str]:
    blocks = [
        wording.verdict(summary)
        + [line for e in wording.events(summary) for line in wrapped(e, "  ")],
        paragraphs(wording.findings(summary)),
        paragraphs(wording.facts(summary)) + _repeat(summary),
        ["  {:<8}{:>9}{:>9}{:>9}".format(*row) for row in wording.angle_rows(summary)],
        ["  {:<15}{:>10}{:>10}{:>10}{:>9}".format(*row) for row in wording.truth_rows(summary)],
    ]
    return [line for block in blocks if block for line in ("", *block)][1:]
