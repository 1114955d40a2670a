"""The life of a node's process: a clear error at the start, and a clean end on a signal."""

import _thread
import faulthandler
import gc
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import rclpy
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from ...errors import FusedAnglesError, naming_missing_libraries, termination_signals
from .arguments import normalized

POLL_SECONDS = 0.1
"""How soon a waiting loop notices that it should stop."""
LAST_MESSAGE_TIMEOUT = Duration(seconds=0.5)
"""How long a node that ends waits for its subscribers to confirm its last message."""
_SHUTDOWN_SECONDS = 10


def stop_on_signals() -> threading.Event:
    """Return an event that Ctrl-C, SIGTERM and the closing of the terminal set.

    rclpy's own handlers end the context under a running callback, which then raises.
    """
    stop = threading.Event()
    for number in (signal.SIGINT, *termination_signals()):
        # From a new thread, since the interrupted one may hold the event's lock.
        signal.signal(number, lambda *_: _thread.start_new_thread(stop.set, ()))
    return stop


def _idle(stop: threading.Event) -> None:
    # Python runs a signal's handler only when the main thread wakes.
    while not stop.wait(POLL_SECONDS):
        pass


def spin(node: Any, stop: threading.Event, work: Callable[[threading.Event], None] = _idle) -> None:
    """Do `work` while a thread spins the node. When either ends or fails, so does the other."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)

    def serve() -> None:
        try:
            while not stop.is_set():
                executor.spin_once()
        finally:
            stop.set()

    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(serve)
        try:
            work(stop)
        finally:
            stop.set()
            executor.create_task(lambda: None)  # Makes spin_once return.
        serving.result()


def run(make_node: Callable[[], Any], work: Callable[[Any, threading.Event], None] = spin) -> int:
    """Do a node's work until it ends or a signal comes. Returns the exit status."""
    stop = stop_on_signals()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            arguments = normalized(sys.argv, Path(scratch))
            try:
                rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
            except RuntimeError as error:
                raise FusedAnglesError(f"ROS refused the arguments: {error}") from None
        with naming_missing_libraries():
            node = make_node()
        # Or each full collection would walk all that was imported, for tens of milliseconds.
        gc.freeze()
        try:
            with naming_missing_libraries():
                work(node, stop)
        finally:
            # Fast DDS can hang in here when many peers leave at once. It holds the GIL
            # meanwhile, so no signal handler would run.
            faulthandler.dump_traceback_later(_SHUTDOWN_SECONDS, exit=True)
            node.destroy_node()
        return 0
    except FusedAnglesError as error:
        print(f"{Path(sys.argv[0]).name}: error: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.try_shutdown()
        faulthandler.cancel_dump_traceback_later()
        # Ctrl-C under `ros2 launch` arrives twice, the second time maybe as Python ends.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
