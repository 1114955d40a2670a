"""--auto guesses from a long recording's beginning, and must end where all of it leads."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.analysis.inputs import evidence
from fused_angles_ros.bags import recording
from fused_angles_ros.bags.source import BagSource
from motion import striding

pytestmark = pytest.mark.usefixtures("bag_libraries")


@pytest.fixture
def whole_reads(monkeypatch):
    """With batches so small that a minute is a long recording."""
    reads, batches = [], BagSource.batches

    def counted(source):
        yield from batches(source)
        reads.append(source.name)

    monkeypatch.setattr(recording, "_BATCH", 50)
    monkeypatch.setattr(BagSource, "batches", counted)
    return reads


def results(path, folder):
    folder.mkdir()
    summary = analyze(path, auto=True, outputs={"csv": folder / "a.csv", "bag": folder / "bag"})
    written = [(folder / name).read_bytes() for name in ("a.csv", "bag/bag.mcap")]
    return summary, written


@pytest.mark.parametrize("wrong_from", [np.inf, 0, 1500])
def test_it_reads_once_unless_a_cure_is_needed(whole_reads, monkeypatch, tmp_path, wrong_from):
    samples = striding(60, 100)
    unit = np.where(np.arange(6000) >= wrong_from, 9.80665, 1.0)
    samples = samples._replace(acceleration=tuple(axis / unit for axis in samples.acceleration))
    path = bags.write_mcap(tmp_path / "a.mcap", bags.imu_records(samples))
    guessed = results(path, tmp_path / "guessed")
    assert (guessed[0]["settings"]["gravity"] == 1) == (wrong_from < np.inf)

    monkeypatch.setattr(evidence, "FIRST_BATCHES", 10**6)
    assert guessed == results(path, tmp_path / "examined")


def test_an_imu_that_joins_late_is_kept_out(whole_reads, tmp_path):
    samples, mount = striding(30, 100), Rotation.identity()
    records = [*bags.imu_records(samples), *bags.imu_records(samples, frame="camera")[2000:]]
    static = bags.static_record("base_link", "imu_link", mount)
    path = bags.write_mcap(tmp_path / "a.mcap", [static, *sorted(records, key=lambda r: r[2])])
    assert analyze(path, auto=True)["settings"]["imu_frame"] == "imu_link"
