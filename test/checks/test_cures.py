"""Each quirk is named, and its cure gives the angles of a driver without it."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from drivers import accelerometer_times, cured, findings, oriented, sent
from fused_angles_ros.attitude.samples import select
from fused_angles_ros.finding import Finding, as_flags
from motion import FILTERED, body_of, degrees_off, striding
from reference import G, batch, imu_of, stamps, swaying, up_of, wrapped, yaw_of
from scoring import estimate, graded

WALK = striding(24, 100)
COUNT = len(WALK.stamp_ns)
ZERO = np.zeros(COUNT)


@pytest.mark.parametrize(
    ("quirks", "code"),
    [
        ("inverse", "orientation_against_gyro"),
        ("clockwise", "orientation_against_gyro"),
        ("other body axes", "orientation_against_gyro"),
        ("leaning start", "orientation_disagrees"),
        ("w first", "orientation_disagrees"),
        ("no quaternion", "no_orientation"),
        ("degrees", "gyro_unit"),
        *(
            (name, "gyro_scale")
            for name in ("an eighth", "a fifth more", "x doubled", "x and y swapped", "axes cycled")
        ),
        *((f"{axis} mirrored", "gyro_scale") for axis in ("x", "y", "z", "all")),
        ("g", "acceleration_in_g"),
        ("milli-g", "gravity_too_low"),
        ("reads low", "gravity_off"),
        ("marked", "marked_absent"),
        ("inverse, w first, an eighth, g", "gyro_scale"),
        ("clockwise, degrees", "gyro_unit"),
        ("no quaternion, degrees", "gyro_unit"),
        ("marked, degrees, w first, reads low", "gravity_off"),
        ("x and y swapped, degrees, z mirrored", "gyro_scale"),
    ],
)
def test_one_round_of_cures_mends_the_quirks(quirks, code):
    samples, values = sent(WALK, *quirks.split(", ")), {"tilt_source": "filtered"}
    found = findings(samples)
    assert code in found and findings(samples, parts=17) == found
    for finding in found.values():
        values |= finding.cure
    assert findings(samples, **values) == {}
    angles = estimate(samples, **values)
    # A quaternion that stays wrong puts the filter in doubt until the force has decided.
    assert np.count_nonzero(~angles.tilt_valid[200:]) <= (5 if quirks == "other body axes" else 0)
    assert degrees_off(angles, WALK)[200:].max() < 1.5
    assert np.ptp(wrapped(angles.yaw - yaw_of(body_of(WALK)))[100:]) < 0.05


@pytest.mark.parametrize(
    "wrong",
    [
        {"gyro_unit": "deg/s"},
        {"gyro_scale": (2, 2, -2)},
        {"gyro_axes": "zyx"},
        {"gravity": 1},
        {"quaternion_order": "wxyz", "invert_orientation": True},
    ],
)
def test_wrong_settings_on_a_good_driver_are_undone(wrong):
    values, left = cured(WALK, **wrong)
    angles = estimate(WALK, tilt_source="filtered", **values)
    assert not left and degrees_off(angles, WALK)[100:].max() < 1.5


@pytest.mark.parametrize("quirk", ["ned", "negated"])
def test_ned_and_a_negated_accelerometer_are_both_named_until_a_mount_tells(quirk):
    finding = findings(sent(WALK, quirk))["orientation_disagrees"]
    assert not finding.cure
    assert finding.alternatives == ({"world_convention": "ned"}, {"invert_acceleration": True})
    assert "world_convention: ned" in finding.text and "invert_acceleration: true" in finding.text
    cure = findings(sent(WALK, quirk), base_frame="base")["orientation_disagrees"].cure
    assert cure == {"ned": {"world_convention": "ned"}}.get(quirk, {"invert_acceleration": True})


def test_where_two_agree_the_third_is_the_suspect():
    turned = accelerometer_times(Rotation.from_euler("x", 0.6).as_matrix())(WALK)
    assert findings(turned)["accelerometer_disagrees"].cure == {"tilt_source": "orientation"}
    noise = np.random.default_rng(0).normal(0, 1, (3, COUNT // 50)).repeat(50, axis=1)
    assert findings(WALK._replace(gyro=tuple(noise)))["gyro_disagrees"].is_error
    up = np.transpose(WALK.acceleration)
    tilt = Rotation.from_euler("yx", np.c_[-up[:, 0], up[:, 1]] / G)
    assert findings(oriented(WALK, tilt))["orientation_against_gyro"].cure == {
        "yaw_source": "filtered"
    }


@pytest.mark.parametrize("quirk", ["an eighth", "y mirrored", "x and y swapped"])
def test_without_a_quaternion_wide_leans_show_the_gyros_map(quirk):
    time = np.arange(2000) / 100
    good = graded(imu_of(Rotation.from_euler("ZYX", 0.7 * np.sin(np.outer(time, [0.9, 1.3, 1.7])))))
    samples = sent(good, "no quaternion", quirk)
    values, left = cured(samples, yaw_source="filtered")
    assert not left
    assert degrees_off(estimate(samples, tilt_source="filtered", **values), good)[500:].max() < 2


@pytest.mark.parametrize(
    ("code", "fault", "cure"),
    [
        ("no_orientation", {"orientation": (ZERO,) * 4}, {"yaw_source": "filtered"}),
        ("no_acceleration", {"acceleration": (ZERO,) * 3}, {"tilt_source": "orientation"}),
        ("no_gyro", {"gyro": (ZERO,) * 3}, {"tilt_source": "orientation"}),
        (
            "gravity_removed",
            {"acceleration": tuple(WALK.acceleration - G * up_of(body_of(WALK)).T)},
            {"tilt_source": "orientation"},
        ),
        (
            "orientation_frozen",
            {"orientation": select(WALK, np.minimum(np.arange(COUNT), 1200)).orientation},
            {"yaw_source": "filtered"},
        ),
    ],
)
def test_a_lost_source_is_replaced_by_one_that_works(code, fault, cure):
    samples = WALK._replace(**fault)
    assert findings(samples)[code].cure == cure
    assert not any(finding.cure for finding in findings(samples, **cure).values())


def test_no_source_is_offered_that_is_lost_too():
    samples = sent(WALK._replace(acceleration=(ZERO,) * 3), "no quaternion")
    found = findings(samples)
    assert found.keys() == {"no_acceleration", "no_orientation"}
    assert not any(finding.cure for finding in found.values())


def test_ignoring_the_marks_makes_no_placeholder_valid():
    assert not estimate(sent(WALK, "no quaternion"), ignore_covariance=True).yaw_valid.any()


def test_a_large_gyro_bias():
    biased = WALK._replace(gyro=tuple(WALK.gyro + np.array([[0.0], [0.2], [0.0]])))
    assert findings(biased)["gyro_bias"].cure["gyro_bias"] == pytest.approx([0, 0.2, 0], abs=0.01)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("size", [0.05, 0.2, 0.5])
def test_a_step_in_the_bias_is_not_taken_for_a_scale(axis, size):
    time = np.arange(6000) / 100
    turn = np.sin(np.outer(time, [0.2, 5, 6])) * [2, 0.01, 0.02]
    good = graded(imu_of(Rotation.from_euler("ZYX", turn)))
    step = np.outer(np.eye(3)[axis], size * (time > 25))
    assert "gyro_scale" not in findings(good._replace(gyro=tuple(good.gyro + step)))


def test_accelerometer_tilt_on_a_moving_body():
    (finding,) = findings(WALK, tilt_source="accelerometer").values()
    assert finding.cure == {"tilt_source": "filtered"} and finding.is_error
    still = batch(stamps(1000), [0, 0, 0, 1], [0, 0, 0], [0, 0, G])
    assert findings(still, tilt_source="accelerometer") == {}


def test_a_cure_is_yaml_and_flags_and_its_text_stays_text():
    cure = {"imu_frame": "-a: {b}", "gyro_scale": (1e-05, -1.0, 1.0), "invert_orientation": True}
    pasted = yaml.safe_load(str(Finding("code", "Seen.", cure)).partition("The cure is ")[2])
    assert pasted == {"ros__parameters": cure | {"gyro_scale": [1e-05, -1, 1]}}
    flags = ["--imu-frame=-a: {b}", "--gyro-scale", "1e-05", "-1", "1", "--invert-orientation"]
    assert as_flags(cure) == flags


@pytest.mark.parametrize("seed", range(8))
def test_a_cheap_imus_errors_lead_to_no_other_cure(seed):
    cheap = striding(24, 100, seed=seed, grade="cheap")
    assert findings(cheap) == {}
    for quirk in ("leaning start", "clockwise"):
        assert cured(sent(cheap, quirk)) == ({"yaw_source": "filtered"}, {})


@pytest.mark.parametrize("heading", [0.8, 2.0, 3.0])
def test_rates_in_the_worlds_axes_are_not_blamed_on_the_quaternion(heading):
    body = Rotation.from_euler("z", heading) * body_of(WALK)
    gyro = body.apply(np.transpose(WALK.gyro))
    samples = WALK._replace(orientation=tuple(body.as_quat().T), gyro=tuple(gyro.T))
    found = findings(samples, tilt_source="filtered")
    assert any(code.startswith("gyro_") for code in found)
    assert not any(code.startswith("orientation_") for code in found)


@pytest.mark.parametrize("reads", [1 / 8, 1 / 2])
def test_a_gyro_that_reads_too_little_is_cured_without_a_quaternion(reads):
    good = sent(graded(imu_of(swaying(40))), "no quaternion")
    found = findings(good._replace(gyro=tuple(np.multiply(good.gyro, reads))), **FILTERED)
    assert found["gyro_scale"].cure["gyro_scale"] == pytest.approx([1 / reads] * 3, rel=0.03)


@pytest.mark.parametrize(("height", "rate", "angle"), [(2, 2, 0.25), (10, 2, 0.05), (1, 4, 0.2)])
def test_rocking_on_a_mast_is_not_taken_for_that(height, rate, angle):
    """The force there swings further than the body, and exactly in step with it."""
    phase = rate * np.arange(4000) / 100
    body = Rotation.from_rotvec(angle * np.transpose([np.cos(phase), np.sin(phase), 0 * phase]))
    place, good = body.apply([0, 0, height]), graded(imu_of(body))
    push = body.inv().apply(np.gradient(np.gradient(place, 0.01, axis=0), 0.01, axis=0))
    samples = good._replace(acceleration=tuple(good.acceleration + push.T))
    assert findings(sent(samples, "no quaternion"), **FILTERED) == {}
