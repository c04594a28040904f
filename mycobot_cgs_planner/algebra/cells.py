"""Cut a path into cells on which no polynomial of a given list, the walls, vanishes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import fmpq, fmpq_mpoly, fmpq_poly

from .polynomials import Evaluator, Piece, Point, bezier_piece, exact
from .roots import Root, confirmed_roots, square_free, unit_roots
from .sign_filter import Floats, SignFilter, Suspects

_BATCH = 256
_COARSE = 2**8


@dataclass(frozen=True)
class Cut:
    """The place `t` in piece number `piece`, and the indices of the walls that vanish there."""

    piece: int
    t: Root | int
    walls: frozenset[int] = frozenset()

    def __float__(self) -> float:
        return self.piece + float(self.t)


@dataclass(frozen=True)
class Cell:
    """The part of a path between two cuts, with one exact point of it.

    `within` holds the walls that vanish all along it.
    """

    start: Cut
    end: Cut
    point: Point
    within: frozenset[int] = frozenset()


class Walls:
    """Cuts chains of cubic Bézier pieces at the roots of `polynomials`.

    A piece that lies in a wall is cut at the roots of `general_cut` instead.
    """

    def __init__(
        self, polynomials: Sequence[fmpq_mpoly], general_cut: Callable[[Piece], list[fmpq_poly]]
    ) -> None:
        self._evaluators = [Evaluator([polynomial]) for polynomial in polynomials]
        self._filter, self._general_cut = SignFilter(polynomials), general_cut

    def cells(self, controls: Floats, report: Callable[[float], None]) -> list[Cell]:
        """The cells, in order, for controls (pieces, 4, variables); `report` gets the progress.

        Each piece must start where the one before it ends.
        """
        return list(_joined(self._piece_cells(controls, report)))

    def _piece_cells(self, controls: Floats, report: Callable[[float], None]) -> Iterator[Cell]:
        done = 0
        for first in range(0, len(controls), _BATCH):
            report(first / len(controls))
            for offset, suspects in self._filter.suspects(controls[first : first + _BATCH]).items():
                index = first + offset
                report(index / len(controls))
                yield from _uncut(controls, done, index)
                yield from self._exact_cells(
                    index, bezier_piece(controls[index].tolist()), suspects
                )
                done = index + 1
        yield from _uncut(controls, done, len(controls))

    def _exact_cells(self, index: int, piece: Piece, suspects: Suspects) -> Iterator[Cell]:
        along = {wall: self._evaluators[wall].along(piece)[0] for wall in suspects}
        if cuts := _confirmed_cuts(index, along, suspects):
            return _between([Cut(index, 0), *cuts, Cut(index, 1)], piece, frozenset())
        walls = {wall: square_free(polynomial) for wall, polynomial in along.items() if polynomial}
        within, cutters = frozenset(along.keys() - walls.keys()), list(walls.values())
        if within:
            cutters += self._general_cut(piece)

        def cut(t: Root | int) -> Cut:
            return Cut(index, t, within | {w for w, p in walls.items() if _vanishes(p, t)})

        return _between([cut(0), *map(cut, unit_roots(cutters)), cut(1)], piece, within)


def _confirmed_cuts(
    index: int, walls: dict[int, fmpq_poly], suspects: Suspects
) -> list[Cut] | None:
    """The usual case, which needs no bisection: the filter saw every root, and no two are near."""
    found: list[tuple[Root, int]] = []
    for wall, guesses in suspects.items():
        if not (roots := guesses and confirmed_roots(walls[wall], guesses)):
            return None
        found += [(root, wall) for root in roots]
    found.sort(key=lambda pair: pair[0].low)
    if any(first.high >= second.low for (first, _), (second, _) in pairwise(found)):
        return None
    return [Cut(index, root, frozenset([wall])) for root, wall in found]


def _vanishes(polynomial: fmpq_poly, t: Root | int) -> bool:
    return t.is_root_of(polynomial) if isinstance(t, Root) else not polynomial(t)


def _between(cuts: list[Cut], piece: Piece, within: frozenset[int]) -> Iterator[Cell]:
    for start, end in pairwise(cuts):
        low = start.t.high if isinstance(start.t, Root) else fmpq(start.t)
        high = end.t.low if isinstance(end.t, Root) else fmpq(end.t)
        # Few digits in t keep the arithmetic at the point short.
        middle = fmpq(((low + high) * (_COARSE // 2)).floor(), _COARSE)
        middle = middle if low < middle else (low + high) / 2
        yield Cell(start, end, [axis(middle) for axis in piece], within)


def _uncut(controls: Floats, first: int, last: int) -> Iterator[Cell]:
    if first < last:
        point = [exact(value) for value in controls[first, 0].tolist()]
        yield Cell(Cut(first, 0), Cut(last - 1, 1), point)


def _joined(cells: Iterable[Cell]) -> Iterator[Cell]:
    """Join cells across the ends of pieces where no wall vanishes."""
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
