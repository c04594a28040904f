"""A program's moves as arrays, with what kind of move each is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Array, Mask
from .program import Move


@dataclass(frozen=True, eq=False)
class Toolpath:
    """One row for each of n moves. The first only says where the tool starts.

    Attributes:
        points: (n, 3), where each ends, in mm. Until X or Y is set it has its first value. Until Z
            is, and while it is at home, it has its highest, so that no pen drags.
        has_height: Whether the file gave that Z.
        is_horizontal: Whether it moves in X or Y, or is the first to say where the tool is in them.
        is_stroke: Whether it moves in X or Y by G1, G2 or G3, and so may be meant to draw. In a
            file with nothing but G0, that may draw too.
        is_rapid: Whether the file asks for it as travel, by G0 or by homing.
        start: The index of the first horizontal move that a line asks for.
        speeds: The feed, in m/s; infinite for none.
        unset_axes: The letters of the axes that the file never gives. They are at 0.
    """

    points: Array
    has_height: Mask
    is_horizontal: Mask
    is_stroke: Mask
    is_rapid: Mask
    start: int
    speeds: Array
    unset_axes: str

    @classmethod
    def from_moves(cls, moves: Sequence[Move]) -> "Toolpath":
        """Fill in the coordinates that the moves leave unset, and classify the moves."""
        points = np.array([move.point for move in moves])
        is_given = ~np.isnan(points)
        unset_axes = ""
        for letter, column, given in zip("XYZ", points.T, is_given.T, strict=True):
            if given.any():
                column[~given] = column[given].max() if letter == "Z" else column[given][0]
            else:
                column[:] = 0.0
                unset_axes += letter
        is_horizontal = np.append(False, np.diff(points[:, :2], axis=0).any(axis=1))
        is_rapid = np.array([move.is_rapid for move in moves])
        is_rapid &= not is_rapid.all()
        is_rapid[0] &= not moves[0].is_implied
        is_stroke = is_horizontal & ~is_rapid
        is_horizontal[is_given[:, :2].any(axis=1).argmax()] = True
        speeds = np.array([move.speed for move in moves])
        is_implied = np.array([move.is_implied for move in moves])
        start = int((is_horizontal & ~is_implied).argmax())
        return cls(
            points, is_given[:, 2], is_horizontal, is_stroke, is_rapid, start, speeds, unset_axes
        )

    def __len__(self) -> int:
        return len(self.points)

    @property
    def heights(self) -> Array:
        """(n,), Z at the end of each move, in mm."""
        return self.points[:, 2]
