import re

import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.analysis.outputs.kinds import Sink
from fused_angles_ros.analysis.report.curves import Curves
from fused_angles_ros.analysis.report.thinning import Peaks, Spans
from fused_angles_ros.analysis.request import Request
from fused_angles_ros.analysis.summarize import summarize
from fused_angles_ros.attitude.settings import Settings
from fused_angles_ros.tables.array_source import ArraySource
from motion import striding


def test_text_from_a_bag_stays_text(cli, tmp_path):
    records = bags.imu_records(bags.walk(), "/</script><img src=x>", frame="<b>\x1b[31m")
    bag = bags.write_mcap(tmp_path / "<i>.mcap", records)
    status, text = cli("analyze", bag, "--report", tmp_path / "a.html")
    assert status == 0 and "\x1b" not in text
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page and "/&lt;/script&gt;&lt;img src=x&gt;" in page
    markup = re.sub(r"<script[^>]*>.+?</script>", "", page, flags=re.S)
    assert not re.search(r"<b>|<i>|\x1b|https?:", markup)


def test_a_close_up_has_every_sample_around_a_fall_and_the_axes_fit(tmp_path, bag_libraries):
    curves = Curves(has_std=False)
    sink = Sink(tmp_path, None, None)
    sink.add = curves.add
    samples = striding(100, 500, fall_at=65.3)  # The fall lies across two batches.
    arrays = (np.arange(50000) / 500, *map(np.transpose, (samples[2], samples[3], samples[1])))
    settings = Settings(tilt_source="orientation")
    summary = summarize(ArraySource(*arrays), Request(settings), {}, [sink])
    ((event, columns),) = curves.close_up_tables(summary.events)
    index = np.rint(columns["time"] * 500).astype(int)
    assert (np.diff(index) == 1).all() and len(index) >= 1749 and index[0] < 32768 < index[-1]
    assert (columns["gyro y"] == samples.gyro[1][index]).all() and event.type == "fall"
    bag = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(striding(10, 100)))
    analyze(bag, Settings(tilt_source="filtered"), outputs={"report": tmp_path / "a.html"})
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert 12 < float(re.findall(r'"range":\[-[\d.]+,([\d.]+)\]', page)[-1]) < 16
    assert all(
        word in page for word in ("tilt_std", '"text":"gyro', "rad", '"text":"accelerometer')
    )


def test_thinning_keeps_every_peak():
    random = np.random.default_rng(0)
    values = random.normal(size=1_000_000)
    spikes = np.arange(500, len(values), 997)
    values[spikes] = random.choice([-1, 1], len(spikes)) * random.uniform(10, 20, len(spikes))
    values[300_100:300_500] = np.nan
    peaks = Peaks()
    for part in np.array_split(np.arange(len(values)), 37):
        peaks.add(part, values[part])
    time, kept = peaks.points
    assert len(time) <= 24000 and set(spikes) <= set(time) and np.isnan(kept).any()
    np.testing.assert_array_equal(kept, values[time.astype(int)])


@pytest.mark.parametrize("share", [0.001, 0.3])
def test_shading_covers_every_flagged_sample_in_few_spans(share):
    time = np.arange(1.0, 100_001)
    flag, spans = np.random.default_rng(0).random(len(time)) < share, Spans()
    for part in np.array_split(np.arange(len(time)), 7):
        spans.add(time[part], flag[part])
    covered = np.searchsorted(spans.starts, time) > np.searchsorted(spans.ends, time)
    assert len(spans.starts) <= 2000 and covered[flag].all()
    assert share > 0.1 or (covered == flag).all()
