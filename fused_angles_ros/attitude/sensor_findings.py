"""From the evidence about the sensor to findings, each with the setting that mends it."""

import math
from collections import Counter
from collections.abc import Iterator

from .findings import Finding
from .settings import Settings

_MIN_PROBES = 5
_MAX_DRIFT = 0.05
"""In rad/s. VQF takes out a bias of up to 0.035 by itself."""


def _mostly(seen: Counter[str], name: str, of: str = "probes", share: float = 0.5) -> bool:
    return seen[of] >= _MIN_PROBES and seen[name] > share * seen[of]


def _lacks(seen: Counter[str], name: str) -> bool:
    return seen["probes"] >= _MIN_PROBES and seen[name] < 0.1 * seen["probes"]


def sensor_findings(settings: Settings, seen: Counter[str]) -> Iterator[Finding]:
    """Only what bears on the output under these settings, and no finding that another explains."""
    scale = list(_acceleration(settings, seen))
    unit = list(_gyro_unit(settings, seen))
    yield from scale
    yield from unit
    if "orientation" in (settings.tilt_source, settings.yaw_source):
        yield from _orientation(settings, seen, trust_gyro=not unit)

    if _mostly(seen, "resting_upside_down", "resting", 0.6) and _mostly(
        seen, "resting_upside_down", share=0.4
    ):
        yield Finding(
            "upside_down",
            "The body rests mostly in the lower hemisphere. If it is really upright, give the "
            "mount (base_frame, with /tf_static or mount_rpy), or if the driver reads -9.8 on z "
            f"when upright, set invert_acceleration: {_other(settings, 'invert_acceleration')}.",
        )
    dead = not seen["gyro_alive"] and seen["acceleration"] - seen["calm"] >= 20
    if settings.fuses and (dead or _lacks(seen, "gyro")):
        yield Finding(
            "no_gyro",
            "The angular velocity is marked absent, or is zero on a moving body, so the filter "
            "cannot work. Set tilt_source and yaw_source: orientation, or enable the gyro.",
        )
        return
    if unit or scale:
        return
    drift = math.hypot(*(seen["drift_" + axis] for axis in "xyz"))
    if seen["steady_seconds"] >= 3 and drift > _MAX_DRIFT * seen["steady_seconds"]:
        bias = ", ".join(f"{seen['steady_gyro_' + axis] / seen['steady']:.3g}" for axis in "xyz")
        yield Finding(
            "gyro_bias",
            "The gyro shows turning while the body is still, more than the filter can take out. "
            f"Calibrate it, or set gyro_bias to its reading at rest, about [{bias}].",
        )
    elif seen["fused_apart"] >= 30 and _mostly(seen, "fused_apart", "calm", 0.05):
        yield Finding(
            "gyro_disagrees",
            "In calm moments the filtered tilt is over 25° from the accelerometer's. Check the "
            "signs, the order and the range of the gyro's axes, and gyro_unit.",
        )
    if seen["moving"] >= 20 and _mostly(seen, "moving", share=0.1):
        yield Finding(
            "not_quasi_static",
            f"The body moves for {seen['moving'] / seen['probes']:.0%} of the time, and the "
            "accelerometer's tilt is then wrong. Set tilt_source: filtered.",
        )


def _other(settings: Settings, name: str) -> str:
    """The value that a setting would be switched to."""
    others = {True: "false", False: "true", "xyzw": "wxyz", "wxyz": "xyzw", "ned": "enu"}
    return others.get(getattr(settings, name), "ned")


def _acceleration(settings: Settings, seen: Counter[str]) -> Iterator[Finding]:
    if settings.tilt_source == "orientation" and not settings.fuses:
        return
    cure = "set tilt_source: orientation" + " and yaw_source: orientation" * (
        settings.yaw_source != "orientation"
    )
    if _lacks(seen, "acceleration"):
        yield Finding(
            "no_acceleration",
            f"The acceleration is marked absent, or is zero. Enable it in the driver, or {cure}.",
        )
    if _mostly(seen, "near_one") and settings.gravity > 2:
        yield Finding(
            "acceleration_in_g",
            "The acceleration's magnitude is near 1, so the driver reports g. Set gravity: 1.",
        )
    elif _mostly(seen, "near_zero"):
        yield Finding(
            "gravity_removed",
            "The acceleration's magnitude is near 0, so the driver takes gravity out and no tilt "
            f"is left in it. Have the driver keep gravity, or {cure}.",
        )
    elif _mostly(seen, "far_above", share=0.9):
        yield Finding(
            "gravity_too_low",
            f"The acceleration's magnitude is over 5 times gravity ({settings.gravity:g}). "
            "Set gravity to what the accelerometer reads at rest.",
        )


def _gyro_unit(settings: Settings, seen: Counter[str]) -> Iterator[Finding]:
    if settings.gyro_unit == "rad/s":
        if seen["gyro_too_fast"] >= 10 and _mostly(seen, "gyro_too_fast", "gyro_fast"):
            text = "The gyro turns far faster than the attitude does. Set gyro_unit: deg/s."
            yield Finding("gyro_unit", text)
    elif seen["gyro_too_slow"] >= 10 and _mostly(seen, "gyro_too_slow", "turned", 0.8):
        text = "The gyro turns far slower than the attitude does. Set gyro_unit: rad/s."
        yield Finding("gyro_unit", text)


def _orientation(settings: Settings, seen: Counter[str], trust_gyro: bool) -> Iterator[Finding]:
    unused = " and ".join(
        f"{name}: filtered"
        for name in ("tilt_source", "yaw_source")
        if getattr(settings, name) == "orientation"
    )
    if _lacks(seen, "orientation"):
        yield Finding(
            "no_orientation",
            "The quaternion is marked absent, or is not of unit length, so there is no valid yaw. "
            f"Set {unused} to use the gyro. That yaw drifts.",
        )
    elif seen["frozen"] and trust_gyro:
        yield Finding(
            "orientation_frozen",
            "The quaternion stays the same while the gyro shows turning. "
            f"Check the driver, or set {unused}.",
        )
    elif (
        seen["compared"] >= 10
        and not _mostly(seen, "agrees", "compared", 0.4)
        and (_mostly(seen, "near_one") or not _mostly(seen, "near_zero"))
    ):
        yield Finding(
            "orientation_disagrees",
            "The quaternion's up is over 25° from the accelerometer's. "
            + _resolution(settings, seen, unused),
        )


def _resolution(settings: Settings, seen: Counter[str], unused: str) -> str:
    order, world, sign = (
        f"{name}: {_other(settings, name)}"
        for name in ("quaternion_order", "world_convention", "invert_acceleration")
    )
    # Another world and another sign both flip one of the two ups. Bodies are mostly upright.
    upright = _mostly(seen, "compared_upright", "compared")
    flip = (
        world if upright else f"{sign} (or, if the IMU's z-axis points down, {world} and a mount)"
    )
    cures = {
        "reordered": order,
        "agrees_flipped": flip,
        "reordered_flipped": f"{order} with {flip}",
    }
    working = [cure for name, cure in cures.items() if _mostly(seen, name, "compared", 0.8)]
    if not working:
        return f"No setting resolves it. Check the driver's axes, or set {unused}."
    turn = " Turn the robot to tell which." if len(working) > 1 else ""
    return f"This resolves it: {', or '.join(working)}.{turn}"
