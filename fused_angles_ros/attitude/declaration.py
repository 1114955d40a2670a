"""One declaration for each setting, from which parameters, flags and docs all follow."""

import difflib
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, TypeVar

from ..errors import FusedAnglesError

_OF_EVERY_NODE = ("use_sim_time", "start_type_description_service", "qos_overrides")
BOOLEANS = {
    **dict.fromkeys(("true", "yes", "on", "y"), True),
    **dict.fromkeys(("false", "no", "off", "n"), False),
}


def is_boolean(word: str) -> bool:
    return word.lower() in BOOLEANS


class SettingError(FusedAnglesError, ValueError):
    """A setting with a wrong name or value."""


@dataclass(frozen=True)
class Spec:
    """A setting's type follows from its default. None stands for three optional numbers."""

    default: Any
    help: str
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None

    @property
    def is_vector(self) -> bool:
        return self.default is None or isinstance(self.default, tuple)

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.limits:
            kind = "three numbers" if self.is_vector else "a number"
            return f"{kind} from {self.limits[0]:g} to {self.limits[1]:g}"
        return "true or false" if isinstance(self.default, bool) else "text"

    def parse(self, value: Any) -> Any:
        """The value in the setting's own type, or a ValueError or TypeError."""
        if self.is_vector:
            # `ros2 param set` sends a list that mixes integers and floats as text.
            if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
                value = value[1:-1].split(",")
            if value is None or (not isinstance(value, (str, dict)) and len(value) == 0):
                return self.default
            if isinstance(value, str) or len(value) != 3:
                raise ValueError
            return tuple(self._number(item) for item in value)
        if self.limits:
            return self._number(value)
        if isinstance(self.default, bool) and isinstance(value, str):
            value = BOOLEANS.get(value.lower())
        if type(value) is not type(self.default) or (self.choices and value not in self.choices):
            raise ValueError
        return value

    def _number(self, value: Any) -> float:
        assert self.limits
        if isinstance(value, bool) or not self.limits[0] <= float(value) <= self.limits[1]:
            raise ValueError
        return float(value)


def setting(default: Any, help: str, **constraints: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(default, help, **constraints)})


@dataclass(frozen=True)
class Declared:
    """A frozen group of settings, checked and converted when it is made."""

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {item.name: item.metadata["spec"] for item in fields(cls)}

    def __post_init__(self) -> None:
        for name, value in self.parsed(vars(self)).items():
            object.__setattr__(self, name, value)

    def changed(self) -> dict[str, Any]:
        """The settings that are not at their default."""
        specs = self.specs()
        return {name: value for name, value in vars(self).items() if value != specs[name].default}

    @classmethod
    def parsed(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values that belong to this group, each checked and in its own type."""
        result, specs = {}, cls.specs()
        for name, value in cls.pick(values).items():
            try:
                result[name] = specs[name].parse(value)
            except (TypeError, ValueError):
                is_angle = re.search(r"in rad\b(?!/)", specs[name].help)
                unit = ", in radians: 90° is 1.5708" if is_angle else ""
                raise SettingError(
                    f"{name} is {value!r}, but must be {specs[name].allowed}{unit}"
                ) from None
        return result

    @classmethod
    def pick(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """The values that belong to this group."""
        return {name: values[name] for name in cls.specs() if name in values}


SettingsT = TypeVar("SettingsT", bound=Declared)


class UnknownName(NamedTuple):
    name: str
    nearest: str

    def __str__(self) -> str:
        return f"unknown parameter {self.name!r}: the nearest valid name is {self.nearest!r}"

    @property
    def is_misspelt(self) -> bool:
        """A name that only extends one of ours, such as base_frame_id, is not misspelt."""
        similarity = difflib.SequenceMatcher(None, self.name.lower(), self.nearest).ratio()
        return similarity >= 0.85 and not self.name.startswith(self.nearest + "_")


def unknown_names(names: Iterable[str], known: Iterable[str]) -> list[UnknownName]:
    known = list(known)
    return [
        UnknownName(name, difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)[0])
        for name in names
        if name not in known and name.partition(".")[0] not in _OF_EVERY_NODE
    ]


def check_names(
    names: Iterable[str], known: Iterable[str], shared: Container[str] = ()
) -> list[str]:
    """Refuse a misspelt name, and return a warning for each other unknown one.

    `shared` names come from a wildcard section, so they may be meant for another node.
    """
    unknown = unknown_names(names, known)
    if misspelt := [each for each in unknown if each.is_misspelt and each.name not in shared]:
        raise SettingError(str(misspelt[0]))
    return [f"ignoring the {each}" for each in unknown]
