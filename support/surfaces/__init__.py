"""Gaps measured by brute force between points on the links' surfaces, and the scene.

The points are those of the vendor's meshes, or else lie on the package's own solids.
"""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.robot.shapes import link_shapes
from support import oracle
from support.cases import outside_file
from support.surfaces import pi_base

LINKS = ("base", "shoulder", "upper_arm", "forearm", "wrist", "hand", "flange")
# Two surfaces that cross have points this near each other.
CROSSING = 0.0012
_CELL = 0.016


class Cloud:
    """Points in a link's frame, in small clusters. `pad` is a radius round each."""

    def __init__(self, link, points, pad=0.0, bare=False):
        self.link, self.points, self.pad, self.bare = link, points, pad, bare
        self.tree, self.low, self.high = KDTree(points), points.min(axis=0), points.max(axis=0)
        cell = np.unique(np.floor(points / _CELL), axis=0, return_inverse=True)[1].ravel()
        self.clusters = [points[cell == index] for index in range(cell.max() + 1)]
        self.centres = np.array(
            [c[np.argmin(((c - c.mean(0)) ** 2).sum(1))] for c in self.clusters]
        )
        self.radii = np.array(
            [
                np.linalg.norm(c - m, axis=1).max()
                for c, m in zip(self.clusters, self.centres, strict=True)
            ]
        )

    def distance(self, points, enough):
        """From this cloud, or some lower bound above `enough`."""
        distances = np.linalg.norm(points - np.clip(points, self.low, self.high), axis=-1)
        near = distances <= enough + self.pad
        distances[near] = self.tree.query(points[near])[0]
        return distances - self.pad

    def lower(self, least, rotation, shift, distance, keep):
        """Lower `least` (poses,) to this cloud's distance from a body, less `keep`."""
        keep += self.pad
        centres = self.centres @ rotation.swapaxes(1, 2) + shift[:, None]
        gaps = distance(centres, least.max() + keep + self.radii.max()) - keep
        np.minimum(least, gaps.min(axis=1), out=least)
        for index in np.flatnonzero((gaps - self.radii < least[:, None]).any(axis=0)):
            poses = gaps[:, index] - self.radii[index] < least
            points = self.clusters[index] @ rotation[poses].swapaxes(1, 2) + shift[poses, None]
            found = distance(points, least.max() + keep).min(axis=1) - keep
            least[poses] = np.minimum(least[poses], found)


@cache
def mesh_points(variant):
    """Of the base and the links, in m. The Arduino's base is taken for the M5's."""
    data = np.load(outside_file("link-surfaces.npz"))
    bases = {"jetson": data["jetson_base"], "pi": 100 * pi_base.surface()}
    return [bases.get(variant, data["base"]) / 1e5, *(data[name] / 1e5 for name in LINKS[1:])]


def depth_in(solid, points):
    """Negative inside a solid, and its distance outside."""
    local = np.abs((points - solid.center) @ solid.pose[:3, :3]) - solid.half
    flat = np.linalg.norm(np.maximum(local[:, :2], 0), axis=1) + np.minimum(local[:, :2].max(1), 0)
    beyond = np.column_stack([flat - solid.disc, local[:, 2]])
    return np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(1), 0) - solid.ball


def surface_of(solid, step=0.0015):
    """Points on a solid: those of a grid near it, moved onto it."""
    reach = np.add(solid.half, solid.ball + step) + np.array([solid.disc, solid.disc, 0])
    grid = np.stack(np.meshgrid(*(np.arange(-r, r + step, step) for r in reach)), -1).reshape(-1, 3)
    points = grid @ solid.pose[:3, :3].T + solid.center
    depths = depth_in(solid, points)
    points, depths = (part[(depths > 1e-6) & (depths <= step * 1.001)] for part in (points, depths))
    slopes = np.column_stack([depth_in(solid, points + 1e-9 * axis) - depths for axis in np.eye(3)])
    return points - depths[:, None] * slopes / np.linalg.norm(slopes, axis=1, keepdims=True)


@cache
def solid_points(variant):
    parts = link_shapes(parse_config({"variant": variant}).arm)
    links = [[part.solid for part in parts if part.link == link] for link in range(-1, 6)]
    clouds = [np.vstack([surface_of(solid) for solid in solids]) for solids in links]
    return [
        points[np.min([depth_in(solid, points) for solid in solids], axis=0) > -1e-6]
        for points, solids in zip(clouds, links, strict=True)
    ]


@cache
def _link_clouds(source, variant):
    return [Cloud(link, points) for link, points in enumerate(source(variant))]


def _tool_clouds(tool):
    if not (length := np.linalg.norm(tool.offset)):
        return []
    along = np.divide(tool.offset, length)
    neck = along * (length - tool.tip_length)
    tip = np.linspace(neck, along * (length - 2e-4), 81)
    return [Cloud(6, np.linspace(0 * neck, neck, 61), tool.radius), Cloud(6, tip, bare=True)]


def least_gap(arm, angles, enough=0.005, source=solid_points, clearance=None):
    """For each pose, the least distance between bodies less the clearance, up to `enough`."""
    scene, frames = arm.scene, oracle.link_frames(arm, angles)
    clearance = scene.clearance if clearance is None else clearance
    clouds = _link_clouds(source, arm.variant or "m5") + _tool_clouds(arm.tool)
    least = np.full(len(frames[0][0]), float(enough))
    fixed = [
        lambda p, _, shape=shape: oracle.signed_distance(shape, p) for shape in scene.obstacles
    ]
    if scene.table_height is not None:
        fixed.append(lambda points, _: points[..., 2] - scene.table_height)
    for cloud in clouds[1:]:
        for distance in fixed:
            cloud.lower(least, *frames[cloud.link], distance, 0.0 if cloud.bare else clearance)
    for inner, outer in combinations(clouds, 2):
        if outer.link - inner.link > 1:
            (turn, origin), (rotation, position) = frames[inner.link], frames[outer.link]
            shift = ((position - origin)[:, None] @ turn)[:, 0]
            keep = max(clearance * (inner.link < 3), CROSSING)
            outer.lower(least, turn.swapaxes(1, 2) @ rotation, shift, inner.distance, keep)
    return least


def mesh_gap(arm, angles, enough=0.005):
    """The same by the vendor's meshes, with no clearance: negative where the real arm touches."""
    return least_gap(arm, angles, enough, mesh_points, 0.0)
