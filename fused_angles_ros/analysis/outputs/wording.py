"""The summary in words and degrees, for the terminal and the report."""

from math import degrees, floor

from ...errors import command_line
from ...finding import as_flags, combined
from ..summary import Alignment, Event, Summary, TruthErrors

UNTRUSTED = "Warning: do not trust these angles yet."
_EVENTS_SHOWN = 5
_MOSTLY_VALID = 0.9
_SHORTEST_FALL = 0.5  # s


def _percent(share: float) -> str:
    """Round the share down, so that 100 % means all."""
    return f"{floor(share * 1000 + 1e-9) / 10:g} %"


def _percentages(shares: dict[str, float]) -> str:
    return ", ".join(f"{name} {_percent(share)}" for name, share in shares.items())


def verdict(summary: Summary) -> list[str]:
    """Say whether the angles can be trusted, how far the body leant, and whether it fell."""
    share, largest = summary.shares.tilt_valid, summary.largest_tilt
    valid = f"{_percent(share)} of the tilts are valid"
    if not summary.is_trusted or not largest:
        first = UNTRUSTED
    elif summary.findings:
        first = f"These angles can be used, but read the findings below: {valid}."
    elif share < _MOSTLY_VALID:
        first = f"Use only the angles that are flagged valid: {valid}."
    else:
        first = f"These angles can be trusted: no check found a fault, and {valid}."
    if not largest:
        return [first, "No sample has a valid tilt."]
    lean = f"The largest tilt is {degrees(largest.angle):.1f}° at {largest.time:.2f} s."
    falls = sum(event.type == "fall" for event in summary.events)
    outcome = f"It fell {_times(falls)}" if falls else "No fall was seen"
    if near := len(summary.events) - falls:
        outcome += f", and it nearly fell {_times(near)}"
    if not falls and (unseen := (1 - share) * summary.duration) > _SHORTEST_FALL:
        outcome += f", but {unseen:.1f} s have no valid tilt"
    return [first, f"{lean} {outcome}."]


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def facts(summary: Summary) -> list[tuple[str, str]]:
    shares, source = summary.shares, summary.bag
    if summary.topic:
        source += f", {summary.topic} ({summary.topic_reason})"
    samples = f"{summary.samples} in {summary.duration:.2f} s"
    if summary.rate:
        samples += f" at {summary.rate:.1f} Hz"
    if summary.start > 0:
        samples += f", from {summary.start:.2f} s"
    frames = ", ".join(summary.frames[:5])
    valid = {"tilt": shares.tilt_valid, "yaw": shares.yaw_valid, "rates": shares.rates_valid}
    return [
        ("input", source),
        *inferred(summary),
        ("samples", samples),
        ("angles", f"of the frame {frames}, with tilt_source {summary.settings.tilt_source}"),
        ("valid", f"{_percentages(valid)}; quasi-static {_percent(shares.quasi_static)}"),
        *_gait(summary),
        *_aids(summary),
        *_choices(summary),
        *_truth_remarks(summary),
    ]


def _gait(summary: Summary) -> list[tuple[str, str]]:
    gait, stride = summary.gait, summary.mean_stride
    if not (gait and stride):
        return []
    pitch = f"pitch {degrees(gait.pitch_mean):+.1f}° ± {degrees(gait.pitch_std):.1f}°"
    roll = f"roll {degrees(gait.roll_mean):+.1f}° ± {degrees(gait.roll_std):.1f}°"
    rate = f"{gait.stride_hz:.2f} strides a second"
    return [("gait", f"{rate}, {pitch}, {roll}, in {stride.seconds:.0f} s")]


def _aids(summary: Summary) -> list[tuple[str, str]]:
    """The quaternion is an aid only across holes, so it is left out unless there were any."""
    shares = {name: share for name, share in summary.aids.items() if share or name != "orientation"}
    text = _percentages(shares)
    for aid, setting in (("odometry", "tilt_source"), ("magnetometer", "yaw_source")):
        is_filtered = getattr(summary.settings, setting) in ("auto", "filtered", "smoothed")
        if aid in shares and not is_filtered:
            text += f"; the {aid} changes no angle unless {setting} is filtered"
    return [("aids used", text)]


def inferred(summary: Summary) -> list[tuple[str, str]]:
    """Say how a table was read, and in which units in the end."""
    if not summary.inferred:
        return []
    settings = summary.settings
    units = f"gravity is {settings.gravity:g} and gyro_unit is {settings.gyro_unit}"
    rows = [("read as", "; ".join([*summary.inferred, units]))]
    if left_out := [f"{count} ({reason})" for reason, count in summary.left_out.items()]:
        rows.append(("rows left out", ", ".join(left_out)))
    return rows


def angle_rows(summary: Summary) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("degrees", "min", "max", "RMS")]
    for name, figures in summary.angles.items():
        cells = ["-"] * 3
        if figures:
            cells = [f"{degrees(each):.1f}" for each in (figures.min, figures.max, figures.rms)]
        rows.append((name.removesuffix("_angle"), *cells))
    return rows


def truth_rows(summary: Summary) -> list[tuple[str, ...]]:
    if not summary.truth:
        return []
    rows: list[tuple[str, ...]] = [("error, degrees", "tilt RMS", "tilt max", "yaw RMS", "valid")]
    for name, errors in summary.truth.sources.items():
        angles = errors.tilt_rms, errors.tilt_max, errors.yaw_rms
        cells = ("-" if angle is None else f"{degrees(angle):.2f}" for angle in angles)
        rows.append((name, *cells, _percent(errors.valid_share)))
    return rows


def _truth_remarks(summary: Summary) -> list[tuple[str, str]]:
    if not (truth := summary.truth):
        return []
    text = "There is too little motion in common to find a time offset, so none is applied."
    if (offset := truth.time_offset) is not None:
        fate = "is taken out" if truth.offset_applied else "is left in, as the sensor's own delay"
        text = f"Its clock reads {offset:+.4f} s against the IMU's. That {fate}."
    count = truth.sources["filtered"].samples
    rows = [("truth", f"{truth.name}, at {count} of the samples. {text}")]
    return rows + ([("aligned", _alignment(truth, truth.alignment))] if truth.alignment else [])


def _alignment(truth: TruthErrors, alignment: Alignment) -> str:
    text = "The motion is too poor to show the truth's fixed rotation, so none is taken out."
    if alignment.rpy and alignment.angle is not None:
        roll, pitch, yaw = (f"{degrees(angle):.2f}°" for angle in alignment.rpy)
        text = (
            f"The body is turned by {degrees(alignment.angle):.2f}° in the truth's "
            f"axes (roll {roll}, pitch {pitch}, yaw {yaw}), which is taken out."
        )
    changes = (
        f"{name} {degrees(each.tilt_rms_before):.2f}° to {degrees(each.tilt_rms):.2f}°"
        for name, each in truth.sources.items()
        if each.tilt_rms_before is not None and each.tilt_rms is not None
    )
    return f"{text} The tilt's RMS error before and after: {', '.join(changes)}."


def event_name(event: Event) -> str:
    return f"{event.type.replace('_', ' ')} to the {event.direction}"


def event_text(event: Event) -> str:
    stages = {"at": event.time, "fallen at": event.fallen_time, "upright at": event.upright_time}
    times = (f"{word} {time:.2f} s" for word, time in stages.items() if time is not None)
    first = event.falling_direction
    turned = f", first to the {first}" if first != event.direction else ""
    peak = f"peak tilt {degrees(event.peak_tilt):.0f}°"
    return f"{event_name(event)} {', '.join(times)}, {peak}{turned}"


def events(summary: Summary) -> list[str]:
    lines = [event_text(event) for event in summary.events[:_EVENTS_SHOWN]]
    if more := len(summary.events) - len(lines):
        lines.append(f"{more} more are in the JSON")
    return lines


def findings(summary: Summary) -> list[tuple[str, str]]:
    """List the errors first, then the warnings and the hints."""
    rows = []
    for finding in sorted(summary.findings, key=lambda each: not each.is_error):
        cures = (finding.cure,) if finding.cure else finding.alternatives
        flags = " or ".join(command_line(as_flags(cure)) for cure in cures)
        text = finding.message + (f" Cure: {flags}" if flags else "")
        level = "error" if finding.is_error else "warning"
        rows.append((f"{level} {finding.code}", text))
    return (rows or [("findings", "none")]) + [("hint", hint) for hint in summary.hints]


def _choices(summary: Summary) -> list[tuple[str, str]]:
    return [("auto", f"{command_line(as_flags(cure))} ({why})") for cure, why in summary.choices]


def repeat(summary: Summary) -> list[tuple[str, str]]:
    """Return the flags that repeat what --auto chose."""
    chosen = combined(cure for cure, _ in summary.choices)
    flags = as_flags(chosen) + ([] if "tilt_source" in chosen else ["--no-auto"])
    return [("the same without --auto", command_line(flags))] if chosen else []
