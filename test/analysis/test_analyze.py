import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis import from_bag
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.bags.recording import Recording
from reference import (
    START_NS,
    assert_fields,
    expected_fields,
    imu_of,
    read_imu,
    swaying,
    unit,
    up_of,
)

BODY = swaying(6)
EXPECTED = expected_fields(BODY, up_of(BODY))
RAW = "--tilt-source", "accelerometer"
"""The source that gives the paper's formulas for each reading, also in motion."""
HEADER = (
    "time,stamp_ns,yaw,pitch,roll,hemisphere,tilt_axis,tilt_angle,yaw_rate,pitch_rate,roll_rate,"
    "tilt_source,tilt_valid,yaw_valid,rates_valid,quasi_static,tilt_std,yaw_unwrapped,"
    "yaw_std,gyro_bias_x,gyro_bias_y,gyro_bias_z"
)

pytestmark = pytest.mark.usefixtures("bag_libraries")


def read_csv(path):
    import pandas

    return pandas.read_csv(path)


def test_tables_and_summary(cli, bag, tmp_path):
    import pandas

    csv, parquet, summary = (tmp_path / name for name in ("a.csv", "a.parquet", "a.json"))
    status, text = cli("analyze", bag, *RAW, "--csv", csv, "--parquet", parquet, "--json", summary)
    assert status == 0 and "600 in 5.99 s at 100.0 Hz" in text and "\r" not in text
    assert csv.read_text().splitlines()[0] == HEADER
    table = read_csv(csv)
    assert_fields(table, EXPECTED | {"time": np.arange(600) / 100, "tilt_valid": 1})
    assert table["stamp_ns"][1] == START_NS + 10**7
    pandas.testing.assert_frame_equal(table, pandas.read_parquet(parquet), check_dtype=False)

    result, pitch, tilt = json.loads(summary.read_text()), EXPECTED["pitch"], EXPECTED["tilt_angle"]
    assert (result["format_version"], result["samples"], result["events"]) == (1, 600, [])
    figures = {"min": pitch.min(), "max": pitch.max(), "rms": np.sqrt(np.mean(pitch**2))}
    assert result["angles"]["pitch"] == pytest.approx(figures)
    assert f"{np.degrees(tilt.max()):.1f}° at {tilt.argmax() / 100:.2f} s" in text


def test_the_mount_comes_from_the_bag_and_flags_override_the_file(cli, tmp_path):
    mount = Rotation.from_euler("xyz", [3, 0.5, 1])
    records = [
        bags.static_record("torso", "imu_link", mount),
        *bags.imu_records(imu_of(BODY * mount)),
    ]
    bag, file = bags.write_mcap(tmp_path / "a.mcap", records), tmp_path / "robot.yaml"
    assert "--base-frame torso" in cli("analyze", bag)[1]
    status, text = cli("analyze", bag, "--base-frame", "base_link")
    assert status == 1 and "'imu_link', 'torso'" in text
    file.write_text("/**:\n  ros__parameters:\n    base_frame: torso\n    yaw_offset: 1\n")
    cli("analyze", bag, *RAW, "--params-file", file, "--yaw-offset", 0, "--csv", tmp_path / "a.csv")
    assert_fields(read_csv(tmp_path / "a.csv"), EXPECTED)


@pytest.mark.parametrize(("first_ns", "used_ns"), [(0, START_NS), (10**9, 10**9)])
def test_log_times_stand_in_only_for_zero_stamps(first_ns, used_ns, tmp_path):
    samples = bags.walk()
    samples.stamp_ns[:] = (samples.stamp_ns - START_NS + first_ns) * bool(first_ns)
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    summary = analyze(bag, outputs={"csv": tmp_path / "a.csv"})
    assert read_csv(tmp_path / "a.csv")["stamp_ns"].tolist() == [
        *range(used_ns, used_ns + 6 * 10**9, 10**7)
    ]
    assert ("zero_stamps" in [f["code"] for f in summary["findings"]]) == (first_ns == 0)


def test_a_simulators_first_stamp_of_zero_is_a_stamp(tmp_path):
    samples = bags.walk()
    samples.stamp_ns[:] -= START_NS
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    summary = analyze(bag, Settings(tilt_source="filtered"), outputs={"csv": tmp_path / "a.csv"})
    assert summary["findings"] == [] and read_csv(tmp_path / "a.csv")["time"][1] == 0.01
    with Recording(bag) as recording:
        assert next(recording.imu_messages("/imu/data"))[0] == 0


def test_a_clock_jump_adds_nothing_to_the_duration(tmp_path):
    samples = bags.walk()
    samples.stamp_ns[200:400] += 10**17
    summary = analyze(bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples)), auto=False)
    assert summary["duration"] == pytest.approx(5.97)


def test_of_several_topics_the_best_is_taken_or_all_are_listed(cli, tmp_path):
    full = bags.walk(1)
    raw = full._replace(has_orientation=~full.has_orientation)
    records = bags.imu_records(raw, "/imu/raw") + bags.imu_records(full, "/imu/data")
    records += bags.imu_records(full, "/imu/body")  # Our own output is no alternative.
    status, text = cli("analyze", bags.write_mcap(tmp_path / "a.mcap", records))
    assert status == 0 and "/imu/data (the best of 2: /imu/raw lacks an orientation)" in " ".join(
        text.split()
    )
    bag = bags.write_mcap(tmp_path / "b.mcap", records + bags.imu_records(full, "/head/imu"))
    for options in ([], ["--topic", "/nope"]):
        status, text = cli("analyze", bag, *options)
        assert status == 1 and all(word in text for word in ("--topic", "/head/imu", "/imu/raw"))
    assert cli("analyze", bag, "--topic", "head/imu")[0] == 0


def test_errors_name_the_cause_and_the_cure(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("not a bag")
    weightless = bags.walk(1)._replace(acceleration=(np.zeros(100),) * 3)
    bags.write_mcap(tmp_path / "weightless.mcap", bags.imu_records(weightless))
    bags.write_mcap(tmp_path / "chat.mcap", [bags.text_record("/chat\x1b[2J", "hello")])
    for name, words in [
        ("missing", "does not exist. Give a ROS 2 bag folder"),
        ("notes.txt", "is no bag"),
        ("chat.mcap", r"/chat\x1b[2J (std_msgs/msg/String, 1 messages)"),
        ("weightless.mcap", "Cure: --tilt-source orientation"),
    ]:
        status, text = cli("analyze", tmp_path / name, "--no-auto", "--csv", tmp_path / "a.csv")
        assert status == 1 and words in text
        assert (tmp_path / "a.csv").exists() == (name == "weightless.mcap")
    assert not read_csv(tmp_path / "a.csv")["tilt_valid"].any()


@pytest.mark.parametrize("flags", [["--tf-rate", "-1"], ["--tilt-source", "x"], ["--nope"]])
def test_a_wrong_call_is_status_2(cli, bag, flags):
    assert cli("analyze", bag, *flags)[0] == 2


def test_the_written_bag_opens_from_its_own_definitions(bag, tmp_path):
    from rosbags.highlevel import AnyReader

    settings = Settings(tilt_source="accelerometer", tf_rate=10)
    analyze(bag, settings, outputs={"bag": tmp_path / "angles"})
    with AnyReader([tmp_path / "angles"]) as reader:
        messages = {topic: [] for topic in reader.topics}
        for connection, _, raw in reader.messages():
            messages[connection.topic].append(reader.deserialize(raw, connection.msgtype))
    assert_fields(
        {n: [getattr(m, n) for m in messages["/fused_angles"]] for n in EXPECTED}, EXPECTED
    )
    assert len(messages["/tf"]) == 60
    down = [[getattr(m.vector, name) for name in "xyz"] for m in messages["/projected_gravity"]]
    np.testing.assert_allclose(down, -up_of(BODY), atol=1e-12)
    from_its_body_imu = from_bag(tmp_path / "angles", tilt_source="accelerometer")
    assert_fields(from_its_body_imu.table, EXPECTED)
    level, world, _ = (
        Rotation.from_quat([getattr(link.transform.rotation, name) for name in "xyzw"])
        for link in messages["/tf"][3].transforms
    )
    assert (BODY[30] * level * world).magnitude() < 1e-12


def test_every_real_recording_gives_the_angles_of_scipy(data, tmp_path):
    for path in (data / "recordings").iterdir():
        if path.suffix == ".csv":
            continue
        source = "orientation" if "novatel" in path.name else "accelerometer"
        csv = tmp_path / f"{path.name}.csv"
        summary = analyze(path, Settings(tilt_source=source), outputs={"csv": csv})
        table, (_, quat, _, acceleration) = read_csv(csv), read_imu(path, summary["topic"])
        has_quat = np.abs(np.linalg.norm(quat, axis=1) - 1) < 0.01
        has_quat &= not path.name.startswith(("broad", "humanoid"))
        body = Rotation.from_quat(np.where(has_quat[:, None], quat, [0, 0, 0, 1]))
        up, has_up = up_of(body), has_quat
        if source == "accelerometer":
            up, has_up = unit(acceleration), np.linalg.norm(acceleration, axis=1) >= 0.05 * 9.80665
        if path.name == "ardrone.bag":  # Its quaternion is 12° off at rest.
            has_quat = has_quat & (np.asarray(table["yaw_valid"]) > 0)
            assert 0 < has_quat.mean() < 0.75
        assert_fields(table, {"yaw_valid": has_quat, "tilt_valid": has_up})
        for name, values in expected_fields(body, up).items():
            valid = has_quat if name == "yaw" else has_up
            if valid.any():
                assert_fields(table[valid], {name: values[valid]})


def test_each_robot_of_a_bag_has_its_own_mount(tmp_path):
    records = []
    for name, mount in zip(("/one", "/two"), Rotation.random(2, 0)):
        records.append((name + "/tf_static", *bags.static_record("base", "imu_link", mount)[1:]))
        records += bags.imu_records(imu_of(BODY * mount), name + "/imu")
    bag = bags.write_mcap(tmp_path / "a.mcap", records)
    for topic in ("/one/imu", "/two/imu"):
        outputs = {"csv": tmp_path / "a.csv"}
        settings = Settings(tilt_source="accelerometer", base_frame="base")
        analyze(bag, settings, topic=topic, outputs=outputs, force=True)
        assert_fields(read_csv(tmp_path / "a.csv"), EXPECTED)


def test_a_stray_frame_and_a_changed_mount_are_findings(tmp_path):
    first, last = (bags.static_record("base", "imu_link", turn) for turn in Rotation.random(2, 0))
    stray = bags.imu_records(bags.walk(1), frame="")[:2]
    bag = bags.write_folder(tmp_path / "bag", [first, *bags.imu_records(bags.walk()), *stray, last])
    summary = analyze(bag, Settings(base_frame="base"))
    found = {finding["code"]: finding["message"] for finding in summary["findings"]}
    assert summary["samples"] == 600 and "2 samples" in found["mount_unknown"]
    assert "mount_changed" in found and "truncated" not in found
