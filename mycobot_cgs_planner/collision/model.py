"""The arm's solids in its scene, the pairs that must keep apart, and their gaps in a pose.

A pair's first solid is the one farther out along the arm. It is looked at from the frame of the
second, so only the joints between the two matter.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import inf, radians

import numpy as np

from ..arm.forward import joint_origins, link_frames, swing_rates
from ..arm.model import ArmModel, Scene
from ..arm.shapes import BASE_LINK, Part, link_parts, tool_parts
from ..errors import InputError
from ..trajectory import Array, Indices
from .distance import Gaps, Placed, measure
from .solids import TINY, Solid, core_sizes, cross, dot, extent, length, offset_from

# Gaps and joint errors beyond these are of no interest, so bodies that far away are left out.
WIDEST_GAP = 0.1
WIDEST_ERROR = radians(5)
_TABLE_SIZE = 100.0
_FOREARM = 2
# Only the base and the first four links have anything farther out that they can hit.
_SEEING = 5
_BATCH_ITEMS = 60_000


@dataclass(frozen=True)
class Room:
    """For each pair and pose: a least gap, and an error in every joint that cannot close it."""

    gaps: Array
    errors: Array


class CollisionModel:
    """Arrays have one item for each pair, unless they say otherwise.

    Attributes:
        names: The two bodies.
        keep: The gap that they must keep.
        levers: (pairs, 6), how far each joint can move the first against the second, a radian.
        rigid: Whether only the wrist's joints lie between them.
        held: Whether those joints are held.
        looseness: How much larger the real gap may be.
        batch: How many poses to take at once.
    """

    def __init__(self, arm: ArmModel, scene: Scene) -> None:
        self.arm, self.widest_error = arm, max(WIDEST_ERROR, 1.5 * arm.tracking_error)
        own = link_parts(arm) + tool_parts(arm)
        levers = np.array([_levers(arm, part) for part in own])
        parts = own + self._within_reach(_surroundings(scene), own, levers)
        # Neighbouring links always overlap, and the base is fixed.
        self._first, self._second = np.array(
            [
                (i, j)
                for i, moving in enumerate(own)
                for j, other in enumerate(parts)
                if moving.link - other.link > (j < len(own))
                and not (moving.may_touch and j < len(own))
            ]
        ).T
        self._links = np.array([part.link + 1 for part in parts])
        self._poses = np.array([part.solid.pose for part in parts])
        self._inverses = _inverted(self._poses)
        self._sizes = core_sizes([part.solid for part in parts])
        balls, radii, looseness = np.array(
            [(part.solid.ball, part.solid.core_radius, part.looseness) for part in parts]
        ).T
        self._balls = balls[self._first] + balls[self._second]
        self._reaches = radii[self._first] + self._balls
        # One product with this places the centres of the arm's solids, given its frames.
        centers = np.zeros((len(own), 7, 4))
        centers[range(len(own)), self._links[: len(own)]] = self._poses[: len(own), :, 3]
        self._centers = centers.reshape(len(own), 28).T

        pairs = [
            (parts[i], parts[j], j < len(own))
            for i, j in zip(self._first, self._second, strict=True)
        ]
        self.names = [(first.name, second.name) for first, second, _ in pairs]
        self.keep = np.array([_keep(*pair, scene.clearance) for pair in pairs])
        self.levers = levers[self._first] * (np.arange(6) >= self._links[self._second, None])
        self.rigid = self._links[self._second] > _FOREARM
        self.held = ~self.levers[:, : arm.joints].any(axis=1)
        self.looseness = looseness[self._first] + looseness[self._second]
        self.all_pairs = np.arange(len(pairs))
        self.batch = max(_BATCH_ITEMS // len(pairs), 16)
        self._curvatures = self.levers @ swing_rates(np.ones(6))
        self._require_room_for_the_held_wrist()

    def frames(self, angles: Array) -> Array:
        """(poses, 7, 4, 4), the frames of the base and the links, for angles (poses, 6)."""
        frames = np.empty((len(angles), 7, 4, 4))
        frames[:, 0], frames[:, 1:] = np.eye(4), link_frames(self.arm, angles)
        return frames

    def rough_gaps(self, frames: Array, pairs: Indices) -> Array:
        """(pairs, poses), cheap lower bounds: the first solid is taken as a ball round it.

        They change no faster than the joints can move that solid.
        """
        count, first, second = len(frames), self._first[pairs], self._second[pairs]
        centers = frames.swapaxes(1, 2).reshape(count, 4, 28) @ self._centers
        in_links = _inverted(frames[:, :_SEEING])[:, :, :3].reshape(count, -1, 4) @ centers
        in_links = in_links.reshape(count, _SEEING, 3, -1).transpose(1, 3, 2, 0).copy()
        views = self._inverses[second, :3]
        seen = views[:, :, :3] @ in_links[self._links[second], first] + views[:, :, 3:]
        distances = length(offset_from(self._sizes[:, second, None], seen.swapaxes(0, 1)))
        return distances - self._reaches[pairs, None]

    def placed(self, frames: Array, pairs: Indices, poses: Indices) -> Placed:
        """Each of these pairs, in the pose beside it."""
        first, second = self._first[pairs], self._second[pairs]
        view = self._inverses[second, :3] @ _inverted(frames)[poses, self._links[second]]
        pose = view @ frames[poses, self._links[first]] @ self._poses[first]
        pose = np.ascontiguousarray(pose.transpose(1, 2, 0))
        return Placed(
            pose[:, :3],
            pose[:, 3],
            self._sizes[:, first],
            self._sizes[:, second],
            self._balls[pairs],
        )

    def sensitivities(self, frames: Array, pairs: Indices, poses: Indices, along: Array) -> Array:
        """How fast the gaps along these directions can close, if every joint turns at 1 rad/s."""
        first, second = self._first[pairs], self._second[pairs]
        solid, other = (
            (frames[poses, self._links[part], :3] @ self._poses[part]).transpose(1, 2, 0)
            for part in (first, second)
        )
        direction = dot(other[:, :3].swapaxes(0, 1), along[:, None])
        axes, origins = frames[poses, 1:, :3, 2:].transpose(3, 2, 1, 0)
        moments = cross(direction[:, None], axes)
        local = dot(solid[:, :3, None], moments[:, None])
        rates = np.abs(dot(moments, solid[:, 3, None] - origins))
        rates += extent(self._sizes[:, None, first], local)
        return (rates * (self.levers[pairs].T > 0)).sum(axis=0)

    def error_closing(self, pairs: Indices, gaps: Array, sensitivities: Array) -> Array:
        """The least joint error ε that might close each gap: by ε·sensitivity + ε²·curvature/2."""
        gaps = np.maximum(gaps, 0)
        root = np.sqrt(sensitivities**2 + 2 * self._curvatures[pairs] * gaps)
        return 2 * gaps / np.maximum(sensitivities + root, TINY)

    def gap_surviving(self, error: float) -> Array:
        """For each pair, a gap that this error in every joint cannot close in any pose."""
        return self.gap_closed(self.all_pairs, error, self.levers.sum(axis=1))

    def gap_closed(self, pairs: Indices, errors: Array | float, sensitivities: Array) -> Array:
        """The inverse of `error_closing`."""
        return errors * (sensitivities + errors * self._curvatures[pairs] / 2)

    def gaps(self, angles: Array, precision: float = 1e-6) -> Gaps:
        """Of every pair in one pose (6,); precise up to what the pair must keep."""
        placed = self.placed(self.frames(angles[None]), self.all_pairs, 0 * self.all_pairs)
        return measure(placed, self.keep, np.zeros(len(self.keep)), precision)

    def room(self, angles: Array, spare: float, error: float = 0.0) -> Room:
        """For poses (n, 6). Gaps are exact enough up to `spare` more than must be kept.

        Errors are given up to `error`.
        """
        frames = self.frames(angles)
        gaps = self.rough_gaps(frames, self.all_pairs)
        wanted = np.maximum(self.keep + spare, self.gap_surviving(error))
        pairs, poses = (gaps <= wanted[:, None]).nonzero()
        precision = max(wanted.max() / 100, 1e-6)
        found = measure(
            self.placed(frames, pairs, poses), wanted[pairs], 0 * wanted[pairs], precision
        )
        gaps[pairs, poses] = found.lower
        errors = np.full(gaps.shape, error)
        near = found.lower < self.gap_surviving(error)[pairs]
        if error and near.any():
            pairs, poses = pairs[near], poses[near]
            rates = self.sensitivities(frames, pairs, poses, found.directions[:, near])
            errors[pairs, poses] = self.error_closing(pairs, found.lower[near], rates)
        return Room(gaps, np.minimum(errors, error))

    def spare(self, angles: Array, enough: float) -> Array:
        """For each pose, the least that a pair has beyond what it must keep; up to `enough`."""
        return (self.room(angles, enough).gaps - self.keep[:, None]).min(axis=0)

    def _within_reach(self, fixed: list[Part], own: list[Part], levers: Array) -> list[Part]:
        error, most = self.widest_error, levers.max(axis=0)
        sway = error * most.sum() + error**2 * most @ swing_rates(np.ones(6)) / 2
        reach = most[0] + max(part.solid.ball for part in own) + max(sway, WIDEST_GAP)
        shoulder = np.array([0, 0, self.arm.lengths.shoulder_height, 1])

        def distance(solid: Solid) -> float:
            seen = (_inverted(solid.pose) @ shoulder)[:3, None]
            return float(length(offset_from(core_sizes([solid]), seen))[0]) - solid.ball

        return [part for part in fixed if distance(part.solid) <= reach]

    def _require_room_for_the_held_wrist(self) -> None:
        overlaps = self.held & (self.gaps(self.arm.with_wrist(np.zeros(3))).lower <= 0)
        if overlaps.any():
            first, second = self.names[overlaps.argmax()]
            raise InputError(
                f"With the wrist held, the {first} hits the {second} wherever the arm goes. "
                "Change held_angles, tool or lengths."
            )


@lru_cache(maxsize=8)
def collision_model(arm: ArmModel) -> CollisionModel | None:
    """The arm's model, unless it has no collisions."""
    return None if arm.scene is None else CollisionModel(arm, arm.scene)


def _surroundings(scene: Scene) -> list[Part]:
    parts = [Part(obstacle.name, BASE_LINK, obstacle.solid) for obstacle in scene.obstacles]
    if scene.table_height is not None:
        slab = Solid((0, 0, scene.table_height - _TABLE_SIZE), (_TABLE_SIZE,) * 3)
        parts.insert(0, Part("table", BASE_LINK, slab))
    return parts


def _keep(first: Part, second: Part, is_own: bool, clearance: float) -> float:
    if first.may_touch:
        return -inf
    exempt = second.link >= _FOREARM if is_own else first.may_rest
    return 0.0 if exempt else clearance


def _levers(arm: ArmModel, part: Part) -> Array:
    """How far the part's core can be from the origin of each joint that moves it."""
    offsets = [float(np.linalg.norm(xyz)) for xyz, _ in joint_origins(arm)]
    reach = float(np.linalg.norm(part.solid.center)) + part.solid.core_radius
    levers = np.zeros(6)
    for joint in range(part.link + 1):
        levers[joint] = sum(offsets[joint + 1 : part.link + 1]) + reach
    return levers


def _inverted(poses: Array) -> Array:
    inverses = np.zeros(poses.shape)
    inverses[..., :3, :3] = poses[..., :3, :3].swapaxes(-1, -2)
    inverses[..., :3, 3:] = -inverses[..., :3, :3] @ poses[..., :3, 3:]
    inverses[..., 3, 3] = 1
    return inverses
