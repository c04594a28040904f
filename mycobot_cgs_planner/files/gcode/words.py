"""Split a line of G-code into its words, and refuse any word that is not understood.

A word is a letter and a number, such as G1 or X-2.5. An unknown word is never skipped, since it
might have changed the motion.
"""

import re
from dataclasses import dataclass, field
from math import nan
from reprlib import repr as short_repr

from ...common.errors import InputError
from ..inputs.text import SNIFF_LENGTH, Source
from ..waypoints.lines import MAX_LINE_LENGTH
from . import codes

# The letters that are accepted with any code: the end point (X, Y, Z), an arc's centre or radius
# (I, J, R), the feed rate (F), a dwell's time or a spindle's speed (P, S), numbering (N, O), and
# an extruder (E).
_VALUE_LETTERS = "XYZIJRFSPNOE"
# A tool's number, and those of its length and its diameter in a mill's table of tools.
_TOOL_LETTERS = "THD"
_GROUP_OF_G_CODE = {code: group for group, members in codes.G_GROUPS.items() for code in members}

# A line that is no code: %, a remark or a Markdown fence.
_REMARK = re.compile(r"\s*(?:%|#\s|//|```)")
_COMMENT_SIGN = re.compile(r"[();]")
_CHECKSUM = re.compile(r"\*\d+$")
# One word, as its letter and its number. Some codes take bare letters, as in `G28 X Y`.
_WORD = re.compile(r"\s*([A-Z])(?:\s*([-+]?(?:\d+\.?\d*|\.\d+)))?", re.ASCII)
# A message, unlike more words, soon has two letters in a row, or has no word at its start.
_MESSAGE = re.compile(r".{0,40}[^\W\d]{2}|(?!\s*[GMNXYZFST]\s*[-+.\d])")

# A line that is all comment. A picture of the drawing may fill the top of a file with these.
_COMMENT_LINE = re.compile(r"^(?:;.*|\(.*\)$)\n?", re.MULTILINE)
# The usual extensions of G-code files.
_EXTENSIONS = (".gcode", ".gco", ".gc", ".nc", ".ngc", ".cnc", ".tap")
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
        g_codes: The number of each G word that is carried out, by its group in `G_GROUPS`.
        m_codes: The numbers of its M words.
        values: The numbers of its other words, by their letter, in the program's own units.
        arguments: For a code such as "M280", the words that are its own and not in `values`.
        skipped: The words that are passed over, other than M codes.
    """

    g_codes: dict[str, float] = field(default_factory=dict)
    m_codes: list[float] = field(default_factory=list)
    values: dict[str, float] = field(default_factory=dict)
    arguments: dict[str, dict[str, float]] = field(default_factory=dict)
    skipped: list[str] = field(default_factory=list)


def is_gcode(source: Source) -> bool:
    """Tell whether a file is G-code.

    It must have a whole move near its top. If its extension is that of G-code, any word will do.
    """
    has_extension = source.name.lower().endswith(_EXTENSIONS)
    pattern = _LINE_WITH_WORD if has_extension else _LINE_WITH_MOVE
    return bool(pattern.search(_COMMENT_LINE.sub("", source.text)[:SNIFF_LENGTH]))


def parse_block(line: str) -> Block:
    """Parse the words of one line, in any letter case and with any spacing."""
    text = _CHECKSUM.sub("", _drop_comments(line).upper().replace("\xa0", " ").strip()).rstrip()
    if len(text) > MAX_LINE_LENGTH:
        raise InputError(f"its code is longer than {MAX_LINE_LENGTH:,} characters.")
    if text.startswith("$") or text in ("?", "~"):
        return _parse_grbl_command(text)
    block = Block()
    code = ""
    position = 0
    while position < len(text):
        word = _WORD.match(text, position)
        if word is None or not (word[2] or _may_be_bare(word[1], code)):
            rest = text[position:].strip()
            hint = " Use a decimal point, and spaces between words." if rest.startswith(",") else ""
            raise InputError(f"{short_repr(rest)} is not a G-code word.{hint}")
        letter, number, written = word[1], float(word[2] or nan), word[0].strip()
        if word[0].startswith("E-") and position:
            raise InputError(f"{short_repr(written)} may be an exponent. Write the number out.")
        position = word.end()
        if letter in "GM":
            code = f"{letter}{number:g}"
            _add_code(block, letter, number, written)
            if code in codes.CODES_WITH_MESSAGES and _MESSAGE.match(text, position):
                break
        elif owner := _find_owner(block, letter, code):
            block.arguments[owner][letter] = number
        else:
            _add_value(block, letter, number, written)
    return block


def _drop_comments(line: str) -> str:
    """Drop what follows a semicolon, and what is in brackets, which may hold more brackets."""
    if _REMARK.match(line):
        return ""
    kept: list[str] = []
    start = depth = 0
    for sign in _COMMENT_SIGN.finditer(line):
        if sign[0] == ";" and not depth:
            return " ".join([*kept, line[start : sign.start()]])
        if sign[0] == "(":
            if not depth:
                kept.append(line[start : sign.start()])
                start = sign.start()
            depth += 1
        elif sign[0] == ")" and depth:
            depth -= 1
            if not depth:
                start = sign.end()
    # A bracket that is left open stays in the code, and is refused there.
    return " ".join([*kept, line[start:]])


def _parse_grbl_command(text: str) -> Block:
    """Parse one of GRBL's own lines, which set the machine up, query it or home it."""
    if text.replace(" ", "").startswith("$J="):
        raise InputError("a jog, $J=, is not supported. Write the move with G0 or G1.")
    if text == "$H":
        return Block(g_codes={"once": codes.GO_HOME[0]}, skipped=[text])
    return Block(skipped=[text[0]])


def _may_be_bare(letter: str, code: str) -> bool:
    """Tell whether a letter may have no number when it follows this code."""
    if code == "G28":
        return letter in "XYZ" + codes.OWN_LETTERS[code]
    return code in codes.CODES_WITH_ARGUMENTS and letter not in "GM"


def _find_owner(block: Block, letter: str, latest_code: str) -> str | None:
    """Find the code whose argument a word is; None if the word is the whole line's."""
    if latest_code in codes.CODES_WITH_ARGUMENTS:
        return latest_code
    return next(
        (code for code in block.arguments if letter in codes.OWN_LETTERS.get(code, "")), None
    )


def _add_code(block: Block, letter: str, number: float, written: str) -> None:
    """Store a G or M word in the block, or refuse it. `written` is its text, for the message."""
    code = f"{letter}{number:g}"
    if code in codes.CODES_WITH_ARGUMENTS or code in codes.OWN_LETTERS:
        block.arguments[code] = {}
    if letter == "M" and number in codes.M_CODES:
        block.m_codes.append(number)
    elif letter == "G" and number in _GROUP_OF_G_CODE:
        _store_once(block.g_codes, _GROUP_OF_G_CODE[number], number, written)
    elif letter == "G" and number in codes.SKIPPED_G_CODES:
        block.skipped.append(code)
    elif letter == "M" or number not in codes.NO_EFFECT_G_CODES:
        raise refuse_word(written)


def _add_value(block: Block, letter: str, number: float, written: str) -> None:
    if letter in _VALUE_LETTERS:
        _store_once(block.values, letter, number, written)
    elif letter in _TOOL_LETTERS:
        block.skipped.append(letter)
    # K0 puts an arc's centre at the height of its start, where it is anyway.
    elif (letter, number) != ("K", 0):
        raise refuse_word(written)


def refuse_word(written: str) -> InputError:
    """Make the error for a word that can be neither carried out nor passed over."""
    return InputError(
        f"{short_repr(written)} could change the motion, and is not supported. The moves that are: "
        "G0 to G3 in the XY plane, with X, Y, Z, I, J, R and F."
    )


def _store_once(numbers: dict[str, float], key: str, number: float, written: str) -> None:
    if key in numbers:
        raise InputError(f"{short_repr(written)} contradicts a word before it.")
    numbers[key] = number
