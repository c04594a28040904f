"""Split a line of G-code into its words, and refuse any word that is not understood.

A word is a letter and a number, such as G1 or X-2.5. An unknown word is never skipped, since it
might have changed the motion.
"""

import re
from dataclasses import dataclass, field
from reprlib import repr as short_repr

from ...common.errors import InputError
from ..inputs.text import SNIFF_LENGTH, Source

# The G codes that are carried out.
RAPID_MOVE = 0
LINEAR_MOVE = 1
CLOCKWISE_ARC = 2
ANTICLOCKWISE_ARC = 3
DWELL = 4
INCHES = 20
MILLIMETRES = 21
ABSOLUTE = 90
RELATIVE = 91
# The M codes that end a program.
END_CODES = (2, 30)

# The codes of one group exclude each other, so a line may hold only one of them.
_MODAL_GROUPS = {
    "motion": (RAPID_MOVE, LINEAR_MOVE, CLOCKWISE_ARC, ANTICLOCKWISE_ARC, DWELL),
    "unit": (INCHES, MILLIMETRES),
    "distance": (ABSOLUTE, RELATIVE),
}
# G codes that ask only for what holds anyway: the XY plane, no offsets or cycles, feeds per minute.
_NO_EFFECT_G_CODES = (17, 40, 49, 54, 61, 64, 80, 91.1, 94)
# M codes for a spindle, a laser, coolant, a fan or motors, and the vendor's M21. None is a motion.
_SKIPPED_M_CODES = (3, 4, 5, 7, 8, 9, 17, 18, 21, 84, 106, 107)
# The other letters that are accepted: the end point (X, Y, Z), an arc's centre or radius (I, J, R),
# the feed rate (F), a dwell's time or a spindle's speed (P, S), and numbering (N, O).
_VALUE_LETTERS = "XYZIJRFSPNO"

# A comment, a checksum such as *33, or a line that is no code: %, a remark or a Markdown fence.
_COMMENT = re.compile(r"\([^()]*\)|;.*|\*\d+\s*$|^\s*(?:%|#\s|//|```).*")
# One word, as its letter and its number.
_WORD = re.compile(r"\s*([A-Z])\s*([-+]?(?:\d+\.?\d*|\.\d+))", re.ASCII)

# The usual extensions of G-code files.
_EXTENSIONS = (".gcode", ".gc", ".nc", ".ngc", ".cnc", ".tap")
# A line that begins with a word. With a comma after it, it would be a label in a table.
_LINE_WITH_WORD = re.compile(
    r"^[ \t]*[GMNXYZ] ?[-+]?[\d.]+(?![\d.]*,)", re.IGNORECASE | re.MULTILINE
)
# A few words in a row. The counts are bounded to keep the search fast in any file.
_SOME_WORDS = r"(?:[A-Z] ?[-+]?[\d.]{1,20}[ \t]*){0,8}"
# A line of nothing but words, among them one of G0 to G3 and then a coordinate.
_LINE_WITH_MOVE = re.compile(
    rf"^[ \t]*{_SOME_WORDS}G0*[0-3][ \t]*{_SOME_WORDS}(?=[XYZ] ?[-+]?\.?\d){_SOME_WORDS}"
    r"(?:$|[(*]|;(?![-\d]))",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Block:
    """The words of one line of G-code. "Block" is the G-code standard's term for such a line.

    Attributes:
        g_codes: The number of each G word, by its modal group: "motion", "unit" or "distance".
        m_codes: The numbers of its M words.
        values: The numbers of its other words, by their letter, in the program's own units.
    """

    g_codes: dict[str, float] = field(default_factory=dict)
    m_codes: list[float] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)


def is_gcode(source: Source) -> bool:
    """Tell whether a file is G-code.

    It must have a whole move near its top. If its extension is that of G-code, any word will do.
    """
    has_extension = source.name.lower().endswith(_EXTENSIONS)
    pattern = _LINE_WITH_WORD if has_extension else _LINE_WITH_MOVE
    return bool(pattern.search(source.text[:SNIFF_LENGTH]))


def parse_block(line: str) -> Block:
    """Parse the words of one line, in any letter case and with any spacing."""
    text = _COMMENT.sub(" ", line).upper().replace("\xa0", " ").rstrip()
    block = Block()
    position = 0
    while position < len(text):
        word = _WORD.match(text, position)
        if word is None:
            rest = text[position:].strip()
            hint = " Use a decimal point, and spaces between words." if rest.startswith(",") else ""
            raise InputError(f"{short_repr(rest)} is not a G-code word.{hint}")
        _add_word(block, word[1], float(word[2]), word[0].strip())
        position = word.end()
    return block


def _add_word(block: Block, letter: str, number: float, written: str) -> None:
    """Store a word in the block, or refuse it. `written` is its text, for the message."""
    if letter == "G" and (group := _find_modal_group(number)):
        _store_once(block.g_codes, group, number, written)
    elif letter == "M" and number in END_CODES + _SKIPPED_M_CODES:
        block.m_codes.append(number)
    elif letter in _VALUE_LETTERS:
        _store_once(block.values, letter, number, written)
    elif not _has_no_effect(letter, number):
        raise InputError(
            f"{short_repr(written)} could change the motion, and is not supported. Those "
            "that are: G0 to G4, G17, G20, G21, G90 and G91, with X, Y, Z, I, J, R and F."
        )


def _find_modal_group(g_code: float) -> str | None:
    return next((group for group, codes in _MODAL_GROUPS.items() if g_code in codes), None)


def _store_once(numbers: dict[str, float], key: str, number: float, written: str) -> None:
    if key in numbers:
        raise InputError(f"{short_repr(written)} contradicts a word before it.")
    numbers[key] = number


def _has_no_effect(letter: str, number: float) -> bool:
    # K0 puts an arc's centre at the height of its start, where it is anyway.
    return (letter == "G" and number in _NO_EFFECT_G_CODES) or (letter == "K" and number == 0)
