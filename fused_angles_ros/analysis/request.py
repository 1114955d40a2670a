"""The options of an analysis, as every command and function takes them."""

import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..attitude.settings import BalanceSettings, Settings
from ..finding import plain
from ..messages.source import Source
from .inputs.opening import open_source
from .parts import Window


@dataclass(frozen=True)
class Request:
    """The fields are the arguments of `analyze` that have the same names."""

    settings: Settings = field(default_factory=Settings)
    balance: BalanceSettings = field(default_factory=BalanceSettings)
    auto: bool | None = None
    fixed: Collection[str] = ()
    level: bool = False
    start: float = -math.inf
    end: float = math.inf
    truth: str | Path = ""
    align_truth: bool = False
    topic: str = ""
    columns: Mapping[str, str] | None = None
    time_unit: str = ""
    force: bool = False
    inputs: Sequence[Path] = ()

    @property
    def is_auto(self) -> bool:
        """Whether the settings are chosen. By default they are, unless a tilt source is given."""
        if self.auto is None:
            return "tilt_source" not in {*self.fixed, *self.settings.changed()}
        return bool(self.auto)

    @property
    def window(self) -> Window:
        return Window(self.start, self.end)

    def given(self) -> dict[str, Any]:
        """Return what the user asked for, as the JSON holds it."""
        options = {
            "auto": self.is_auto,
            "level": bool(self.level),
            "topic": self.topic,
            "columns": self.columns,
        }
        used = {name: value for name, value in options.items() if value}
        return plain(self.settings.changed() | self.balance.changed() | used)

    def open(self, path: str | Path) -> AbstractContextManager[Source]:
        accel_topic, rate = self.settings.accel_topic, self.settings.filter_rate
        return open_source(path, self.topic, accel_topic, self.columns, self.time_unit, rate)
