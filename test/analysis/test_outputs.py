import gc
import os
import pty
import resource
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import bag_files as bags
from fused_angles_ros.analysis.analyze import analyze
from fused_angles_ros.analysis.staging import Staging
from fused_angles_ros.attitude.settings import Settings
from vendors import vendor_records

KINDS = ("csv", "parquet", "bag", "json", "report")


def flags(folder, kinds=KINDS):
    return [part for kind in kinds for part in (f"--{kind}", folder / kind)]


def test_an_existing_output_is_kept_unless_forced(cli, bag, tmp_path):
    out = tmp_path / "out"
    (out / "json").write_text("mine")
    status, text = cli("analyze", bag, *flags(out))
    assert status == 1 and "--force" in text
    assert os.listdir(out) == ["json"] and (out / "json").read_text() == "mine"
    for _ in range(2):
        assert cli("analyze", bag, *flags(out), "--force")[0] == 0
        assert sorted(os.listdir(out)) == sorted(KINDS)


def test_force_never_touches_the_input_or_a_foreign_folder(cli, bag, tmp_path):
    other = bags.write_folder(tmp_path / "other", bags.imu_records(bags.walk(1)))
    (tmp_path / "link").symlink_to(bag)
    before = bags.fingerprint(tmp_path)
    for options in (
        ["--bag", bag],
        ["--bag", tmp_path / "link"],
        ["--bag", tmp_path],
        ["--bag", other],
        ["--csv", other],
        ["--csv", bag / "walk.mcap"],
        ["--csv", tmp_path / "a", "--json", tmp_path / "a"],
        ["--csv", tmp_path / "no/folder.csv"],
    ):
        assert cli("analyze", bag, *options, "--force")[0] == 1
    assert bags.fingerprint(tmp_path) == before


@pytest.mark.parametrize("kind", KINDS)
def test_a_write_that_fails_leaves_no_file(kind, bag, tmp_path):
    """A limit on the size of files fails a write just as a full disk does."""
    result = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "fused_angles_ros.cli",
            "analyze",
            bag,
            *flags(tmp_path / "out", [kind]),
        ],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
        capture_output=True,
        text=True,
    )
    assert result.returncode == 1 and "free space" in result.stderr
    assert "Traceback" not in result.stderr
    assert os.listdir(tmp_path / "out") == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_terminal_shows_progress_and_a_signal_leaves_no_file(number, bag, tmp_path):
    long = bags.write_mcap(tmp_path / "long.mcap", bags.imu_records(bags.walk()) * 400, "ZSTD")
    # A shell's background job inherits SIGINT as ignored, unlike a command in a terminal.
    code = (
        "import signal, sys, fused_angles_ros.cli as c; c.progress._DELAY = 0;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(c.main())"
    )
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", code, "analyze", long, *flags(tmp_path / "out")]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        while b"%" not in shown:
            shown += os.read(ours, 100)
        process.send_signal(number)
        assert process.wait(60) == 130
    os.close(ours)
    assert os.listdir(tmp_path / "out") == []


def test_of_two_runs_to_one_output_one_refuses(tmp_path):
    def write(target, is_bag, word, both_checked):
        with Staging() as staging:
            path = staging.path(target, is_bag)
            if is_bag:
                path.mkdir()
            (path / "file" if is_bag else path).write_text(word)
            both_checked.wait()
        return word

    for number in range(60):
        target, is_bag, barrier = tmp_path / f"output-{number}", number % 2, threading.Barrier(2)
        with ThreadPoolExecutor(2) as pool:
            runs = [pool.submit(write, target, is_bag, word, barrier) for word in "ab"]
        (winner,) = (run.result() for run in runs if not run.exception())
        assert any("exists" in str(run.exception()) for run in runs)
        assert (target / "file" if is_bag else target).read_text() == winner


def test_the_next_run_removes_what_a_killed_one_left_and_spares_a_live_one(cli, bag, tmp_path):
    code = (
        "import sys, pathlib; from fused_angles_ros.analysis.staging import Staging;"
        "staging = Staging(); staging.path(pathlib.Path(sys.argv[1])).write_text('half');"
        "print(flush=True); input()"
    )
    out, pipes = tmp_path / "out", {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, out / "slow.csv"], **pipes) as other:
        other.stdout.readline()
        assert cli("analyze", bag, "--json", out / "a.json")[0] == 0
        assert [path.read_text() for path in out.rglob("slow.csv")] == ["half"]
        other.kill()
    assert cli("analyze", bag, "--json", out / "b.json")[0] == 0
    assert sorted(os.listdir(out)) == ["a.json", "b.json"]


def test_the_bag_offers_the_nodes_deadline(bag, tmp_path, bag_libraries):
    from rosbags.rosbag2 import Reader

    analyze(bag, Settings(max_gap=0.6), outputs={"bag": tmp_path / "b"})
    with Reader(tmp_path / "b") as reader:
        (qos,) = reader.topics["/attitude"].connections[0].ext.offered_qos_profiles
    assert qos.deadline == (1, 200_000_000)
    assert (qos.reliability.name, qos.durability.name) == ("RELIABLE", "VOLATILE")


def test_the_sample_can_be_analysed_and_is_not_overwritten(cli, tmp_path):
    assert cli("sample", tmp_path / "sample")[0] == 0
    assert cli("sample", tmp_path / "sample")[0] == 1
    assert "4800 in 24.00 s at 200.0 Hz" in cli("analyze", tmp_path / "sample")[1]


def test_the_bag_says_no_input_in_a_gap(tmp_path, bag_libraries):
    from rosbags.highlevel import AnyReader

    records = bags.imu_records(bags.walk(4))
    bag = bags.write_mcap(tmp_path / "a.mcap", records[:100] + records[200:])
    analyze(bag, Settings(tilt_source="orientation"), outputs={"bag": tmp_path / "b"})
    with AnyReader([tmp_path / "b"]) as reader:
        topic = [each for each in reader.connections if each.topic == "/attitude"]
        sent = [reader.deserialize(data, each.msgtype) for each, _, data in reader.messages(topic)]
    assert [each.faults for each in sent] == [0] * 100 + [sent[0].NO_INPUT] + [0] * 200
    assert sent[100].orientation == sent[99].orientation and not sent[100].tilt_valid


def test_tick_without_a_counter_is_named(tmp_path, bag_libraries):
    records = vendor_records("unitree_hg/msg/IMUState", bags.walk(2))
    summary = analyze(bags.write_mcap(tmp_path / "a.mcap", records), Settings(stamp_source="tick"))
    (finding,) = (each for each in summary["findings"] if each["code"] == "no_tick")
    assert "unitree_g1_torso.yaml" in finding["message"]


def test_no_thread_outlives_an_analysis(bag):
    def interrupt(*_):
        raise KeyboardInterrupt

    before = set(threading.enumerate())
    gc.disable()
    try:
        analyze(bag, Settings(tilt_source="smoothed"))
        with pytest.raises(KeyboardInterrupt):
            analyze(bag, Settings(tilt_source="smoothed"), progress=interrupt)
        assert set(threading.enumerate()) <= before
    finally:
        gc.enable()
