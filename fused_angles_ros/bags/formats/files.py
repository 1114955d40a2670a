"""From a path to the storage files of one recording. A file's format is told from its content."""

import re
from pathlib import Path
from typing import NamedTuple

import yaml

from ...errors import InputError, naming_missing_libraries
from ...yaml_limits import FAST_LOADER, check_limits
from ..storage import NoBagError, Storage
from . import compression, ros1_file, sqlite_file

_ENDING = r"\.(?:mcap|db3|bag|bag\.active)(?:\.(?:zstd?|lz4))?"
_NAMES = (
    re.compile(r"(?P<number>\d+)_(?P<stem>.*)_\d{4}(?:[-_]\d\d){5}" + _ENDING, re.S),  # Lyrical's
    re.compile(r"(?P<stem>.*?)(?:_(?P<number>\d+))?" + _ENDING, re.S),
)
WRITER_MARK = {"written_by": "fused_angles_ros"}
MAX_METADATA_BYTES = 2**22
MAX_FOLDER_DEPTH = 64
_FORMATS = "a ROS 2 bag folder, or an .mcap, .db3 or ROS 1 .bag file"


class Listing(NamedTuple):
    files: list[Path]
    counts: dict[str, int]
    """How many messages the metadata promises for each topic."""
    damage: list[str]


def _metadata(folder: Path) -> tuple[list[str], dict[str, int]]:
    """Return the files and counts in metadata.yaml, or none if that is unusable."""
    try:
        with (folder / "metadata.yaml").open("rb") as file:
            data = file.read(MAX_METADATA_BYTES)
        check_limits(data, MAX_METADATA_BYTES)
        info = yaml.load(data, FAST_LOADER)["rosbag2_bagfile_information"]
        counts = {
            str(topic["topic_metadata"]["name"]): int(topic["message_count"])
            for topic in info["topics_with_message_count"]
        }
        return [Path(name).name for name in info["relative_file_paths"]], counts
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, OverflowError):
        return [], {}


def _key(name: str) -> tuple[str, int] | None:
    """Return the name of a storage file's recording, and the file's number in it."""
    match = next(filter(None, (pattern.fullmatch(name) for pattern in _NAMES)), None)
    if not match or name.startswith("._"):  # macOS keeps a file's attributes under such a name.
        return None
    return match["stem"], int(match["number"] or -1)


def _parts(folder: Path) -> dict[tuple[str, int], Path]:
    # A plain file goes before its compressed copy, which the recorder may not have finished.
    parts: dict[tuple[str, int], Path] = {}
    for file in sorted(folder.iterdir()):
        if file.is_file() and (key := _key(file.name)):
            parts.setdefault(key, file)
    return parts


def bags_in(folder: Path, skipped: Path, depth: int = 0) -> tuple[list[Path], list[Path]]:
    """Return the recordings in a folder, at any depth, and the files that belong to none."""
    if (folder / "metadata.yaml").exists():
        return [folder], []
    entries = [each for each in sorted(folder.iterdir()) if each != skipped and each.name[0] != "."]
    parts, deeper = _parts(folder), list[Path]()
    others = [each for each in entries if each.is_file() and not _key(each.name)]
    for below in (each for each in entries if each.is_dir() and not each.is_symlink()):
        if depth == MAX_FOLDER_DEPTH:
            raise InputError(
                f"{below} is below the limit of {depth} levels. Name a folder nearer it."
            )
        bags, files = bags_in(below, skipped, depth + 1)
        deeper += bags
        others += files
    has_one_recording = len({stem for stem, _ in parts}) == 1
    is_split = has_one_recording and (len(parts) > 1 or not deeper)
    return ([folder] if is_split else list(parts.values())) + deeper, others


def is_bag_file(path: Path) -> bool:
    """Whether the file belongs to a bag, by its name or its content."""
    try:
        start = _magic(path)
    except OSError:
        return True  # So that the bag's reader says why it cannot be read.
    magics = (*compression.MAGICS, b"\x89MCAP0", sqlite_file.MAGIC, ros1_file.MAGIC)
    return start.startswith(magics) or bool(_key(path.name)) or path.name == "metadata.yaml"


def is_our_bag(folder: Path) -> bool:
    """Whether the folder holds a bag that this package wrote, and nothing else."""
    metadata = folder / "metadata.yaml"
    if not metadata.is_file() or len(list(folder.iterdir())) != 2:
        return False
    return yaml.safe_dump(WRITER_MARK).encode() in metadata.read_bytes()


def files_of(path: Path) -> list[Path]:
    """Return the path and what belongs to it: a bag's folder and files, or a file's logs."""
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir():
        return [path, *sorted(path.glob("*"))]
    if not _key(path.name):
        return [path]
    logs = [Path(f"{path}{suffix}") for suffix in sqlite_file.LOG_SUFFIXES]
    return [path, *logs, path.with_name("metadata.yaml")]


def list_files(path: Path) -> Listing:
    if not path.exists():
        raise InputError(f"{path} does not exist. Give {_FORMATS}.")
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return Listing([path], {}, [])

    parts = _parts(path)
    names, counts = _metadata(path)
    listed = [path / name for name in dict.fromkeys(names)]
    all_exist = all(file.is_file() for file in listed)
    if listed and all_exist and len(listed) >= len(parts):
        return Listing(listed, counts, [])

    stems = {stem for stem, _ in parts}
    listed_stems = {key[0] for key in map(_key, names) if key}
    stems = (stems & listed_stems) or stems
    if not stems:
        raise InputError(f"{path} holds no bag file. Give {_FORMATS}.")
    if len(stems) > 1:
        raise InputError(
            f"{path} holds several recordings ({', '.join(map(repr, sorted(stems)[:5]))}). "
            "Name one file, or use fused-angles batch."
        )
    keys = sorted(key for key in parts if key[0] in stems)
    missing = max(len(listed), keys[-1][1] - max(keys[0][1], 0) + 1) - len(keys)
    damage = [f"{missing} of its files are missing"] if missing > 0 else []
    return Listing([parts[key] for key in keys], counts, damage)


def _magic(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(16)


@naming_missing_libraries()
def open_storage(path: Path, scratch: Path) -> Storage:
    """Open one file. `scratch` is an empty folder for an unpacked or repaired copy."""
    source, whole = path, True
    if kind := compression.MAGICS.get(_magic(path)[:4]):
        source = scratch / path.stem
        whole = compression.expand_file(kind, path, source)
    magic = _magic(source)
    storage: Storage
    if magic.startswith(b"\x89MCAP0"):
        from .mcap_file import McapFile

        storage = McapFile(source)
    elif magic == sqlite_file.MAGIC:
        storage = sqlite_file.SqliteFile(source, scratch)
    elif magic.startswith(ros1_file.MAGIC):
        storage = ros1_file.Ros1File(source)
    else:
        raise NoBagError(f"{path} is {'no bag' if magic else 'empty'}. Give {_FORMATS}.")
    if not whole:
        storage.damage.add("was cut while compressed")
    return storage
