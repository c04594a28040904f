"""Match the words of a header that is separated by spaces to the columns of its rows.

A name may have two words, as `Point ID` has. Read as two names, it would shift every later column.
"""

import re
from collections.abc import Sequence

from ....common.errors import InputError
from ..fields import is_known_name
from ..joint_names import find_time_columns, is_joint_name, parse_time_unit
from ..lines import Line, find_numeric_columns
from ..spelling import is_axis_name, is_unit_label, split_words

# Words that end the name of a label, as in `Point ID` or `Sample no.`.
_LABEL_ENDINGS = {"id", "no", "nr", "num", "number", "#", "name", "index", "idx", "label", "stamp"}
# The names of a last column that a row may leave off, or fill with several words.
_NOTE = re.compile(r"(note|comment|remark|description|desc|label|name)s?", re.IGNORECASE)
# The names of columns that hold numbers.
_QUANTITY = re.compile(r"speed|vel|feed|rate|time|dwell|load|force", re.IGNORECASE)
# Two or more spaces, by which the columns of an aligned table are told from the words in a name.
_WIDE_GAP = re.compile(r"\s{2,}|\t")
# A number that is no count, and so no label.
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*")


def join_known_names(words: Sequence[str]) -> list[str]:
    """Join each two words that are together one name of ours, as in `Pos X` or `Joint 1`."""
    names: list[str] = []
    for word in words:
        if names and _continues_name(names[-1], word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _continues_name(name: str, word: str) -> bool:
    # In `Pos X Pos Y`, the second Pos goes with Y.
    if word.lower() in split_words(name):
        return False
    if parse_time_unit(word) and find_time_columns((name,)):
        return True
    # In `Point x y z`, the first word may well name a column of its own.
    return name.lower() != "point" and _is_ours(f"{name} {word}")


def match_names_to_rows(header: Line, words: list[str], rows: list[list[str]]) -> list[str]:
    """Give the name of each column, from the header's words and the cells of the first rows.

    Names may be left over at the end, where they can shift nothing.

    Raises:
        InputError: There are more words than values, and it is not certain which belong together.
    """
    if not rows or _count_surplus(words, rows) <= 0:
        return words
    aligned = [name.strip('"') for name in _WIDE_GAP.split(header.text.strip())]
    if _count_surplus(aligned, rows) == 0 and sum(map(_is_ours, aligned)) >= 3:
        return aligned
    known = join_known_names(words)
    if _count_surplus(known, rows) == 0:
        return known

    names = _join_labels(known)
    surplus = _count_surplus(names, rows)
    last = max((index for index, name in enumerate(names) if _is_ours(name)), default=0)
    leading = [index for index in range(last) if not _is_ours(names[index])]
    if surplus == 0:
        # Two later words might be the ones that belong together, as in `feed rate`.
        is_certain = len(_drop_notes(names)) - last <= 2 or _has_fractional_label(known, rows)
    else:
        is_certain = surplus > 0 and len(leading) <= 1 and not _has_fractional_label(names, rows)
    value_count = max(map(len, rows))
    if is_certain:
        return names
    columns = _drop_notes(words)
    if names == words and value_count >= len(columns) and not _QUANTITY.search(columns[-1]):
        # The surplus was only that of a column of text before the note.
        return words
    raise InputError(
        f"line {header.number}: the counts differ: the header has {len(words)} names, and the rows "
        f"have {value_count} values. Write a name of two words in quotation marks or with _, and "
        "give every column a value."
    )


def _is_ours(name: str) -> bool:
    return is_axis_name(name) or is_known_name(name) or is_joint_name(name) or is_unit_label(name)


def _drop_notes(names: list[str]) -> list[str]:
    return names[:-1] if _NOTE.fullmatch(names[-1]) else names


def _count_surplus(names: list[str], rows: list[list[str]]) -> int:
    """Count by how many the names outnumber the values of the widest row, notes aside."""
    if _drop_notes(names) == names:
        return len(names) - max(map(len, rows))
    return len(names) - 1 - max(max(find_numeric_columns(row), default=-1) + 1 for row in rows)


def _is_label(name: str) -> bool:
    return bool(set(split_words(name)[-1:]) & _LABEL_ENDINGS)


def _join_labels(words: list[str]) -> list[str]:
    names = words[:1]
    for word in words[1:]:
        if _is_label(word) and not _is_ours(names[-1]) and not _is_label(names[-1]):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _has_fractional_label(names: list[str], rows: list[list[str]]) -> bool:
    """Tell whether these names would put a number such as 0.17 under a label such as ID."""
    return any(
        _is_label(name) and "stamp" not in name.lower() and _FRACTION.fullmatch(cell)
        for row in rows
        for name, cell in zip(names, row, strict=False)
    )
