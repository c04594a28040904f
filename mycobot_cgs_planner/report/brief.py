"""A plan's warnings in a few words, for a label with no room for their sentences."""

from collections.abc import Sequence
from textwrap import shorten

# A phrase that only one kind of warning has, and the few words for that kind; gravest first.
BRIEF_WARNINGS = {
    "The real arm may not stay clear": "the real arm may touch something",
    "It is not known whether the tool holds": "the tool's load is in doubt",
    "opening is not known at the start": "open the gripper first",
    "no part is described": "the load is not checked",
    "so it takes no part there": "a grip takes no part",
    "It is taken to be handed to the tool": "the part must be handed over",
    "is gripped off-centre or askew": "the fingers may push a part",
    "Where it lands is not known": "a part is dropped",
    "is set down tilted or over an edge": "a part may tip over",
    "commands are not carried out": "tool commands are left out",
    "G-code words are not carried out": "G-code words are left out",
    "The G-code gives no": "the G-code lacks an axis",
    "The dwell on line": "a very long dwell",
    "So no orientation is used": "orientations are not used",
    "The orientations were not followed": "orientations are not followed",
    "So that column is not used": "a column is not used",
    "J4-J6 of the joint targets were not followed": "J4-J6 are not followed",
    "The times of the joint targets are not used": "times are not used",
    "The joint targets were recorded in": "slower than recorded",
    "so it was moved by": "a waypoint was moved into reach",
    "cannot be followed exactly": "the tool leaves the path",
    "The job's duration is at least": "a very slow feed or long wait",
}
# Any other warning is cut to this many characters.
_MAX_LENGTH = 40


def abbreviate_warnings(warnings: Sequence[str]) -> str:
    """Say in a few words what the gravest of one or more warnings is about, and count the rest."""
    known = (
        brief
        for phrase, brief in BRIEF_WARNINGS.items()
        if any(phrase in warning for warning in warnings)
    )
    gravest = next(known, shorten(warnings[0], _MAX_LENGTH, placeholder="..."))
    return f"{gravest} (+{len(warnings) - 1} more)" if len(warnings) > 1 else gravest
