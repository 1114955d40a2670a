"""A row of the table of results."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    work: str
    ours: str
    peer: str = ""
    ratio: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


HEADER = "| work | ours | peer | ratio (range) |\n|---|---|---|---|"


def _rounded(value: float) -> str:
    return f"{value:.{0 if value >= 100 else 2 if value < 10 else 1}f}"


def ratio(
    work: str,
    ours: Sequence[float],
    peer: Sequence[float],
    unit: str,
    faster: bool = False,
) -> Row:
    """From the rounds of one run. Each ratio is that of two neighbours in time."""
    ratios = np.divide(peer, ours) if faster else np.divide(ours, peer)
    low, middle, high = map(_rounded, np.percentile(ratios, [0, 50, 100]))
    return Row(
        work,
        *(f"{_rounded(np.median(values))} {unit}" for values in (ours, peer)),
        f"{middle} ×{' faster' if faster else ''} ({low} to {high})",
    )
