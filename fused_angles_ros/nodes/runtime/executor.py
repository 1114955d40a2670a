"""Drains the IMU's raw subscription with a wait set of its own, beside the ordinary executor.

rclpy's executor rebuilds its wait set several times for each message, which costs more than all
that the node does. This is the only module that uses parts of rclpy that are not public: WaitSet,
and the handles of a context, a subscription and a publisher. Humble, Jazzy and Kilted have them.
"""

import importlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup

from ..sample_path.arrival import SLACK_NS
from . import process

_PRIVATE_MODULE = "rclpy.impl.implementation_singleton"
_TIMEOUT_NS = round(process.POLL_SECONDS * 1e9)


class DrainedGroup(MutuallyExclusiveCallbackGroup):
    """An ordinary group, which executors pass over while it is drained.

    They pass over its QoS events too: with Fast DDS, waiting for those wakes on every message.
    """

    def __init__(self) -> None:
        super().__init__()
        self.is_drained = self.should_pause = False
        self.turnstile, self.draining = threading.Lock(), threading.Lock()

    def can_execute(self, entity: Any) -> bool:
        return not self.is_drained and super().can_execute(entity)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Meanwhile the wait set holds no subscription, so they can be replaced."""
        with self.turnstile:
            self.should_pause = True
            with self.draining:
                self.should_pause = False
                yield


def raw_sender(publisher: Any) -> Callable[[bytes], None]:
    """The function that sends a message's bytes. Drop it before the publisher is destroyed."""
    return getattr(publisher.handle, "publish_raw", publisher.publish)


def _deliver(companions: dict[Any, Any], until_ns: int) -> None:
    """Deliver the other topics' messages that were sent by then, and keep the next of each."""
    for other, kept in companions.items():
        while taken := kept or other.handle.take_message(other.msg_type, True):
            if until_ns < taken[1]["source_timestamp"] <= time.time_ns():
                break
            other.callback(taken[0], min(taken[1]["received_timestamp"] or until_ns, until_ns))
            kept = None
        companions[other] = taken


def _turn(subscriptions: Any, wait_set: Any, stop: threading.Event) -> None:
    """Take samples until the group should pause. The other topics wait for a sample."""
    subscription, stopped, group = subscriptions.subscription, stop.is_set, subscriptions.group
    handle, kind, callback = subscription.handle, subscription.msg_type, subscriptions.on_sample
    take, companions = handle.take_message, dict.fromkeys(subscriptions.companions)
    clear, add, wait = wait_set.clear_entities, wait_set.add_subscription, wait_set.wait
    clock, is_late = subscriptions.arrival_clock, False
    while not (stopped() or group.should_pause):
        if not is_late:
            clear()
            add(handle)
            wait(_TIMEOUT_NS)
        if not (taken := take(kind, True)):
            clock.ran_empty, is_late = True, False
            _deliver(companions, time.time_ns())
            continue
        data, info = taken
        sent_ns, now_ns = info["source_timestamp"], time.time_ns()
        arrival_ns = clock.arrival(sent_ns, info["received_timestamp"] or now_ns)
        is_late = now_ns - arrival_ns > SLACK_NS
        if companions:
            _deliver(companions, arrival_ns)
        callback(data, arrival_ns)
    _deliver(companions, time.time_ns())
    clear()


def spin(node: Any, subscriptions: Any, stop: threading.Event) -> None:
    """Spin the node, and call the subscriptions' callbacks from here if rclpy allows it."""

    def drain(stop: threading.Event) -> None:
        with node.context.handle:
            while not stop.is_set():
                # Whoever has asked for the pause goes first.
                with subscriptions.group.turnstile:
                    pass
                with subscriptions.group.draining:
                    _turn(subscriptions, wait_set, stop)

    first = subscriptions.subscription
    try:
        module = importlib.import_module(_PRIVATE_MODULE)
        wait_set = module.rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        wait_set.clear_entities()
        wait_set.add_subscription(first.handle)
        wait_set.wait(0)
        taken = first.handle.take_message(first.msg_type, True)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().warning(f"using rclpy's ordinary, slower executor: {error}")
        process.spin(node, stop)
        return
    if taken:
        subscriptions.on_sample(taken[0], taken[1]["received_timestamp"] or 0)
    del first
    subscriptions.group.is_drained = True
    process.spin(node, stop, drain)
