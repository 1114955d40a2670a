"""What a check has to say."""

from typing import NamedTuple


class Finding(NamedTuple):
    code: str
    message: str
    """What was seen, and the setting or action that mends it."""

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"
