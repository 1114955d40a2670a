"""calibrate --live and watch, as processes, over DDS."""

import os
import pty
import re
import signal
import subprocess
from contextlib import suppress

import pytest
import yaml
from scipy.spatial.transform import Rotation

from fused_angles_ros.simulation import ROUTINE_MOUNT_RPY, write_routine

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.fixture
def command(rig, ros, tmp_path):
    """Starts fused-angles on a terminal. Returns the process, and a way to read its screen."""
    pytest.importorskip("rich")
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    shown = bytearray()

    def screen():
        with suppress(BlockingIOError):
            while chunk := os.read(ours, 10**6):
                shown.extend(chunk)
        return re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode(errors="replace"))

    def start(*words):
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
    os.close(ours)
    os.close(theirs)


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
