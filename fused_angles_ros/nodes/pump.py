"""Drains one raw subscription with a wait set of its own, beside the ordinary executor.

rclpy's executor rebuilds its wait set several times for each message, which costs more than all
that the node does. This is the only module that uses parts of rclpy that are not public: WaitSet,
and the handles of a context and a subscription. They are the same in Humble, Jazzy and Kilted.
"""

import importlib
import threading
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup

from . import process

_PRIVATE_MODULE = "rclpy.impl.implementation_singleton"


class PumpGroup(MutuallyExclusiveCallbackGroup):
    """An ordinary group for one subscription, which executors pass over while it is pumped.

    They pass over its QoS events too: with Fast DDS, waiting for those wakes on every message.
    """

    pumped = False

    def can_execute(self, entity: Any) -> bool:
        return not self.pumped and super().can_execute(entity)


def spin(node: Any, subscription: Any, stop: threading.Event) -> None:
    """Spin the node, and call the subscription's callback from here if rclpy allows it."""
    handle, kind, callback = subscription.handle, subscription.msg_type, subscription.callback

    def wait(timeout_ns: int) -> None:
        wait_set.clear_entities()
        wait_set.add_subscription(handle)
        wait_set.wait(timeout_ns)

    def drain(stop: threading.Event) -> None:
        timeout_ns = round(process.POLL_SECONDS * 1e9)
        with node.context.handle, handle:
            while not stop.is_set():
                if taken := handle.take_message(kind, True):
                    callback(taken[0])
                else:
                    wait(timeout_ns)

    try:
        module = importlib.import_module(_PRIVATE_MODULE)
        wait_set = module.rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        wait(0)
        first = handle.take_message(kind, True)
    except (ImportError, AttributeError, TypeError) as error:
        node.get_logger().warning(f"using rclpy's ordinary, slower executor: {error}")
        process.spin(node, stop)
        return
    if first:
        callback(first[0])
    subscription.callback_group.pumped = True
    process.spin(node, stop, drain)
