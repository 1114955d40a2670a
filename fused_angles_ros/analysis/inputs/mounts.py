"""The mounts of a recording's IMU frames, and what there is to say about them."""

from ...attitude.mount import Body, MountUnknownError, StaticTree, frame_name
from ...attitude.settings import Settings
from ...finding import Finding
from ...messages.source import Source
from ...rotations import quat_distance

_SAME_MOUNT = 1e-3


class Mounts:
    def __init__(self, source: Source, settings: Settings) -> None:
        self.bodies: dict[str, Body] = {}
        self.problem = ""
        self.tree = StaticTree(source.static_transforms())
        self._settings = settings
        self._earliest = StaticTree(source.static_transforms(earliest=True))

    def body(self, frame_id: str) -> Body | None:
        try:
            body = self.bodies[frame_name(frame_id)] = self.tree.body(self._settings, frame_id)
        except MountUnknownError as error:
            self.problem = str(error)
            return None
        return body

    def findings(self, left_out: int) -> list[Finding]:
        findings = []
        if left_out:
            text = f"{left_out} samples are left out. {self.problem}"
            findings.append(Finding("mount_unknown", text))
        if any(map(self._changed, self.bodies)):
            text = (
                "The mount changes on /tf_static during the recording, and the last one is used "
                "for all of it. Set mount_rpy to use another."
            )
            findings.append(Finding("mount_changed", text))
        return findings

    def unused_base(self) -> str:
        """The body frame that the recording has a mount for, if the settings name none."""
        return "" if self._settings.base_frame else self.tree.likely_base(next(iter(self.bodies)))

    def hints(self) -> list[str]:
        imu_frame, *above = self.tree.ancestors(next(iter(self.bodies)))
        if not (base := self.unused_base()):
            return []
        return [
            f"These are the angles of {imu_frame}. The bag holds its mount in "
            f"{', '.join(above)}: --base-frame {base} gives the body's."
        ]

    def _changed(self, frame: str) -> bool:
        try:
            earliest = self._earliest.body(self._settings, frame)
        except MountUnknownError:
            return False
        return quat_distance(earliest.mount, self.bodies[frame].mount) > _SAME_MOUNT
