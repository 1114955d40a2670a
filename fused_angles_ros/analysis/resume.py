"""The record beside each result of a batch, by which an interrupted batch knows what to keep."""

import hashlib
import json
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..bags.formats.files import files_of
from ..version import VERSION
from .outputs.kinds import KINDS
from .staging import Staging

SUFFIX = ".fingerprint"


def fingerprint(recording: Path, settings: Mapping[str, Any]) -> str:
    """Any write to a file moves its ctime, so a large bag need not be read for this."""
    files = {str(file): file.stat() for file in files_of(recording) if file.is_file()}
    states = {name: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in files.items()}
    text = json.dumps([VERSION, str(recording), states, settings], sort_keys=True, default=repr)
    return hashlib.sha256(text.encode()).hexdigest()


def _checksum(output: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(output.iterdir()) if output.is_dir() else [output]:
        with path.open("rb") as file:
            while block := file.read(2**20):
                digest.update(block)
    return digest.hexdigest()


def write_record(path: Path, mark: str, outputs: Mapping[str, Path], row: dict[str, Any]) -> None:
    """`mark` is the fingerprint, and `row` is the result's line in the overview."""
    checksums = {kind: _checksum(output) for kind, output in outputs.items()}
    path.write_text(json.dumps({"fingerprint": mark, "outputs": checksums, "row": row}) + "\n")


class Record(NamedTuple):
    """What a record says, and what is left of the outputs that it lists."""

    path: Path
    fingerprint: str
    formats: set[str]
    row: dict[str, Any]
    outputs: list[Path]
    is_edited: bool

    @classmethod
    def read(cls, path: Path) -> "Record | None":
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            content, name = json.loads(path.read_bytes()), path.name.removesuffix(SUFFIX)
            sums = content["outputs"]
            written = {path.with_name(name + KINDS[kind].suffix): sums[kind] for kind in sums}
            outputs = [output for output in written if output.exists()]
            is_edited = any(_checksum(output) != written[output] for output in outputs)
            row = dict(content["row"])
            return cls(path, content["fingerprint"], set(sums), row, outputs, is_edited)
        return None

    def is_whole(self, formats: Collection[str]) -> bool:
        has_all = self.formats == set(formats) and len(self.outputs) == len(self.formats)
        return has_all and not self.is_edited

    def remove(self, staging: Staging) -> None:
        """With its outputs, unless someone has edited those."""
        if self.is_edited:
            return
        for output in self.outputs:
            staging.check_apart(output)
        for output in (*self.outputs, self.path):
            if output.is_dir():
                shutil.rmtree(output)
            else:
                output.unlink()
