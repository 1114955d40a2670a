"""The node's logic on bytes, with no ROS. rosbags reads what it sends."""

from fused_angles_ros.attitude.batches import sample_from
from fused_angles_ros.attitude.mount import Link
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.messages import kinds, wire
from fused_angles_ros.messages.definitions import typestore
from fused_angles_ros.messages.layouts import reader_for
from fused_angles_ros.nodes.estimation.live_imu import LiveImu


def imu_message(frame_id, sample):
    return wire.packed(wire.imu_packing(frame_id, sample))


def decoded(data, type_name=wire.IMU_TYPE):
    """The frame id and the sample, as the node reads them."""
    reader = reader_for(kinds.IMU_LAYOUTS[type_name], data)
    return reader.frame_id, sample_from(*reader.one(data))


class Live(LiveImu):
    def __init__(self, **settings):
        super().__init__(Settings(**settings))
        self._sent = []
        self.responder.publishers = {"/tf": self._sent.append}

    def step(self, frame_id, sample, reached_ns=0):
        """The angles, or None if there is no answer."""
        self.responder.has_angles = False
        self._sent.clear()
        self.responder.respond(kinds.IMU, imu_message(frame_id, sample), reached_ns)
        return self.latest

    def links(self):
        """The transforms that the last step has sent."""
        sent = (typestore().deserialize_cdr(data, wire.TF_TYPE) for data in self._sent)
        return [_link(each) for message in sent for each in message.transforms]

    def review(self):
        return self.checks.review(wire.IMU_TYPE)


def _link(transform):
    turn = transform.transform.rotation
    quat = turn.x, turn.y, turn.z, turn.w
    return Link(transform.header.frame_id, transform.child_frame_id, quat)
