"""What rests on what: how far a body would fall, and whether it would stand where it lands."""

from dataclasses import dataclass, replace
from math import acos, asin, inf, pi, radians, tau

import numpy as np

from ..common.arrays import Array, Mask
from ..geometry.proximity import SolidSet, measure_distances, measure_falls, measure_point_distances
from ..geometry.solids import make_transform, shrink
from .bodies import Box, ConvexBody, Cylinder, Sphere
from .parts import RESTING_ALLOWANCE, Part
from .scene import Scene

# A body rests on everything that is at most this far (m) under it once it has landed.
_CONTACT = 0.001
# A round body's lowest point is off a slope by so little that it needs this (m) in place of that.
_ROLLING_CONTACT = 1e-4
# On a steeper slope (rad), a smooth part may slide.
_MAX_TILT = radians(15)
# A part that is described at most this far (m) inside its support, as a camera may, stands on it.
MAX_SINKING = 0.003
# Falls are measured more precisely than this (m).
_PRECISION = 1e-4
# Whether it stands is judged at a grid of this many points each way across its lowest face.
_GRID = np.linspace(-0.9, 0.9, 7)


@dataclass(frozen=True)
class Landing:
    """Where a body would come to rest if it were lowered straight down.

    Attributes:
        drop: How far (m) that is; infinite if nothing is under it. It is slightly negative for a
            body that is pressed into its support.
        supports: The names of the bodies that it would then rest on.
    """

    drop: float
    supports: tuple[str, ...]


def find_landing(body: ConvexBody, scene: Scene) -> Landing:
    """Lower a body, given in the base frame, onto the scene's table, obstacles and other parts."""
    names, solids = _list_others(body, scene)
    falls = measure_falls(shrink(body.solid, RESTING_ALLOWANCE), solids)
    least = float(falls.min(initial=inf))
    if least == inf:
        return Landing(inf, ())
    supports = dict.fromkeys(names[index] for index in np.flatnonzero(falls <= least + _CONTACT))
    return Landing(least - RESTING_ALLOWANCE, tuple(supports))


def find_overlaps(body: ConvexBody, solids: SolidSet) -> Mask:
    """Find which of the solids a body is inside of, by more than it may be when it rests."""
    shrunk = SolidSet.from_solids([shrink(body.solid, RESTING_ALLOWANCE)])
    return np.asarray(measure_distances(shrunk, solids, 0.0)[0] <= 0)


def find_load(part: Part, scene: Scene) -> Part | None:
    """Find a standing part that rests on this one, if any does."""
    above = [other for other in scene.parts if other.body.center[2] > part.body.center[2]]
    solids = SolidSet.from_solids([other.body.solid for other in above])
    distances = measure_distances(SolidSet.from_solids([part.body.solid]), solids, MAX_SINKING)[0]
    # A camera may see a part as far above its support as inside it.
    touching = (other for other, gap in zip(above, distances, strict=True) if gap <= MAX_SINKING)
    return next((p for p in touching if part.name in find_landing(p.body, scene).supports), None)


def raise_sunken_parts(scene: Scene) -> Scene:
    """Stand each part that is described a little inside its support on top of it, lowest first."""
    if not scene.parts:
        return scene
    names, solids = zip(*scene.list_fixed_solids(), strict=True)
    shrunk = SolidSet.from_solids([shrink(p.body.solid, RESTING_ALLOWANCE) for p in scene.parts])
    is_own = np.equal.outer([part.name for part in scene.parts], np.array(names, dtype=object))
    if ((measure_distances(shrunk, SolidSet.from_solids(solids), 0.0) > 0) | is_own).all():
        return scene
    standing = replace(scene, parts=())
    for part in sorted(scene.parts, key=lambda part: part.body.center[2]):
        raised = part.transform(make_transform(np.eye(3), (0, 0, MAX_SINKING)))
        rise = MAX_SINKING - find_landing(raised.body, standing).drop
        if rise > _PRECISION:
            part = part.transform(make_transform(np.eye(3), (0, 0, rise)))
        standing = replace(standing, parts=(*standing.parts, part))
    return standing


def is_stable(body: ConvexBody, scene: Scene) -> bool:
    """Whether a body that has landed has nearly level support round the point under its centre."""
    points, tilt, contact = _sample_underside(body)
    if tilt > _MAX_TILT:
        return False
    _, solids = _list_others(body, scene)
    is_supported = measure_point_distances(points, solids).min(axis=1, initial=inf) <= contact
    x, y = (points[is_supported, :2] - body.center[:2]).T
    if not len(x):
        return False
    if np.hypot(x, y).min() <= _CONTACT:
        return True
    # The centre is inside the supported points' hull if they leave no half turn round it empty.
    bearings = np.sort(np.arctan2(y, x))
    return bool(np.diff(np.append(bearings, bearings[0] + tau)).max() < pi + 1e-6)


def _list_others(body: ConvexBody, scene: Scene) -> tuple[list[str], SolidSet]:
    others = scene.remove(body.name).list_fixed_solids()
    return [name for name, _ in others], SolidSet.from_solids([solid for _, solid in others])


def _sample_underside(body: ConvexBody) -> tuple[Array, float, float]:
    """Sample what a body would stand on: its lowest face, line or point.

    Returns:
        Points (n, 3) on that; its tilt (rad); and how near (m) a support must be to bear a point.
    """
    pose = body.solid.pose
    center = pose[:3, 3]
    # The body's own axis that is nearest to vertical.
    normal = int(np.abs(pose[2, :3]).argmax())
    if isinstance(body, Sphere):
        return center[None] - (0, 0, body.radius), 0.0, _ROLLING_CONTACT
    if isinstance(body, Cylinder) and normal != 2:
        along_axis = np.outer(_GRID, pose[:3, 2]) * body.height / 2
        return center + along_axis - (0, 0, body.radius), abs(asin(pose[2, 2])), _ROLLING_CONTACT

    across = np.stack(np.meshgrid(_GRID, _GRID), axis=-1).reshape(-1, 2)
    if isinstance(body, Box):
        half = np.array(body.size) / 2
    else:
        half = np.array([body.radius, body.radius, body.height / 2])
        across = across[np.linalg.norm(across, axis=1) <= 1]
    local = np.insert(across, normal, -np.sign(pose[2, normal]), axis=1) * half
    return local @ pose[:3, :3].T + center, acos(min(abs(pose[2, normal]), 1.0)), _CONTACT
