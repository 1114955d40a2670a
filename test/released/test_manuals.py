"""The parameter files, commands and Python examples of each release, as it shipped them."""

import doctest
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from scipy.spatial.transform import Rotation

from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.simulation import write_sample
from launch_support import needs_ros2

RELEASES = sorted(Path(__file__).parent.glob("0.*"))
FILES = sorted(Path(__file__).parent.glob("0.*/*.yaml"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def commands(release, start):
    lines = (release / "commands.txt").read_text().splitlines()
    return [line for line in lines if line.startswith(start)]


@each_release
def test_the_python_examples(release, bag_libraries):
    result = doctest.testfile(str(release / "python.txt"), module_relative=False, encoding="utf-8")
    assert result.failed == 0 < result.attempted


@each_release
def test_the_commands(release, cli, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")
    monkeypatch.chdir(tmp_path)
    for line in commands(release, "fused-angles"):
        status, text = cli(*shlex.split(line)[1:])
        assert status == 0 and "Warning" not in text, text


def test_analyze_as_a_function(tmp_path, bag_libraries):
    bag, settings = write_sample(tmp_path / "match"), Settings(tilt_source="filtered")
    summary = analyze(bag, settings, outputs={"csv": tmp_path / "a.csv"})
    assert summary["format_version"] == 1 and summary["events"][-1]["type"] == "fall"
    assert len((tmp_path / "a.csv").read_text().splitlines()) == summary["samples"] + 1


@pytest.mark.parametrize("file", FILES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_the_node_takes_each_value_of_a_parameter_file(file, rig):
    from rcl_interfaces.srv import GetParameters
    from rclpy.parameter import parameter_value_to_python

    sections = yaml.safe_load(file.read_text(encoding="utf-8"))
    given = next(iter(sections.values()))["ros__parameters"]
    rig.start("--params-file", file)
    answer = rig.call(GetParameters, "/fused_angles/get_parameters", names=list(given))
    assert list(map(parameter_value_to_python, answer.values)) == list(given.values())
    assert "unknown" not in rig.log


@needs_ros2
@pytest.mark.parametrize(
    "line", sorted({line for each in RELEASES for line in commands(each, "ros2 launch")})
)
def test_the_launch_calls(line, rig, run, tmp_path, bag_libraries):
    import ros_rig as ros

    shutil.copy(RELEASES[-1] / "humanoid.yaml", tmp_path / "robot.yaml")
    write_sample(tmp_path / "humanoid")
    shipped = Path(__file__).parents[2]
    run(*shlex.split(line.replace("$(ros2 pkg prefix --share fused_angles_ros)", str(shipped))))
    if "replay" in line:
        answers = rig.collect(ros.FusedAngles, "/fused_angles")
        rig.wait(
            lambda: answers and answers[-1].tilt_source == ros.FusedAngles.TILT_SOURCE_FILTERED
        )
    elif "/lowstate" in line:
        rig.connect(topic="/lowstate")
        assert rig.ask(ros.imu_message(Rotation.identity())).header.frame_id == "pelvis"
    else:
        rig.connect()
        answer = rig.ask(ros.imu_message(Rotation.identity(), frame="base_link"))
        assert answer.header.frame_id == "base_link"
        if "balance_monitor:=true" in line:
            rig.wait(lambda: rig.node.count_publishers("/balance_state"))
