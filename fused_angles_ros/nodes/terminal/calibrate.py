"""fused-angles calibrate --live: leads through the routine, and moves on as each step is seen."""

import time
from collections.abc import Callable
from dataclasses import replace

from ...attitude.settings import Settings
from ...calibration.routine import STEPS, UnfinishedError
from ...calibration.sides import INSTRUCTION, MissingSidesError
from ...calibration.solve import Calibration
from ...errors import FusedAnglesError, printable
from ...messages.kinds import IMU_TYPES, drivers_among
from ...messages.streams import AIDS
from ..estimation.live_imu import LiveImu
from ..estimation.subscriptions import Subscriptions
from .display import FRAME_SECONDS, Listener, angle_rows, listener, live_view

_DISCOVERY_SECONDS, _SILENCE_SECONDS, _ROUTINE_SECONDS, _TRIAL_SECONDS = 2, 10, 300, 8
_LOOK_SECONDS = 0.4


def _only_topic(ears: Listener) -> str:
    end = time.monotonic() + _SILENCE_SECONDS
    while not ears.published(*IMU_TYPES) and time.monotonic() < end:
        ears.spin(_LOOK_SECONDS)
    ears.spin(_DISCOVERY_SECONDS)  # For a second one to show.
    topics = drivers_among(ears.published(*IMU_TYPES))
    if len(topics) != 1:
        raise FusedAnglesError(
            f"IMU topics with a publisher: {', '.join(topics) or 'none'}. "
            "Start the driver, and name its topic with --topic."
        )
    return topics[0]


class _RoutineGuide:
    def __init__(self) -> None:
        self._shown, self.problem = -1, ""

    def attempt(self, calibration: Calibration, base_frame: str) -> Calibration | None:
        try:
            return calibration.by_routine(base_frame)
        except UnfinishedError as error:
            self.problem = str(error)
            if error.step <= 1 < self._shown:
                print(f"{error.problem} Once more:")
                self._shown = -1
            for step in range(self._shown + 1, error.step + 1):
                print(f"Step {step + 1} of {len(STEPS)}: {STEPS[step]}", flush=True)
            self._shown = max(self._shown, error.step)
            return None


class _PosesGuide:
    def __init__(self) -> None:
        self.problem = ""
        print(INSTRUCTION, flush=True)

    def attempt(self, calibration: Calibration, base_frame: str) -> Calibration | None:
        try:
            return calibration.by_poses(base_frame)
        except MissingSidesError as error:
            if str(error) != self.problem:
                print(error.problem, flush=True)
            self.problem = str(error)
            return None


def _follow(
    ears: Listener,
    subscriptions: Subscriptions,
    imu: LiveImu,
    guide: _RoutineGuide | _PosesGuide,
    base_frame: str,
) -> Calibration:
    started = time.monotonic()
    while True:
        subscriptions.refresh()
        ears.spin(_LOOK_SECONDS)
        if imu.pipeline.body:
            calibration = Calibration(*imu.checks.evidence(imu.message_type))
            if calibration.settings.imu_frame != imu.settings.imu_frame:
                imu.configure(replace(imu.settings, imu_frame=calibration.settings.imu_frame))
                continue
            if done := guide.attempt(calibration, base_frame):
                return done
        if subscriptions.age > _SILENCE_SECONDS:
            raise FusedAnglesError(f"{subscriptions.silence().message} {guide.problem}".strip())
        if time.monotonic() - started > _ROUTINE_SECONDS:
            raise FusedAnglesError(f"The routine took over {_ROUTINE_SECONDS} s. {guide.problem}")


def _try_out(ears: Listener, subscriptions: Subscriptions, imu: LiveImu) -> None:
    print("\nLean the robot forward and to its right: pitch and roll must go positive.")
    end = time.monotonic() + _TRIAL_SECONDS
    with live_view() as draw:
        while (left := end - time.monotonic()) > 0:
            ears.spin(FRAME_SECONDS)
            latest = imu.latest if subscriptions.age < 0.5 else None
            rows = angle_rows(latest) if latest else {"angles": "NO DATA"}
            draw(rows | {"saving": f"in {left:.0f} s, unless you press Ctrl-C"})


def lead(
    topic: str,
    settings: Settings,
    base_frame: str,
    by_poses: bool,
    show: Callable[[Calibration], None],
) -> tuple[Calibration, str]:
    """The calibration and the IMU's topic, once the user has seen what it gives."""
    with listener("fused_angles_calibrate") as ears:
        topic = topic or _only_topic(ears)
        print(printable(f"Listening to {topic}. Ctrl-C stops, and writes nothing."), flush=True)
        ears.spin(_LOOK_SECONDS)
        aids = [(aid.setting, name) for aid in AIDS for name in ears.published(*aid.layouts)]
        imu = LiveImu(settings, seconds=_ROUTINE_SECONDS, candidates=aids)
        subscriptions = Subscriptions(ears.node, topic, imu)
        guide = _PosesGuide() if by_poses else _RoutineGuide()
        calibration = _follow(ears, subscriptions, imu, guide, base_frame)
        print("Done.\n")
        show(calibration)
        if not by_poses:
            imu.configure(calibration.settings)
            _try_out(ears, subscriptions, imu)
    return calibration, topic
