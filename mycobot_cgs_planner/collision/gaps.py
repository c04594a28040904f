"""How far the arm's bodies are from each other, from the table and from obstacles.

Points are arrays with x, y, z on the first axis and poses on the last. A gap is the distance
between two bodies less what they must keep, so it is negative where they are too close.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arm.capsules import BASE_LINK, TOOL_TIP, Capsule, link_capsules, tool_capsules
from ..arm.forward import joint_origins, link_frames
from ..arm.model import ArmModel, Scene
from ..errors import InputError
from ..trajectory import Array
from .obstacles import Obstacle

# The very end of the tool is left out, so that a pen can rest on a surface.
TIP_ALLOWANCE = 2e-4
_TINY = 1e-30
_INSIDE = 1e-12
_FOREARM = 2
_SECTIONS = np.linspace(0, 1, 9)[:, None, None]


class Pairs(ABC):
    """Pairs of bodies that are measured in one way.

    `ends` (3, 2, capsules, poses) are the ends of every capsule's axis. `levers` (pairs, 6) bound
    how fast each joint can move the two bodies of a pair, taken together.
    """

    def __init__(self, names: list[tuple[str, str]], keep: list[float], levers: Array) -> None:
        self.names, self.levers = names, levers
        self._keep = np.array(keep)[:, None]

    @abstractmethod
    def probe(self, ends: Array) -> tuple[Array, Array]:
        """Gaps (pairs, poses), and directions (3, pairs, poses) that best part each pair."""

    @abstractmethod
    def gaps_along(self, ends: Array, directions: Array) -> Array:
        """The gaps seen along these directions. Whichever they are, a true gap is no smaller."""


class _SelfPairs(Pairs):
    def __init__(self, capsules: list[Capsule], levers: Array, clearance: float) -> None:
        # The capsules of neighbouring links always overlap.
        pairs = [
            (j, i)
            for i, j in combinations(range(len(capsules)), 2)
            if capsules[j].link - capsules[i].link > 1
        ]
        self._first, self._second = np.array(pairs).T
        # From the forearm on, the arm is one rigid body while the wrist is held.
        self.rigid = np.array([capsules[j].link >= _FOREARM for _, j in pairs])
        radii = [capsules[i].radius + capsules[j].radius for i, j in pairs]
        super().__init__(
            [(capsules[i].name, capsules[j].name) for i, j in pairs],
            (radii + clearance * ~self.rigid).tolist(),
            levers[self._first] + levers[self._second],
        )

    def probe(self, ends: Array) -> tuple[Array, Array]:
        first, second = ends[:, :, self._first], ends[:, :, self._second]
        u, v, w = first[:, 1] - first[:, 0], second[:, 1] - second[:, 0], first[:, 0] - second[:, 0]
        uu, uv, vv, uw, vw = _dot(u, u), _dot(u, v), _dot(v, v), _dot(u, w), _dot(v, w)
        on_first = _fraction(uv * vw - vv * uw, uu * vv - uv * uv)
        on_second = _fraction(uv * on_first + vw, vv)
        on_first = _fraction(uv * on_second - uw, uu)
        distances, directions = _length_and_direction(w + on_first * u - on_second * v)
        return distances - self._keep, directions

    def gaps_along(self, ends: Array, directions: Array) -> Array:
        first = _dot(ends[:, :, self._first], directions[:, None]).min(axis=0)
        second = _dot(ends[:, :, self._second], directions[:, None]).max(axis=0)
        return first - second - self._keep


class _FixedPairs(Pairs):
    """Every moving capsule against one fixed body."""

    def __init__(self, name: str, capsules: list[Capsule], levers: Array, clearance: float) -> None:
        self._moving = slice(sum(capsule.link == BASE_LINK for capsule in capsules), None)
        moving = capsules[self._moving]
        super().__init__(
            [(capsule.name, name) for capsule in moving],
            [0.0 if capsule.name == TOOL_TIP else capsule.radius + clearance for capsule in moving],
            levers[self._moving],
        )


class _TablePairs(_FixedPairs):
    def __init__(self, height: float, capsules: list[Capsule], levers: Array, gap: float) -> None:
        super().__init__("table", capsules, levers, gap)
        self._height = height

    def probe(self, ends: Array) -> tuple[Array, Array]:
        upward = np.zeros_like(ends[:, 0, self._moving])
        upward[2] = 1
        return self.gaps_along(ends, upward), upward

    def gaps_along(self, ends: Array, directions: Array) -> Array:
        # Only the vertical parts anything from a table with no edges.
        return ends[2, :, self._moving].min(axis=0) - self._height - self._keep


class _ObstaclePairs(_FixedPairs):
    def __init__(self, shape: Obstacle, capsules: list[Capsule], levers: Array, gap: float) -> None:
        super().__init__(shape.name, capsules, levers, gap)
        self._shape = shape

    def probe(self, ends: Array) -> tuple[Array, Array]:
        start = ends[:, 0, self._moving]
        axis = ends[:, 1, self._moving] - start
        # Distance from a convex shape is convex along the axis: close in on where its slope is 0.
        for _ in range(3):
            points = start[:, None] + _SECTIONS * axis[:, None]
            slopes = _dot(points - self._shape.nearest(points), axis[:, None])
            section = (slopes[1:-1] < 0).sum(axis=0)
            axis = axis * _SECTIONS[1]
            start = start + section * axis
        before, after = np.take_along_axis(slopes, np.array([section, section + 1]), axis=0)
        point = start + _fraction(-before, after - before) * axis
        offset = point - self._shape.nearest(point)
        # Between its ends, the axis is square to the best direction; a tilt would cost its length.
        tilt = _dot(offset, axis) / np.maximum(_dot(axis, axis), _TINY) * (before * after < 0)
        directions = _length_and_direction(offset - tilt * axis)[1]
        distances = np.sqrt(_dot(offset, offset))
        # An axis inside the shape has no way to its nearest point: measure how far it must rise.
        inside = distances < _INSIDE
        directions[:, inside] = [[0], [0], [1]]
        depths = np.minimum(self.gaps_along(ends, directions), -self._keep)
        return np.where(inside, depths, distances - self._keep), directions

    def gaps_along(self, ends: Array, directions: Array) -> Array:
        nearest = _dot(ends[:, :, self._moving], directions[:, None]).min(axis=0)
        return nearest - self._shape.support(directions) - self._keep


class Bodies:
    """An arm's capsules in its scene, and in `groups` every pair that must keep apart."""

    def __init__(self, arm: ArmModel, scene: Scene) -> None:
        self._arm = arm
        capsules = link_capsules(arm) + [_trimmed(capsule) for capsule in tool_capsules(arm)]
        self._names = np.array([capsule.name for capsule in capsules])
        local = np.array([[(*c.first, 1), (*c.second, 1)] for c in capsules], dtype=float)
        # One product with this matrix places all ends, given the frames of the base and the links.
        placing = np.zeros((2, len(capsules), 7, 4))
        for index, capsule in enumerate(capsules):
            placing[:, index, capsule.link + 1] = local[index]
        self._placing = placing.reshape(-1, 28)

        offsets = [float(np.linalg.norm(xyz)) for xyz, _ in joint_origins(arm)]
        levers = np.zeros((len(capsules), 6))
        for index, capsule in enumerate(capsules):
            extent = np.linalg.norm(local[index, :, :3], axis=1).max()
            for joint in range(capsule.link + 1):
                levers[index, joint] = sum(offsets[joint + 1 : capsule.link + 1]) + extent

        shared = (capsules, levers, scene.clearance)
        own = _SelfPairs(*shared)
        overlaps = own.rigid & (
            own.probe(self.ends(arm.with_wrist(np.zeros((1, 3)))))[0][:, 0] <= 0
        )
        if overlaps.any():
            first, second = own.names[overlaps.argmax()]
            raise InputError(
                f"With the wrist held, the {first} hits the {second} wherever the arm goes. "
                "Change held_angles, tool or lengths."
            )
        self.groups: list[Pairs] = [own, *(_ObstaclePairs(o, *shared) for o in scene.obstacles)]
        if scene.table_height is not None:
            self.groups.insert(0, _TablePairs(scene.table_height, *shared))

    def ends(self, angles: Array) -> Array:
        """The ends of all capsules, (3, 2, capsules, poses), for angles (poses, 6)."""
        frames = np.empty((3, 7, 4, len(angles)))
        frames[:, 0] = np.eye(3, 4)[:, :, None]
        frames[:, 1:] = link_frames(self._arm, angles)[:, :, :3].transpose(2, 1, 3, 0)
        return (self._placing @ frames.reshape(3, 28, -1)).reshape(3, 2, -1, len(angles))

    def travel(self, name: str, angles: Array) -> float:
        """How far the ends of the named body go, at most, through the poses (poses, 6)."""
        steps = np.diff(self.ends(angles)[:, :, self._names == name])
        return float(np.sqrt(_dot(steps, steps)).sum(axis=-1).max())

    def least_gap(self, angles: Array) -> Array:
        """The least gap of any pair in each pose."""
        ends = self.ends(angles)
        return np.min([group.probe(ends)[0].min(axis=0) for group in self.groups], axis=0)


def _trimmed(capsule: Capsule) -> Capsule:
    if capsule.name != TOOL_TIP:
        return capsule
    length = float(np.linalg.norm(capsule.second))
    x, y, z = np.multiply(capsule.second, max(1 - TIP_ALLOWANCE / length, 0.0)).tolist()
    return replace(capsule, second=(x, y, z))


def _dot(first: Array, second: Array) -> Array:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def _fraction(numerator: Array, denominator: Array) -> Array:
    """The quotient, held to [0, 1]."""
    return np.minimum(np.maximum(numerator / np.maximum(denominator, _TINY), 0), 1)


def _length_and_direction(vectors: Array) -> tuple[Array, Array]:
    lengths = np.sqrt(_dot(vectors, vectors))
    return lengths, vectors / np.maximum(lengths, _TINY)
