"""Decompression that stops at a limit, and keeps what it got from data that was cut short."""

import bz2
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...errors import InputError, naming_missing_libraries
from ..storage import NoBagError

MAGICS = {b"\x28\xb5\x2f\xfd": "zstd", b"\x04\x22\x4d\x18": "lz4"}
_STEP = 2**20
_DISK_RESERVE = 64 * 2**20


def zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


class _Decompressor:
    """Decompresses one frame after another, a bounded step at a time."""

    @naming_missing_libraries()
    def __init__(self, kind: str) -> None:
        if kind == "zstd":
            library = zstd()
            self._new, self._errors = library.ZstdDecompressor, (library.ZstdError,)
        elif kind == "lz4":
            import lz4.frame

            self._new, self._errors = lz4.frame.LZ4FrameDecompressor, (RuntimeError,)
        elif kind == "bz2":
            self._new, self._errors = bz2.BZ2Decompressor, (OSError,)
        else:
            raise InputError(f"The compression {kind!r} is unknown. Use zstd, lz4, bz2 or none.")
        self._frame: Any = self._new()
        self.failed = False

    @property
    def whole(self) -> bool:
        return self._frame.eof and not self.failed

    def feed(self, data: bytes) -> Iterator[bytes]:
        try:
            while not self.failed:
                if self._frame.eof:
                    if not data:
                        return
                    self._frame = self._new()
                piece = self._frame.decompress(data, _STEP)
                data = (self._frame.eof and self._frame.unused_data) or b""
                if not (piece or data):
                    return
                yield piece
        except self._errors:
            self.failed = True


def expand(kind: str, data: bytes, limit: int) -> tuple[bytes, bool]:
    """Return the content, and whether it is whole. It is empty if corrupt or over `limit` bytes."""
    stream, pieces, size = _Decompressor(kind), [], 0
    for piece in stream.feed(data):
        pieces.append(piece)
        size += len(piece)
        if size > limit:
            return b"", False
    return b"" if stream.failed else b"".join(pieces), stream.whole


def expand_file(kind: str, source: Path, target: Path) -> bool:
    """Write the content of a compressed file, and say whether it is whole."""
    stream = _Decompressor(kind)
    with source.open("rb") as packed, target.open("wb") as plain:
        while not stream.failed and (data := packed.read(_STEP)):
            for piece in stream.feed(data):
                if shutil.disk_usage(target.parent).free < _DISK_RESERVE:
                    raise InputError(
                        f"There is no room to unpack {source} in {target.parent}. "
                        "Set TMPDIR to a folder with more space."
                    )
                plain.write(piece)
    if stream.failed:
        # A checksum fails only at the end, so any part of the content may be wrong.
        raise NoBagError(f"{source} is corrupt: its {kind} data does not unpack. Copy it again.")
    return stream.whole
