"""Recognise the names that logs give to the six joints, and to the time.

A name such as q1 says little alone: it may be a quaternion's, or the second joint of a log that
counts from 0. So the names of a header, or of a message, are judged together.
"""

import re
from collections import defaultdict
from functools import lru_cache

from ...common.errors import InputError
from ...robot.model import JOINT_NAMES
from .orientations import parse_angle_unit
from .spelling import split_words

# The seconds in each unit of time.
SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
# The name of the time in a JointTrajectory, which is a demand and not only a record.
TIME_FROM_START = "time_from_start"

# The symbol for each spelling of those units.
_TIME_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), "ms"),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microseconds"), "us"),
    **dict.fromkeys(("ns", "nsec", "nsecs", "nanosec", "nanoseconds"), "ns"),
}
# The name of a time has one of the first words or a unit, and may have some of the second.
_TIME_WORDS = {"t", "ts", "time", "times", "timestamp", "stamp", "elapsed"}
_WORDS_BESIDE_TIME = {"field", "header", "from", "start", "in", "unix", "epoch"}
# The name of a joint's angle has a number and one of the first words, and may have some of the
# second. With any other word, such as dq or velocity, it is something else.
_JOINT_WORDS = {"j", "joint", "joints", "q", "theta", "θ", "angle", "angles", "axis", "a", "qpos"}
_WORDS_BESIDE_JOINT = {"pos", "position", "positions", "actual", "measured", "states", "in", "arm"}
# The numbers that J1-J3, or all six joints, may have. A seventh joint is a gripper's.
_NUMBERINGS = [set(range(*ends)) for ends in ((1, 4), (1, 7), (1, 8), (0, 3), (0, 6))]
# The URDF's name of each joint, in any text that has been split into words.
_URDF_NAMES = [re.compile(rf"(.*?){' '.join(split_words(name))}\b(.*)") for name in JOINT_NAMES]
# A run of digits, or of letters.
_TOKEN = re.compile(r"[0-9]{1,3}|[^0-9\s-]+")


@lru_cache(maxsize=64)
def standardize_joint_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """Rename the joints' angles among some names as j1 to j6, with any unit. The rest stay.

    Raises:
        InputError: Two sets of names could each be the joints.
    """
    # For each way of naming, the index among `names`, the number and the unit of each member.
    families: dict[tuple[str, ...], list[tuple[int, int, str]]] = defaultdict(list)
    for index, name in enumerate(names):
        if parsed := _parse_joint_name(name):
            family, number, unit = parsed
            families[family].append((index, number, unit))
    numbers = {key: {number for _, number, _ in members} for key, members in families.items()}
    plain = numbers.get(("j",), set()) | numbers.get(("joint",), set())
    if plain >= {1, 2, 3} and 0 not in plain:
        return names
    complete = [members for key, members in families.items() if numbers[key] in _NUMBERINGS]
    if not complete:
        return names
    if len(complete) > 1:
        first, second = (names[members[0][0]] for members in complete[:2])
        raise InputError(f"both {first!r} and {second!r} may be a joint's angle. Keep one set.")
    lowest = min(number for _, number, _ in complete[0])
    standard = list(names)
    for index, number, unit in complete[0]:
        standard[index] = f"j{number - lowest + 1} {unit}".rstrip()
    return tuple(standard)


def is_joint_name(name: str) -> bool:
    """Tell whether a name could be that of a joint's angle, if the other joints' were beside it."""
    return _parse_joint_name(name) is not None


def _parse_joint_name(name: str) -> tuple[tuple[str, ...], int, str] | None:
    """Split a name such as q_1 (deg) into its words, its number, and its unit or ""."""
    words = split_words(name.replace("°", " °"))
    unit = parse_angle_unit(words[-1]) if words else None
    text = " ".join(words[:-1] if unit else words)
    for number, pattern in enumerate(_URDF_NAMES, start=1):
        # What comes before it is a namespace, or the prefix of one arm among several.
        if (match := pattern.fullmatch(text)) and set(match[2].split()) <= _WORDS_BESIDE_JOINT:
            is_derivative = re.search(r"\b(vel|acc|eff|torque)", match[1])
            return None if is_derivative else (("urdf", match[1], match[2]), number, unit or "")
    tokens = _TOKEN.findall(text)
    digits = [token for token in tokens if token.isascii() and token.isdigit()]
    family = tuple(token for token in tokens if token not in digits)
    others = set(family) - _JOINT_WORDS
    if len(digits) != 1 or others == set(family) or not others <= _WORDS_BESIDE_JOINT:
        return None
    return family, int(digits[0]), unit or ""


def parse_time_unit(text: str) -> str | None:
    """Parse text such as (ms) or seconds as a key of `SECONDS_IN`. None if it is no such unit."""
    return _TIME_UNITS.get(" ".join(split_words(text)))


@lru_cache(maxsize=64)
def find_time_columns(names: tuple[str, ...]) -> dict[int, tuple[str, str | None]]:
    """Find the time among some names. Give its index, with its field's name and any unit.

    There are two if it is split into seconds and nanoseconds, as in a ROS message.
    """
    found = {}
    for index, name in enumerate(names):
        words = split_words(name.lstrip("%"))
        units = [_TIME_UNITS[word] for word in words if word in _TIME_UNITS]
        rest = set(words) - _TIME_UNITS.keys() - _WORDS_BESIDE_TIME
        if (rest or units) and rest <= _TIME_WORDS and len(units) <= 1:
            field = TIME_FROM_START if {"from", "start"} <= set(words) else "time"
            found[index] = (field, units[0] if units else None)
    for index, (field, unit) in found.items():
        is_fraction = index + 1 in found and "sec" in names[index + 1].lower()
        if unit == "s" and is_fraction and found[index + 1] == (field, "ns"):
            return {index: found[index], index + 1: found[index + 1]}
    return dict(list(found.items())[:1])
