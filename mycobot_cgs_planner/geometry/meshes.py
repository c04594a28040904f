"""Cover a triangle mesh with a few convex solids, so that collision checking can use it.

Two things hold for the result, whether or not the mesh is closed:

- Every point of every triangle is in some solid.
- Every point of every solid is within `TOLERANCE` of some triangle.

So hollows stay hollow. The solids are a shell: the inside of a thick, closed mesh is empty too. No
motion can get there, as it would have to cross the shell.

The method is that of a tree of oriented boxes. A *patch* of triangles gets the box that fits it
best, with rounded corners if they fit. If that is not proved tight, a plane cuts the patch in two,
through its triangles. At the end, neighbouring patches are joined wherever one solid is tight for
both. Each wide, level face is covered apart from the rest, by solids with no thickness, so that a
part can stand on it.

Triangles are arrays (n, 3 corners, 3 coordinates). Lengths are in m.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from itertools import product
from math import pi

import numpy as np

from ..common.arrays import Array, Indices, as_vector
from ..common.errors import InputError
from .solids import TINY, Solid, describe_pose, make_transform, offset_from_core

# No point of a solid is farther than this (m) from the mesh.
TOLERANCE = 0.003
# A mesh is refused if it must be cut into more patches than this.
MAX_SOLIDS = 1000
# A mesh is refused if its surface is larger than this (m²).
MAX_AREA = 10.0

# Tightness is proved against points on the mesh that are about this far (m) apart.
_SAMPLE_SPACING = 0.002
# Of the points in one cube with this edge (m), only one is kept.
_SAMPLE_CELL = 0.001
# A mesh is refused if it has more such points than this. Long, thin triangles have many.
_MAX_SAMPLES = 20_000_000
# About this many of those points are made at a time, which bounds the memory that they take.
_SAMPLE_BATCH = 500_000
# A proof of tightness gives up on a cell of the solid that has a smaller radius (m) than this.
_FINEST_CELL = 3e-4
# Each solid is grown by this much (m), to cover rounding.
_ROUNDING = 1e-9

# A triangle is level if the sine of its slope is less than this.
_LEVEL_SLOPE = 0.005
# Level triangles belong to one face if their heights round to the same multiple of this (m).
_LEVEL_STEP = 2e-4
# A level face is wide if some of it is this far (m) from every triangle that is not level.
_WIDE_FACE = 0.004
# A level face that has a smaller area (m²) than this is never wide.
_MIN_FACE_AREA = 5e-5

# A patch's orientation and its cut are chosen from this many points on it.
_POINT_COUNT = 512
# When volumes are compared, each edge counts as this much (m) longer, so flat boxes differ too.
_PADDING = 0.002
# A box is tried at these turns (rad) about its shortest edge.
_TURNS = np.linspace(0, pi / 2, 18, endpoint=False)
# A cut is tried at these shares of each edge of the box.
_CUT_SHARES = np.linspace(0.1, 0.9, 17)
# A cut's volume counts as larger by this share, times the square of its share from the middle.
_MIDDLE_BIAS = 0.5
# Corners are rounded only if the radius (m) would be at least this, as plain boxes are quicker.
_MIN_CORNER_RADIUS = 0.002
# These points of a box, as shares of its half edges, are looked at before a proof is attempted.
_FIRST_PROBES = np.array(list(product((-1.0, -0.4, 0.0, 0.4, 1.0), repeat=3)))
# Steps of these two sizes, taken modulo 1, spread points evenly over a square (the R2 sequence).
_EVEN_STEPS = (0.7548776662, 0.5698402910)


def cover_mesh(triangles: Array, up: Array) -> tuple[Solid, ...]:
    """Find solids, in the triangles' frame, that enclose them to within `TOLERANCE`.

    Args:
        up: The unit vector (3,) of that frame that will point up.

    Raises:
        InputError: The mesh is too large or too intricate. The text goes on from its name.
    """
    area = np.linalg.norm(_compute_area_vectors(triangles), axis=1).sum()
    if area > MAX_AREA:
        raise InputError(
            f"has a surface of {area:.3g} m², and the limit is {MAX_AREA:g} m². "
            "Cut away what the arm cannot reach."
        )
    if _count_samples(triangles).sum() > _MAX_SAMPLES:
        raise InputError("has too many long, thin triangles. Export it more coarsely.")
    regions = []
    allowed = MAX_SOLIDS
    for region in _separate_level_faces(triangles, up):
        surface = _SampledSurface(region)
        patches = _cut_until_tight(region, surface, allowed)
        allowed -= len(patches)
        regions.append((patches, surface))
    return tuple(
        patch.make_solid()
        for patches, surface in regions
        for patch in _join_neighbours(patches, surface)
    )


@dataclass(frozen=True, eq=False)
class _Patch:
    """Triangles, and a box with rounded corners that encloses them.

    Attributes:
        rotation: (3, 3), whose columns are the box's axes. The last is along its shortest edge.
        center, half: (3,) each, its centre and half its edges.
        corner: The radius of its four shortest edges.
        points: (`_POINT_COUNT`, 3), spread evenly over the triangles.
    """

    triangles: Array
    rotation: Array
    center: Array
    half: Array
    corner: float
    points: Array

    @classmethod
    def fit(cls, triangles: Array) -> _Patch:
        """Fit a box to at least one triangle."""
        area_vectors = _compute_area_vectors(triangles)
        chosen, points = _spread_points(triangles, np.linalg.norm(area_vectors, axis=1))
        rotation = _choose_rotation(triangles[chosen], area_vectors[chosen], points)
        local = rotation.T @ triangles.reshape(-1, 3).T
        low, high = local.min(axis=1), local.max(axis=1)
        middle, half = (low + high) / 2, (high - low) / 2 + _ROUNDING
        # A point that is a and b from two sides is inside a corner of radius a + b + √(2ab).
        a, b = half[:2, None] - np.abs(local[:2] - middle[:2, None])
        corner = float(min((a + b + np.sqrt(2 * a * b)).min(), *half[:2]))
        corner = corner if corner >= _MIN_CORNER_RADIUS else 0.0
        return cls(triangles, rotation, rotation @ middle, half, corner, points)

    def find_offsets(self, points: Array) -> Array:
        """Find the vector (n, 3) from the solid to each point, both in the box's frame."""
        x, y, z = self.half
        sizes = np.array([x - self.corner, y - self.corner, z, self.corner])
        return offset_from_core(sizes[:, None], points.T).T

    def make_solid(self) -> Solid:
        """Give the box as a `Solid`."""
        center, axis, yaw = describe_pose(make_transform(self.rotation, self.center))
        half = as_vector(self.half - (self.corner, self.corner, 0))
        return Solid(center, half, disc=self.corner, axis=axis, yaw=yaw)


class _SampledSurface:
    """Points that lie on some triangles. What is near one of them is near the triangles."""

    def __init__(self, triangles: Array) -> None:
        # Imported here, since the driver needs scipy for nothing else.
        from scipy.spatial import cKDTree

        self.points = _sample_surface(triangles)
        self._tree = cKDTree(self.points, balanced_tree=False)

    def find_nearest(self, points: Array, within: float) -> Array | None:
        """Find the sample nearest to each point (n, 3); None unless each has one `within`."""
        distances, indices = self._tree.query(points, distance_upper_bound=within)
        return self.points[indices] if np.isfinite(distances).all() else None

    def is_tight(self, patch: _Patch) -> bool:
        """Try to prove that every point of a patch's solid is within `TOLERANCE` of the triangles.

        The box is divided into ever smaller cells. One is done with when it is outside the solid,
        or when its farthest corner is near enough to a single sample.
        """
        if 2 * np.linalg.norm(patch.half) <= TOLERANCE:
            return True
        if self._find_witnesses(patch, _FIRST_PROBES * patch.half) is None:
            return False
        centers = np.zeros((1, 3))
        half = patch.half
        while len(centers):
            if np.linalg.norm(half) < _FINEST_CELL:
                return False
            is_halved = half > half.max() / 2
            half = np.where(is_halved, half / 2, half)
            steps = np.array(list(product(*([-1, 1] if each else [0] for each in is_halved))))
            centers = (centers[:, None] + steps * half).reshape(-1, 3)
            offsets = np.linalg.norm(patch.find_offsets(centers), axis=1)
            centers = centers[offsets <= np.linalg.norm(half)]
            witnesses = self._find_witnesses(patch, centers)
            if witnesses is None:
                return False
            farthest = np.linalg.norm(np.abs(witnesses - centers) + half, axis=1)
            centers = centers[farthest > TOLERANCE]
        return True

    def _find_witnesses(self, patch: _Patch, points: Array) -> Array | None:
        """Move points (n, 3) into the solid, and find a sample near each; all in its frame."""
        inside = (points - patch.find_offsets(points)) @ patch.rotation.T + patch.center
        nearest = self.find_nearest(inside, TOLERANCE - _FINEST_CELL / 2)
        return None if nearest is None else (nearest - patch.center) @ patch.rotation


def _separate_level_faces(triangles: Array, up: Array) -> list[Array]:
    """Divide triangles into the wide, level faces, one for each height, and all the rest."""
    area_vectors = _compute_area_vectors(triangles)
    areas = np.linalg.norm(area_vectors, axis=1)
    is_level = np.linalg.norm(np.cross(area_vectors, up), axis=1) < _LEVEL_SLOPE * areas
    if not is_level.any():
        return [triangles]
    heights = np.round(triangles.mean(axis=1) @ up / _LEVEL_STEP)
    levels, level_indices = np.unique(heights[is_level], return_inverse=True)
    levels = levels[np.bincount(level_indices, areas[is_level]) >= _MIN_FACE_AREA]
    is_sloping = ~is_level & (areas > 0)
    sloping = _SampledSurface(triangles[is_sloping]) if is_sloping.any() and len(levels) else None
    regions = []
    is_left = np.ones(len(triangles), dtype=bool)
    for level in levels:
        face = is_level & (heights == level)
        _, points = _spread_points(triangles[face], areas[face])
        if sloping is None or sloping.find_nearest(points, _WIDE_FACE) is None:
            regions.append(triangles[face])
            is_left &= ~face
    return [*regions, triangles[is_left]] if is_left.any() else regions


def _cut_until_tight(triangles: Array, surface: _SampledSurface, allowed: int) -> list[_Patch]:
    """Cut triangles into at most `allowed` patches whose solids are tight."""
    tight: list[_Patch] = []
    # Breadth first, since that is the quickest way to find that there are too many.
    pending = deque([triangles])
    while pending:
        if len(tight) + len(pending) > allowed:
            raise InputError(
                f"needs more than {MAX_SOLIDS:,} solids to be enclosed to "
                f"{TOLERANCE * 1000:g} mm. Simplify it, or cut away what the arm cannot reach."
            )
        patch = _Patch.fit(pending.popleft())
        if surface.is_tight(patch):
            tight.append(patch)
        else:
            pending.extend(_cut_triangles(patch.triangles, *_choose_cut(patch)))
    return tight


def _join_neighbours(patches: list[_Patch], surface: _SampledSurface) -> list[_Patch]:
    """Let each patch in turn, the largest first, take in the neighbours with which it is tight."""
    patches = sorted(patches, key=lambda patch: -np.prod(patch.half + _PADDING))
    lows = np.array([patch.triangles.min(axis=(0, 1)) for patch in patches]) - _SAMPLE_CELL
    highs = np.array([patch.triangles.max(axis=(0, 1)) for patch in patches])
    is_free = np.ones(len(patches), dtype=bool)
    joined = []
    for index, patch in enumerate(patches):
        if not is_free[index]:
            continue
        is_free[index] = False
        is_untried = is_free.copy()
        members = [index]
        while members:
            member = members.pop()
            touches = ((lows <= highs[member]) & (highs >= lows[member])).all(axis=1)
            for other in np.flatnonzero(is_untried & touches):
                is_untried[other] = False
                both = _Patch.fit(np.concatenate([patch.triangles, patches[other].triangles]))
                if surface.is_tight(both):
                    patch = both
                    is_free[other] = False
                    members.append(int(other))
        joined.append(patch)
    return joined


def _choose_rotation(triangles: Array, area_vectors: Array, points: Array) -> Array:
    """Choose the axes (3, 3) of a small box round some triangles, with its shortest edge last."""
    normals = area_vectors / (np.linalg.norm(area_vectors, axis=1, keepdims=True) + TINY)
    centred = points - points.mean(axis=0)
    # The file's own axes, and the principal axes of the points and of the normals.
    rotations = [np.eye(3), *np.linalg.eigh([centred.T @ centred, normals.T @ normals])[1]]
    # The plane of the largest triangle, with each of its edges.
    largest = np.abs(area_vectors).sum(axis=1).argmax()
    edges = triangles[largest] - triangles[largest, [1, 2, 0]]
    rotations += [np.linalg.qr(np.roll(edges, shift, axis=0).T)[0] for shift in range(3)]
    corners = triangles.reshape(-1, 3).T

    def find_smallest(candidates: Array) -> Array:
        sizes = np.ptp(candidates.swapaxes(1, 2) @ corners, axis=2)
        best = np.prod(sizes + _PADDING, axis=1).argmin()
        return candidates[best][:, np.argsort(-sizes[best])]

    x, y, z = find_smallest(np.array(rotations)).T
    cosines, sines = np.cos(_TURNS)[:, None], np.sin(_TURNS)[:, None]
    turned = [cosines * x + sines * y, cosines * y - sines * x, np.tile(z, (len(_TURNS), 1))]
    rotation = find_smallest(np.stack(turned, axis=-1))
    return rotation * (1, 1, np.sign(np.linalg.det(rotation)))


def _choose_cut(patch: _Patch) -> tuple[Array, float]:
    """Choose the plane across the box that leaves the least volume: its normal (3,), and offset.

    The volume of each side is estimated as the root of the determinant of its points' covariance.
    """
    local = (patch.points - patch.center) @ patch.rotation
    axes = np.flatnonzero(patch.half > patch.half.max() / 20)
    offsets = np.outer(patch.half[axes], 2 * _CUT_SHARES - 1)
    is_below = (local.T[axes, None] < offsets[..., None]).reshape(-1, len(local))
    sides = np.concatenate([is_below, ~is_below]).astype(float)
    counts = sides.sum(axis=1, keepdims=True)
    weights = sides / np.maximum(counts, 1)
    means = weights @ local
    squares = weights @ (local[:, :, None] * local[:, None]).reshape(-1, 9)
    covariances = squares.reshape(-1, 3, 3) - means[:, :, None] * means[:, None]
    volumes = np.sqrt(np.linalg.det(covariances + np.eye(3) * _PADDING**2 / 12))
    # A side with few points seems smaller than it is, so cuts near the middle are preferred.
    bias = np.tile(1 + _MIDDLE_BIAS * (_CUT_SHARES - 0.5) ** 2, len(axes))
    best = int((volumes.reshape(2, -1).sum(axis=0) * bias).argmin())
    normal = patch.rotation[:, axes[best // len(_CUT_SHARES)]]
    return normal, float(offsets.flat[best] + normal @ patch.center)


def _cut_triangles(triangles: Array, normal: Array, offset: float) -> tuple[Array, Array]:
    """Divide triangles between the sides of the plane p·normal = offset, cutting any that cross."""
    heights = (triangles.reshape(-1, 3) @ normal - offset).reshape(-1, 3)
    is_above = heights > 0
    counts = is_above.sum(axis=1)
    crossing = np.flatnonzero((counts == 1) | (counts == 2))
    # The corner a is alone on its side. Its edges to b and c meet the plane at ab and ac.
    is_a_above = counts[crossing] == 1
    alone = (is_above[crossing] == is_a_above[:, None]).argmax(axis=1)
    order = (alone + np.arange(3)[:, None]) % 3
    a, b, c = triangles[crossing, order]
    height_a, height_b, height_c = heights[crossing, order, None]
    ab = a + (b - a) * (height_a / (height_a - height_b))
    ac = a + (c - a) * (height_a / (height_a - height_c))
    pieces = np.concatenate([np.stack(p, axis=1) for p in ((a, ab, ac), (ab, b, c), (ab, c, ac))])
    is_piece_above = np.concatenate([is_a_above, ~is_a_above, ~is_a_above])
    return (
        np.concatenate([triangles[counts == 0], pieces[~is_piece_above]]),
        np.concatenate([triangles[counts == 3], pieces[is_piece_above]]),
    )


def _compute_area_vectors(triangles: Array) -> Array:
    """Give each triangle's normal (n, 3), with its area (m²) as the length."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def _spread_points(triangles: Array, areas: Array) -> tuple[Indices, Array]:
    """Spread `_POINT_COUNT` points evenly by area. Give the triangles used, and the points."""
    totals = np.cumsum(areas + TINY)
    counter = np.arange(_POINT_COUNT) + 0.5
    indices = totals.searchsorted(counter * totals[-1] / _POINT_COUNT)
    shares = np.outer(counter, _EVEN_STEPS) % 1
    # Folding the square along its diagonal gives a triangle.
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    a, b, c = triangles[indices].swapaxes(0, 1)
    return np.unique(indices), a + (b - a) * shares[:, :1] + (c - a) * shares[:, 1:]


def _count_samples(triangles: Array) -> Array:
    """Estimate how many points (n,) `_sample_rows` puts on each triangle."""
    longest = np.linalg.norm(triangles - triangles[:, [1, 2, 0]], axis=2).max(axis=1)
    areas = np.linalg.norm(_compute_area_vectors(triangles), axis=1)
    return areas / _SAMPLE_SPACING**2 + longest / _SAMPLE_SPACING + 3


def _sample_surface(triangles: Array) -> Array:
    """Give points (n, 3) on the triangles, such that every point of those is near one."""
    batch_numbers = _count_samples(triangles).cumsum() // _SAMPLE_BATCH
    batches = np.split(triangles, np.flatnonzero(np.diff(batch_numbers)) + 1)
    return _thin_out(np.concatenate([_thin_out(_sample_rows(batch)) for batch in batches]))


def _sample_rows(triangles: Array) -> Array:
    """Put rows of points on each triangle, from its longest edge to the opposite corner."""
    edges = np.linalg.norm(triangles - triangles[:, [1, 2, 0]], axis=2)
    order = (edges.argmax(axis=1) + np.arange(3)[:, None]) % 3
    a, b, apex = triangles[np.arange(len(triangles)), order]
    heights = 2 * np.linalg.norm(_compute_area_vectors(triangles), axis=1)
    heights /= edges.max(axis=1) + TINY
    owners, shares = _divide_lengths(heights)
    starts, ends = (end[owners] + (apex - end)[owners] * shares for end in (a, b))
    rows, shares = _divide_lengths(np.linalg.norm(ends - starts, axis=1))
    return starts[rows] + (ends - starts)[rows] * shares


def _divide_lengths(lengths: Array) -> tuple[Indices, Array]:
    """Mark each length at both ends, and at most `_SAMPLE_SPACING` apart in between.

    Returns:
        For each of k marks, the index (k,) of its length, and the share (k, 1) of that length.
    """
    steps = np.ceil(lengths / _SAMPLE_SPACING).astype(np.intp)
    owners = np.repeat(np.arange(len(steps)), steps + 1)
    firsts = np.cumsum(steps + 1) - (steps + 1)
    shares = (np.arange(len(owners)) - firsts[owners]) / np.maximum(steps, 1)[owners]
    return owners, shares[:, None]


def _thin_out(points: Array) -> Array:
    """Keep one of the points (n, 3) in each cube of a grid of `_SAMPLE_CELL`."""
    cells = ((points - points.min(axis=0)) / _SAMPLE_CELL).astype(np.int64)
    keys = np.ravel_multi_index(tuple(cells.T), tuple(cells.max(axis=0) + 1))
    return points[np.unique(keys, return_index=True)[1]]
