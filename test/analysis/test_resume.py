"""An interrupted batch goes on, and ends as a fresh one would."""

import os
import random

import pytest

import bag_files as bags
from fused_angles_ros.attitude.settings import BalanceSettings, Settings
from motion import striding

batch = pytest.importorskip("fused_angles_ros.analysis.batch").batch
pytestmark = pytest.mark.usefixtures("bag_libraries")
CHANGES = {
    "time_unit": {"time_unit": "ms"},
    "source": {"settings": Settings(tilt_source="accelerometer")},
    "balance": {"balance": BalanceSettings(falling_tilt=0.5)},
    "auto": {"auto": False},
    "formats": {"formats": ["parquet"]},
    "table": {},
    "bag": {},
    "damage": {},
}


def interrupted(runs, out, options):
    rows = []

    def stop_after_two(row):
        rows.append(row)
        if len(rows) == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        batch([runs], out, on_result=stop_after_two, **options)


def contents(folder):
    return {path.name: digest for path, digest in bags.fingerprint(folder).items()}


def change_in_place(path, content):
    """As a copy that keeps the file's times does."""
    old = path.stat()
    path.write_bytes(content)
    os.utime(path, ns=(old.st_atime_ns, old.st_mtime_ns))


@pytest.fixture
def runs(tmp_path):
    (runs := tmp_path / "runs").mkdir()
    bags.write_folder(runs / "a", bags.imu_records(striding(4, 100)))
    for name in "bc":
        bags.write_table(runs / f"{name}.csv", striding(6, 100, fall_at=4))
    return runs


@pytest.mark.parametrize("seed", range(4))
def test_a_resumed_batch_equals_a_fresh_one(seed, runs, tmp_path):
    chance = random.Random(seed)
    changes = random.Random(0).sample(sorted(CHANGES), len(CHANGES))[2 * seed : 2 * seed + 2]
    options = {"settings": Settings(), "formats": chance.choice([["csv"], ["json", "csv"]])}
    interrupted(runs, tmp_path / "resumed", options)
    for name in changes:
        options |= CHANGES[name]
    if "table" in changes:
        change_in_place(runs / "b.csv", (runs / "b.csv").read_bytes().replace(b",9.", b",8."))
    if "bag" in changes:
        other = bags.write_folder(tmp_path / "a", bags.imu_records(striding(4, 100, seed=1)))
        change_in_place(runs / "a/a.mcap", (other / "a.mcap").read_bytes())
    if "damage" in changes:
        change_in_place(runs / "a/a.mcap", b"no bag")
    for out in ("resumed", "fresh"):
        batch([runs], tmp_path / out, jobs=2, **options)
    assert contents(tmp_path / "resumed") == contents(tmp_path / "fresh")


def test_a_result_that_the_user_has_edited_is_left_alone(runs, tmp_path):
    out, options = tmp_path / "out", {"settings": Settings(), "formats": ["csv", "json"]}
    interrupted(runs, out, options)
    (out / "a.csv").write_text((out / "a.csv").read_text() + "my note\n")
    before = contents(out)
    rows = batch([runs], out, **options)
    assert [row["status"] for row in rows] == ["failed", "ok", "ok"]
    assert "--force" in rows[0]["error"] and before.items() <= contents(out).items()


def test_a_forced_batch_leaves_no_old_result_among_the_new(runs, tmp_path):
    batch([runs], tmp_path / "out", Settings(), formats=["csv", "json"])
    options = {"settings": Settings(tilt_source="accelerometer"), "formats": ["csv"], "force": True}
    interrupted(runs, tmp_path / "out", options)
    assert {path.name for path in (tmp_path / "out").glob("*.csv")} == {"a.csv", "b.csv"}
    kept = (tmp_path / "out/a.csv").stat().st_mtime_ns
    for out in ("out", "fresh"):
        batch([runs], tmp_path / out, **options)
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh")
    assert (tmp_path / "out/a.csv").stat().st_mtime_ns == kept
