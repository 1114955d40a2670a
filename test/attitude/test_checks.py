from collections import Counter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.attitude.checks import Checks
from fused_angles_ros.attitude.mount import Body
from fused_angles_ros.attitude.samples import rows, select
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.attitude.stream import Stream
from fused_angles_ros.bags.recording import Recording
from fused_angles_ros.bags.simulation import simulate
from fused_angles_ros.errors import FusedAnglesError
from reference import G, batch, stamps
from scoring import NAMES, estimate

CLEAN = simulate()
COUNT = len(CLEAN.stamp_ns)
ZERO, ABSENT = np.zeros(COUNT), np.zeros(COUNT, bool)
BODY = Rotation.from_quat(np.transpose(CLEAN.orientation))
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])

pytestmark = pytest.mark.usefixtures("bag_libraries")


def findings(samples, parts=1, **values):
    values = {"tilt_source": "filtered"} | values
    checks, angles, seen = Checks(Settings(**values)), estimate(samples, **values), Counter()
    for part in np.array_split(np.arange(len(samples.stamp_ns)), parts):
        seen.update(checks.evidence(Body("imu"), select(samples, part), select(angles, part), 0))
    return dict(checks.findings(Body("imu"), seen))


FAULTS = [
    ("no_orientation", {"has_orientation": ABSENT}, {"yaw_source": "filtered"}),
    ("no_orientation", {"orientation": (ZERO,) * 4}, {"yaw_source": "filtered"}),
    ("no_acceleration", {"has_acceleration": ABSENT}, {"tilt_source": "orientation"}),
    ("no_acceleration", {"acceleration": (ZERO,) * 3}, {"tilt_source": "orientation"}),
    (
        "orientation_frozen",
        {"orientation": (ZERO, ZERO, ZERO, ZERO + 1)},
        {"yaw_source": "filtered"},
    ),
    (
        "orientation_disagrees",
        {"orientation": tuple((NED * BODY).as_quat().T)},
        {"world_convention": "ned"},
    ),
    (
        "orientation_disagrees",
        {"orientation": tuple(np.roll(CLEAN.orientation, 1, 0))},
        {"quaternion_order": "wxyz"},
    ),
    (
        "orientation_disagrees",
        {"acceleration": tuple(np.negative(CLEAN.acceleration))},
        {"invert_acceleration": True},
    ),
    (
        "upside_down",
        {"acceleration": tuple(np.negative(CLEAN.acceleration))},
        {"invert_acceleration": True},
    ),
    (
        "gravity_removed",
        {"acceleration": tuple(CLEAN.acceleration - BODY.inv().apply([0, 0, G]).T)},
        {"tilt_source": "orientation"},
    ),
    (
        "acceleration_in_g",
        {"acceleration": tuple(np.divide(CLEAN.acceleration, G))},
        {"gravity": 1},
    ),
    ("gyro_unit", {"gyro": tuple(np.degrees(CLEAN.gyro))}, {"gyro_unit": "deg/s"}),
]


@pytest.mark.parametrize(("code", "fault", "cure"), FAULTS)
def test_a_fault_is_found_and_goes_with_the_setting_it_names(code, fault, cure):
    samples, ((name, value),) = CLEAN._replace(**fault), cure.items()
    found = findings(samples)
    assert f"{name}: {str(value).lower()}" in found[code]
    assert found.keys() <= {code, "upside_down", "orientation_disagrees"}
    assert findings(samples, parts=17) == found
    assert findings(samples, **cure) == {}


def test_accelerometer_tilt_on_a_moving_body():
    assert findings(CLEAN) == {}
    (text,) = findings(CLEAN, tilt_source="accelerometer").values()
    assert "tilt_source: filtered" in text
    still = batch(stamps(1000), [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
    assert findings(still, tilt_source="accelerometer") == {}


def test_a_quaternion_that_freezes_half_way():
    frozen = select(CLEAN, np.minimum(np.arange(COUNT), 2400)).orientation
    assert "orientation_frozen" in findings(CLEAN._replace(orientation=frozen))


def test_settings_that_do_not_fit_a_clean_imu():
    assert "gyro_unit: rad/s" in findings(CLEAN, gyro_unit="deg/s")["gyro_unit"]
    assert "gravity_too_low" in findings(CLEAN, gravity=1)
    assert "no_gyro" in findings(CLEAN._replace(has_gyro=ABSENT))


def test_a_large_gyro_bias():
    biased = CLEAN._replace(gyro=tuple(CLEAN.gyro + np.array([[0.0], [0.1], [0.0]])))
    assert "gyro_bias" in findings(biased)
    assert findings(biased, gyro_bias=[0, 0.1, 0]) == {}


def test_stamp_faults_are_counted():
    samples = batch(stamps(1000), [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
    samples.stamp_ns[[100, 200]] -= 10**7
    samples.stamp_ns[300:] -= 10**9
    samples.stamp_ns[400:] += 10**9
    samples.stamp_ns[500:] += 10**8
    counts = {code: text.split()[0] for code, text in findings(samples, parts=10).items()}
    assert counts == {"repeated_stamps": "2", "backward_stamps": "1", "gaps": "2"}


@pytest.mark.parametrize(
    ("name", "options", "codes"),
    [
        ("icub-walk", {"base_frame": "base_link"}, ""),
        (
            "icub-walk",
            {"base_frame": "base_link", "tilt_source": "accelerometer"},
            "not_quasi_static",
        ),
        *((name, {}, "no_orientation") for name in NAMES[1:]),
        (
            "humanoid-get-up",
            {"tilt_source": "accelerometer"},
            "no_orientation gyro_unit upside_down",
        ),
        ("humanoid-get-up", {"gyro_unit": "deg/s"}, "no_orientation gyro_bias upside_down"),
        ("ardrone.bag", {}, "gaps"),
        ("phidgets-upside-down.bag", {}, "no_orientation upside_down"),
        (
            "phidgets-upside-down.bag",
            {"base_frame": "base", "mount_rpy": [3.14, 0, 0]},
            "no_orientation",
        ),
        ("husky-sideways.bag", {}, ""),
        ("xsens-two-topics.bag", {}, ""),
        ("novatel-no-gravity.bag", {"tilt_source": "orientation"}, ""),
        ("gazebo-jazzy", {}, ""),
    ],
)
def test_real_recordings_raise_what_is_true_of_them(data, name, options, codes):
    summary = analyze(data / "recordings" / name, Settings(**{"tilt_source": "filtered"} | options))
    assert {finding["code"] for finding in summary["findings"]} == set(codes.split())
    assert name != "icub-walk" or summary["events"] == []


@pytest.mark.parametrize(
    ("name", "topic", "codes"),
    [
        ("novatel-no-gravity.bag", "", "gravity_removed"),
        (
            "xsens-two-topics.bag",
            "/my_odometry2imu/imu_data",
            "no_acceleration repeated_stamps backward_stamps",
        ),
    ],
)
def test_recordings_without_a_tilt_give_their_findings_with_the_error(data, name, topic, codes):
    with pytest.raises(FusedAnglesError, match="--tilt-source orientation") as error:
        analyze(data / "recordings" / name, topic=topic)
    assert all(f"{code}: " in str(error.value) for code in codes.split())


@pytest.mark.parametrize("name", NAMES)
def test_no_false_alarm_in_any_second_live(data, name):
    icub = name == "icub-walk"
    stream = Stream(Settings(tilt_source="filtered", base_frame="base_link" * icub))
    codes, second = set(), 0
    with Recording(data / "recordings" / name) as recording:
        if icub:
            stream.tree.add(recording.static_transforms("/imu/data"))
        for imu in recording.imu_batches("/imu/data" if icub else "/imu/data_raw"):
            for sample in rows(imu.samples):
                stream.step(imu.frame_id, sample, 0)
                if second != (second := sample.stamp_ns // 10**9):
                    codes |= {finding.code for finding in stream.review()[0]}
    assert codes == (set() if icub else {"no_orientation"})


def test_a_dead_or_mirrored_gyro():
    assert "no_gyro" in findings(CLEAN._replace(gyro=(ZERO,) * 3))
    assert "gyro_disagrees" in findings(CLEAN._replace(gyro=tuple(np.negative(CLEAN.gyro))))
