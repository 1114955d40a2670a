"""The record beside each result of a batch, by which an interrupted batch knows what to keep."""

import hashlib
import json
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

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


def kept_row(path: Path, mark: str, staging: Staging) -> dict[str, Any] | None:
    """The row of a whole result with this fingerprint. Any other result is removed, unless
    someone has changed it since: the job then finds it in its way, and says so."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record, name = json.loads(path.read_bytes()), path.name.removesuffix(SUFFIX)
        written = {path.with_name(name + KINDS[k].suffix): v for k, v in record["outputs"].items()}
        present = {output: _checksum(output) for output in written if output.exists()}
        if present == written and record["fingerprint"] == mark:
            return dict(record["row"])
        if present.items() <= written.items():
            for output in present:
                staging.check_apart(output)
            for output in (*present, path):
                shutil.rmtree(output) if output.is_dir() else output.unlink()
    return None
