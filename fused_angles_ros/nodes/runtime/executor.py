"""Drains the IMU's raw subscription with a wait set of its own, beside the ordinary executor.

rclpy's executor rebuilds its wait set several times for each message, which costs more than all
that the node does. This is the only module that uses parts of rclpy that are not public: WaitSet,
and the handles of a context and a subscription. They are the same in Humble, Jazzy and Kilted.
"""

import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup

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


def _turn(subscriptions: Any, wait_set: Any, stop: threading.Event) -> None:
    """Until it should pause. The companions wake nothing: they wait for a sample."""
    subscription, stopped, group = subscriptions.subscription, stop.is_set, subscriptions.group
    handle, kind, callback = subscription.handle, subscription.msg_type, subscription.callback
    take, companions = handle.take_message, list(subscriptions.companions)
    clear, add, wait = wait_set.clear_entities, wait_set.add_subscription, wait_set.wait
    while not (stopped() or group.should_pause):
        clear()
        add(handle)
        wait(_TIMEOUT_NS)
        taken = take(kind, True)
        for other in companions:
            while extra := other.handle.take_message(other.msg_type, True):
                other.callback(extra[0])
        if taken:
            callback(taken[0])
    clear()


def spin(node: Any, subscriptions: Any, stop: threading.Event) -> None:
    """Spin the node, and call the subscriptions' callbacks from here if rclpy allows it."""

    def drain(stop: threading.Event) -> None:
        with node.context.handle:
            while not stop.is_set():
                with (
                    subscriptions.group.turnstile
                ):  # So that whoever asked for the pause goes first.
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
        first.callback(taken[0])
    del first
    subscriptions.group.is_drained = True
    process.spin(node, stop, drain)
