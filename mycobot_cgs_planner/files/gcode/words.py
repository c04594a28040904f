"""Cut a line of G-code into its words, and refuse those that are not understood."""

import re
from dataclasses import dataclass, field
from reprlib import repr as brief

from ...common.errors import InputError
from ..inputs.text import Source

_ENDINGS = (".gcode", ".gc", ".nc", ".ngc", ".cnc", ".tap")
_WORDS = r"(?:[A-Z] ?[-+]?[\d.]{1,20}[ \t]*){0,8}"
_ANY_WORD = re.compile(r"^[ \t]*[GMNXYZ] ?[-+]?[\d.]+(?![\d.]*,)", re.IGNORECASE | re.MULTILINE)
_MOVE = re.compile(
    rf"^[ \t]*{_WORDS}G0*[0-3][ \t]*{_WORDS}(?=[XYZ] ?[-+]?\.?\d){_WORDS}(?:$|[(*]|;(?![-\d]))",
    re.IGNORECASE | re.MULTILINE,
)
_COMMENT = re.compile(r"\([^()]*\)|;.*|\*\d+\s*$|^\s*(?:%|#\s|//|```).*")
_WORD = re.compile(r"\s*([A-Z])\s*([-+]?(?:\d+\.?\d*|\.\d+))", re.ASCII)

# Of each group, a line may hold one.
_GROUPS = {"motion": (0, 1, 2, 3, 4), "unit": (20, 21), "distance": (90, 91)}
# These only ask for what holds anyway: the XY plane, no offsets or cycles, feeds a minute.
_AS_IT_IS = (17, 40, 49, 54, 61, 64, 80, 91.1, 94)
ENDS = (2, 30)
# A spindle, a laser, coolant, a fan, motors and the vendor's M21: none of them is a motion.
_SWITCHES = (3, 4, 5, 7, 8, 9, 17, 18, 21, 84, 106, 107)
_VALUES = "XYZIJRFSPNO"


@dataclass
class Block:
    """One line: its G words by their group, its M words, and its other values by their letter."""

    modes: dict[str, float] = field(default_factory=dict)
    switches: list[float] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)


def is_gcode(source: Source) -> bool:
    """By a whole move near its top; with the name of such a file, by any word."""
    named = source.name.lower().endswith(_ENDINGS)
    return bool((_ANY_WORD if named else _MOVE).search(source.text[:100_000]))


def block_in(line: str) -> Block:
    """The words of a line, in any case and with any spacing."""
    text, block, place = _COMMENT.sub(" ", line).upper().replace("\xa0", " ").rstrip(), Block(), 0
    while place < len(text):
        if not (word := _WORD.match(text, place)):
            rest = text[place:].strip()
            hint = " Use a decimal point, and spaces between words." * rest.startswith(",")
            raise InputError(f"{brief(rest)} is not a G-code word.{hint}")
        letter, value, place = word[1], float(word[2]), word.end()
        group = next((name for name, codes in _GROUPS.items() if value in codes), None)
        kept, key = (block.modes, group) if letter == "G" else (block.values, letter)
        if letter == "M" and value in ENDS + _SWITCHES:
            block.switches.append(value)
        elif key in kept:
            raise InputError(f"{brief(word[0].strip())} contradicts a word before it.")
        elif key and (letter == "G" or letter in _VALUES):
            kept[key] = value
        elif not (letter == "G" and value in _AS_IT_IS) and (letter, value) != ("K", 0):
            raise InputError(
                f"{brief(word[0].strip())} could change the motion, and is not supported. Those "
                "that are: G0 to G4, G17, G20, G21, G90 and G91, with X, Y, Z, I, J, R and F."
            )
    return block
