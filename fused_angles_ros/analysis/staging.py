"""Outputs that appear whole or not at all, and never in place of an input or of each other."""

import os
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..bags.formats.files import files_of, is_our_bag
from ..errors import FusedAnglesError
from ..scratch import scratch_folder


class OutputError(FusedAnglesError):
    """An output that may not, or cannot, be written."""


def _identity(path: Path) -> tuple[int, int] | None:
    """Return a file's identity, which is the same through links and in any letter case."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


class Staging:
    """Hands out hidden paths beside the targets, and moves them into place if all went well."""

    def __init__(self, force: bool = False, inputs: Iterable[str | Path] = ()) -> None:
        """`inputs` are all that the call reads: recordings, truths and parameter files."""
        self._force = force
        files = (file for each in inputs for file in files_of(Path(os.path.expanduser(each))))
        self._inputs = {identity: file for file in files if (identity := _identity(file))}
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

    def check_apart(self, target: Path) -> None:
        """Refuse an output that is an input, lies in one, or holds one."""
        target = target.resolve()
        for path in (target, *target.parents, *target.glob("*")):
            if (identity := _identity(path)) in self._inputs:
                raise OutputError(
                    f"Writing {target} would change the input {self._inputs[identity]}. "
                    "Name another place."
                )

    def path(self, target: Path, is_bag: bool = False) -> Path:
        """Return where to write what will become `target`."""
        target = target.resolve()
        self.check_apart(target)
        lies_in_another = any(target.is_relative_to(each) for each in self._staged)
        holds_another = any(each.is_relative_to(target) for each in self._staged)
        if lies_in_another or holds_another:
            raise OutputError(f"{target} is named for two outputs. Give each its own name.")
        if not target.parent.is_dir():
            raise OutputError(f"The folder {target.parent} does not exist. Create it first.")
        self._check_free(target, is_bag)
        self._staged[target] = target, is_bag  # So that an error can name it.
        folder = self._folders.enter_context(scratch_folder(target.parent))
        self._staged[target] = folder / target.name, is_bag
        return self._staged[target][0]

    def _check_free(self, target: Path, is_bag: bool) -> None:
        if not target.exists():
            return
        is_replaceable = is_our_bag(target) if is_bag else target.is_file()
        if not is_replaceable:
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
        with ExitStack() as undo:
            for target, (staged, is_bag) in self._staged.items():
                try:
                    self._move(staged, target, is_bag, undo)
                except OSError:
                    self._check_free(target, is_bag)  # It says so if another run was quicker.
                    raise
            undo.pop_all()

    def _move(self, staged: Path, target: Path, is_bag: bool, undo: ExitStack) -> None:
        """Without force, the first step fails if the name is taken, so only one run gets it."""
        if self._force:
            if is_bag and target.exists():
                target.rename(f"{staged}.old")
            staged.replace(target)
        elif is_bag:
            staged.rename(target)
            undo.callback(shutil.rmtree, target)
        else:
            target.touch(exist_ok=False)
            undo.callback(target.unlink)
            staged.replace(target)
