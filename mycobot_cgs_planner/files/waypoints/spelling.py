"""Recognise the ways in which people write numbers, units of length and the names of the axes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from ...common.errors import InputError

AXES = ("x", "y", "z")
# Each unit of length, as the power of ten that turns it into metres.
UNIT_EXPONENTS = {"m": 0, "cm": -2, "mm": -3}

# The symbol for each spelling of a unit, such as mm for millimeters.
_UNIT_SPELLINGS = {
    spelling: unit
    for unit, prefix in (("m", ""), ("cm", "centi"), ("mm", "milli"))
    for spelling in (unit, *(prefix + word for word in ("metre", "metres", "meter", "meters")))
}
# Turns typographic and full-width signs into ASCII. NFKC would also turn 10² into 102.
_TO_ASCII_SIGNS = str.maketrans("−–－＋．", "---+.")
# Digits with a decimal point or comma, then perhaps an exponent, then perhaps a unit.
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+))(?:e([-+]?\d{1,4}))?(?:\s*(mm|cm|m))?", re.IGNORECASE
)
# Words that may accompany the name of an axis, and add nothing to it.
_FILLER_WORDS = {"pos", "position", "pose", "point", "coord", "coordinate", "axis"}
# The prefixes in ROS 1's `field.x`, and in the `tx` of the TUM trajectory format.
_AXIS_PREFIX = re.compile(r"^(?:field\.|t(?=[xyz]))", re.IGNORECASE)

# The index of an axis among the columns or keys, and the unit that its name gives, if any.
AxisColumn = tuple[int, str | None]


class Number(NamedTuple):
    """A number as it was written, so that converting it to metres rounds only once.

    Attributes:
        digits: Its sign and digits, with their decimal point or comma.
        exponent: The power of ten that follows them.
        unit: The unit of length that follows that, if any.
    """

    digits: str
    exponent: int
    unit: str | None

    @property
    def value(self) -> float:
        """The number itself, whatever its unit."""
        return self.to_metres("m")

    def to_metres(self, unit: str) -> float:
        """Convert the number to metres, taking it to be in `unit`."""
        return float(f"{self.digits.replace(',', '.')}e{self.exponent + UNIT_EXPONENTS[unit]}")


def parse_number(text: str) -> Number | None:
    """Parse text such as -1.5, 1,5e2 or 12 mm. None if the whole of it is not such a number."""
    match = _NUMBER.fullmatch(text.strip().translate(_TO_ASCII_SIGNS))
    if match is None:
        return None
    digits, exponent, unit = match.groups()
    return Number(digits, int(exponent or 0), unit and unit.lower())


def split_words(name: str) -> list[str]:
    """Split a name at spaces and punctuation, into lower-case words: Pos_X (mm) is pos, x, mm."""
    plain = re.sub(r"\b-\b", " ", normalize("NFKC", name).lower())
    return re.findall(r"[^\s_.,:/()\[\]]+", plain)


def parse_length_unit(text: str) -> str | None:
    """Parse text such as mm, (mm) or "in Millimetres" as m, cm or mm. None if it is no unit."""
    return _UNIT_SPELLINGS.get(" ".join(split_words(text)).removeprefix("in "))


@lru_cache(maxsize=256)
def is_unit_label(name: str) -> bool:
    """Tell whether a key or column of this name holds the unit of the coordinates."""
    return split_words(name) in (["unit"], ["units"])


def find_axes(names: Sequence[str], location: str) -> list[AxisColumn] | None:
    """Find x, y and z, in that order, among names of columns or keys. None if one is missing.

    `location` says where the names are in the file, for the error if an axis is named twice.
    """
    # Plain names take precedence over prefixed ones.
    return _match_axes(names, location) or _match_axes(
        [_AXIS_PREFIX.sub("", name) for name in names], location
    )


def is_axis_name(name: str) -> bool:
    """Tell whether a name is that of x, y or z."""
    return _parse_axis_name(_AXIS_PREFIX.sub("", name)) is not None


def _match_axes(names: Sequence[str], location: str) -> list[AxisColumn] | None:
    found = [(index, *axis) for index, axis in enumerate(map(_parse_axis_name, names)) if axis]
    axes = [axis for _, axis, _ in found]
    if set(axes) != set(AXES):
        return None
    if len(axes) > len(AXES):
        raise InputError(f"{location} names {max(axes, key=axes.count)} twice. Keep only one.")
    columns = {axis: (index, unit) for index, axis, unit in found}
    return [columns[axis] for axis in AXES]


@lru_cache(maxsize=256)
def _parse_axis_name(name: str) -> tuple[str, str | None] | None:
    """Find the axis and the unit in a name such as x, X (mm), x_mm or position.x."""
    plain = " ".join(word for word in split_words(name) if word not in _FILLER_WORDS)
    axis, rest = plain[:1], plain[1:]
    if axis not in AXES or (rest and not parse_length_unit(rest)):
        return None
    return axis, parse_length_unit(rest)
