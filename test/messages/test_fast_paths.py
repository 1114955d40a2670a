"""The fast paths against the serialisation of rosbags. Those against rclpy's are in nodes/."""

import subprocess
import sys

import pytest
from numpy.testing import assert_array_equal

import bag_files as bags
from fused_angles_ros.attitude.samples import Angles, rows
from fused_angles_ros.bags.recording import Recording
from fused_angles_ros.messages import outputs, wire
from fused_angles_ros.messages.definitions import ANGLES_TYPE, typestore
from reference import START_NS
from without_ros import decoded

SAMPLES = bags.walk(1)
FRAMES = ["abcdefghijklmnop"[:length] for length in range(17)] + ["füße"]


@pytest.mark.parametrize("frame", FRAMES)
def test_single_messages(frame):
    sample = next(rows(SAMPLES))._replace(has_gyro=False)
    for little in (True, False):
        for padding in range(8):
            data = bags.imu_bytes(sample, frame, little=little) + bytes(padding)
            assert decoded(data) == (frame, sample)

    angles = Angles(
        START_NS + 5, 0.1, 0.2, 0.3, -1, 0.4, 0.5, 0.6, 0.7, 0.8, 3, True, False, True, False
    )
    message = typestore().deserialize_cdr(
        wire.packed(outputs.angles(frame, angles.stamp_ns, angles)), ANGLES_TYPE
    )
    assert [getattr(message, name) for name in Angles._fields[1:]] == list(angles[1:])
    assert (message.header.frame_id, message.header.stamp.nanosec) == (frame, 5)
    assert typestore().serialize_cdr(message, ANGLES_TYPE) == wire.packed(
        outputs.angles(frame, angles.stamp_ns, angles)
    )


@pytest.mark.parametrize("covariance", [0.1, float("nan"), float("inf")])
def test_an_absent_field_is_marked_whatever_its_covariance(covariance):
    sample = next(rows(SAMPLES))._replace(has_gyro=False)
    data = wire.packed(wire.imu_packing("imu", sample, [covariance] * 27))
    message = typestore().deserialize_cdr(data, bags.IMU)
    assert message.angular_velocity_covariance[0] == -1
    assert_array_equal(message.orientation_covariance, [covariance] * 9)


@pytest.mark.parametrize("write", [bags.write_mcap, bags.write_db3])
def test_frame_byte_order_and_padding_that_change_within_a_bag(write, tmp_path):
    frames = [FRAMES[index // 5] if index < 90 else "xy"[index % 2] for index in range(100)]
    records = [
        (
            "/imu/data",
            bags.IMU,
            index,
            bags.imu_bytes(s, frame, little=index % 7 < 4) + bytes(index // 3 % 4),
        )
        for index, (s, frame) in enumerate(zip(rows(SAMPLES), frames))
    ]
    path = write(tmp_path / "bag", records)
    assert_array_equal(bags.read_table(path)[0], bags.as_table(SAMPLES))
    with Recording(path) as recording:
        assert [b.frame_id for b in recording.imu_batches("/imu/data") for _ in b.log_ns] == frames


def test_chunks_without_the_topic_are_not_read(tmp_path):
    from fused_angles_ros.bags.formats.mcap_file import McapFile

    class Counting(McapFile):
        total = 0

        def bytes_at(self, start, length):
            self.total += length
            return super().bytes_at(start, length)

    images, imu = [bags.text_record("/camera", "x" * 50000)] * 20, bags.imu_records(SAMPLES)
    path = bags.write_mcap(tmp_path / "bag", [*images, *imu, *images])
    storage = Counting(path)
    assert sum(len(payloads.start) for payloads in storage.read("/imu/data")) == 100
    assert storage.total < path.stat().st_size / 20


def test_help_loads_no_heavy_library():
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "fused_angles_ros.cli",
        "analyze",
        "--help",
    ]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--tilt-source" in result.stdout and "attitude.settings" in result.stderr
    for name in ("numpy", "pyarrow", "plotly", "rosbags", "mcap", "vqf", "yaml"):
        assert name not in result.stderr
