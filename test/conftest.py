import os
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from fused_angles_ros.nodes.runtime.isolation import isolate

isolate()
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("FUSED_ANGLES_DATA"):
        pytest.skip("FUSED_ANGLES_DATA does not name the folder of real recordings")
    return Path(os.environ["FUSED_ANGLES_DATA"])


@pytest.fixture
def rig(tmp_path):
    pytest.importorskip("rclpy", reason="no ROS: run scripts/test")
    from ros_rig import Rig

    with Rig(tmp_path) as started:
        yield started


@pytest.fixture
def run(rig, tmp_path):
    """Starts a command as a terminal would. Returns it, and a way to read what it has printed."""
    started = []

    def start(*words):
        output = tmp_path / f"output-{len(started)}.txt"
        with output.open("w") as file:
            options = {"cwd": tmp_path, "env": os.environ | {"PYTHONUNBUFFERED": "1"}}
            started.append(
                subprocess.Popen(words, stdout=file, stderr=file, start_new_session=True, **options)
            )
        return started[-1], output.read_text

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        with suppress(subprocess.TimeoutExpired):
            process.wait(5)
        with suppress(ProcessLookupError):  # tf2_ros's listening thread outlives SIGTERM.
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.fixture
def bag_libraries():
    for name in ("rosbags", "mcap", "pyarrow", "plotly", "pandas"):
        pytest.importorskip(name, reason=f"{name} is missing: see test/requirements.txt")


@pytest.fixture
def cli(capsys, bag_libraries):
    """Runs the command, and returns its exit status and all that it printed."""
    from fused_angles_ros.cli import main

    def run(*arguments):
        handler = signal.getsignal(signal.SIGTERM)
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as exit:
            status = exit.code
        signal.signal(signal.SIGTERM, handler)
        return status, "".join(capsys.readouterr())

    return run
