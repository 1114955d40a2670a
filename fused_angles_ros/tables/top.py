"""The top of a table of text: its title lines, its header and its separator."""

import csv
import io
import re
from collections.abc import Mapping
from itertools import accumulate, chain, islice
from typing import NamedTuple

from ..errors import InputError
from .header import ECHO_HEADER, likeness
from .text import TextFile

MAX_COLUMNS = 20_000
MAX_TITLE_LINES, MAX_TITLE = 100, 2**17
"""Above the header, in lines and in characters."""
STARTS_A_NUMBER = re.compile(r"[-+\s.,\u2212]*(\d|nan|inf)", re.IGNORECASE)
_MAX_BLOCKS = 4
"""The first rows come from at most so many blocks of text, however long they are."""
_SEPARATORS = ",;\t| :"
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")


class Top(NamedTuple):
    title: list[str]
    """The lines above the header, and the header's own."""
    separator: str
    header: list[str]
    body: list[list[str]]
    """The first rows."""


class NoHeaderError(InputError):
    """A file that may be no table at all."""


def _split(line: str, separator: str) -> list[str]:
    """The cells of one line, by a separator that is on trial."""
    reader = csv.reader([line.strip("\n \ufeff")], delimiter=separator, skipinitialspace=True)
    try:
        return next(reader, [])
    except csv.Error:
        return []


def _is_echoed_imu(cells: list[str]) -> bool:
    """Whether a row has two whole numbers for the stamp, a frame id, and an Imu's values."""
    if len(cells) != len(ECHO_HEADER):
        return False
    return (cells[0] + cells[1]).isdecimal() and not STARTS_A_NUMBER.match(cells[2])


def _find_header(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """The header's line number, its separator and its cells. Without a header, no cells."""
    best, found = 1, (0, ",", list[str]())
    for number, line in enumerate(lines, start=1):
        for separator in filter(line.__contains__, _SEPARATORS):
            cells = _split(line, separator)
            if len(cells) > MAX_COLUMNS:
                if best > 1 and separator in " :":  # These also stand within names and times.
                    continue
                raise ValueError(f"line {number} has over {MAX_COLUMNS} columns")
            cells = cells[1:] if separator == " " and cells[:1] == ["#"] else cells
            if (score := likeness(cells, mapping)) > best:
                best, found = score, (number, separator, cells)
            if best == 1 and _is_echoed_imu(cells):
                return number - 1, separator, ECHO_HEADER
        is_past_header = best >= 3 and number > found[0] + 2
        if is_past_header and STARTS_A_NUMBER.match(line):
            break
    return found if found[2] else _numbered(lines, mapping)


def _numbered(lines: list[str], mapping: Mapping[str, str]) -> tuple[int, str, list[str]]:
    """A header of numbers for a table that has none, if the mapping counts its columns."""
    places = [int(name) for name in map(str, mapping.values()) if name.strip().isdecimal()]
    for number, line in enumerate(lines if places else ()):
        for separator in ";\t|, :":  # A comma may also mark decimals.
            cells = _split(line, separator)
            if all(0 < at <= len(cells) and STARTS_A_NUMBER.match(cells[at - 1]) for at in places):
                return number, separator, [str(index + 1) for index in range(len(cells))]
    return 0, ",", []


def read_top(text: TextFile, mapping: Mapping[str, str]) -> Top:
    """The header is the line with the most known names, and names of the `mapping`."""
    blocks = islice(text.blocks(), _MAX_BLOCKS)
    lines = list(islice(chain.from_iterable(map(io.StringIO, blocks)), 2 * MAX_TITLE_LINES))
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
    body = [_split(line, separator) for line in lines[skipped:]]
    return Top(lines[:skipped], separator, header, body)
