"""Outputs that appear whole or not at all, and never in place of something else."""

import os
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..bags.formats.writer import is_ours
from ..errors import FusedAnglesError


class OutputError(FusedAnglesError):
    """An output that may not, or cannot, be written."""


def check_apart(target: Path, source: Path) -> None:
    """Refuse an output that is the input, lies in it, or holds it."""
    source = (source.parent if source.name == "metadata.yaml" else source).resolve()
    target = target.resolve()
    if target.is_relative_to(source) or source.is_relative_to(target):
        raise OutputError(f"Writing {target} would change the input {source}. Name another place.")


class Staging:
    """Hands out hidden paths beside the targets, and moves them into place if all went well."""

    def __init__(self, force: bool = False) -> None:
        self._force = force
        self._staged: dict[Path, tuple[Path, bool]] = {}
        self._folders = ExitStack()

    def __enter__(self) -> "Staging":
        return self

    def __exit__(self, kind: Any, error: BaseException | None, _: Any) -> None:
        with self._folders:
            try:
                if error is None:
                    self._commit()
            except OSError as failure:
                error = failure
        if isinstance(error, OSError):
            raise OutputError(
                f"Cannot write {', '.join(map(str, self._staged))}: {error.strerror or error}. "
                "Check the free space and the permissions."
            ) from error

    def path(self, target: Path, is_bag: bool = False) -> Path:
        """Where to write what will become `target`."""
        target = target.resolve()
        if target in self._staged:
            raise OutputError(f"{target} is named for two outputs. Give each its own name.")
        if not target.parent.is_dir():
            raise OutputError(f"The folder {target.parent} does not exist. Create it first.")
        self._check_free(target, is_bag)
        self._staged[target] = target, is_bag  # So that an error can name it.
        folder = tempfile.mkdtemp(prefix=".fused-angles-", dir=target.parent)
        self._folders.callback(shutil.rmtree, folder, ignore_errors=True)
        self._staged[target] = Path(folder) / target.name, is_bag
        return self._staged[target][0]

    def _check_free(self, target: Path, is_bag: bool) -> None:
        if not target.exists():
            return
        if not (is_ours(target) if is_bag else target.is_file()):
            kind = "a bag that fused-angles wrote" if is_bag else "a plain file"
            raise OutputError(f"{target} exists and is not {kind}. Choose another name.")
        if not self._force:
            raise OutputError(f"{target} exists. Choose another name, or replace it with --force.")

    def _commit(self) -> None:
        for target, (staged, is_bag) in self._staged.items():
            self._check_free(target, is_bag)
            for path in staged.iterdir() if is_bag else [staged]:
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
        for target, (staged, is_bag) in self._staged.items():
            if is_bag and target.exists():
                target.rename(f"{staged}.old")
            staged.replace(target)
