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
    template: str
    """What was seen, with a {name} for each of the figures."""
    cure: Cure = NO_CURE
    """The cure is empty if no setting is sure to fix the fault."""
    is_error: bool = False
    """Whether the fault makes the output wrong, or leaves no tilt."""
    figures: Mapping[str, Any] = MappingProxyType({})
    alternatives: tuple[Cure, ...] = ()
    """Settings of which one is right, though the samples cannot tell which."""

    @property
    def message(self) -> str:
        return self.template.format(**self.figures) if self.figures else self.template

    @property
    def text(self) -> str:
        if self.alternatives:
            options = " or ".join(map(as_yaml, self.alternatives))
            return f"{self.message} The cure is one of: {options}"
        cure = f" The cure is ros__parameters: {as_yaml(self.cure)}" if self.cure else ""
        return self.message + cure

    def __str__(self) -> str:
        return f"{self.code}: {self.text}"

    def as_json(self) -> dict[str, Any]:
        return {
            "code": self.code,
            "message": self.message,
            "cure": plain(self.cure),
            "level": "error" if self.is_error else "warning",
            "figures": dict(self.figures),
            "alternatives": list(map(plain, self.alternatives)),
        }


def plain(cure: Cure) -> dict[str, Any]:
    return {name: list(v) if isinstance(v, tuple) else v for name, v in cure.items()}


def as_yaml(cure: Cure) -> str:
    """The cure as YAML, on one line."""
    text = yaml.safe_dump(plain(cure), default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()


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
    """The value to so many significant digits. Adding 0.0 takes the sign off a zero."""
    return float(f"{value:.{digits}g}") + 0.0
