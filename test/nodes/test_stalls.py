"""A controller is always told: of a stalled driver or node, of an end, and of a restart."""

import signal
import sys
import time

import pytest

import manual
from fused_angles_ros.simulation import write_sample

LATE_NS = 100_000_000
OWN_EXECUTOR = """
import rclpy
from rclpy.subscription import Subscription
from fused_angles_ros.nodes.fused_angles import FusedAnglesNode
if hasattr(Subscription, "CallbackType"):  # As on Humble, the callback gets no time of arrival.
    from fused_angles_ros.nodes.estimation import subscriptions
    subscriptions._for_executors = lambda on_sample: lambda data: on_sample(data, 0)
rclpy.init()
rclpy.spin(FusedAnglesNode())
"""
FAILING = """
import signal
from fused_angles_ros.nodes import fused_angles
from fused_angles_ros.nodes.estimation.backlog import Backlog
signal.signal(signal.SIGUSR1, lambda *_: delattr(Backlog, "MAX_INTEGERS"))
fused_angles.main()
"""


@pytest.fixture
def attitudes(rig, ros):
    return rig.collect(ros.Attitude, "/attitude")


@pytest.fixture
def driver(run):
    return run(sys.executable, str(manual.ROOT / "test/support/live_driver.py"))[0]


@pytest.fixture
def controller(rig, run):
    """Waits until the manual's example says these words anew."""
    _, output = run(sys.executable, "-c", manual.example("python", "stop_the_robot"))

    def says(words):
        seen = len(output())
        rig.wait(lambda: words in output()[seen:])

    return says


def settled(rig, attitudes):
    attitudes.clear()
    rig.wait(lambda: sum(not each.faults for each in attitudes) > 300 and not attitudes[-1].faults)


def stall(rig, ros, process, seconds, meanwhile=lambda: None):
    """Returns the stamps that cannot have been answered within 0.1 s."""
    process.send_signal(signal.SIGSTOP)
    rig.wait(lambda: ros.is_stopped(process))
    start_ns = time.time_ns()
    meanwhile()
    rig.wait(lambda: time.time_ns() > start_ns + seconds * 1e9)
    late = range(start_ns, time.time_ns() - LATE_NS)
    process.send_signal(signal.SIGCONT)
    return late


def answers_to(late, rig, ros, attitudes):
    rig.wait(lambda: ros.stamp_of(attitudes[-1]) > late.stop and not attitudes[-1].faults)
    return [each for each in attitudes if ros.stamp_of(each) in late]


def test_a_driver_that_stalls(rig, ros, attitudes, driver, controller):
    controller("stop: no attitude yet")
    rig.start()
    controller("act on gravity x +0.25")
    settled(rig, attitudes)
    late = stall(rig, ros, driver, 0.2, lambda: controller("stop"))
    answers = answers_to(late, rig, ros, attitudes)
    assert len(answers) >= 15 and not any(each.tilt_valid or each.yaw_valid for each in answers)
    controller("act on gravity x +0.25")
    rig.wait(lambda: "late_samples" in rig.log)


def test_max_age_counts_from_the_stamp(rig, ros, attitudes, driver):
    angles = rig.collect(ros.FusedAngles, "/fused_angles")
    rig.start(max_age=0.05)
    settled(rig, attitudes)
    late = stall(rig, ros, driver, 0.2)
    rig.wait(lambda: ros.stamp_of(angles[-1]) > late.stop)
    assert not any(ros.stamp_of(each) in late for each in angles)


@pytest.mark.parametrize("executor", ["ours", "the user's"])
def test_a_node_that_stalls(executor, rig, ros, run, attitudes, driver, controller):
    node = rig.start() if executor == "ours" else run(sys.executable, "-c", OWN_EXECUTOR)[0]
    controller("act on gravity x +0.25")
    settled(rig, attitudes)
    late = stall(rig, ros, node, 0.4, lambda: controller("s old"))
    answers = answers_to(late, rig, ros, attitudes)
    assert answers and {each.faults for each in answers} == {ros.Attitude.NODE_BEHIND}
    since = [each for each in attitudes if ros.stamp_of(each) > late.start]
    assert not any(each.faults & each.NO_INPUT for each in since)


def test_each_end_is_told_and_each_restart_is_a_reset(rig, ros, run, attitudes, driver, controller):
    resets = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1):
        fails = number == signal.SIGUSR1
        node = run(sys.executable, "-c", FAILING)[0] if fails else rig.start()
        attitudes.clear()
        rig.wait(lambda: attitudes and not attitudes[-1].faults)
        controller("act on gravity x +0.25")
        resets.append(attitudes[-1].resets)
        node.send_signal(number)
        rig.wait(lambda node=node: node.poll() is not None)
        assert node.returncode == fails
        rig.wait(lambda: attitudes[-1].faults == ros.Attitude.NO_INPUT)
        controller("stop: faults 1")
    assert resets == sorted(set(resets))


def test_the_balance_monitor_ends_with_unknown(rig, ros, driver):
    states = rig.collect(ros.BalanceState, "/balance_state")
    rig.start()
    monitor = rig.start(name="balance_monitor", input_timeout=60)
    rig.wait(lambda: states and states[-1].state == ros.BalanceState.UPRIGHT)
    monitor.terminate()
    rig.wait(lambda: states[-1].state == ros.BalanceState.UNKNOWN)


@pytest.mark.parametrize("use_sim_time", [False, True])
@pytest.mark.parametrize("rate", [0.5, 2])
def test_a_replay_is_not_late(rate, use_sim_time, rig, ros, attitudes, tmp_path, bag_libraries):
    rig.start(use_sim_time=use_sim_time)
    rig.start(name="imu_replay", bag=write_sample(tmp_path / "bag"), rate=rate)
    rig.wait(lambda: sum(each.tilt_valid for each in attitudes) > 600 * rate)
    # On a busy computer a sample may truly wait for the node, which has a finding of its own.
    is_behind = [each.faults == each.NODE_BEHIND for each in attitudes]
    assert "late_samples" not in rig.log and sum(is_behind) < len(attitudes) / 4
