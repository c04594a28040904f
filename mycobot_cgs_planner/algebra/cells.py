"""Cut a curve wherever it meets one of a list of surfaces.

A surface is called a *wall*, and is the set on which some polynomial is zero. For an arm, the walls
are the boundaries of its reach and the places at which a joint is at a limit. Putting a piece of
the curve into a wall's polynomial gives a polynomial in t, whose roots are where the two meet.

The part of the curve between two such *cuts* is a *cell*. No wall is crossed inside a cell, so an
answer that can change only at a wall holds for the whole cell once it is known at one point. That
is how finitely many tests decide every point of a curve.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ..common.arrays import Array
from .polynomials import Evaluator, Piece, Point, make_bezier_piece, to_rational
from .roots import Root, confirm_roots, find_unit_roots, make_square_free
from .sign_filter import RootGuesses, SignFilter

# The sign filter gets this many pieces at a time.
_BATCH_SIZE = 256
# Where it can, a cell's point is at a t with this denominator: few digits keep its tests short.
_SIMPLE_DENOMINATOR = 2**8


@dataclass(frozen=True)
class Cut:
    """A place on the curve at which a cell begins or ends. `float(cut)` is piece + t.

    Attributes:
        piece: The index of the piece.
        t: The place in that piece: a root, or 0 or 1 for one of its ends.
        walls: The indices of the walls that the curve meets there.
    """

    piece: int
    t: Root | int
    walls: frozenset[int] = frozenset()

    def __float__(self) -> float:
        return self.piece + float(self.t)


@dataclass(frozen=True)
class Cell:
    """The part of a curve between two cuts. It may span many pieces.

    Attributes:
        start: The cut at which it begins.
        end: The cut at which it ends.
        point: One exact point of it, at which to test it.
        within: The indices of the walls in which the whole cell lies. It meets no other.
    """

    start: Cut
    end: Cut
    point: Point
    within: frozenset[int] = frozenset()


class Walls:
    """Cuts chains of cubic Bézier pieces into cells, at a fixed list of walls.

    Args:
        polynomials: One for each wall, in the curve's coordinates.
        general_cut: A wall says nothing about a piece that lies wholly in it. This is given such a
            piece, and returns further polynomials in t at whose roots to cut it.
    """

    def __init__(
        self, polynomials: Sequence[fmpq_mpoly], general_cut: Callable[[Piece], list[fmpq_poly]]
    ) -> None:
        self._evaluators = [Evaluator([polynomial]) for polynomial in polynomials]
        self._filter = SignFilter(polynomials)
        self._general_cut = general_cut

    def cells(self, controls: Array, report: Callable[[float], None]) -> list[Cell]:
        """Cut a curve into cells, and return them in order.

        Args:
            controls: (pieces, 4, variables). Each piece must start where the one before it ends.
            report: Is called with the share of the work that is done, from 0 to 1.
        """
        return list(_merge_cells(self._cut_pieces(controls, report)))

    def _cut_pieces(self, controls: Array, report: Callable[[float], None]) -> Iterator[Cell]:
        """Yield one cell for each run of pieces that the filter clears, and cut the others."""
        next_piece = 0
        for first in range(0, len(controls), _BATCH_SIZE):
            report(first / len(controls))
            batch = controls[first : first + _BATCH_SIZE]
            for offset, guesses in self._filter.find_possible_roots(batch).items():
                index = first + offset
                report(index / len(controls))
                if next_piece < index:
                    yield _make_uncut_cell(controls, next_piece, index)
                yield from self._cut_piece(
                    index, make_bezier_piece(controls[index].tolist()), guesses
                )
                next_piece = index + 1
        if next_piece < len(controls):
            yield _make_uncut_cell(controls, next_piece, len(controls))

    def _cut_piece(self, index: int, piece: Piece, guesses: RootGuesses) -> Iterator[Cell]:
        """Cut one piece exactly, at the walls that the filter could not rule out."""
        along_piece = {wall: self._evaluators[wall].substitute(piece)[0] for wall in guesses}
        if cuts := _confirm_cuts(index, along_piece, guesses):
            return _make_cells([Cut(index, 0), *cuts, Cut(index, 1)], piece, frozenset())

        # A polynomial that is zero for every t belongs to a wall in which the piece lies.
        within = frozenset(wall for wall, polynomial in along_piece.items() if not polynomial)
        others = {
            wall: make_square_free(p) for wall, p in along_piece.items() if wall not in within
        }
        polynomials = list(others.values())
        if within:
            polynomials += self._general_cut(piece)

        def make_cut(t: Root | int) -> Cut:
            met = {wall for wall, polynomial in others.items() if _is_zero_at(polynomial, t)}
            return Cut(index, t, within | met)

        cuts = [make_cut(0), *map(make_cut, find_unit_roots(polynomials)), make_cut(1)]
        return _make_cells(cuts, piece, within)


def _confirm_cuts(
    index: int, along_piece: dict[int, fmpq_poly], guesses: RootGuesses
) -> list[Cut] | None:
    """Make the cuts of a piece from the filter's guesses, which needs no bisection.

    This is the usual case. Returns None unless each guess is confirmed and all roots lie apart.
    """
    found: list[tuple[Root, int]] = []
    for wall, places in guesses.items():
        roots = confirm_roots(along_piece[wall], places) if places else None
        if not roots:
            return None
        found += [(root, wall) for root in roots]
    found.sort(key=lambda pair: pair[0].low)
    if any(first.high >= second.low for (first, _), (second, _) in pairwise(found)):
        return None
    return [Cut(index, root, frozenset([wall])) for root, wall in found]


def _is_zero_at(polynomial: fmpq_poly, t: Root | int) -> bool:
    return t.is_root_of(polynomial) if isinstance(t, Root) else not polynomial(t)


def _make_cells(cuts: list[Cut], piece: Piece, within: frozenset[int]) -> Iterator[Cell]:
    """Yield the cell between each two cuts of one piece, with a rational point near its middle."""
    for start, end in pairwise(cuts):
        low = start.t.high if isinstance(start.t, Root) else fmpq(start.t)
        high = end.t.low if isinstance(end.t, Root) else fmpq(end.t)
        middle = (low + high) / 2
        simple = fmpq((middle * _SIMPLE_DENOMINATOR).floor(), _SIMPLE_DENOMINATOR)
        t = simple if low < simple else middle
        yield Cell(start, end, [coordinate(t) for coordinate in piece], within)


def _make_uncut_cell(controls: Array, first: int, stop: int) -> Cell:
    """Make one cell of the pieces from `first` up to but not including `stop`."""
    point = [to_rational(value) for value in controls[first, 0].tolist()]
    return Cell(Cut(first, 0), Cut(stop - 1, 1), point)


def _merge_cells(cells: Iterable[Cell]) -> Iterator[Cell]:
    """Merge neighbours that only the end of a piece divides, and no wall."""
    current = None
    for cell in cells:
        if current is None:
            current = cell
        elif current.end.walls:
            yield current
            current = cell
        else:
            current = Cell(current.start, cell.end, current.point)
    if current is not None:
        yield current
