"""Past a limit, the refusal names it, and needs neither much time nor much memory."""

import resource
import subprocess
import sys

import pytest

import bag_files as bags
import large_files as large

pytestmark = pytest.mark.usefixtures("bag_libraries")
PAST = [
    (large.columns, 25_000, "20000 columns"),
    (large.line, 10**8, "1048576 characters"),
    (large.title, 10**6, "100 lines"),
    (large.frame_ids, 50_000, "1000 different frame ids"),
    (large.topics, 2000, "limit of 64"),
    (large.nesting, 40, "16 levels"),
    (large.nested_fields, 4, "10000 nested fields"),
    (large.definition, 10**5, "131072 characters"),
    (large.sections, 10**5, "limit of 1 MiB"),
    (large.yaml_depth, 10**5, "64 levels"),
    (large.yaml_aliases, 12, "limit of 1 MiB"),
    (large.summary, 10**8, "limit of 64 MiB"),
    (large.folders, 200, "64 levels"),
]


def capped(words):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    command = [sys.executable, "-m", "fused_angles_ros.cli", *words]
    result = subprocess.run(command, preexec_fn=cap, capture_output=True, text=True)
    return result.returncode, result.stdout + result.stderr


@pytest.mark.parametrize(("make", "size", "limit"), PAST, ids=[each[0].__name__ for each in PAST])
def test_past_a_limit(make, size, limit, tmp_path):
    status, text = capped(make(tmp_path / "input", size))
    assert status == 1 and limit in " ".join(text.split()) and "limit" in text
    assert text.count("\n") < 30


def test_what_users_bring_is_within_the_limits(tmp_path):
    assert capped(large.columns(tmp_path / "wide", 15_000))[0] == 0
    assert capped(large.topics_with_one_named(tmp_path / "swarm", 2000))[0] == 0
    words = large.sections(tmp_path / "fleet", 2000)
    status, text = capped(words)
    assert status == 1 and "--node" in text and len(text) < 1000
    assert capped([*words, "--node", "/robot1999/fused_angles"])[0] == 0


@pytest.mark.parametrize("text", ["[" * 10**6, "a: &a [*a, *a]"], ids=["deep", "endless"])
def test_a_bag_is_read_without_metadata_that_is_past_a_limit(text, tmp_path):
    bag = bags.write_folder(tmp_path / "bag", bags.imu_records(bags.walk(1)))
    (bag / "metadata.yaml").write_text(text)
    assert "100 in" in capped(["analyze", bag])[1]
