import re

import numpy as np
import pytest

import bag_files as bags
from fused_angles_ros.analysis.thinning import Peaks, Spans, broken_at_wraps


def test_text_from_a_bag_stays_text(cli, tmp_path):
    records = bags.imu_records(bags.walk(), "/</script><img src=x>", frame="<b>\x1b[31m")
    bag = bags.write_mcap(tmp_path / "<i>.mcap", records)
    status, text = cli("analyze", bag, "--report", tmp_path / "a.html")
    assert status == 0 and "\x1b" not in text
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page and "/&lt;/script&gt;&lt;img src=x&gt;" in page
    markup = re.sub(r"<script[^>]*>.+?</script>", "", page, flags=re.S)
    assert not re.search(r"<b>|<i>|\x1b|https?:", markup)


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


def test_yaw_draws_no_line_across_its_wrap():
    _, yaw = broken_at_wraps(np.arange(5.0), np.array([3.0, 3.1, -3.1, -3.0, 3.1]))
    np.testing.assert_array_equal(yaw, [3.0, 3.1, np.nan, -3.1, -3.0, np.nan, 3.1])


@pytest.mark.parametrize("share", [0.001, 0.3])
def test_shading_covers_every_flagged_sample_in_few_spans(share):
    time = np.arange(1.0, 100_001)
    flag, spans = np.random.default_rng(0).random(len(time)) < share, Spans()
    for part in np.array_split(np.arange(len(time)), 7):
        spans.add(time[part], flag[part])
    covered = np.searchsorted(spans.starts, time) > np.searchsorted(spans.ends, time)
    assert len(spans.starts) <= 2000 and covered[flag].all()
    assert share > 0.1 or (covered == flag).all()
