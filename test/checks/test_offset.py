"""The accelerometer's bias and scale: as settings, and as a finding with its cure."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers import accelerometer_times, cured, findings, levelled_by, mounted, sent, with_offset
from fused_angles_ros.analysis import from_arrays
from fused_angles_ros.attitude.samples import joined
from motion import body_of, degrees_off, striding
from reference import G, angle_between, up_from_fields, up_of
from scoring import estimate, graded, read_run
from simulated import MANOEUVRES, SIDES, VEHICLES, bowing, leaning, posed, roaming

BIAS, SCALE = (0.5, -0.3, 0.4), (1.02, 0.97, 1.01)
OFFSET = {"accelerometer_bias": BIAS, "accelerometer_scale": SCALE}
CODE = "accelerometer_offset"


def first_run(samples, truth, **settings):
    """The RMS error in degrees, of all rows after the start, and the summary."""
    orientation = np.transpose(samples.orientation) if samples.has_orientation.any() else None
    seconds = (samples.stamp_ns - samples.stamp_ns[0]) / 1e9
    table, summary = from_arrays(seconds, *map(np.transpose, samples[2:4]), orientation, **settings)
    errors = np.degrees(angle_between(up_from_fields(table), up_of(body_of(truth))))[seconds > 2]
    return np.sqrt(np.mean(errors**2)), errors.max(), summary


@pytest.mark.parametrize("source", ["accelerometer", "auto", "smoothed"])
def test_the_settings_act_in_the_drivers_axes_before_its_sign_and_the_mount(source):
    mount, truth = Rotation.from_euler("xyz", [0.3, -1.0, 2.0]), posed(SIDES, lever=(0, 0, 0))
    samples = with_offset(sent(mounted(truth, mount), "negated"), BIAS, SCALE)
    values = {"tilt_source": source, "invert_acceleration": True, **OFFSET}
    angles = estimate(samples, tuple(mount.as_quat()), **values)
    assert angles.tilt_valid[150] and degrees_off(angles, truth)[150::400].max() < 0.05


@pytest.mark.parametrize("source", ["accelerometer", "auto", "filtered"])
def test_a_stored_bias_makes_no_reading_of_a_message_of_zeros(source):
    samples = with_offset(striding(4), np.multiply(BIAS, 5))
    is_sent = np.arange(800) % 100 != 99
    samples = samples._replace(
        gyro=tuple(samples[2] * is_sent), acceleration=tuple(samples[3] * is_sent)
    )
    values = {"accelerometer_bias": np.multiply(BIAS, 5), "gyro_bias": (0.01, 0, 0)}
    valid = estimate(samples, tilt_source=source, **values).tilt_valid
    assert (valid == is_sent)[100:].all()


@pytest.mark.parametrize("seed", range(6))
def test_the_first_run_takes_the_offset_out_of_a_tumble(seed):
    random = np.random.default_rng(seed)
    truth = posed(Rotation.concatenate([Rotation.identity(), Rotation.random(11, seed)]))
    bias, scale = random.normal(0, 0.4, 3), random.normal(1, 0.02, 3)
    quirks = [[], ["no quaternion"], ["degrees", "g"]][seed % 3]
    samples = sent(with_offset(graded(truth, "good", seed), bias, scale), *quirks)
    rms, _, summary = first_run(samples, truth)
    assert rms < 0.15 and summary["settings"]["tilt_source"] == "smoothed"
    assert CODE not in [each["code"] for each in summary["findings"]]


@pytest.mark.parametrize("bias", [3.3, -3.3])
@pytest.mark.parametrize("quirks", [[], ["no quaternion"], ["g"]])
@pytest.mark.parametrize("motion", [leaning(30), bowing(np.random.default_rng(0), 100)])
def test_a_third_of_gravity_on_z_is_an_offset_and_ends_within_a_degree(bias, quirks, motion):
    samples = sent(with_offset(graded(motion), (0, 0, bias)), *quirks)
    _, largest, summary = first_run(samples, motion)
    settings = summary["settings"]
    assert largest < 1 and settings["tilt_source"] == "smoothed"
    assert settings["gravity"] == pytest.approx(1 if "g" in quirks else G, rel=0.03)
    assert settings["gyro_scale"] == [1, 1, 1] and settings["yaw_source"] == (
        "filtered" if "no quaternion" in quirks else "orientation"
    )


def test_a_gravity_that_was_measured_upright_does_not_hide_it():
    samples = with_offset(graded(leaning(30)), (0, 0, 3.3))
    found = findings(samples)
    assert found[CODE].is_error and "gravity_off" not in found
    assert findings(samples, gravity=13.09)[CODE].cure == found[CODE].cure
    values, left = cured(samples, gravity=13.09)
    assert values["gravity"] == pytest.approx(G, rel=0.02) and not left


def test_the_cure_holds_only_what_the_motion_shows_and_keeps_the_rest():
    nodding = posed(Rotation.from_euler("y", [[0], [0.6], [0], [-0.6], [0]]))
    samples = with_offset(graded(nodding), BIAS, SCALE)
    finding = findings(samples, accelerometer_bias=(0, 0.1, 0))[CODE]
    bias, scale = finding.cure["accelerometer_bias"], finding.cure["accelerometer_scale"]
    assert bias[0] == pytest.approx(BIAS[0], abs=0.06) and (bias[1], scale[1]) == (0.1, 1)
    assert "does not show the bias on y" in finding.message


def test_a_stale_offset_under_a_turned_mount_gets_the_whole_value_as_its_cure():
    mount = Rotation.from_euler("xyz", [0.3, -1.0, 2.0])
    tumble = graded(posed(Rotation.random(12, 0)))
    samples = with_offset(sent(mounted(tumble, mount), "negated"), BIAS, SCALE)
    values = {"base_frame": "base", "mount_rpy": (0.3, -1, 2), "invert_acceleration": True}
    values |= {"accelerometer_bias": (-0.2, 0.2, 0), "accelerometer_scale": (0.95, 1, 1)}
    cure = findings(samples, mount=tuple(mount.as_quat()), **values)[CODE].cure
    assert cure["accelerometer_bias"] == pytest.approx(BIAS, abs=0.08)
    assert cure["accelerometer_scale"] == pytest.approx(SCALE, abs=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_the_first_run_does_not_take_out_again_what_a_measured_mount_holds(seed):
    mount, truth = Rotation.random(None, seed), leaning(30)
    samples = sent(with_offset(graded(mounted(truth, mount)), BIAS, SCALE), "no quaternion")

    def run(stated, **values):
        rpy = tuple(stated.as_euler("xyz"))
        return first_run(samples, truth, base_frame="base", mount_rpy=rpy, **values)

    assert run(mount)[0] < run(mount, tilt_source="smoothed")[0] / 2
    measured = levelled_by(samples, mount)
    rms, _, summary = run(measured)
    assert rms < run(measured, tilt_source="smoothed")[0] + 0.05
    assert CODE in [each["code"] for each in summary["findings"]]


@pytest.mark.parametrize("factor", [0.9, 1.34, 2.0])
@pytest.mark.parametrize("motion", [leaning(30), posed(SIDES)])
def test_one_factor_on_all_axes_is_a_matter_of_gravity(factor, motion):
    found = findings(accelerometer_times(factor)(graded(motion)))
    assert list(found) == ["gravity_off"]


@pytest.mark.parametrize(
    "quirk", ["an eighth", "x mirrored", "ned", "w first", "leaning start", "marked"]
)
@pytest.mark.parametrize("source", ["filtered", "orientation"])
def test_it_stands_in_the_way_of_no_other_cure(quirk, source):
    samples = sent(graded(posed(Rotation.random(12, 1))), quirk)
    alone, left = cured(samples, tilt_source=source)
    values, also_left = cured(with_offset(samples, np.divide(BIAS, 2)), tilt_source=source)
    assert values.keys() - OFFSET.keys() == alone.keys() and also_left.keys() == left.keys()


@pytest.mark.parametrize("coupling", [0.006, 0.01, -0.01])
@pytest.mark.parametrize("motion", [leaning(15), leaning(30), posed(SIDES)])
def test_axes_that_are_not_at_right_angles_are_not_taken_for_a_bias(coupling, motion):
    skew = np.eye(3) + coupling * np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]])
    samples = graded(motion._replace(acceleration=tuple(skew @ motion.acceleration)))
    assert CODE not in findings(samples)


def test_an_upright_body_shows_no_offset():
    assert CODE not in findings(with_offset(striding(30), BIAS, SCALE))


@pytest.mark.parametrize("motion", [*MANOEUVRES, *VEHICLES, bowing, roaming])
@pytest.mark.parametrize("seed", range(3))
def test_no_acceleration_passes_for_an_offset_even_beside_a_second_pose(motion, seed):
    samples = motion(np.random.default_rng(seed), 100)
    samples = samples if hasattr(samples, "gyro") else samples[0]
    falling = striding(10, 100, fall_at=4, grade=None)
    falling = falling._replace(stamp_ns=falling.stamp_ns + 100 * 10**9)
    for each in (samples, joined(samples, falling)):
        assert CODE not in findings(graded(each, "good", seed), yaw_source="filtered")


@pytest.mark.parametrize(
    ("trial", "is_shown"), [("01", True), ("02", True), ("07", False), ("16", False)]
)
def test_real_slow_turns_show_an_added_offset_and_fast_ones_get_no_cure(data, trial, is_shown):
    samples = read_run(data / f"real-motion/broad-{trial}.npz")
    assert CODE not in findings(samples)
    found = findings(with_offset(samples, BIAS, SCALE))
    assert (CODE in found) == is_shown
    if is_shown:
        assert found[CODE].cure["accelerometer_bias"] == pytest.approx(BIAS, abs=0.2)
