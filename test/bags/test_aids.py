"""The aids from bags and tables: each type and form, and what --auto and calibrate make of them."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

import bag_files as bags
from aided import (
    EARTH,
    FIELD,
    ODOMETRY,
    TWISTS,
    Run,
    aid_records,
    field_of,
    on_wheels,
    rms,
    seconds_of,
    with_imu,
)
from fused_angles_ros.analysis import from_bag
from fused_angles_ros.attitude.samples import rows, select
from fused_angles_ros.messages import layouts, streams
from motion import FILTERED
from reference import imu_of
from scoring import graded
from simulated import bowing
from vendors import vendor_bytes

pytestmark = pytest.mark.usefixtures("bag_libraries")
DRIVE, VELOCITY = on_wheels(3)
DRIVE, VELOCITY = select(DRIVE, slice(2400)), tuple(each[:1200] for each in VELOCITY)
BOW = graded(bowing(np.random.default_rng(1), 100))


def codes(result):
    return {each["code"]: each["cure"] for each in result.summary["findings"]}


@pytest.mark.parametrize("ros1", [False, True], ids=["ROS 2", "ROS 1"])
@pytest.mark.parametrize("kind", [ODOMETRY, *TWISTS, FIELD])
def test_each_type_gives_what_the_arrays_give(kind, ros1, tmp_path):
    name, setting = (
        ("magnetic_field", "mag_topic") if kind == FIELD else ("odometry", "odometry_topic")
    )
    aid = field_of(DRIVE) if kind == FIELD else VELOCITY
    records = with_imu(DRIVE, *aid_records(DRIVE, aid, kind, "/aid", ros1=ros1), ros1=ros1)
    bag = (bags.write_ros1 if ros1 else bags.write_mcap)(tmp_path / "a", records)
    table, expected = from_bag(bag, **FILTERED, **{setting: "aid"}).table, Run(DRIVE, **{name: aid})
    assert expected.summary["aids"]["magnetometer" if kind == FIELD else "odometry"] > 0.9
    for column in ("yaw", "pitch", "roll", "yaw_std"):
        np.testing.assert_allclose(table[column], expected.table[column], atol=1e-9)


@pytest.mark.parametrize("little", [True, False])
@pytest.mark.parametrize("path_points", [0, 10], ids=["ROS", "SDK"])
def test_a_sport_mode_state(path_points, little):
    kind, sample = "unitree_go/msg/SportModeState", next(rows(select(BOW, [900])))
    data = vendor_bytes(kind, sample, little, position=[4, 5, 6], velocity=[1, 2, 3])
    data += bytes(28 * path_points)
    stamp_ns, values = layouts.decode(streams.ODOMETRY.layouts[kind], data)
    assert len(data) in (236, 516) and stamp_ns == 0
    assert values == pytest.approx([1, 2, 3, 4, 5, 6, *sample.orientation])


@pytest.mark.parametrize("form", ["twist", "world_twist", "pose"])
def test_the_form_is_named_as_a_cure_and_is_found_among_other_candidates(form, cli, tmp_path):
    wrong = aid_records(DRIVE, (VELOCITY[0], -VELOCITY[1]), TWISTS[1], "/backwards")
    records = with_imu(DRIVE, *aid_records(DRIVE, VELOCITY, form=form), *wrong)
    bag, best = bags.write_mcap(tmp_path / "a", records), Run(DRIVE, odometry=VELOCITY)
    cures = {} if form == "twist" else {"odometry_disagrees": {"odometry_velocity": form}}
    found = codes(from_bag(bag, **FILTERED, odometry_topic="/odom"))
    assert {code: cure for code, cure in found.items() if code != "often_invalid"} == cures

    table, summary = from_bag(bag, **FILTERED, auto=True)
    assert summary["settings"]["odometry_topic"] == "/odom"
    assert "/backwards" in summary["choices"][-1]["reason"]
    assert rms((table["pitch"].to_numpy() - best.angles.pitch)[200:]) < 0.002
    assert cli("calibrate", bag, "--out", tmp_path / "a.yaml")[0] == 0
    written = yaml.safe_load((tmp_path / "a.yaml").read_text())["/**"]["ros__parameters"]
    assert (written["odometry_topic"], written.get("odometry_velocity", "twist")) == ("/odom", form)


def test_auto_takes_neither_odometry_that_does_not_fit_nor_the_truth(tmp_path):
    wrong = aid_records(DRIVE, (VELOCITY[0], -VELOCITY[1]), TWISTS[1], "/backwards")
    bag = bags.write_mcap(tmp_path / "a", with_imu(DRIVE, *aid_records(DRIVE, VELOCITY), *wrong))
    assert from_bag(bag, auto=True, truth="/odom").summary["settings"]["odometry_topic"] == ""


def test_a_topic_that_the_bag_lacks_is_silent(tmp_path):
    bag = bags.write_mcap(tmp_path / "a", with_imu(BOW))
    result = from_bag(bag, **FILTERED, odometry_topic="/odom", mag_topic="/mag")
    assert list(codes(result)) == ["aid_silent"]
    assert result.table["pitch"] == from_bag(bag, **FILTERED).table["pitch"]


def test_auto_uses_a_tables_magnetometer_with_its_offset(cli, tmp_path):
    at, field = field_of(BOW)
    columns = np.c_[
        np.arange(len(BOW.stamp_ns)) / 100, np.transpose([*BOW.gyro, *BOW.acceleration])
    ]
    cells = np.c_[columns, np.full((len(columns), 3), np.nan)]
    cells[::2, 7:] = 1e6 * field + [20, -10, 5]
    header = "time,gx,gy,gz,ax,ay,az,Magnetometer X (uT),Magnetometer Y (uT),Magnetometer Z (uT)"
    np.savetxt(tmp_path / "a.csv", cells, delimiter=",", header=header, comments="")
    table, summary = from_bag(tmp_path / "a.csv", auto=True)
    assert summary["settings"]["mag_bias"] == pytest.approx([20, -10, 5], abs=1)
    true = Run(BOW, magnetic_field=(at, field)).angles.yaw
    assert rms((table["yaw"].to_numpy() - true)[200:]) < 0.05
    assert "magnetometer 9" in cli("analyze", tmp_path / "a.csv", "--auto")[1]


@pytest.mark.parametrize("step", [2, 5, 10])
def test_a_slow_exact_magnetometer_on_a_gait_has_no_offset(step):
    phase = 2 * np.pi * np.arange(6000) / 100
    euler = 1.5 * np.sin(phase / 60), 0.02 * np.sin(2 * phase), 0.06 * np.sin(phase)
    body = Rotation.from_euler("ZYX", np.transpose(euler))
    walk, field = imu_of(body, 100), body.inv().apply(EARTH)
    assert not Run(walk, magnetic_field=(seconds_of(walk)[::step], field[::step])).findings


def test_the_sample_shows_odometry_at_work(cli, tmp_path):
    cli("sample", tmp_path / "a")
    text = cli("analyze", tmp_path / "a", "--auto")[1]
    assert "--odometry-topic /odom" in text and "odometry 9" in text
