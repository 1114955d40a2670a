"""The first stage: a decoded message gets its stamp, the other streams' readings, and its mount."""

from typing import Any

from .buffer import ABSENT, Buffer
from .geometry import NO_ROTATION
from .matrices import Matrix, Stamps, new_matrix
from .moving_mount import MovingMount
from .records import MARKED_ABSENT, Input
from .stamper import Stamper
from .stamps import NEVER_NS

END_OF_TIME_NS = 9_000_000_000_000_000_000


class Intake:
    """It fills two tables. One has the rows of `Input`. The other has each aid's age and values.

    `clock_ns` is the node's clock when a message arrived. It stands in for a missing stamp.
    """

    def __init__(self, stamp_source: str) -> None:
        self.stamper = Stamper(stamp_source)
        self.max_gap = 0.0
        self.accelerometer: Any = None
        """The buffer of the accelerometer's own topic, if it has one."""
        self.aids: Any = []
        """A buffer for each aid, in the order of the rows."""
        self.mount = MovingMount([], NO_ROTATION)
        self._input = Input()
        self._message: Matrix = new_matrix(1, 1)
        self._played_to_ns = NEVER_NS

    def step(self, header_ns: int, clock_ns: int, values: Any, inputs: Matrix, aids: Matrix) -> int:
        """Take one message with the first `values` of an `Input`, and return its stamp."""
        if self._message.shape[0] != len(values):
            self._message = new_matrix(len(values), 1)
        for row in range(self._message.shape[0]):
            self._message[row, 0] = values[row]
        self._input.load(self._message, 0)
        return self._take(header_ns, clock_ns, inputs, aids, 0)

    def run(
        self,
        headers: Stamps,
        times: Stamps,
        messages: Matrix,
        inputs: Matrix,
        aids: Matrix,
        arrivals: Stamps,
        player: Any,
    ) -> None:
        """Take a recording's messages, and replace the clock's `times` by their stamps.

        `player` is an iterator. It yields when the next message of another topic arrived, and adds
        that message to its buffer when it is resumed. So it all happens in the order of a robot.
        """
        for i in range(times.shape[0]):
            while self._played_to_ns <= arrivals[i]:
                self._played_to_ns = next(player, END_OF_TIME_NS)
            self._input.load(messages, i)
            stamp_ns = self._take(headers[i], times[i], inputs, aids, i)
            times[i] = stamp_ns

    def _take(self, header_ns: int, clock_ns: int, inputs: Matrix, aids: Matrix, i: int) -> int:
        stamp_ns = self.stamper.stamp(header_ns, self._input.tick, clock_ns)
        if self.accelerometer is not None:
            self._take_acceleration(self.accelerometer, stamp_ns)
        if self.mount.moves:
            self.mount.update(stamp_ns, self.max_gap, self._input)
        self._input.store(inputs, i)
        if aids.shape[0]:
            self._store_aids(stamp_ns, aids, i)
        return stamp_ns

    def _take_acceleration(self, buffer: Buffer, stamp_ns: int) -> None:
        buffer.select(stamp_ns, self.max_gap)
        self._input.acceleration = buffer.value(0), buffer.value(1), buffer.value(2)
        self._input.acceleration_mark = buffer.value(3) if buffer.age < ABSENT else MARKED_ABSENT

    def _store_aids(self, stamp_ns: int, table: Matrix, i: int) -> None:
        row = 0
        for each in self.aids:
            buffer: Buffer = each
            buffer.select(stamp_ns, self.max_gap)
            table[row, i] = buffer.age
            for index in range(buffer.width):
                table[row + 1 + index, i] = buffer.value(index)
            row += 1 + buffer.width
