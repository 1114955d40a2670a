import sys
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace as Message

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.attitude.mount import Link
from fused_angles_ros.attitude.sample_path import IS_COMPILED
from fused_angles_ros.attitude.samples import Sample, rows
from fused_angles_ros.messages import kinds
from reference import G, assert_fields, expected_fields, imu_of, stamps, swaying, up_of, yaw_of
from without_ros import Live, imu_message

BODY = Rotation.from_euler("ZYX", [2, 0.4, -0.3])


def sample(rotation=BODY, stamp_ns=1, **changes):
    quat, up = tuple(rotation.as_quat().tolist()), tuple((G * up_of(rotation)).tolist())
    return Sample(stamp_ns, quat, (0.0, 0.0, 0.0), up)._replace(**changes)


def add_link(live, parent, child, rotation):
    turn = Message(**dict(zip("xyzw", rotation.as_quat().tolist())))
    header, transform = Message(frame_id=parent), Message(rotation=turn)
    link = Message(header=header, child_frame_id=child, transform=transform)
    live.pipeline.tree.add([link])


def links(live, given):
    live.step("body", given)
    return live.links()


@pytest.mark.parametrize(("frame_id", "name"), [("/imu_link", "imu_link"), ("", "imu")])
def test_frame_ids_are_made_valid(frame_id, name):
    live = Live()
    live.step(frame_id, sample(), 0)
    assert live.pipeline.body.frame == name


def test_the_mount_is_found_up_and_down_a_chain():
    a, b, c = Rotation.random(3, 5)
    live = Live(base_frame="/base")
    add_link(live, "root", "base", a)
    add_link(live, "/root", "chest", b)
    add_link(live, "chest", "/imu", c)
    angles = live.step("imu", sample(BODY * a.inv() * b * c), 0)
    assert_fields(angles._asdict(), expected_fields(BODY, up_of(BODY)))


def test_mount_rpy_is_a_urdf_rpy():
    live = Live(base_frame="base", mount_rpy=[0.3, -1, 2])
    angles = live.step("imu", sample(BODY * Rotation.from_euler("xyz", [0.3, -1, 2])), 0)
    assert_fields(angles._asdict(), expected_fields(BODY, up_of(BODY)))


def test_without_a_mount_nothing_comes_out_even_if_the_tree_has_a_cycle():
    live = Live(base_frame="base")
    add_link(live, "chest", "imu", BODY)
    add_link(live, "imu", "chest", BODY)
    assert live.step("imu", sample(), 0) is None
    assert not any(live.review() for _ in range(6))
    (finding,) = live.review()
    assert finding.code == "mount_unknown" and "'chest', 'imu'" in finding.message


def test_a_zero_stamp_becomes_the_arrival_time():
    assert Live().step("imu", sample(stamp_ns=0), 77).stamp_ns == 77


@pytest.mark.parametrize(("mode", "root"), [("child", "body"), ("parent", "body_world")])
def test_frames_have_the_designed_geometry(mode, root):
    poses = {root: Rotation.identity()}
    sent = links(Live(tf_mode=mode), sample())
    assert len({link.child for link in sent} - {root}) == 3
    for parent, child, quat in sent * 2:
        if parent in poses:
            poses[child] = poses[parent] * Rotation.from_quat(quat)
    yaw = Rotation.from_euler("z", yaw_of(BODY))
    for parent, child, expected in [
        ("body_world", "body", BODY),
        ("body_level", "body", yaw.inv() * BODY),
        ("body_world", "body_tilt", yaw.inv() * BODY),
    ]:
        assert (expected.inv() * poses[parent].inv() * poses[child]).magnitude() < 1e-12


def test_frames_need_valid_angles():
    (only,) = links(Live(), sample(has_orientation=False))
    assert only.child == "body_level"
    assert links(Live(), sample(has_acceleration=False)) == []
    assert links(Live(publish_tf=False), sample()) == []


def test_parent_mode_gives_no_frame_a_second_parent():
    live = Live(tf_mode="parent")
    add_link(live, "base_footprint", "body", BODY)
    assert links(live, sample()) == []
    assert [finding.code for finding in live.review()] == ["second_parent"]


def test_no_transform_is_sent_twice_for_a_stamp_but_a_rewind_starts_again():
    live = Live(tf_rate=0)
    order = stamps(100)[[50, 50, 51, 50, 51, 52, 0, 1]].tolist()
    sent = [bool(links(live, sample(stamp_ns=stamp))) for stamp in order]
    assert sent == [True, False, True, False, False, True, True, True]


@pytest.mark.parametrize(("rate", "expected"), [(1000, 200), (101, 200), (50, 100)])
def test_tf_rate_is_a_cap(rate, expected):
    live = Live()
    sent = [bool(links(live, given)) for given in rows(imu_of(swaying(2, rate), rate))]
    assert np.sum(sent) == expected


def test_samples_go_on_in_another_thread_while_the_checks_judge():
    imu = imu_of(swaying(25, 1000), 1000)
    given = list(rows(imu._replace(gyro=tuple(np.degrees(imu.gyro)))))
    live = Live(tilt_source="filtered")

    def feed():
        for each in given:
            with live.lock:
                live.step("imu", each, 0)

    with ThreadPoolExecutor(1) as pool:
        feeding = pool.submit(feed)
        while not feeding.done():
            live.review()
        feeding.result()
    findings = live.review()
    assert live.responder.samples == len(given)
    assert [finding.cure for finding in findings] == [{"gyro_unit": "deg/s"}]
    assert np.nansum(live.checks.evidence("")[0].history.windows.seconds) == pytest.approx(
        25, abs=0.21
    )


def test_an_exception_in_a_check_is_reported_and_the_angles_go_on(monkeypatch):
    from fused_angles_ros.checks.rules.gravity import Gravity

    monkeypatch.setattr(Gravity, "judge", lambda *_: 1 / 0)
    live, samples = Live(), list(rows(imu_of(swaying(2))))
    for sample in samples[:100]:
        live.step("imu", sample, 0)
    (finding,) = live.review()
    assert finding.code == "check_failed" and "ZeroDivisionError" in finding.message
    assert live.step("imu", samples[100], 0).tilt_valid


def test_only_the_joints_of_the_mounts_chain_are_kept():
    live = Live(base_frame="pelvis", moving_mount=True, default_frame="head")
    sample, still = next(rows(imu_of(swaying(1)))), (0.0, 0.0, 0.0, 1.0)
    assert live.step("", sample, 0) is None
    for number in range(50):
        live.add_transforms([(sample.stamp_ns, Link("camera", f"tag{number}", still))])
    chain = [
        Link("pelvis", "torso", still),
        Link("torso", "arm", still),
        Link("torso", "head", still),
    ]
    live.add_transforms([(sample.stamp_ns, link) for link in chain])
    assert live.step("", sample, 0).tilt_valid and live.pipeline.joints.known.keys() == {
        "torso",
        "head",
    }


@pytest.mark.skipif(not IS_COMPILED, reason="the sample path is not compiled")
def test_a_message_is_answered_without_any_python_code():
    live, sent, calls = Live(), [], []
    topics = ("fused_angles", "attitude", "projected_gravity", "/tf")
    live.responder.publishers = dict.fromkeys(topics, sent.append)
    first, *others = (imu_message("imu", each) for each in rows(imu_of(swaying(1))))
    live.responder.respond(kinds.IMU, first, 0)
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    for data in others:
        live.responder.respond(kinds.IMU, data, 0)
    sys.setprofile(None)
    assert len(sent) > 2 * len(others) and calls == []
