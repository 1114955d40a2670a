"""A node's parameter arguments, where rcl would refuse [0, 1.57, 0] or UTF-16, or stay silent."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import yaml

from ...attitude.declaration import SettingError
from ...attitude.parameter_file import (
    NoSectionError,
    compose,
    read_parameters,
    read_text,
    shared_names,
)
from ...attitude.settings import Settings


def _integers_among_floats(node: yaml.Node | None) -> Iterator[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        for _, value in node.value:
            yield from _integers_among_floats(value)
    elif isinstance(node, yaml.SequenceNode):
        plain = [item for item in node.value if isinstance(item.value, str) and not item.style]
        integers = [item for item in plain if re.fullmatch(r"[-+]?\d+", item.value)]
        if len(integers) < len(plain):
            yield from integers


def _with_float_lists(text: str, name: object) -> str:
    ends = {item.end_mark.index for item in _integers_among_floats(compose(text, name))}
    return ".0".join(text[start:end] for start, end in pairwise([0, *sorted(ends), len(text)]))


def normalized(argv: list[str], scratch: Path) -> list[str]:
    """The command line, with parameter files replaced by corrected copies in `scratch`."""
    result = list(argv)
    for index, (flag, value) in enumerate(pairwise(argv), start=1):
        if flag == "--params-file":
            text = _with_float_lists(read_text(Path(value)), value)
            if text.encode() != Path(value).read_bytes():
                result[index] = str(scratch / f"{index}-{Path(value).name}")
                Path(result[index]).write_bytes(text.encode())
        elif flag in ("-p", "--param"):
            name, assign, text = value.partition(":=")
            if not assign:
                raise SettingError(f"{flag} {value}: write a parameter as name:=value")
            result[index] = name + assign + _with_float_lists(text, name)
    return result


def _parameter_files(argv: list[str]) -> list[Path]:
    return [Path(value) for flag, value in pairwise(argv) if flag == "--params-file"]


def names_for_all_nodes(argv: list[str]) -> set[str]:
    """The parameters in the wildcard sections of the parameter files."""
    names = set()
    for path in _parameter_files(argv):
        with suppress(SettingError):
            names |= shared_names(path)
    return names


def unused_files(argv: list[str], node_name: str) -> Iterator[str]:
    """A warning for each parameter file that has nothing for the node, of which ROS gives none."""
    for path in _parameter_files(argv):
        try:
            read_parameters(path, Settings.specs(), "", node_name)
        except NoSectionError as error:
            yield str(error)
        except SettingError:
            pass  # ROS has taken the file, and the node has checked what it got.
