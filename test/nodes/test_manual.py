"""The manual's ROS commands and examples, as they are written."""

import shutil
import sys

import pytest
from scipy.spatial.transform import Rotation

import manual
from bag_files import imu_records, write_mcap
from drivers import sent
from fused_angles_ros.simulation import write_routine
from launch_support import needs_ros2
from reference import START_NS
from scoring import graded
from simulated import SIDES, posed

SHARE = "$(ros2 pkg prefix --share fused_angles_ros)"


@pytest.mark.parametrize(
    ("word", "printed"), [("controller", "pitch +0.250"), ("tf2_ros", "quaternion y +0.125")]
)
def test_the_subscribers(rig, ros, run, word, printed):
    if word == "tf2_ros":
        pytest.importorskip("tf2_ros", reason="tf2_ros comes only with a ROS installation")
    _, output = run(sys.executable, "-c", manual.example("python", word))
    rig.start(tilt_source="orientation")
    rig.connect()
    stamps, body = (
        iter(range(START_NS, START_NS + 10**12, 7 * 10**6)),
        Rotation.from_euler("y", 0.25),
    )
    rig.wait(
        lambda: output().count(printed) > 20,
        lambda: rig.driver.publish(ros.imu_message(body, next(stamps))),
    )


@needs_ros2
def test_the_bringup(rig, ros, run, tmp_path):
    (tmp_path / "two.launch.py").write_text(manual.example("python", "IncludeLaunchDescription"))
    run("ros2", "launch", "two.launch.py")
    for name in ("/alice", "/bob"):
        rig.connect(name)
        assert rig.ask(ros.imu_message(Rotation.identity())).tilt_valid
        rig.wait(lambda name=name: rig.node.count_publishers(f"{name}/balance_state"))
        assert rig.node.count_publishers(f"{name}/tf")


@needs_ros2
@pytest.mark.parametrize(
    "page", [str(p.relative_to(manual.ROOT)) for p in manual.PAGES if manual.commands(p, "ros2")]
)
def test_the_ros2_commands(rig, run, tmp_path, bag_libraries, page):
    """Each beside a driver that plays the calibration's routine, or its poses, over and over."""
    routine = write_routine(tmp_path / "routine")
    poses = write_mcap(tmp_path / "poses.mcap", imu_records(sent(graded(posed(SIDES)), "g")))
    if page == "docs/robot.md":
        shutil.copy(manual.ROOT / "config/humanoid.yaml", tmp_path / "robot.yaml")
    if page == "docs/troubleshooting.md":
        rig.start()
    for words in manual.commands(manual.ROOT / page, "ros2"):
        bag = poses if "--poses" in words else routine
        driver = rig.start(name="imu_replay", bag=bag, rate=2, loop=True)
        if "--out" in words:
            (tmp_path / words[words.index("--out") + 1]).unlink(missing_ok=True)
        process, output = run(*(word.replace(SHARE, str(manual.ROOT)) for word in words))
        if "watch" in words:
            rig.wait(lambda output=output: "pitch" in output() and " Hz" in output())
        elif "fused_angles_node" in words:
            rig.wait(lambda: rig.node.count_publishers("/fused_angles"))
        elif "fused_angles.launch.py" in words and "--show-args" not in words:
            rig.wait(lambda output=output: "process started" in output())
            rig.wait(lambda: rig.node.count_publishers("/fused_angles"))
        else:
            assert rig.wait(lambda p=process: p.poll() is not None) and not process.returncode, (
                output()
            )
        driver.terminate()
        driver.wait()
