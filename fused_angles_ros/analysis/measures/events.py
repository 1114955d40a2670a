"""Falls, from the same monitor that runs on the robot."""

import numpy as np

from ...attitude.balance import Direction, Monitor, State, is_judged
from ...attitude.sample_path.falls import side_of
from ...attitude.settings import BalanceSettings
from ..parts import Part, Window
from ..summary import Event

_TIPPED_BY = 0.15  # rad
_FIRST_STRIDE = 1.0  # s
_FIRST_STEP = 0.5  # s


class Falls:
    """Collects the falls. A body that starts down counts only if it is still tipping over."""

    def __init__(self, settings: BalanceSettings) -> None:
        self._settings, self._monitor = settings, Monitor(settings)
        self._events: list[Event] = []
        self._state = State.UNKNOWN
        self._open: Event | None = None
        self._first_tilt: float | None = None
        self._starts_down = False
        self._is_still = False
        self._first_force = np.zeros(3)
        """The acceleration's sum over the first step, which shows how the body stands then."""

    @property
    def went_down_unseen(self) -> float | None:
        """The time in s at which a body that started upright was first judged, if it lay then."""
        x, y, z = self._first_force
        stood = z > 0 and np.arctan2(np.hypot(x, y), z) < self._settings.falling_tilt
        return self._events[0].time if stood and self.starts_lying else None

    @property
    def starts_lying(self) -> bool:
        """Whether the body lies from the start, or seems to because its IMU is on its side."""
        if not self._starts_down:
            return False
        first, tilt = self._events[0], self._first_tilt or 0.0
        tips_over = tilt < self._settings.fallen_tilt < first.peak_tilt
        return not (tips_over and first.peak_tilt > tilt + _TIPPED_BY)

    @property
    def events(self) -> list[Event]:
        if self._open and self._open.peak_tilt < self._settings.fallen_tilt and self._is_still:
            self._open.type = "near_fall"  # The recording ends in a lean, and not in a fall.

        def counts(event: Event) -> bool:
            if event is self._events[0] and self._starts_down:
                return not self.starts_lying
            # In the first stride, the monitor cannot know yet how far the gait sways.
            is_early = event.time < _FIRST_STRIDE and event.type == "near_fall"
            return not (is_early and event.peak_tilt < self._settings.falling_tilt)

        return list(filter(counts, self._events))

    def events_within(self, window: Window) -> list[Event]:
        """Return the events that overlap the window. An unfinished one lasts until the next."""
        events = self.events
        next_times = [event.time for event in events[1:]] + [window.end]
        ends = (event.upright_time or time for event, time in zip(events, next_times))
        return [e for e, end in zip(events, ends) if e.time <= window.end and end >= window.start]

    def add(self, part: Part) -> list[Event]:
        """Return the events that begin in this part."""
        start, known, valid = 0, len(self._events), part.angles.tilt_valid
        if part.elapsed[0] < _FIRST_STEP:
            is_early = (part.elapsed < _FIRST_STEP) & part.estimate.has_acceleration
            self._first_force += np.array(part.estimate.acceleration)[:, is_early].sum(axis=1)
        if self._first_tilt is None and valid.any():
            self._first_tilt = float(part.angles.tilt_angle[valid.argmax()])
        for index, state, direction in self._monitor.run(part.angles):
            if state not in (State.UNKNOWN, self._state):
                self._extend(part, start, index)
                self._change(part, index, state, direction.name.lower())
                start, self._state = index, state
        self._extend(part, start, len(part.elapsed))
        rate = np.hypot(part.angles.pitch_rate[-1], part.angles.roll_rate[-1])
        self._is_still = rate <= self._settings.rest_rate
        return self._events[known:]

    def _change(self, part: Part, index: int, state: State, side: str) -> None:
        time, angles = float(part.elapsed[index]), part.angles
        if state == State.FALLING or (state == State.FALLEN and not self._open):
            self._open = Event(
                "fall", side, time, int(angles.stamp_ns[index]), falling_direction=side
            )
            self._events.append(self._open)
            self._starts_down |= self._state == State.UNKNOWN
        if not (fall := self._open):
            return
        if state == State.FALLEN:
            fall.fallen_time, fall.direction = time, side
        elif state == State.UPRIGHT:
            fall.type = "near_fall" if fall.fallen_time is None else "fall"
            fall.upright_time, self._open = time, None

    def _extend(self, part: Part, start: int, end: int) -> None:
        """Follow the open event's peak, and its side until the body has passed fallen_tilt."""
        if not (fall := self._open) or start == end:
            return
        angles, limit = part.angles, self._settings.fallen_tilt
        tilt = np.where(is_judged(angles), angles.tilt_angle, 0.0)[start:end]
        if fall.peak_tilt < tilt.max():
            if fall.peak_tilt <= limit:
                at = start + int((tilt > limit if tilt.max() > limit else tilt).argmax())
                side = side_of(angles.pitch[at], angles.roll[at])
                fall.falling_direction = Direction(side).name.lower()
            fall.peak_tilt = float(tilt.max())
