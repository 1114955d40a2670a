"""Evidence about the sensor and its settings: counts that add up over any batches."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from ..rotations import formulas
from ..rotations.backends import ARRAY, Components
from .memory import Delay, Latch
from .samples import NEVER_NS, Angles, Sample, TiltSource, select
from .sensor import Reading, Sensor, normalized
from .settings import Settings

PROBE_NS = 50_000_000
"""One sample in each such period is looked at, so that the counts stand for time."""
_STEADY = 0.05
"""The most that a resting body's up vector changes between probes."""
_AGREEMENT = np.cos(np.radians(25))
_UPSIDE_DOWN = np.radians(120)
_TURNING = 0.15
_FROZEN_SECONDS = 1.0
_FAST = 1.0
_TOO_FAST = 8.0
"""A gyro this many times faster than the attitude is not in rad/s, which is 57 times less."""


def _length(vector: Any) -> np.ndarray:
    return np.linalg.norm(vector, axis=0)


class SensorChecks:
    def __init__(self) -> None:
        self._previous_stamp = Delay(NEVER_NS)
        self._last_probe: dict[str, np.ndarray] = {}
        self._turning_seconds = 0.0
        self._turning_at_change = Latch(0.0)

    def evidence(
        self, settings: Settings, mount: Components, samples: Sample, angles: Angles
    ) -> Counter[str]:
        stamp_ns = samples.stamp_ns
        previous_ns = self._previous_stamp(ARRAY, stamp_ns)
        probe = (stamp_ns // PROBE_NS != previous_ns // PROBE_NS) | (stamp_ns == previous_ns)
        if not probe.any():
            return Counter()
        index = np.flatnonzero(probe)
        with np.errstate(all="ignore"):
            seen = self._probe(settings, mount, select(samples, index), select(angles, index))
        return Counter({name: np.sum(values).item() for name, values in seen.items()})

    def _change(self, name: str, values: Any) -> np.ndarray:
        """The change since the probe before. NaN for the first."""
        values = np.asarray(values, float)
        before = self._last_probe.get(name, np.nan * values[..., :1])
        self._last_probe[name] = values[..., -1:]
        return np.diff(values, prepend=before)

    def _probe(
        self, settings: Settings, mount: Components, samples: Sample, angles: Angles
    ) -> dict[str, Any]:
        reading = Sensor(settings, mount).read(ARRAY, samples)
        seconds = self._change("time", samples.stamp_ns / 1e9)
        seconds[~((seconds > 0) & (seconds <= settings.max_gap))] = np.nan
        up = np.where(reading.has_up, normalized(ARRAY, reading.acceleration), np.nan)
        up_change = self._change("up", up)
        calm = (_length(up_change) < _STEADY) & (np.abs(self._change("g", np.log(reading.g))) < 0.1)
        raw = reading.g * settings.gravity
        lean = np.where(angles.tilt_valid, (angles.pitch, angles.roll), np.nan)
        resting = _length(self._change("lean", lean)) < _STEADY
        by_accelerometer = angles.rates_valid & (angles.tilt_source == TiltSource.ACCELEROMETER)
        fused = angles.tilt_valid & (angles.tilt_source >= TiltSource.FILTERED)
        shown = formulas.up_from_quat(
            formulas.quat_from_tilt(ARRAY, 0.0, angles.tilt_axis, angles.tilt_angle)
        )
        return {
            "probes": len(seconds),
            "orientation": reading.orientation_ok,
            "gyro": samples.has_gyro & np.isfinite(reading.turn_rate),
            "acceleration": samples.has_acceleration & (reading.g > 0) & np.isfinite(reading.g),
            "near_zero": (reading.g > 0) & (reading.g < 0.3),
            "near_one": np.abs(raw - 1) < 0.15,
            "far_above": reading.g > 5,
            "resting": resting,
            "resting_upside_down": resting & (angles.tilt_angle > _UPSIDE_DOWN),
            "gyro_alive": np.any(samples.gyro, axis=0) | ~samples.has_gyro,
            "calm": calm,
            "fused_apart": calm & fused & (formulas.dot(shown, tuple(up)) < _AGREEMENT),
            "moving": by_accelerometer & ~angles.quasi_static,
            **self._agreement(settings, mount, samples, reading, up, calm),
            **self._turning(samples, reading, seconds, up, up_change),
            **self._bias(samples, reading, seconds, up, up_change, calm),
        }

    def _agreement(
        self,
        settings: Settings,
        mount: Components,
        samples: Sample,
        reading: Reading,
        up: np.ndarray,
        calm: np.ndarray,
    ) -> dict[str, Any]:
        """The quaternion's up against the accelerometer's, also reordered and also flipped."""
        other = "xyzw" if settings.quaternion_order == "wxyz" else "wxyz"
        reordered = Sensor(replace(settings, quaternion_order=other), mount).read(ARRAY, samples)
        calm = calm & reading.orientation_ok
        seen = {"compared": calm, "compared_upright": calm & (up[2] > 0)}
        for name, quat in (("agrees", reading.orientation), ("reordered", reordered.orientation)):
            cosine = formulas.dot(normalized(ARRAY, formulas.up_from_quat(quat)), tuple(up))
            seen[name] = calm & (cosine > _AGREEMENT)
            seen[name + "_flipped"] = calm & (cosine < -_AGREEMENT)
        return seen

    def _turning(
        self,
        samples: Sample,
        reading: Reading,
        seconds: np.ndarray,
        up: np.ndarray,
        up_change: np.ndarray,
    ) -> dict[str, Any]:
        """The gyro against the quaternion, or where that stands still, the accelerometer."""
        quat = np.where(reading.orientation_ok, reading.orientation, np.nan)
        change = self._change("quat", quat)
        chord = np.minimum(_length(change), _length(2 * quat - change))  # q and -q are alike.
        # Not gyro_ok, which refuses the large numbers that deg/s gives.
        turn_rate = np.where(samples.has_gyro, reading.turn_rate, np.nan)

        turning = np.nan_to_num(seconds) * (turn_rate > _TURNING)
        total = self._turning_seconds + np.cumsum(turning)
        self._turning_seconds = total[-1]
        (at_change,) = self._turning_at_change(ARRAY, chord != 0, (total,))

        tilting = _length(np.cross(up, reading.gyro, axis=0)) + 0 * turn_rate
        by_gyro = np.where(chord > 0, turn_rate, tilting)
        by_attitude = np.where(chord > 0, 2 * chord, _length(up_change)) / seconds
        fast = (by_gyro > _FAST) & np.isfinite(by_gyro + by_attitude)
        turned = (chord > 0) & (by_attitude > 0.3) & np.isfinite(by_gyro)
        return {
            "frozen": total - at_change > _FROZEN_SECONDS,
            "gyro_fast": fast,
            "gyro_too_fast": fast & (by_gyro > _TOO_FAST * by_attitude),
            "turned": turned,
            "gyro_too_slow": turned & (by_attitude > _TOO_FAST * by_gyro),
        }

    def _bias(
        self,
        samples: Sample,
        reading: Reading,
        seconds: np.ndarray,
        up: np.ndarray,
        up_change: np.ndarray,
        calm: np.ndarray,
    ) -> dict[str, Any]:
        """While all is steady: the tilting that the gyro shows and the accelerometer does not."""
        steady = calm & reading.gyro_ok & (seconds > 0) & (_length(up_change) < 0.02)
        steady &= _length(self._change("gyro", reading.gyro)) < 0.03
        excess = np.cross(up, reading.gyro, axis=0) * seconds - up_change
        seen = {"steady": steady, "steady_seconds": seconds[steady]}
        for axis, drift, raw in zip("xyz", excess, samples.gyro):
            seen |= {"drift_" + axis: drift[steady], "steady_gyro_" + axis: raw[steady]}
        return seen
