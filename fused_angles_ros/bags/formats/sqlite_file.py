"""rosbag2's SQLite files, with what a power cut leaves: a write-ahead log, or a cut file."""

import os
import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from ...messages.payloads import Payloads
from ..storage import NoBagError, Storage, Topic
from .sqlite_pages import Pages, cell_starts
from .sqlite_rows import ROWS, stretches

MAGIC = b"SQLite format 3\0"
LOG_SUFFIXES = ("-wal", "-journal")
_MALFORMED = (sqlite3.DatabaseError, UnicodeDecodeError, MemoryError)


def _is_message(row: list[Any]) -> bool:
    return len(row) == 4 and list(map(type, row[1:])) == [int, int, bytes]


class SqliteFile(Storage):
    def __init__(self, path: Path, scratch: Path) -> None:
        super().__init__(path)
        self._leaves: list[int] | None = None
        """The pages with messages, once SQLite has given up on the file."""
        self._leaf_counts: Counter[int] = Counter()
        self._apply_logs(scratch)
        pages = Pages(self.bytes_at, self.size)
        last = pages.page(pages.count)
        is_torn = max(cell_starts(last), default=-1) >= len(last.rstrip(b"\0"))
        # SQLite reads the missing part of a page as zeros, which would be wrong values.
        is_cut = len(last) < pages.size or pages.count < pages.stated_count
        if is_torn or is_cut:
            self._survey_pages()
            return
        try:
            tables = self._all("SELECT name FROM sqlite_master WHERE type = 'table'")
            if not {("topics",), ("messages",)} <= set(tables):
                raise NoBagError(f"{path} is a SQLite file, but no ROS 2 bag. Check the path.")
            for row in self._all("SELECT id, name, type, serialization_format FROM topics"):
                self._add_topic(row[0], row[1:])
            if ("message_definitions",) in tables:
                query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
                for type_name, text in self._all(query):
                    self._add_definition(str(type_name), str(text).encode(errors="replace"))
        except _MALFORMED:
            self._survey_pages()

    def counts(self) -> Counter[str]:
        by_id: dict[int, int] = self._leaf_counts
        if self._leaves is None:
            try:
                by_id = dict(self._all("SELECT topic_id, count(*) FROM messages GROUP BY 1"))
            except _MALFORMED:
                self._survey_pages()
        return self._by_topic(by_id)

    def read(self, topic: str) -> Iterator[Payloads]:
        wanted = self._channels_of(topic)
        last_id = -1
        if self._leaves is None:
            try:
                with self._connect() as database:
                    for end_id, payloads in stretches(database, wanted, self._is_wanted):
                        last_id = end_id
                        yield payloads
                return
            except _MALFORMED:
                self._survey_pages()
        recovered = self._recovered(wanted, last_id)
        while rows := list(islice(recovered, ROWS)):
            done, log_ns, messages = zip(*rows)
            yield Payloads.join(log_ns, messages, done[-1])

    def _is_wanted(self, database: sqlite3.Connection, first: int, last: int) -> bool:
        """Whether any excerpt meets the times of these two rows."""
        if not self.excerpt:
            return True
        query = "SELECT timestamp FROM messages WHERE rowid <= ? ORDER BY rowid DESC LIMIT 1"
        times = [database.execute(query, [row]).fetchone()[0] for row in (first, last)]
        return list(map(type, times)) != [int, int] or self.excerpt.meets(*sorted(times))

    def _connect(self) -> "closing[sqlite3.Connection]":
        # Unless the file is immutable, SQLite would create files beside the input.
        uri = self.path.resolve().as_uri() + "?mode=ro&immutable=1"
        return closing(sqlite3.connect(uri, uri=True))

    def _all(self, query: str) -> list[Any]:
        with self._connect() as database:
            return database.execute(query).fetchall()

    def _add_topic(self, number: Any, texts: Any) -> None:
        if isinstance(number, int) and list(map(type, texts)) == [str] * 3:
            self._add_channel(number, texts[0], Topic.of(*texts[1:]))

    def _apply_logs(self, scratch: Path) -> None:
        """Go on with a copy into which SQLite has merged a leftover log."""
        logs = {suffix: Path(f"{self.path}{suffix}") for suffix in LOG_SUFFIXES}
        logs = {suffix: log for suffix, log in logs.items() if log.is_file() and log.stat().st_size}
        if not logs:
            return
        page_size = Pages(self.bytes_at, self.size).size
        copy = scratch / self.path.name
        shutil.copyfile(self.path, copy)
        os.truncate(copy, self.size - self.size % page_size)
        for suffix, log in logs.items():
            shutil.copyfile(log, f"{copy}{suffix}")
        if "-journal" in logs or not _ends_with_commit(logs["-wal"], page_size):
            self.damage.add("ends in an unfinished transaction")
        with suppress(*_MALFORMED), closing(sqlite3.connect(copy)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        self.path, self.size = copy, copy.stat().st_size

    def _survey_pages(self) -> None:
        self.damage.add("has lost pages")
        self.drop_unwritten_tail()
        pages = Pages(self.bytes_at, self.size)
        first_ids: dict[int, int] = {}
        for number in range(2, pages.count + 1):
            for row_id, row in pages.rows(number):
                if _is_message(row):
                    first_ids.setdefault(number, row_id)
                    self._leaf_counts[row[1]] += 1
                elif row[3:4] == ["cdr"] and row_id not in self._names:
                    self._add_topic(row_id, row[1:4])
        self._leaves = sorted(first_ids, key=first_ids.__getitem__)

    def _recovered(self, wanted: list[int], last_id: int) -> Iterator[tuple[float, int, bytes]]:
        pages = Pages(self.bytes_at, self.size)
        for number in self._leaves or ():
            for row_id, row in pages.rows(number):
                if row_id > last_id and _is_message(row) and row[1] in wanted:
                    last_id = row_id
                    yield number / pages.count, row[2], row[3]


def _ends_with_commit(log: Path, page_size: int) -> bool:
    """A write-ahead log has a header of 32 bytes, and then 24 before each page."""
    frames, rest = divmod(log.stat().st_size - 32, 24 + page_size)
    if rest or frames <= 0:
        return not rest
    with log.open("rb") as file:
        file.seek(-20 - page_size, os.SEEK_END)
        return any(file.read(4))
