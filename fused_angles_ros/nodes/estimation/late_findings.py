"""The findings about samples that were too late for a controller."""

from collections.abc import Iterator, Mapping

from ...attitude.settings import CONTROL_MAX_AGE
from ...finding import Finding

_CAUSES = {
    "node_behind": (
        "waited for this node",
        "It is short of CPU: lower the load, or raise its priority.",
    ),
    "late_samples": (
        "were late by their stamps",
        "The driver, its link or this node has stalled. If the stamps only count samples, and "
        "stay behind, set stamp_source to arrival.",
    ),
}


def late_findings(late: Mapping[str, tuple[int, float]], max_age: float) -> Iterator[Finding]:
    """`late` has, for each code, how many samples were late and their largest age in s."""
    fate = "got no answer" if max_age else "were answered late, and as invalid on attitude"
    cure = {} if max_age else {"max_age": CONTROL_MAX_AGE}
    for code, (count, longest) in late.items():
        if count > 1:  # DDS may hold back a new publisher's first message.
            what, advice = _CAUSES[code]
            text = f"{{samples}} samples {what}, for up to {{seconds:.3g}} s, and {fate}. "
            yield Finding(code, text + advice, cure, figures={"samples": count, "seconds": longest})
