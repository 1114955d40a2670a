"""Each threshold that the manual quotes, as the sentence that the code's value would give."""

import importlib
import math

import pytest

import manual

PATH, RULES = "attitude.sample_path.", "checks.rules."
DEGREES, PERCENT, NS, WINDOWS = math.degrees(1), 100, 1e-9, 0.1
# The words, the constant, and the factor to the manual's unit.
QUOTED = {
    "filter.md": [
        ("nearest to τ = {:g} s", PATH + "filter.tilt_filter.BLOCK_SECONDS", 1),
        ("It has at most {} samples", PATH + "filter.tilt_filter.MAX_BLOCK_SAMPLES", 1),
        ("The error state has {} entries", PATH + "filter.model.STATES", 1),
        ("held between 0 and {:g}", PATH + "filter.model.MAX_DRIFT", 1),
        ("looks {:g} to", PATH + "filter.backward_pass.LAG", 0.1),
        ("to {:g} s ahead", PATH + "filter.backward_pass.WINDOW", 0.1),
        ("steady for {:g} s", PATH + "aids.rest.REST_SECONDS", 1),
        ("under {:g} rad/s about the vertical", PATH + "aids.rest.STILL_TURN_RATE", 1),
        ("It ends after {:g} s ·", PATH + "aids.rest.REST_TIMEOUT", 1),
        ("for up to {:g} s, since", PATH + "aids.bridge.LONGEST_HOLE", 1),
        ("A reading over {:g} m/s from", PATH + "aids.odometry.SPEED_STEP", 1),
        ("The test forgets in {:g} s", PATH + "aids.gate.SLOPE_MEMORY", 1),
        ("first kind ends after {:g} s", PATH + "aids.magnetometer.FIELD_TIMEOUT", 1),
        ("of {:.2f}° for what the model", PATH + "filter.tilt_filter.MIN_TILT_STD", DEGREES),
        ("go back by {:g} s", "attitude.samples.REWIND_NS", NS),
        ("After {:g} s with over a fifth", PATH + "filter.tilt_filter.MAX_BLIND_BLOCKS", 0.1),
        ("repeats one reading for {:g} ms", PATH + "guards.stuck.MIN_STUCK_NS", 1e-6),
        ("jumps {:.0f}° more than", PATH + "guards.readings.ORIENTATION_STEP", DEGREES),
        ("After {:g} s the tilt's variance", PATH + "filter.unseen_turn.UNSEEN_TURN_BLOCKS", 0.1),
        ("carries the tilt for {:g} s", PATH + "results.LONGEST_FREE_FALL_NS", NS),
        ("The force is over {:.0f}° from", PATH + "judge.residual.MAX_TILT_APART", DEGREES),
        ("is under {:.0f}°, whatever", PATH + "filter.tilt_filter.SURE_TILT_STD", DEGREES),
        ("the turn of {:g} ms", PATH + "guards.readings.ORIENTATION_PERIOD", 1000),
        ("agreed for {:g} s", PATH + "judge.dispute.HOLD_SECONDS", 1),
        ("speed of over {:g} m/s", PATH + "judge.force_quaternion.MAX_SPEED_CHANGE", 1),
        ("turns {:.0f}° more or less", PATH + "judge.heading_drift.MAX_HEADING_APART", DEGREES),
        ("a bias of {:g} rad/s", PATH + "filter.model.FASTEST_BIAS", 1),
        ("a gain error of {:g} %", PATH + "judge.regression.HEADING_GAIN_ERROR", PERCENT),
        ("the gyro turns by {:.1f}°", PATH + "guards.stuck.FROZEN_TURN", DEGREES),
        ("over {:.0f}° from the vertical", PATH + "judge.gyro_force.MAX_RESIDUAL", DEGREES),
        ("off by {:g} % in the tilt", PATH + "judge.regression.TILT_GAIN_ERROR", PERCENT),
        ("wanders by {:.0f}° to each", PATH + "judge.heading_drift.MAX_WANDER", DEGREES),
        ("invalid for up to {:g} s", PATH + "judge.jump.JUMP_SECONDS", 1),
        ("within {:g} % of the weight", PATH + "judge.steady.STEADY_TOLERANCE", PERCENT),
        ("of the weight for {:g} s", PATH + "judge.steady.STEADY_SECONDS", 1),
        ("In the first {:g} s after", PATH + "judge.steady.SETTLING_SECONDS", 1),
    ],
    "findings.md": [
        ("windows of {:g} s", "checks.evidence.windows.WINDOW_SECONDS", 1),
        ("reads {:.0f} % or more from", RULES + "gravity._OFF", PERCENT),
        ("shows over {:.1f} °/s", RULES + "gyro._LARGEST_BIAS", DEGREES),
        ("stays so for {:g} s or more", RULES + "orientation._FROZEN_WINDOWS", WINDOWS),
        ("by over {:.0f}° on average", "checks.evidence.diagnosis._APART", DEGREES),
        ("under {:g} s and under a fifth", "checks.evidence.diagnosis._LONG_WINDOWS", WINDOWS),
        ("turns at over {:g} °/s", "checks.hints._DRIFT", DEGREES),
        ("beyond {:.0f}° of tilt", RULES + "posture._UPSIDE_DOWN", DEGREES),
        ("at its limit for {:g} s", RULES + "glitches._CLIPPED_WINDOWS", WINDOWS),
        ("live for {:g} s", RULES + "aids._LIVE_WINDOWS", WINDOWS),
        ("both {:g} ms and", RULES + "stamps._GAP_NS", 1e-6),
        ("{} times the step before", RULES + "stamps._GAP_STEPS", 1),
        ("for {} s the stamps lie", RULES + "stamps._STALE_REVIEWS", 1),
        ("lie over {:g} s from", RULES + "stamps.STALE_SECONDS", 1),
        ("fills over {:g} samples", RULES + "repeats._MANY_TIMES", 1),
        ("without that for over {:g} s", "nodes.estimation.lateness.LATE", 1),
        ("it waits {} s for `/tf_static`", "nodes.estimation.stream._MOUNT_REVIEWS", 1),
        ("Beyond {:g} minutes", "checks.evidence.windows._MAX_WINDOWS", WINDOWS / 60),
        ("use {:g} s pieces", "checks.evidence.windows._PIECE", WINDOWS),
    ],
    "reference.md": [
        ("is below {:g} % or", PATH + "sensor.MIN_G", PERCENT),
        ("above {:g} times `gravity`", PATH + "sensor.MAX_G", 1),
        ("over {:g} % from unit length", PATH + "sensor.QUATERNION_LENGTH_TOLERANCE", PERCENT),
        ("is above {:g} rad/s", PATH + "sensor.MAX_TURN_RATE", 1),
        ("is true after {:g} s", PATH + "results.STILL_NS", NS),
        ("within {:g} % of `gravity`", PATH + "results.STILL_G", PERCENT),
        ("the gyro below {:g} rad/s", PATH + "aids.rest.STILL_TURN_RATE", 1),
        ("tilt {:g}° from a quaternion", PATH + "messages.QUATERNION_TILT_STD", DEGREES),
        ("{:g}° at rest", PATH + "messages.RESTING_TILT_STD", DEGREES),
        ("{:g}° in motion", PATH + "messages.MOVING_TILT_STD", DEGREES),
        ("the yaw {:g} rad from", PATH + "messages.QUATERNION_YAW_STD", 1),
        ("{:g} rad larger than any lean", PATH + "falls.BEYOND_SWAY", 1),
    ],
    "calibration.md": [
        ("`gravity`, the gyro's bias | {:g} s", "calibration.routine._FIRST_REST", WINDOWS),
        ("over {:.0f}°, and straight", "calibration.routine._MIN_LEAN", DEGREES),
        ("over {:.0f}°, and 1 s", "calibration.routine._MIN_TURN", DEGREES),
        ("within {:.0f}° of the first", "calibration.routine._SAME_STANCE", DEGREES),
    ],
    "bags.md": [
        ("A chunk of a bag | {:g} MiB", "bags.storage.MAX_CHUNK_BYTES", 2**-20),
        ("header | {} lines", "tables.top.MAX_TITLE_LINES", 1),
        ("lines, and {:,} characters", "tables.top.MAX_TITLE", 1),
        ("{:,} columns", "tables.top.MAX_COLUMNS", 1),
        ("lines of {:,} characters", "tables.text.MAX_LINE", 1),
        ("| {} are compared", "bags.topics.MAX_COMPARED_TOPICS", 1),
        ("topic | {:,} |", "messages.arrays.MAX_FRAME_IDS", 1),
        ("message | {} levels", "bags.nested.MAX_DEPTH", 1),
        ("{:,} nested fields", "bags.nested.MAX_FIELDS", 1),
        ("definitions of {:,} characters", "bags.nested.MAX_DEFINITION", 1),
        ("file | {:g} MiB", "attitude.parameter_file.MAX_BYTES", 2**-20),
        ("out, and {} levels", "yaml_limits.MAX_DEPTH", 1),
        ("yaml` | {:g} MiB", "bags.formats.files.MAX_METADATA_BYTES", 2**-20),
        ("JSON | {:g} MiB", "analysis.inputs.stored.MAX_JSON_BYTES", 2**-20),
        ("recordings | {} levels", "bags.formats.files.MAX_FOLDER_DEPTH", 1),
        ("up to {:g} ms is left in", "analysis.measures.comparison._SENSOR_DELAY_NS", 1e-6),
        ("turned by over {:g}°", "analysis.measures.comparison._NOTABLE_TURN", DEGREES),
        ("and {:g} s of walking", "analysis.measures.gait._MIN_SECONDS", 1),
        ("| {} runs |", "analysis.compare.MAX_RUNS", 1),
        ("up to {} falls", "analysis.report.curves.MAX_CLOSE_UPS", 1),
        ("at most {:,} points", "analysis.report.thinning._MAX_POINTS", 1),
    ],
}


@pytest.mark.parametrize("page", QUOTED)
def test_the_manual_quotes_the_values_of_the_code(page, bag_libraries):
    text, phrases = " ".join((manual.ROOT / "docs" / page).read_text("utf-8").split()), []
    for words, constant, factor in QUOTED[page]:
        module, _, name = constant.rpartition(".")
        value = getattr(importlib.import_module(f"fused_angles_ros.{module}"), name)
        phrases.append(words.format(value * factor))
    assert [phrase for phrase in phrases if phrase not in text] == []
