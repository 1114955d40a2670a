"""How long samples wait for the node."""

import time

from ...attitude.settings import CONTROL_MAX_AGE
from ...checks.finding import Finding

_LONG = 2 * CONTROL_MAX_AGE
"""Without a max_age, a longer wait is worth a finding."""


class Waits:
    """In seconds."""

    def __init__(self) -> None:
        self.latest = self._longest = 0.0
        self._late = 0

    def is_fresh(self, reached_ns: int, max_age: float) -> bool:
        """Whether to answer a sample that reached the computer at this time of the system."""
        waited = self.latest = (time.time_ns() - reached_ns) / 1e9
        if waited <= (max_age or _LONG):
            return True
        self._late, self._longest = self._late + 1, max(self._longest, waited)
        return not max_age

    def findings(self, max_age: float) -> list[Finding]:
        """Of the samples since the last call."""
        figures = {"samples": self._late, "seconds": self._longest}
        self._late, self._longest = 0, 0.0
        text = (
            "{samples} samples waited for this node, for up to {seconds:.3g} s, and "
            + ("got no answer. " if max_age else "were answered late. ")
            + "It is short of CPU: lower the load, or raise its priority."
        )
        cure = {} if max_age else {"max_age": CONTROL_MAX_AGE}
        is_backlog = figures["samples"] > 1  # DDS may hold back a new publisher's first message.
        return [Finding("node_behind", text, cure, figures=figures)] if is_backlog else []
