import os
import signal
import subprocess
from contextlib import suppress

import pytest


@pytest.fixture
def ros(rig):
    """The helpers that can be imported only where there is ROS."""
    import ros_rig

    return ros_rig


@pytest.fixture
def replayed(rig, ros):
    """Plays a bag through the node, and returns what the node published."""
    from fused_angles_ros.nodes.replay_settings import lossless_parameters

    def replay(bag, count, loop=False, **settings):
        messages = rig.collect(ros.FusedAngles, "/fused_angles")
        reports = rig.collect(ros.DiagnosticArray, "/diagnostics")
        rig.start(**lossless_parameters(), **settings)
        rig.wait(lambda: reports)
        player = rig.start(name="imu_replay", bag=bag, rate=8, loop=loop)
        rig.wait(lambda: len(messages) >= count and (loop or player.poll() == 0))
        return messages

    return replay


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
