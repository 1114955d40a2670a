"""An accelerometer on its own topic, and a mount that moves."""

import numpy as np
import pytest

import bag_files as bags
import waist
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import Angles, rows, select
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.messages.transforms import decode_links
from motion import body_of, degrees_off, striding
from reference import assert_fields, expected_fields, up_of, wrapped
from scoring import estimate
from without_ros import Live


def table_of(bag, tmp_path, **settings):
    import pandas

    outputs = {"csv": tmp_path / "a.csv"}
    summary = analyze(bag, Settings(**settings), auto=False, outputs=outputs, force=True)
    table = pandas.read_csv(tmp_path / "a.csv")
    return Angles(*(table[name].to_numpy() for name in Angles._fields)), summary


def assert_same(offline, live):
    assert_fields(offline._asdict(), dict(zip(Angles._fields[1:], np.array(live, float).T[1:])))


def test_a_gyro_at_400_hz_and_an_accelerometer_at_250(cli, tmp_path):
    both, zero = striding(10, 2000), (np.zeros(20000),) * 3
    both = both._replace(has_orientation=~both.has_gyro)
    gyro = select(both._replace(acceleration=zero, orientation=(*zero, zero[0])), np.s_[::5])
    accelerometer = select(both._replace(gyro=zero), np.s_[:18000:8])
    messages = [(s.stamp_ns, "/camera/accel", s) for s in rows(accelerometer)]
    messages = sorted(messages + [(s.stamp_ns, "/camera/gyro", s) for s in rows(gyro)])
    records = [(topic, bags.IMU, ns, bags.imu_bytes(sample)) for ns, topic, sample in messages]
    bag = bags.write_mcap(tmp_path / "a.mcap", records)
    status, text = cli("analyze", bag, "--no-auto")
    assert status == 1 and "--accel-topic /camera/accel" in text.splitlines()[-1]
    settings = {"accel_topic": "accel", "tilt_source": "filtered", "yaw_source": "filtered"}
    angles, _ = table_of(bag, tmp_path, **settings)
    assert angles.tilt_valid[200:3600].all() and not angles.tilt_valid[3700:].any()
    assert degrees_off(angles, select(both, np.s_[::5]))[200:3600].max() < 1
    stream, live = Live(**settings), []
    for _, topic, sample in messages:
        if topic == "/camera/accel":
            stream.pipeline.add_reading(
                ("accel_topic", "accel"), sample.stamp_ns, 0, (*sample.acceleration, 0.0)
            )
        else:
            live.append(stream.step("imu_link", sample, 0))
    assert_same(angles, live)


@pytest.mark.parametrize("source", ["orientation", "filtered", "smoothed"])
def test_the_pelvis_behind_a_swinging_waist(source, tmp_path, bag_libraries):
    records = [bags.static_record("torso", "imu_link", waist.MOUNT)]
    stream, live = Live(), []
    settings = {"base_frame": "pelvis", "moving_mount": True, "tilt_source": source}
    stream.configure(Settings(**settings | {"tilt_source": source.replace("smoothed", "filtered")}))
    stream.pipeline.tree.add_links(link for _, link in decode_links(records[0][3]))
    assert stream.step("imu_link", next(rows(waist.TORSO_IMU)), 0) is None
    for index, sample in enumerate(rows(waist.TORSO_IMU)):
        if index % 2 == 0 and index < 2200:  # At half the IMU's rate, and then not at all.
            records.append(bags.tf_record(sample.stamp_ns, waist.links(index)))
            stream.add_transforms(decode_links(records[-1][3]))
        records.append(("/imu", bags.IMU, sample.stamp_ns, bags.imu_bytes(sample)))
        live.append(stream.step("imu_link", sample, 0))
    angles, summary = table_of(bags.write_mcap(tmp_path / "a.mcap", records), tmp_path, **settings)
    assert summary["findings"] == [] and not angles.tilt_valid[2250:].any()
    early, pelvis = select(angles, slice(2200)), select(waist.PELVIS, slice(2200))
    assert early.tilt_valid[100:].all() and degrees_off(early, pelvis)[100:].max() < 0.5
    expected = expected_fields(body_of(pelvis), up_of(body_of(pelvis)))
    assert np.degrees(abs(wrapped(early.yaw - expected["yaw"]))).max() < 0.5
    true = estimate(pelvis, tilt_source="orientation")
    for name in ("yaw_rate", "pitch_rate", "roll_rate"):
        assert abs(getattr(early, name) - getattr(true, name)).max() < 0.12
    if source != "smoothed":
        assert_same(angles, live)
    stream.configure(Settings(base_frame="pelvis"))
    assert stream.step("imu_link", sample, 0) is None, "no joint is left behind as if it were fixed"
