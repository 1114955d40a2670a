"""The messages that the node sends, as views of an `Estimate`, or of `Estimates` for a batch."""

import struct
from collections.abc import Callable, Iterable, Mapping
from itertools import count
from operator import itemgetter
from types import SimpleNamespace
from typing import Any, NamedTuple

from ..attitude.batches import ESTIMATE_FIELDS, rows_for
from ..attitude.mount import Link
from ..attitude.sample_path.geometry import GRAVITY
from ..attitude.samples import ATTITUDE_FIELDS, Angles, Fault, Sample, unanswered
from ..rotations.backends import Backend, Value
from . import wire
from .transforms import links_packing
from .wire import Packing

_CODES = {float: "d", bool: "?", int: "I"}
_SMALL_INTEGERS = {"hemisphere": "b", "tilt_source": "B"}


def _fields(frame: str, stamp_ns: Value, values: Mapping[str, Value]) -> Packing:
    """A header, and then these values, by the names of their fields in `Estimate`."""
    parts = list(wire.header(frame, stamp_ns))
    for name, value in values.items():
        if (kind := ESTIMATE_FIELDS[name].kind) is tuple:
            parts.append(wire.doubles(value))
        else:
            parts.append((_SMALL_INTEGERS.get(name, _CODES[kind]), [value]))
    return wire.message(parts)


def angles(frame: str, stamp_ns: Value, estimate: Any) -> Packing:
    return _fields(frame, stamp_ns, {name: getattr(estimate, name) for name in Angles._fields[1:]})


def attitude(frame: str, stamp_ns: Value, estimate: Any, fault: Fault | None = None) -> Packing:
    """With a `fault`, it is sent in place of an answer."""
    values = {name: getattr(estimate, field) for name, field in ATTITUDE_FIELDS.items()}
    values |= unanswered(fault) if fault else {}
    return _fields(frame, stamp_ns, dict(zip(ATTITUDE_FIELDS.values(), values.values())))


def gravity(frame: str, stamp_ns: Value, estimate: Any) -> Packing:
    return _fields(frame, stamp_ns, {"projected_gravity": estimate.projected_gravity})


def transforms(frame: str, stamp_ns: Value, estimate: Any, tf_mode: str, has_yaw: bool) -> Packing:
    level, world = frame + "_level", frame + "_world"
    links = [Link(level, frame, estimate.level_link)]
    if has_yaw:
        links.append(Link(world, level, estimate.world_link))
    if tf_mode == "child":
        links = [Link(child, parent, rotation) for parent, child, rotation in links]
    if has_yaw:
        links.append(Link(world, frame + "_tilt", estimate.tilt_link))
    return links_packing(stamp_ns, links)


def body_imu(
    xp: Backend, frame: str, stamp_ns: Value, estimate: Any, fixed: Iterable[Value]
) -> Packing:
    """The estimate fills the gaps in the `fixed_covariances`. An absent reading is zero."""
    has_gyro, has_force = estimate.has_gyro, estimate.has_acceleration
    gyro = tuple(xp.where(has_gyro, each, 0.0) for each in estimate.gyro)
    force = tuple(xp.where(has_force, each * GRAVITY, 0.0) for each in estimate.acceleration)
    covariances, tilt = list(fixed), estimate.tilt_variance
    for index, variance in ((0, tilt), (4, tilt), (8, estimate.yaw_variance)):
        covariances[index] = xp.where(covariances[index] >= 0, covariances[index], variance)
    flags = estimate.has_orientation, has_gyro, has_force
    sample = Sample(stamp_ns, estimate.orientation, gyro, force, *flags)
    return wire.imu_packing(frame, sample, covariances)


class _Slot(NamedTuple):
    """It stands in for the value at this place of a template's input."""

    place: int


class _StampSlots:
    def __divmod__(self, _: int) -> tuple[_Slot, _Slot]:
        return _Slot(0), _Slot(1)


class Template(NamedTuple):
    """One of the messages above, prepared so that packing it takes no Python code.

    `values` are the stamp's seconds and nanoseconds, and then `Estimate.values()`.
    The bytes are `layout.pack(*pick(values + constants))`.
    """

    layout: struct.Struct
    pick: Callable[[tuple], tuple]
    constants: tuple

    @classmethod
    def of(cls, make: Callable[..., Packing], frame: str, *arguments: Any) -> "Template":
        estimate = SimpleNamespace()
        for name, (row, end, kind) in ESTIMATE_FIELDS.items():
            slots = [_Slot(2 + each) for each in range(row, end)]
            setattr(estimate, name, slots if kind is tuple else slots[0])
        layout, values = make(frame, _StampSlots(), estimate, *arguments)
        constants = tuple(value for value in values if not isinstance(value, _Slot))
        after = count(2 + rows_for(ESTIMATE_FIELDS))
        places = (value.place if isinstance(value, _Slot) else next(after) for value in values)
        return cls(layout, itemgetter(*places), constants)
