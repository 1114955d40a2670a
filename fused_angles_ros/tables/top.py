"""The top of a table of text: its title lines, its header and its separator."""

import re
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from ..errors import InputError
from .header import ECHO_HEADER, likeness
from .rows import STARTS_A_NUMBER
from .text import Lines, TextFile, split

MAX_COLUMNS = 20_000
MAX_TITLE_LINES, MAX_TITLE = 100, 2**17
"""Above the header, in lines and in characters."""
_SEPARATORS = ",;\t| :"
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


class Top(NamedTuple):
    title: list[str]
    """The lines down to the header, and that too."""
    separator: str
    header: list[str]
    body: list[list[str]]
    """The first rows."""


class NoHeaderError(InputError):
    """A file that may be no table at all."""


def _is_echoed_imu(cells: list[str]) -> bool:
    """Two whole numbers for the stamp, a frame id, and the right count of values."""
    if len(cells) != len(ECHO_HEADER):
        return False
    return (cells[0] + cells[1]).isdecimal() and not STARTS_A_NUMBER.match(cells[2])


def _find_header(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The number of its line, the separator, and its cells. No cells if there is none."""
    best, found = 1, (0, ",", list[str]())
    for number, line in enumerate(lines, start=1):
        for separator in filter(line.__contains__, _SEPARATORS):
            cells = split(line, separator)
            if len(cells) > MAX_COLUMNS:
                if best > 1 and separator in " :":  # These also stand within names and times.
                    continue
                raise ValueError(f"line {number} has over {MAX_COLUMNS} columns")
            cells = cells[1:] if separator == " " and cells[:1] == ["#"] else cells
            if (score := likeness(cells, mapping)) > best:
                best, found = score, (number, separator, cells)
            if best == 1 and _is_echoed_imu(cells):
                return number - 1, separator, ECHO_HEADER
        if best >= 3 and number > found[0] + 2 and STARTS_A_NUMBER.match(line):
            break
    return found if found[2] else _numbered(lines, mapping)


def _numbered(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The same for a table without a header, if the mapping counts its columns."""
    places = [int(name) for name in map(str, mapping.values()) if name.strip().isdecimal()]
    for number, line in enumerate(lines if places else ()):
        for separator in ";\t|, :":  # A comma may also mark decimals.
            cells = split(line, separator)
            if all(0 < at <= len(cells) and STARTS_A_NUMBER.match(cells[at - 1]) for at in places):
                return number, separator, [str(index + 1) for index in range(len(cells))]
    return 0, ",", []


def read_top(text: TextFile, mapping: Mapping[str, str]) -> Top:
    """The header is the line with the most known names, and names of the `mapping`."""
    lines = Lines(text, 0).peek(2 * MAX_TITLE_LINES)
    start = "".join(lines[:20])[:4096].rstrip("\0")
    if 50 * len(_CONTROL.findall(start)) > len(start):
        raise NoHeaderError("It is a binary file. Export it as CSV with the logger's own tool.")
    offsets = accumulate(map(len, lines[: MAX_TITLE_LINES - 1]), initial=0)
    candidates = [line for line, offset in zip(lines, offsets) if offset <= MAX_TITLE]
    try:
        skipped, separator, header = _find_header(candidates, mapping)
    except ValueError as error:
        cure = "Export only the IMU's columns."
        raise InputError(f"{text.path}: {error}, which is the limit. {cure}") from None
    if not header:
        raise NoHeaderError(
            f"It has no header with known names of columns within the limit of {MAX_TITLE_LINES} "
            f"lines and {MAX_TITLE} characters from its start. Give it one such as "
            "time,gx,gy,gz,ax,ay,az, or name its columns, or number them from 1, with "
            "--columns time=1,gx=2,…"
        )
    body = [split(line, separator) for line in lines[skipped:]]
    return Top(lines[:skipped], separator, header, body)
