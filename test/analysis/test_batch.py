import csv
import json

import pytest

import bag_files as bags


@pytest.fixture(params=["processes", "dask"])
def where(request):
    if request.param == "processes":
        yield ["--jobs", 2]
        return
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        yield ["--scheduler", cluster.scheduler_address]


def test_one_bad_bag_does_not_stop_the_rest(cli, bag, tmp_path, where):
    broken, out = tmp_path / "broken.mcap", tmp_path / "results"
    broken.write_text("no bag")
    namesake = bags.write_mcap(tmp_path / "walk.mcap", bags.imu_records(bags.walk(1), "=1+1"))
    status, text = cli("batch", bag, broken, namesake, "--out", out, *where)
    assert status == 1 and "2 of 3 gave a result" in text
    rows = list(csv.DictReader((out / "overview.csv").read_text().splitlines()))
    assert [(row["name"], row["status"], row["samples"]) for row in rows] == [
        ("walk", "ok", "600"),
        ("broken", "failed", ""),
        ("walk-2", "ok", "100"),
    ]
    assert "is no bag" in rows[1]["error"] and rows[2]["topic"] == "'=1+1"
    assert json.loads((out / "walk-2.json").read_text())["samples"] == 100
    assert len(list(out.iterdir())) == 10
    status, text = cli("batch", bag, "--out", out, *where)
    assert status == 1 and "--force" in text
    assert cli("batch", bag, "--out", out, "--force", "--formats", "json", *where)[0] == 0


def test_a_result_that_cannot_be_trusted_is_not_shown_as_ok(cli, bag, tmp_path):
    walk = bags.walk()
    in_degrees = walk._replace(gyro=tuple(57.3 * axis for axis in walk.gyro))
    wrong = bags.write_mcap(tmp_path / "wrong.mcap", bags.imu_records(in_degrees))
    _, text = cli("batch", bag, wrong, "--out", tmp_path / "results", "--no-auto")
    assert "untrusted wrong:" in text and "1 of those cannot be trusted" in text
    rows = csv.DictReader((tmp_path / "results/overview.csv").read_text().splitlines())
    assert [row["trust"] for row in rows] == ["yes", "no"]
