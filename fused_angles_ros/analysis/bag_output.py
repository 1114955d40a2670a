"""What the node would have published, at the input's log times, and the input's /tf_static."""

from pathlib import Path

from ..attitude.frames import Frames
from ..attitude.samples import rows
from ..attitude.settings import Settings
from ..bags.source import Source
from ..bags.writer import BagWriter, encode_links
from ..messages import wire
from ..messages.definitions import ANGLES_TYPE
from .outputs import Sink
from .parts import Part


class BagSink(Sink):
    def __init__(self, path: Path, settings: Settings, source: Source) -> None:
        self._settings, self._frames, self._static = settings, Frames(), source.static_message()
        self._writer = BagWriter(path).__enter__()

    def add(self, part: Part) -> None:
        write, imu = self._writer.write, part.fed.imu
        if self._static:
            write("/tf_static", wire.TF_TYPE, int(imu.log_ns[0]), self._static)
            self._static = b""
        for log_ns, frame, angles in zip(
            imu.log_ns.tolist(), imu.frame.tolist(), rows(part.angles)
        ):
            body = part.fed.bodies[frame]
            write("/fused_angles", ANGLES_TYPE, log_ns, wire.encode_angles(body.frame, angles))
            if links := self._frames.links(self._settings, body, angles):
                write("/tf", wire.TF_TYPE, log_ns, encode_links(angles.stamp_ns, links))

    def close(self) -> None:
        self._writer.__exit__(None, None, None)
