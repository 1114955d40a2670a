"""Reads a column's name as a person does: by the quantity, the axis and the unit in its words."""

import re
import unicodedata
from typing import NamedTuple

GYRO, ACCELEROMETER, QUATERNION = "gyro", "accelerometer", "quaternion"
MAGNETOMETER, GRAVITY, MATRIX = "magnetometer", "gravity", "rotation matrix"
TIME, COUNTER = "time", "counter"

_SENSORS = {
    GYRO: "gyroscope gyro gyr omega rate angular_velocity angular_speed angular_vel ang_vel",
    ACCELEROMETER: "accelerometer acceleration accel accl acc ac gf g_force specific_force",
    QUATERNION: "quaternions quaternion quat orientation",
    MAGNETOMETER: "magnetometer magnetic_field magnetic magn mag compass",
    GRAVITY: "gravity grav",
}
_ABBREVIATIONS = {GYRO: "g w", ACCELEROMETER: "a", QUATERNION: "q rotation", MAGNETOMETER: "m"}
"""An abbreviation counts only in a name that has none of the words above."""
_TIMES = "timestamp time stamp date ts t elapsed clock zeit"
_COUNTERS = "counter count cnt index idx sample packet seq frame"
_NOT_A_READING = (
    "euler angle roll pitch yaw earth "
    "world global nog no_g without "
    "bias offset covariance std stddev variance accuracy max min delta dt inc integral interval "
    "relative temperature temp angular_acceleration angular_accel angular_acc ang_acc"
)
_PROCESSED = "corrected calibrated cal filtered fused compensated unbiased motion"
_OTHER_WORDS = f"raw imu chip rtc host device sensor fine linear lin free user {_PROCESSED}"
_OTHER_WORDS += " mat matrix dcm rot"
_MATRIX_ENTRY = re.compile(r"(.*(?<![^_])(?:mat|matrix|dcm|rot|rotation|r|m))_([0-3])_?([0-3])")

_PER_SECOND = r"(?:_?(?:per_?|p)?s(?:ec(?:ond)?)?(?:_1)?)?"
_UNITS = {
    GYRO: {
        "mdps": "mdps|mdeg" + _PER_SECOND,
        "mrad/s": "mrad" + _PER_SECOND,
        "deg/s": "dps|deg(?:rees?)?" + _PER_SECOND,
        "rad/s": "rad(?:ians?)?" + _PER_SECOND,
    },
    ACCELEROMETER: {
        "m/s²": "m_?(?:per_?|p)?s(?:ec)?_?(?:2|s|squared)",
        "mg": "mg|milli_?g",
        "g": "gs?",
    },
    TIME: {
        "ms": "ms(?:ec)?|milli_?s(?:ec(?:ond)?s?)?",
        "us": "us(?:ec)?|micro_?s(?:ec(?:ond)?s?)?",
        "ns": "ns(?:ecs?)?|nano_?s(?:ec(?:ond)?s?)?",
        "s": "s|sec(?:ond)?s?",
    },
}
_UNIT_WORDS = "dps mdps deg rad mg ms us ns sec seconds millis micros"
_LISTS = (*_SENSORS.values(), *_ABBREVIATIONS.values(), _TIMES, _COUNTERS, _NOT_A_READING)
_VOCABULARY = {*" ".join([*_LISTS, _OTHER_WORDS, _UNIT_WORDS, "x y z"]).replace("_", " ").split()}
_KNOWN_WORD = re.compile("|".join(sorted(_VOCABULARY, key=len, reverse=True)))
_LONGEST_NAME = 300


class Name(NamedTuple):
    quantity: str = ""
    axis: str = ""
    """The axis is a letter or a digit."""
    unit: str = ""
    stem: str = ""
    """The other words, which the columns of one vector share."""
    prefix: str = ""
    """The words before the quantity, such as a topic."""
    rank: int = 0
    """If two columns hold one quantity, the one with the lower rank is taken."""

    @property
    def is_processed(self) -> bool:
        return bool(_last(_PROCESSED, self.stem))


_RANK_BY_UNIT = 2
GRAVITY_FREE_RANK = 3
"""The rank of a "linear acceleration", which holds gravity in ROS, and does not on a phone."""
FREE_RANK = 4
"""The rank of an acceleration which is sure to lack gravity."""


def words_of(name: str) -> str:
    """A name's words in lower case: RawGyroX, RAWGYROX and raw_gyro.x all give raw_gyro_x."""
    name = re.sub("[µμΜ]", "u", unicodedata.normalize("NFC", name[:_LONGEST_NAME]))
    name = name.replace("²", "2")
    name = re.sub("[°º]", " deg ", name)
    words = []
    for run in re.findall(r"[^\W\d_]+|\d+", name):
        parts = [run] if _known_words(run) else re.split("(?<=[a-z])(?=[A-Z])", run)
        for part in parts:
            words += _known_words(part) or [part.lower()]
    return "_".join(words)


def _known_words(letters: str) -> list[str]:
    words = _KNOWN_WORD.findall(letters.lower())
    return words if "".join(words) == letters.lower() else []


def _last(pattern: str, words: str) -> re.Match[str] | None:
    """The last whole words that match a pattern, or any of several that spaces separate."""
    matches = re.finditer(f"(?<![^_])(?:{pattern.replace(' ', '|')})(?![^_])", words)
    return next(reversed(list(matches)), None)


def _without(match: re.Match[str]) -> str:
    return match.string[: match.start()] + match.string[match.end() :]


def unit_in(words: str, quantity: str) -> tuple[str, str]:
    """The unit, and the words without it."""
    for unit, pattern in _UNITS.get(quantity, {}).items():
        if match := _last(pattern, words):
            return unit, _without(match)
    return "", words


def read_name(name: str) -> Name:
    if not re.search(r"[^\W\deE]", name):  # A number, of which a wide row has thousands
        return Name()
    words = re.sub("(including|incl|with)_g(ravity)?(?![^_])", "total", words_of(name))
    if entry := _MATRIX_ENTRY.fullmatch(words):
        return Name(MATRIX, entry[2] + entry[3], stem=entry[1])
    for rank, vocabulary in enumerate((_SENSORS, _ABBREVIATIONS)):
        found = [(match, kind) for kind in vocabulary if (match := _last(vocabulary[kind], words))]
        if rank and not re.search("(^|_)m_[xyz]($|_)", words):  # Any other m is a metre.
            found = [each for each in found if each[1] != MAGNETOMETER]
        if found:
            # A topic's words come before the field's, and a letter before its axis and unit.
            choose = min if rank else max
            match, quantity = choose(found, key=lambda each: each[0].start())
            read = _reading(match, quantity, rank)
            return read if read.axis or rank else _time(words)  # A sensor may have its own clock.
    # A unit in brackets may be all that tells the quantity, as in "X (m/s^2)".
    bracket = words_of("".join(re.findall(r"[\[(].*", name[:_LONGEST_NAME])))
    for quantity, word in ((ACCELEROMETER, "acc"), (GYRO, "gyro")):
        unit, rest = unit_in(bracket, quantity)
        is_angle = bracket in ("deg", "rad", "degrees", "radians")
        is_only_a_unit = bool(unit) and not rest and not is_angle
        if is_only_a_unit and (match := _last(word, f"{word}_{words}")):
            return _reading(match, quantity, _RANK_BY_UNIT)
    return _time(words)


def _reading(match: re.Match[str], quantity: str, rank: int) -> Name:
    before, after = match.string[: match.start()], match.string[match.end() :]
    is_ros_field = match[0] == "angular_velocity" or before.endswith("_linear_")
    qualifiers = "" if is_ros_field else "_".join(before.split("_")[-3:])
    others = qualifiers + after if quantity == GRAVITY else qualifiers + match[0] + after
    if _last(f"{_NOT_A_READING} {_SENSORS[GRAVITY]}", others):
        return Name()
    unit, after = unit_in(after, quantity)
    letters = "[xyzw]" if quantity == QUATERNION else "[xyz]"
    if axis := _last(letters, after):
        after = _without(axis)
    elif axis := _last(letters, before):
        before = _without(axis)
    elif axis := _last("[0-4]", after):
        after = _without(axis)
    else:
        return Name()
    if match[0] in ("gf", "g_force"):
        unit = unit or "g"
    if _last("free user", before + after):
        rank = FREE_RANK
    elif quantity == ACCELEROMETER and _last("linear lin", before + after):
        rank = GRAVITY_FREE_RANK
    elif _last("total", before + after):
        rank -= 1
    prefix = re.sub("(^|_)(linear|lin|rotation)_$", "", before).strip("_")
    return Name(quantity, axis[0], unit, before + match[0] + after, prefix, rank)


def _time(words: str) -> Name:
    """A name as a time or a counter. A time that has no other words ranks first."""
    if _last(_NOT_A_READING, words):
        return Name()
    unit, rest = unit_in(words, TIME)
    others = [word for word in rest.split("_") if word and word not in _TIMES.split()]
    if _last(_TIMES, rest) or (unit and not others):
        is_other_clock = others or _last("elapsed", rest)
        is_terse = words == "t" or not rest
        return Name(TIME, unit=unit, stem=rest, rank=2 if is_other_clock else int(is_terse))
    return Name(COUNTER, stem=words) if _last(_COUNTERS, words) else Name()
