"""ROS parameter files, read as people save them."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from ..errors import MAX_LISTED, listed
from ..yaml_limits import TOO_DEEP, check_limits
from .declaration import SettingError, check_names, unknown_names
from .node_patterns import NodePatterns

MAX_BYTES = 2**20
_SMALLER = "Put this node's parameters into a plain file of their own."
_COMMON_NAMES = {"base_frame", "gravity", "publish_tf", "tf_rate", "yaw_offset"}
"""Other nodes have these parameters too, so they are no sign that a section was meant for us."""


class NoSectionError(SettingError):
    """A parameter file that has nothing for the node."""


def read_text(path: Path) -> str:
    """The file's text, from UTF-8, UTF-16 or UTF-32, which YAML tells apart as JSON does."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SettingError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > MAX_BYTES:
        raise SettingError(f"{path} is over the limit of {MAX_BYTES >> 20} MiB. {_SMALLER}")
    text = data.decode(json.detect_encoding(data), errors="replace")
    # An old code page is harmless in comments. Anywhere else we would have to guess it.
    if "\0" in text or re.search("^[^#\n]*\ufffd", text, re.MULTILINE):
        raise SettingError(f"{path} is not UTF-8, and has no byte-order mark. Save it as UTF-8.")
    # Text that was pasted from a web page or a word processor has invisible and special spaces.
    return re.sub("[\u200b\ufeff]", "", re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text))


def compose(text: str, name: object) -> yaml.Node | None:
    """The YAML's nodes. Unlike a loaded dict, they keep repeated keys and the text of numbers."""
    try:
        with suppress(yaml.YAMLError):  # The Python loader words these better.
            check_limits(text, MAX_BYTES)
        return yaml.compose(text, yaml.SafeLoader)
    except ValueError as error:
        raise SettingError(f"{name} {error}. {_SMALLER}") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or " ".join(str(error).split())
        cure = "Replace the tabs with spaces." if "\\t" in problem else "Correct the YAML."
        raise SettingError(f"{name}{where}: {problem}. {cure}") from None
    except RecursionError:
        raise SettingError(f"{name} {TOO_DEEP}. {_SMALLER}") from None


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


def _value(node: yaml.Node) -> Any:
    """A value as text, or a list of texts. The setting gives the type, so 1e-3 is a number."""
    if isinstance(node, yaml.SequenceNode):
        return [item.value if isinstance(item.value, str) else None for item in node.value]
    return node.value if isinstance(node.value, str) else {}


def _only_node(path: Path, keys: list[str], patterns: NodePatterns, name: str) -> str:
    """The full name of the one node called `name` that the file is written for."""
    named = {key for key in keys if key.endswith("/" + name)}
    spaces = (key.rpartition("/")[0] for key in keys if key in named or key.endswith("*"))
    names = [space.replace("/**", "").replace("*", "any") + "/" + name for space in spaces]
    applied = {full: patterns.matching(full) for full in names}
    most = max(names, key=lambda full: (len(applied[full] & named), len(applied[full])), default="")
    if not most:
        return "/" + name
    alternatives = [full for full in names if not named or applied[full] & named]
    if any(applied[full] - applied[most] for full in alternatives):
        raise SettingError(
            f"{path} has sections for several nodes: {listed(sorted(set(alternatives)))}. "
            "Choose one with --node."
        )
    return most


def _names_in(sections: Iterable[yaml.Node]) -> set[str]:
    mappings = (each for each in sections if isinstance(each, yaml.MappingNode))
    return {str(name.value) for each in mappings for name, _ in each.value}


def shared_names(path: Path) -> set[str]:
    """The parameters that a file has in wildcard sections."""
    sections = _sections(compose(read_text(path), path), "", set())
    return _names_in(section for key, section in sections if key.endswith("*"))


def read_parameters(
    path: Path, known: Iterable[str], name: str, node: str = ""
) -> tuple[dict[str, Any], list[str]]:
    """What ROS would give the node from this file, and warnings about unknown names.

    `node` is the node's full name. Without it, the node is called `name` in any namespace.
    """
    sections = defaultdict(list)
    for key, section in _sections(compose(read_text(path), path), "", set()):
        sections[key].append(section)
    keys = list(sections)
    patterns, is_chosen = NodePatterns(keys), bool(node)
    node = "/" + node.strip("/") if node else _only_node(path, keys, patterns, name)
    mine = patterns.matching(node)
    if not mine:
        raise NoSectionError(
            f"{path} has no ros__parameters for {node}. It has them for: "
            f"{listed(keys or ['no node'])}. Key a section /** (or for a bag, use --node)."
        )
    values: dict[str, Any] = {}
    warnings, known = [], list(known)
    for key in filter(mine.__contains__, keys):
        for section in sections[key]:
            if not isinstance(section, yaml.MappingNode):
                raise SettingError(f"{path}: indent the name: value pairs below ros__parameters.")
            given = {str(parameter.value): _value(value) for parameter, value in section.value}
            if key.endswith("*"):
                misspelt = [each.name for each in unknown_names(given, known) if each.is_misspelt]
                warnings += check_names(misspelt, known, shared=misspelt)
            else:
                warnings += check_names(given, known)
            values |= given
    for key in keys:
        if not is_chosen and key not in mine:
            ours = _names_in(sections[key]).intersection(known) - _COMMON_NAMES
            if ours:
                warnings.append(f"ignoring {min(ours)} under {key}: if that is {name}, use --node")
    if more := warnings[MAX_LISTED:]:
        warnings[MAX_LISTED:] = [f"{len(more)} more warnings are left out"]
    return values, warnings
