"""calibrate --live and watch, as processes, over DDS."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import bag_files as bags
from drivers import mounted, sent, with_offset
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.simulation import ROUTINE_MOUNT_RPY, write_routine
from scoring import graded
from simulated import SIDES, leaning, posed

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.fixture
def command(rig, ros, tmp_path):
    """Starts fused-angles on a terminal. Returns the process, and a way to read its screen."""
    pytest.importorskip("rich")
    terminals = []

    def start(*words):
        ours, theirs = pty.openpty()
        terminals.extend((ours, theirs))
        os.set_blocking(ours, False)
        shown = bytearray()

        def screen():
            with suppress(BlockingIOError):
                while chunk := os.read(ours, 10**6):
                    shown.extend(chunk)
            return re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode(errors="replace"))

        process = subprocess.Popen(
            [ros.executable("fused-angles"), *words],
            stdout=theirs,
            stderr=theirs,
            env=os.environ | {"TERM": "xterm", "COLUMNS": "200"},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        )
        rig.processes.append(process)
        return process, screen

    yield start
    for each in terminals:
        os.close(each)


def test_the_live_routine_leads_step_by_step_and_writes_the_file(rig, command, tmp_path):
    rig.start(name="imu_replay", bag=write_routine(tmp_path / "bag"), rate=2.5)
    rig.wait(lambda: rig.node.count_publishers("/imu/data"))
    process, screen = command("calibrate", "--live", "--out", tmp_path / "robot.yaml")
    rig.wait(lambda: "Step 1" in screen() or process.poll() is not None)
    assert process.poll() is None, screen()
    assert "Step 5" not in screen()
    rig.wait(lambda: process.poll() is not None, screen)
    assert process.returncode == 0 and re.findall(r"Step (\d)", screen()) == list("12345")
    assert re.search(r"pitch +[-+]0\.\d°", screen()) and "imu_topic:=/imu/data" in screen()
    values = yaml.safe_load((tmp_path / "robot.yaml").read_text())["/**"]["ros__parameters"]
    assert values["mount_rpy"] == pytest.approx(ROUTINE_MOUNT_RPY, abs=0.005)
    assert (values["gyro_unit"], values["quaternion_order"]) == ("deg/s", "wxyz")
    rig.start("--params-file", tmp_path / "robot.yaml")
    rig.wait(lambda: rig.node.count_publishers("/fused_angles"))


def test_the_live_poses_give_a_file_or_say_what_is_wrong(rig, command, tmp_path):
    """The four run side by side, since two of them end only when their driver has long stopped."""
    bias, scale = (0.5, -0.3, 0.4), (1.02, 0.97, 1.01)
    whole = with_offset(graded(posed(SIDES, rate=50)), bias, scale)
    tremor = np.sin(np.arange(len(whole.stamp_ns)))
    motions = {
        "whole": whole,
        "few": select(whole, slice(750)),
        "shaking": whole._replace(acceleration=tuple(whole.acceleration + tremor)),
        "stopped": select(whole, slice(150)),
    }
    (out := tmp_path / "out").mkdir()
    runs = {}
    for name, samples in motions.items():
        bag = bags.write_mcap(tmp_path / f"{name}.mcap", bags.imu_records(samples))
        rig.start("-r", f"__ns:=/{name}", name="imu_replay", bag=bag, rate=2.0)
        words = "--live", "--poses", "--topic", f"/{name}/imu/data", "--out", out / f"{name}.yaml"
        runs[name] = command("calibrate", *words)
    processes, screens = ({name: run[index] for name, run in runs.items()} for index in (0, 1))

    def read_all():
        return {name: screen() for name, screen in screens.items()}

    rig.wait(lambda: "+x, -x, +y, -y, -z up" in read_all()["stopped"])
    processes["stopped"].send_signal(signal.SIGINT)
    rig.wait(lambda: None not in [each.poll() for each in processes.values()], read_all)
    shown = read_all()
    assert [each.returncode for each in processes.values()] == [0, 1, 1, 130], shown
    assert os.listdir(out) == ["whole.yaml"] and "Traceback" not in str(shown)
    assert re.search(r"error: .*Still missing: a rest with \+x, -x up", shown["few"])
    assert re.search(r"error: .*It moved or shook with .* put it down", shown["shaking"])
    assert "interrupted" in shown["stopped"]
    assert "a rest with +x up." in shown["whole"]
    assert re.search(r"\+z +\+0\.3\d\d +[-+]0\.0[01]\d", shown["whole"])
    values = yaml.safe_load((out / "whole.yaml").read_text())["/**"]["ros__parameters"]
    assert values["accelerometer_bias"] == pytest.approx(bias, abs=0.08)
    assert values["accelerometer_scale"] == pytest.approx(scale, abs=0.003)


def test_the_node_names_an_offset_and_takes_the_cure_while_it_runs(rig, ros, tmp_path):
    bag = bags.imu_records(with_offset(graded(leaning(30)), (0, 0, 3.3)))
    rig.start(max_age=60.0)
    rig.connect()
    player = rig.start(name="imu_replay", bag=bags.write_mcap(tmp_path / "a.mcap", bag), rate=5.0)
    rig.wait(lambda: player.poll() == 0 and "accelerometer_offset" in rig.status())
    cure = yaml.safe_load(rig.status()["accelerometer_offset"].partition("ros__parameters:")[2])
    assert all(rig.set(name, value).successful for name, value in cure.items())
    message = ros.imu_message(Rotation.from_euler("y", 0.5))
    message.linear_acceleration.z += 3.3
    assert rig.ask(message).pitch == pytest.approx(0.5, abs=0.015)


def test_watch_shows_the_learnt_gyro_bias_as_the_setting_would_have_it(rig, command, tmp_path):
    rpy, bias = [0.3, -1.0, 2.0], np.array([1.5, -2.0, 1.0])
    samples = mounted(select(leaning(30), slice(1200)), Rotation.from_euler("xyz", rpy))
    samples = sent(samples, "degrees", "y mirrored", "axes cycled")
    noise = np.random.default_rng(0).normal(0, 0.02, (2, 3, 1200))
    samples = samples._replace(
        gyro=tuple(samples.gyro + bias[:, None] + noise[0]),
        acceleration=tuple(samples.acceleration + noise[1]),
    )
    reading = {"gyro_unit": "deg/s", "gyro_axes": "yzx", "gyro_scale": [1.0, -1.0, 1.0]}
    rig.start(base_frame="base", mount_rpy=rpy, gyro_bias=[1.0, 0.0, 0.0], **reading)
    rig.connect()
    _, screen = command("watch")
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    player = rig.start(name="imu_replay", bag=bag, rate=3.0)
    rig.wait(lambda: player.poll() == 0, screen)
    line = rig.wait(lambda: rig.status().get("learnt"), screen)
    assert yaml.safe_load(line)["gyro_bias"] == pytest.approx(bias, abs=0.1)
    rig.wait(lambda: re.search(r"learnt +gyro_bias: \[1\.\d+, ", screen()))


def test_ctrl_c_leaves_no_file(rig, command, tmp_path):
    (out := tmp_path / "out").mkdir()
    process, screen = command("calibrate", "--live", "--topic", "/imu", "--out", out / "robot.yaml")
    rig.wait(lambda: "Listening to /imu" in screen())
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 and not os.listdir(out) and "Traceback" not in screen()


def test_watch_shows_the_angles_the_balance_and_the_findings_and_nothing_stale(rig, ros, command):
    rig.start("-r", "__ns:=/robot", tilt_source="orientation")
    rig.start("-r", "__ns:=/robot", name="balance_monitor")
    rig.connect("/robot")
    process, screen = command("watch")
    message = ros.imu_message(Rotation.from_euler("ZY", [30, 45], degrees=True), frame="[red]")
    expected = [
        r"pitch +\+45\.0° +back \[ {15}\|#{15}\]",
        r"yaw +\+30\.0°",
        r"rate +[1-9][\d.]* Hz",
    ]
    expected += ["FALLING to the front", "stamps_off_pace +The stamps"]
    rig.wait(
        lambda: all(re.search(each, screen()) for each in expected),
        lambda: rig.driver.publish(message),
    )
    rig.wait(lambda: screen().rfind("NO DATA") > screen().rfind("pitch"))
    process.send_signal(signal.SIGINT)
    rig.wait(lambda: process.poll() is not None, screen)
    assert process.returncode == 0 and "Traceback" not in screen()
    assert rig.log.count("FALLING to the front, at a tilt of 45°") == 1
