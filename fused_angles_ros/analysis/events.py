"""Falls, from the same monitor that runs on the robot."""

from typing import Any

from ..attitude.balance import Monitor, State
from ..attitude.settings import BalanceSettings
from .parts import Part


class Falls:
    """A fall starts from upright, so a body that lies from the start has none."""

    def __init__(self, settings: BalanceSettings) -> None:
        self.events: list[dict[str, Any]] = []
        self._monitor = Monitor(settings)
        self._upright = False
        self._open: dict[str, Any] = {}

    def add(self, part: Part) -> None:
        for index, state, direction in self._monitor.run(part.angles):
            time, fall = float(part.elapsed[index]), self._open
            if state == State.UNKNOWN:
                continue
            if self._upright and state != State.UPRIGHT:
                fall = self._open = {
                    "type": "fall",
                    "direction": direction.name.lower(),
                    "time": time,
                    "stamp_ns": int(part.angles.stamp_ns[index]),
                    "fallen_time": None,
                    "upright_time": None,
                }
                self.events.append(fall)
            if fall and state == State.FALLEN and fall["fallen_time"] is None:
                fall.update(fallen_time=time, direction=direction.name.lower())
            elif fall and state == State.UPRIGHT:
                kind = "near_fall" if fall["fallen_time"] is None else "fall"
                fall.update(type=kind, upright_time=time)
                self._open = {}
            self._upright = state == State.UPRIGHT
