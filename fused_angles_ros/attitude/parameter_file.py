"""ROS parameter files, read as people save them."""

import codecs
from pathlib import Path

import yaml

from .declaration import SettingError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        if encoding != "utf-8-sig" or b"\0" not in data:
            return data.decode(encoding)
    except UnicodeDecodeError:
        pass
    raise SettingError(f"{path} is not UTF-8, and has no byte-order mark. Save it as UTF-8.")


def compose(text: str, name: object) -> yaml.Node | None:
    """The YAML's nodes. Unlike a loaded dict, they keep repeated keys and the text of numbers."""
    try:
        return yaml.compose(text, yaml.SafeLoader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        cure = "Replace the tabs with spaces." if "\\t" in problem else "Correct the YAML."
        raise SettingError(f"{name}{where}: {problem}. {cure}") from None
