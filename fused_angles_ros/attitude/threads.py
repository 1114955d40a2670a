"""Lets the sample path work on one core while its caller reads and writes on another."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Generic, TypeVar

Tag = TypeVar("Tag")
Method = TypeVar("Method")


def nogil(method: Method) -> Method:
    """Once compiled, the method releases the GIL. It may then touch no Python object."""
    return method


class WorkQueue(Generic[Tag]):
    """Runs calls in their order. With a `depth`, it does so in a thread of its own."""

    def __init__(self, depth: int) -> None:
        self._depth, self._thread = depth, ThreadPoolExecutor(1) if depth else None
        self._started: deque[tuple[Future | None, Tag]] = deque()

    def put(self, tag: Tag, function: Callable[..., Any], *arguments: Any) -> None:
        if self._thread:
            self._started.append((self._thread.submit(function, *arguments), tag))
        else:
            function(*arguments)
            self._started.append((None, tag))

    def done(self, all_of_them: bool) -> Iterator[Tag]:
        """The tags of all calls but the last `depth`. It waits, so timing never changes that."""
        while len(self._started) > (0 if all_of_them else self._depth):
            call, tag = self._started.popleft()
            if call:
                call.result()
            yield tag

    def close(self) -> None:
        """Waits for a call that is under way, and drops the others."""
        if self._thread:
            self._thread.shutdown(cancel_futures=True)
