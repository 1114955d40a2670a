"""The manual's thresholds are those of the code."""

import math

import pytest
import thresholds_page

import manual

DEGREES, WINDOWS = math.degrees(1), 0.1
FILTER = "attitude.sample_path.filter."
# The figures that stand in an equation, an instruction or the table of a recording's limits:
# the words, the constant, and the factor to the manual's unit.
QUOTED = {
    "filter.md": [
        ("nearest to τ = {:g} s", FILTER + "tilt_filter.BLOCK_SECONDS", 1),
        ("The error state has {} entries", FILTER + "model.STATES", 1),
        ("held between 0 and {:g}", FILTER + "model.MAX_DRIFT", 1),
    ],
    "findings.md": [("windows of {:g} s", "checks.evidence.windows.WINDOW_SECONDS", 1)],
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


def test_the_page_of_thresholds_is_up_to_date(bag_libraries):
    written = thresholds_page.PAGE.read_text("utf-8")
    assert written == thresholds_page.page(), "run python3 tools/thresholds_page.py"


@pytest.mark.parametrize("page", QUOTED)
def test_a_page_quotes_the_values_of_the_code(page, bag_libraries):
    text = " ".join((manual.ROOT / "docs" / page).read_text("utf-8").split())
    phrases = [
        words.format(thresholds_page.constant(path) * factor)
        for words, path, factor in QUOTED[page]
    ]
    assert [phrase for phrase in phrases if phrase not in text] == []
