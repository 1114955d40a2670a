"""What the node does for each message. It is compiled together with attitude/sample_path/."""

from typing import TYPE_CHECKING

from ...attitude.sample_path import IS_COMPILED

if TYPE_CHECKING or not IS_COMPILED:
    from .arrival import ArrivalClock
    from .responder import Responder
else:
    from ..._sample_path import ArrivalClock, Responder

__all__ = ["ArrivalClock", "Responder"]
