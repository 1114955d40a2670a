"""ROS parameter files, read as people save them."""

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from .declaration import SettingError, check_names

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NoSectionError(SettingError):
    """A parameter file that has nothing for the node."""


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise SettingError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    text = data.decode(encoding, errors="replace")
    # An old code page is harmless in comments. Anywhere else we would have to guess it.
    if "\0" in text or re.search("^[^#\n]*\ufffd", text, re.MULTILINE):
        raise SettingError(f"{path} is not UTF-8, and has no byte-order mark. Save it as UTF-8.")
    return text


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
    except RecursionError:
        raise SettingError(f"{name} is nested too deeply. Correct the YAML.") from None


def _sections(
    node: yaml.Node | None, key: str, seen: set[yaml.Node]
) -> Iterator[tuple[str, yaml.Node]]:
    """Each node name or pattern, with its ros__parameters."""
    if isinstance(node, yaml.MappingNode):
        if node in seen:
            raise SettingError("ROS does not take YAML aliases (*name). Write the values out.")
        seen.add(node)
        for name, value in node.value:
            if name.value == "ros__parameters":
                yield key, value
            else:
                yield from _sections(value, f"{key}/{str(name.value).strip('/')}".rstrip("/"), seen)


def _matches(pattern: str, node_name: str) -> bool:
    """As in ROS: * is one part of a name, and ** any number of them."""
    wildcards = {"*": "/[^/]+", "**": "(/[^/]+)*"}
    parts = (wildcards.get(part, "/" + re.escape(part)) for part in pattern.split("/")[1:])
    return re.fullmatch("".join(parts), node_name) is not None


def _value(node: yaml.Node) -> Any:
    """Text, or a list of it. A setting's declaration gives the type, so 1e-3 is a number."""
    if isinstance(node, yaml.SequenceNode):
        return [item.value if isinstance(item.value, str) else None for item in node.value]
    return node.value if isinstance(node.value, str) else {}


def _only_node(path: Path, keys: list[str], name: str) -> str:
    """The full name of the one node called `name` that the file is written for."""
    own = [key for key in keys if key.endswith("/" + name)] or [k for k in keys if k.endswith("*")]
    spaces = (key.rpartition("/")[0].replace("/**", "").replace("*", "any") for key in own)
    fitting = [f"{s}/{name}" for s in spaces if all(_matches(key, f"{s}/{name}") for key in own)]
    if own and not fitting:
        raise SettingError(
            f"{path} has sections for several nodes: {', '.join(own)}. Choose one with --node."
        )
    return fitting[0] if fitting else "/" + name


def read_parameters(
    path: Path, known: Iterable[str], name: str, node: str = ""
) -> tuple[dict[str, Any], list[str]]:
    """What ROS would give the node from this file, and warnings about unknown names.

    `node` is the node's full name. Without it, the node is called `name` in any namespace.
    """
    sections = list(_sections(compose(read_text(path), path), "", set()))
    keys = list(dict.fromkeys(key for key, _ in sections))
    node = "/" + node.strip("/") if node else _only_node(path, keys, name)
    mine = [key for key in keys if _matches(key, node)]
    if not mine:
        raise NoSectionError(
            f"{path} has no ros__parameters for {node}. It has them for: "
            f"{', '.join(keys) or 'no node'}. Add a section, or name the node with --node."
        )
    values: dict[str, Any] = {}
    warnings, known = [], list(known)
    for key in mine:
        for section in (content for other, content in sections if other == key):
            if not isinstance(section, yaml.MappingNode):
                raise SettingError(f"{path}: indent the name: value pairs below ros__parameters.")
            given = {str(parameter.value): _value(value) for parameter, value in section.value}
            unknown = check_names(given, known)
            warnings += [] if key.endswith("*") else unknown
            values |= given
    return values, warnings
