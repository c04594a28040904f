"""Paint convex solids into a picture, so that nearer surfaces hide farther ones.

The camera is a parallel projection, in which a solid's outline is one convex polygon. Inside that
outline the visible surface is taken to be the farthest of a few planes that touch the solid on the
camera's side. That is exact for a box, and gives a round solid facets. A pixel's *nearness* is how
far (m) towards the camera its surface lies.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw

from ...common.arrays import Array, Mask
from ...geometry.solids import Solid, core_sizes, support_distances
from . import colours
from .outlines import find_silhouette

# The picture's width and height, in pixels.
SIZE = np.array([640, 480])
# It is painted this many times as large and then shrunk, which smooths the edges.
OVERSAMPLING = 2
# The brightness of a face, from one that is turned away from the light to one that faces it.
SHADES = (0.64, 0.76, 0.88, 1.0)

# The space (m) that is left round the points that must be in view.
_MARGIN = 0.05
# The camera looks down by this angle (rad).
_ELEVATION = np.radians(22)
# The direction towards the light: its parts to the picture's right, to the camera, and upward.
_LIGHT = (-0.42, 0.3, 0.86)
# The light wraps round a body: it ends where a normal's part towards it is minus this.
_LIGHT_WRAP = 0.35
# The width of the line round a body, in painted pixels. The body covers the inner half.
_EDGE_WIDTH = 5
# That line counts as this far (m) behind a solid, so that the body's other solids cover it.
_EDGE_SETBACK = 0.003
# A plane is left out if its normal has less than this part towards the camera.
_LEAST_FACING = 0.02

# The normals of the planes, in a solid's own frame: for a box, for a solid with a disc, and for
# one with a ball.
_BOX_NORMALS = np.vstack([np.eye(3), -np.eye(3)])
_RIM_NORMALS = np.array([[np.cos(a), np.sin(a), 0] for a in np.arange(16) * np.pi / 8])
_DISC_NORMALS = np.vstack([_BOX_NORMALS[2::3], _RIM_NORMALS])
_CUBE_POINTS = np.array([point for point in product((-1, 0, 1), repeat=3) if any(point)])
_BALL_NORMALS = _CUBE_POINTS / np.linalg.norm(_CUBE_POINTS, axis=1, keepdims=True)

# A solid, with the pose (4, 4) of its own frame in the base frame.
PlacedSolid = tuple[Solid, Array]


class Camera:
    """A parallel projection that looks at the arm from a little above.

    Args:
        in_view: (n, 3), points (m) that must all fit into the picture.
        azimuth: The camera's direction from the base axis, in rad from x.

    Attributes:
        axes: (2, 3), the directions of the picture's right and down, in the base frame.
        toward_camera, toward_light: Unit vectors (3,), in the base frame.
    """

    def __init__(self, in_view: Array, azimuth: float) -> None:
        level = np.array([np.cos(azimuth), np.sin(azimuth), 0])
        up = np.array([0, 0, 1])
        right = np.cross(up, level)
        self.toward_camera = np.cos(_ELEVATION) * level + np.sin(_ELEVATION) * up
        self.toward_light = np.array(_LIGHT) @ np.array([right, level, up])
        self.axes = np.array([right, np.cross(right, self.toward_camera)])
        flat = in_view @ self.axes.T
        self._center = (flat.min(axis=0) + flat.max(axis=0)) / 2
        extent = np.ptp(flat, axis=0) + 2 * _MARGIN
        self._pixels_per_metre = (OVERSAMPLING * SIZE / extent).min()

    def project(self, points: Array) -> Array:
        """Convert points (n, 3), in m, to painted pixels (n, 2)."""
        from_center = (points @ self.axes.T - self._center) * self._pixels_per_metre
        return np.asarray(from_center + OVERSAMPLING * SIZE / 2)

    def unproject(self, pixels: Array, axis: int) -> Array:
        """Convert painted pixels along one of `axes` to distances (m) along it."""
        from_center = pixels - OVERSAMPLING * SIZE[axis] / 2
        return np.asarray(from_center / self._pixels_per_metre + self._center[axis])


class _Footprint(NamedTuple):
    """The pixels of one solid. The masks cover the rectangle `window` of the picture."""

    window: tuple[slice, slice]
    inside: Mask
    edge: Mask


class Canvas:
    """A picture that is being painted, with the nearness of each pixel.

    Attributes:
        pixels: (height, width, 3), the red, green and blue of each.
    """

    def __init__(self, camera: Camera, pixels: NDArray[np.uint8]) -> None:
        self._camera = camera
        self.pixels = pixels.copy()
        self._nearness = np.full(pixels.shape[:2], -np.inf, dtype=np.float32)

    def copy(self) -> Canvas:
        """Give a canvas on which painting can go on while this one stays as it is."""
        other = Canvas(self._camera, self.pixels)
        other._nearness[:] = self._nearness
        return other

    def paint_body(self, solids: Sequence[PlacedSolid], colour: str) -> None:
        """Paint a body with shaded faces, wherever it is nearer than what is painted already."""
        tones = shade(colour)
        for solid, pose in solids:
            if (footprint := self._find_footprint(solid, pose)) is None:
                continue
            planes, plane_shades = self._measure_planes(solid, pose, footprint)
            surface = planes.min(axis=0)
            nearness, pixels = self._nearness[footprint.window], self.pixels[footprint.window]
            # Beyond the outline, a plane that is seen edge-on would drop away steeply.
            back = pose[:3, 3] @ self._camera.toward_camera - solid.core_radius - solid.ball
            surface = np.where(footprint.inside, surface, surface.clip(back) - _EDGE_SETBACK)
            is_nearer = surface > nearness
            fill, edge = footprint.inside & is_nearer, footprint.edge & is_nearer
            pixels[edge] = ImageColor.getrgb(colours.EDGE)
            pixels[fill] = tones[plane_shades[planes[:, fill].argmin(axis=0)]]
            np.copyto(nearness, surface, where=fill | edge, casting="same_kind")

    def paint_line(self, points: Array, colour: str) -> None:
        """Paint a thin line through points (n, 3), wherever no body hides it. NaN breaks it."""
        layer = Image.fromarray(np.full_like(self._nearness, -np.inf))
        pen = ImageDraw.Draw(layer)
        pixels = self._camera.project(points).tolist()
        # A path on a body's surface, such as a pen's, must show.
        nearness = (points @ self._camera.toward_camera + _EDGE_SETBACK).tolist()
        pieces = np.flatnonzero(np.isfinite(np.diff(nearness))).tolist()
        for index in sorted(pieces, key=nearness.__getitem__):
            pen.line(pixels[index] + pixels[index + 1], nearness[index], OVERSAMPLING)
        line = np.asarray(layer)
        self.pixels[line > self._nearness] = ImageColor.getrgb(colour)
        np.maximum(self._nearness, line, out=self._nearness)

    def paint_flat_body(self, solids: Sequence[PlacedSolid], colour: str) -> None:
        """Paint a body in one tone, behind any nearer shaded body and over every flat one.

        This suits the arm's round links, whose facets would show where they meet.
        """
        visible = []
        for solid, pose in solids:
            if (footprint := self._find_footprint(solid, pose)) is None:
                continue
            window, inside, edge = footprint
            nearness = self._nearness[window]
            if nearness.max() > -np.inf:
                is_nearer = self._measure_planes(solid, pose, footprint)[0].min(axis=0) > nearness
                inside, edge = inside & is_nearer, edge & is_nearer
            self.pixels[window][edge] = ImageColor.getrgb(colours.EDGE)
            visible.append((window, inside))
        # The fills come last, so that they cover every edge but that of the whole body.
        for window, inside in visible:
            self.pixels[window][inside] = ImageColor.getrgb(colour)

    def _find_footprint(self, solid: Solid, pose: Array) -> _Footprint | None:
        """Find the pixels of a solid and of the line round it. None if it is out of the picture."""
        outline = self._camera.project(find_silhouette(solid, pose, self._camera.axes))
        low = np.maximum(outline.min(axis=0) - _EDGE_WIDTH, 0).astype(int)
        high = np.minimum(outline.max(axis=0) + _EDGE_WIDTH, OVERSAMPLING * SIZE).astype(int)
        if (high <= low).any():
            return None
        stencil = Image.new("L", tuple((high - low).tolist()))
        pen = ImageDraw.Draw(stencil)
        corners = (outline - low).ravel().tolist()
        pen.line(corners + corners[:2], 1, _EDGE_WIDTH)
        pen.polygon(corners, 2)
        marks = np.asarray(stencil)
        return _Footprint((slice(low[1], high[1]), slice(low[0], high[0])), marks == 2, marks == 1)

    def _measure_planes(
        self, solid: Solid, pose: Array, footprint: _Footprint
    ) -> tuple[NDArray[np.float32], NDArray[np.intp]]:
        """Give the nearness (k, rows, columns) of a solid's k planes, and the shade of each."""
        camera = self._camera
        own = _BALL_NORMALS if solid.ball else _DISC_NORMALS if solid.disc else _BOX_NORMALS
        own = own[own @ pose[:3, :3].T @ camera.toward_camera > _LEAST_FACING]
        normals = own @ pose[:3, :3].T
        # Each plane is the set of points p with normal · p = offset.
        offsets = support_distances(core_sizes([solid]), own.T) + solid.ball + normals @ pose[:3, 3]
        facing = (normals @ camera.toward_camera)[:, None]
        rows, columns = (np.arange(span.start, span.stop, 1.0) for span in footprint.window)
        across = np.outer(normals @ camera.axes[0], camera.unproject(columns, 0))
        down = np.outer(normals @ camera.axes[1], camera.unproject(rows, 1))
        by_row = ((offsets[:, None] - down) / facing).astype(np.float32)
        by_column = (across / facing).astype(np.float32)
        light = (normals @ camera.toward_light + _LIGHT_WRAP) / (1 + _LIGHT_WRAP)
        shades = (len(SHADES) * light).astype(np.intp).clip(0, len(SHADES) - 1)
        return by_row[:, :, None] - by_column[:, None, :], shades


def shade(colour: str) -> NDArray[np.uint8]:
    """Give the red, green and blue (len(SHADES), 3) of a colour in each shade."""
    return np.outer(SHADES, ImageColor.getrgb(colour)).astype(np.uint8)
