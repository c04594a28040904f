"""Drop the corners of a polyline that matter little, and round the others."""

from itertools import pairwise

import numpy as np

from ...common.arrays import Array, Indices, Mask
from ...geometry.spline import Spline, straight_control_points

# A turn of the tool counts as the way that it moves a point this far (m) out.
TURN_LEVER = 0.1
# Directions that differ by less than the first make no corner; by over the second, a reversal.
_SLIGHT, _REVERSAL = 1e-5, 1.95
_SHORTEST = 1e-6


def miss(differences: Array) -> Array:
    """The size (m) of differences between poses: in position or by turning, whichever is more."""
    turn = 2 * TURN_LEVER * np.linalg.norm(differences[..., 3:], axis=-1)
    return np.maximum(np.linalg.norm(differences[..., :3], axis=-1), turn)


def weighted(poses: Array) -> Array:
    """Poses in which distances are about those of `miss`."""
    return poses * np.where(np.arange(poses.shape[-1]) < 3, 1, 2 * TURN_LEVER)


def simplify_polyline(poses: Array, slack: Array, fixed: Mask) -> tuple[Indices, Array]:
    """Douglas and Peucker's corners for half the slack, and the slack that is left at each."""
    kept, left = fixed.copy(), slack.copy()
    kept[[0, -1]] = True
    corners = kept.nonzero()[0].tolist()
    pending = list(pairwise(corners))
    while pending:
        first, last = pending.pop()
        if last - first < 2:
            continue
        inner, chord = slice(first + 1, last), poses[last] - poses[first]
        offsets, way = poses[inner] - poses[first], weighted(chord)
        # Only onward along the chord, so that a stroke which goes back over itself is kept.
        shares = np.maximum.accumulate(weighted(offsets) @ way / max(float(way @ way), 1e-30)).clip(
            0, 1
        )
        misses = miss(offsets - shares[:, None] * chord)
        if (misses <= slack[inner] / 2).all():
            left[[first, last]] = np.minimum(left[[first, last]], (slack[inner] - misses).min())
        else:
            kept[worst := first + 1 + int((misses - slack[inner] / 2).argmax())] = True
            pending += [(first, worst), (worst, last)]
    return kept.nonzero()[0], left[kept]


def round_corners(curve: Spline, slack: Array, may_round: Mask) -> tuple[Array, Indices]:
    """Bézier pieces with a parabola at each corner, and the waypoint that each leads to."""
    poses = curve.targets
    chords = np.diff(poses, axis=0)
    lengths = np.linalg.norm(weighted(chords), axis=1)
    ways = chords / np.maximum(lengths, 1e-300)[:, None]
    turns = np.diff(ways, axis=0)
    sharpness, room = np.linalg.norm(weighted(turns), axis=1), np.minimum(lengths[1:], lengths[:-1])
    worth = may_round[1:-1] & (sharpness > _SLIGHT) & (sharpness < _REVERSAL) & (room > _SHORTEST)
    # Such a parabola passes the corner at a quarter of the cut times the change of direction.
    # Each point of the cut legs is nearer to it than that.
    widest = 4 * slack[1:-1] / np.maximum(miss(turns), 1e-300)
    cuts = np.pad(np.where(worth, np.minimum(widest, room / 2), 0), 1)
    cuts[cuts < _SHORTEST] = 0

    starts, ends = poses[:-1] + cuts[:-1, None] * ways, poses[1:] - cuts[1:, None] * ways
    # Two parabolas may use up the leg between them.
    used_up = (cuts[:-1] > 0) & (cuts[1:] > 0) & (lengths - cuts[:-1] - cuts[1:] < _SHORTEST)
    ends[used_up] = starts[used_up]
    legs = np.hstack([starts[:, None], straight_control_points(starts, ends), ends[:, None]])
    whole = (cuts[:-1] == 0) & (cuts[1:] == 0)
    legs[whole] = curve.controls[whole]
    before, corner, after = ends[:-1], poses[1:-1], starts[1:]
    inner = before + 2 * (corner - before) / 3, after + 2 * (corner - after) / 3
    pieces = np.empty((2 * len(legs) - 1, *legs.shape[1:]))
    pieces[::2], pieces[1::2] = legs, np.stack([before, *inner, after], axis=1)
    present = np.empty(len(pieces), dtype=bool)
    present[::2], present[1::2] = ~used_up, cuts[1:-1] > 0
    return pieces[present], (np.arange(len(pieces)) // 2 + 1)[present]
