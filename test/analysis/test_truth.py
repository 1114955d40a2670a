import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.samples import select
from motion import body_of, striding
from reference import START_NS
from scoring import NAMES

WALK = striding(20, 200)
pytestmark = pytest.mark.usefixtures("bag_libraries")


def truth_of(shift_ns):
    """At a third of the rate, in a world that is turned, and tilted by 2°."""
    sparse = select(WALK, np.s_[5::3])
    return sparse.stamp_ns + shift_ns, Rotation.from_euler("ZY", [100, 2], degrees=True) * body_of(
        sparse
    )


def assert_errors(summary, shift_ns):
    truth = summary["truth"]
    assert truth["time_offset"] == pytest.approx(shift_ns / 1e9, abs=0.004)
    errors = {name: np.degrees(each["tilt_rms"]) for name, each in truth["sources"].items()}
    assert errors["orientation"] == pytest.approx(2, abs=0.05) and errors["accelerometer"] > 5
    assert errors["filtered"] == pytest.approx(2, abs=0.4)
    assert np.degrees(truth["sources"]["orientation"]["yaw_rms"]) < 0.1


@pytest.mark.parametrize("ros1", [False, True])
@pytest.mark.parametrize("kind", ["geometry_msgs/PoseStamped", "nav_msgs/Odometry"])
def test_a_topic_whose_clock_is_late(kind, ros1, tmp_path):
    stamps, bodies = truth_of(-230_000_000)
    records = bags.imu_records(WALK, ros1=ros1)
    records += [bags.pose_record(kind, ns, body, ros1) for ns, body in zip(stamps.tolist(), bodies)]
    bag = (bags.write_ros1 if ros1 else bags.write_mcap)(
        tmp_path / "a.bag", sorted(records, key=lambda r: r[2])
    )
    assert_errors(analyze(bag, truth="/mocap"), -230_000_000)


def test_a_table_whose_clock_starts_at_zero_and_what_is_no_truth(cli, tmp_path):
    stamps, bodies = truth_of(-START_NS)
    quats = bodies.as_quat()
    quats[300:340] = np.nan
    table, bag = (
        tmp_path / "mocap.csv",
        bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(WALK)),
    )
    np.savetxt(table, np.c_[stamps / 1e9, quats], delimiter=",", header="time,qx,qy,qz,qw")
    assert_errors(analyze(bag, truth=table, outputs={"report": tmp_path / "a.html"}), -START_NS)
    assert '"name":"truth"' in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert cli("analyze", bag, "--truth", table, "--csv", table, "--force")[0] == 1
    assert "those types: /imu/data" in cli("analyze", bag, "--truth", "/mocap")[1]
    table.write_text("time,qx,qy,qz,qw\n0,0,0,0,1\n0.01,0,0,0,1\n")
    assert "same run" in cli("analyze", bag, "--truth", table)[1]


@pytest.mark.parametrize("name", NAMES)
def test_the_real_recordings_give_the_figures_of_the_manual(data, name):
    page = (Path(__file__).parents[2] / "docs/accuracy.md").read_text(encoding="utf-8")
    path = data / "recordings" / name
    sources = analyze(path, auto=True, truth=f"{path}.truth.csv")["truth"]["sources"]
    for source, errors in sources.items():
        stated = (
            re.search(rf"\n\| `{source}` \|(.*)", page)[1].split("|")[NAMES.index(name)].strip()
        )
        assert stated == (f"{np.degrees(errors['tilt_rms']):.2f}" if errors["tilt_rms"] else "")
