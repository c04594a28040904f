"""How people spell numbers, units and the names of the axes."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from unicodedata import normalize

from ...common.errors import InputError

AXES = ("x", "y", "z")
POWER_OF_TEN = {"m": 0, "cm": -2, "mm": -3}

_UNITS = {
    spelling: unit
    for unit, prefix in (("m", ""), ("cm", "centi"), ("mm", "milli"))
    for spelling in (unit, *(prefix + word for word in ("metre", "metres", "meter", "meters")))
}
# Not NFKC, which would turn 10² into 102.
_PLAIN_SIGNS = str.maketrans("−–－＋．", "---+.")
_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:\.\d*|,\d+)?|[.,]\d+))(?:e([-+]?\d{1,4}))?(?:\s*(mm|cm|m))?", re.IGNORECASE
)
_FILLER_WORDS = {"pos", "position", "pose", "point", "coord", "coordinate", "axis"}
_PREFIX = re.compile(r"^(?:field\.|t(?=[xyz]))", re.IGNORECASE)


class Number(NamedTuple):
    """A number as it was written, so that scaling it to metres rounds only once."""

    digits: str
    exponent: int
    unit: str | None

    def metres(self, unit: str) -> float:
        """The value, given the unit that it is in."""
        return float(f"{self.digits.replace(',', '.')}e{self.exponent + POWER_OF_TEN[unit]}")


def number_in(text: str) -> Number | None:
    """The number that is the whole of `text`, perhaps with a unit."""
    match = _NUMBER.fullmatch(text.strip().translate(_PLAIN_SIGNS))
    if match is None:
        return None
    digits, exponent, unit = match.groups()
    return Number(digits, int(exponent or 0), unit and unit.lower())


def words_in(text: str) -> list[str]:
    """The words of a name, in lower case."""
    return re.findall(r"[^\s_.,:/()\[\]]+", re.sub(r"\b-\b", " ", normalize("NFKC", text).lower()))


def unit_in(text: str) -> str | None:
    """The unit that is the whole of `text`: mm, (mm), Millimetres."""
    return _UNITS.get(" ".join(words_in(text)).removeprefix("in "))


@lru_cache(maxsize=256)
def is_unit_label(text: str) -> bool:
    """Whether a key or column of this name holds the unit."""
    return words_in(text) in (["unit"], ["units"])


@lru_cache(maxsize=256)
def axis_in(name: str) -> tuple[str, str | None] | None:
    """The axis and unit in a name such as x, X (mm), x_mm or position.x."""
    plain = " ".join(word for word in words_in(name) if word not in _FILLER_WORDS)
    axis, rest = plain[:1], plain[1:]
    if axis not in AXES or (rest and not unit_in(rest)):
        return None
    return axis, unit_in(rest)


def find_axes(names: Sequence[str], where: str) -> list[tuple[int, str | None]] | None:
    """The index and unit of x, y and z among `names`; None unless all three are there."""
    # ROS 1 and TUM have spellings of their own, which give way to the plain ones.
    return _axes(names, where) or _axes([_PREFIX.sub("", name) for name in names], where)


def _axes(names: Sequence[str], where: str) -> list[tuple[int, str | None]] | None:
    found = [(index, axis) for index, axis in enumerate(map(axis_in, names)) if axis]
    labels = [label for _, (label, _) in found]
    if set(labels) != set(AXES):
        return None
    if len(labels) > len(AXES):
        raise InputError(f"{where} names {max(labels, key=labels.count)} twice. Keep only one.")
    return [(index, unit) for index, (_, unit) in sorted(found, key=lambda item: item[1][0])]
