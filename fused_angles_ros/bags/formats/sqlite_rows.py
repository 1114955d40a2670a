"""The messages of a sound SQLite file, thousands at a time."""

import sqlite3
from collections.abc import Callable, Iterator

import numpy as np

from ...messages.payloads import Payloads

ROWS, _LARGEST_ID = 4096, 2**63 - 1


def stretches(
    database: sqlite3.Connection,
    topics: list[int],
    is_wanted: Callable[[sqlite3.Connection, int, int], bool],
) -> Iterator[tuple[int, Payloads]]:
    """For each stretch of row ids that holds these topics, its last id and their messages."""
    (first,) = database.execute("SELECT min(rowid) FROM messages").fetchone()
    (highest,) = database.execute("SELECT max(rowid) FROM messages").fetchone()
    while first is not None:
        last = min(first + ROWS - 1, _LARGEST_ID)
        rows = (
            f"FROM messages NOT INDEXED WHERE rowid BETWEEN {first} AND {last} "
            f"AND topic_id IN ({','.join(map(str, topics))}) "
            "AND typeof(timestamp) = 'integer' AND typeof(data) = 'blob'"
        )
        done = min(last / max(highest or 1, 1), 1.0)
        if is_wanted(database, first, last):
            payloads = _joined(database, rows, done) or _one_by_one(database, rows, done)
            if len(payloads.start):
                yield last, payloads
        (first,) = database.execute(
            f"SELECT min(rowid) FROM messages WHERE rowid > {last}"
        ).fetchone()
        if first is not None and first <= last:
            raise sqlite3.DatabaseError("the rows are out of order")


def _joined(database: sqlite3.Connection, rows: str, done: float) -> Payloads | None:
    """SQLite joins the rows in half the time that Python takes for them. It does so as text, which
    fails in UTF-16, beyond a gigabyte, and in old releases, which stop at a zero byte."""
    if database.execute("PRAGMA encoding").fetchone() != ("UTF-8",):
        return None
    numbers = "group_concat(timestamp), group_concat(length(data))"
    query = f"SELECT {numbers}, CAST(group_concat(data, '') AS BLOB) {rows}"
    try:
        times, sizes, buffer = database.execute(query).fetchone()
    except sqlite3.DataError:
        return None
    log_ns, size = (np.fromstring(each or "", np.int64, sep=",") for each in (times, sizes))
    if size.sum() != len(buffer or b""):
        return None
    return Payloads(buffer or b"", np.cumsum(size) - size, size, log_ns, done)


def _one_by_one(database: sqlite3.Connection, rows: str, done: float) -> Payloads:
    found = database.execute(f"SELECT timestamp, data {rows}").fetchall()
    return Payloads.join([row[0] for row in found], [row[1] for row in found], done)
