"""What a check has to say, and its cure as YAML and as flags."""

import math
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import yaml

Cure = Mapping[str, Any]
"""Settings by name."""
NO_CURE: Cure = MappingProxyType({})


class Finding(NamedTuple):
    code: str
    message: str
    """What was seen. Settings in it are written with `named`, so that flags can replace them."""
    cure: Cure = NO_CURE
    """Empty if no setting is sure to mend it."""
    spoils: bool = False
    """Whether it makes the output wrong, or leaves no tilt."""

    @property
    def text(self) -> str:
        cure = f" The cure is ros__parameters: {as_yaml(self.cure)}" if self.cure else ""
        return self.message + cure

    def __str__(self) -> str:
        return f"{self.code}: {self.text}"

    def as_json(self) -> dict[str, Any]:
        level = "error" if self.spoils else "warning"
        return {
            "code": self.code,
            "message": self.message,
            "cure": plain(self.cure),
            "level": level,
        }


def plain(cure: Cure) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in cure.items()}


def as_yaml(cure: Cure) -> str:
    """On one line."""
    text = yaml.safe_dump(plain(cure), default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()


def named(cure: Cure) -> str:
    """Settings within a sentence."""
    return " with ".join(f"`{as_yaml({name: value})[1:-1]}`" for name, value in cure.items())


def as_flags(cure: Cure) -> list[str]:
    words = []
    for name, value in cure.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] if value else [flag, "false"]
        elif isinstance(value, str):
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
        else:
            numbers = value if isinstance(value, (list, tuple)) else [value]
            words += [flag, *(f"{number:.10g}" for number in numbers)]
    return words


def combined(cures: Iterable[Cure]) -> dict[str, Any]:
    """A later cure was tried on top of the earlier ones, so it wins."""
    return {name: value for cure in cures for name, value in cure.items()}


def rounded(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}") + 0.0
