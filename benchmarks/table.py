"""A row of the table of results."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    peer: str = ""
    ratio: str = ""
    target: str = ""
    met: bool = True

    def __str__(self) -> str:
        verdict = self.target and self.target + (": met" if self.met else ": **missed**")
        return f"| {' | '.join([*self[:4], verdict])} |"


HEADER = "| work | ours | peer | ratio | target |\n|---|---|---|---|---|"


def ratio(
    work: str, ours: float, peer: float, unit: str, at_most: float = 0, faster: float = 0
) -> Row:
    cells = (
        f"{value:.{0 if value >= 100 else 2 if value < 10 else 1}f} {unit}"
        for value in (ours, peer)
    )
    if at_most:
        return Row(work, *cells, f"{ours / peer:.2f} ×", f"≤ {at_most:g} ×", ours <= at_most * peer)
    target = f"≥ {faster:g} ×" if faster else ""
    return Row(work, *cells, f"{peer / ours:.1f} × faster", target, peer >= faster * ours)
