"""The record beside each result of a batch, by which an interrupted batch knows what to keep."""

import hashlib
import json
import shutil
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..bags.formats.files import files_of
from ..version import VERSION
from .outputs.kinds import KINDS
from .request import Request
from .staging import Staging

SUFFIX = ".fingerprint"


def fingerprint(recording: Path, request: Request) -> str:
    """Hash the request and the files' states. Any write moves a ctime, so no file is read."""
    files = {str(file): file.stat() for file in files_of(recording) if file.is_file()}
    states = {name: (s.st_size, s.st_mtime_ns, s.st_ctime_ns) for name, s in files.items()}
    asked = replace(request, fixed=sorted(request.fixed), force=False, inputs=())
    text = json.dumps([VERSION, str(recording), states, vars(asked)], sort_keys=True, default=repr)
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


class ResultRecord(NamedTuple):
    """What a record says, and what is left of the outputs that it lists."""

    path: Path
    fingerprint: str
    formats: set[str]
    row: dict[str, Any]
    outputs: dict[Path, str]
    """The checksum that each remaining output had when it was written."""

    @classmethod
    def read(cls, path: Path) -> "ResultRecord | None":
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            content, name = json.loads(path.read_bytes()), path.name.removesuffix(SUFFIX)
            sums = content["outputs"]
            written = {path.with_name(name + KINDS[kind].suffix): sums[kind] for kind in sums}
            outputs = {output: old for output, old in written.items() if output.exists()}
            return cls(path, content["fingerprint"], set(sums), dict(content["row"]), outputs)
        return None

    def is_edited(self) -> bool:
        """Whether any output has changed. This reads them all, and counts an unreadable one."""
        with suppress(OSError):
            return any(_checksum(output) != old for output, old in self.outputs.items())
        return True

    def is_whole(self, formats: Collection[str]) -> bool:
        has_all = self.formats == set(formats) and len(self.outputs) == len(self.formats)
        return has_all and not self.is_edited()

    def remove(self, staging: Staging) -> None:
        """Remove the record and its outputs, unless someone has edited an output."""
        if self.is_edited():
            return
        for output in self.outputs:
            staging.check_apart(output)
        for output in (*self.outputs, self.path):
            if output.is_dir():
                shutil.rmtree(output)
            else:
                output.unlink()
