"""The arm's solids in its scene, the pairs that must keep apart, and their gaps in a pose.

A pair's first solid is the one farther out along the arm. It is looked at from the frame of the
second, so only the joints between the two matter.
"""

from dataclasses import dataclass
from math import inf, radians

import numpy as np

from ..common.arrays import Array, Indices, Mask
from ..common.errors import InputError
from ..geometry.distance import Gaps, Placed, measure
from ..geometry.solids import (
    TINY,
    Solid,
    core_sizes,
    cross,
    invert_transforms,
    length,
    offset_from,
    shrink,
    support_distances,
)
from ..robot.forward import acceleration_per_lever, chain_frames, joint_origins
from ..robot.model import Robot
from ..robot.shapes import BASE_LINK, FLANGE_LINK, Shape, link_shapes, tool_shapes
from ..scene.scene import Scene
from .broad_phase import BroadPhase, Group, LinkFrames

# Gaps and joint errors beyond these are of no interest, so bodies that far away are left out.
WIDEST_GAP = 0.1
WIDEST_ERROR = radians(5)
# A held part may be this far (m) inside a surface, since it is picked up from one.
_RESTING_ALLOWANCE = 5e-4
_TABLE_SIZE = 100.0
_FOREARM = 2
_BATCH_ITEMS = 60_000

# Once it has freed a block this large, glibc stops handing smaller ones back to the system. Having
# each batch's arrays mapped afresh would take as long as the work on them.
np.empty(2**23, dtype=np.uint8)


@dataclass(frozen=True)
class Room:
    """For each pair and pose: a least gap, and an error in every joint that cannot close it."""

    gaps: Array
    errors: Array


class CollisionPairs:
    """Arrays have one item for each pair, unless they say otherwise.

    Attributes:
        names: The two bodies.
        keep: The gap that they must keep.
        levers: (pairs, 6), how far each joint can move the first against the second, a radian.
        rigid: Whether only the wrist's joints lie between them.
        held: Whether those joints are held.
        own: Whether both are the arm's.
        upright_gaps: Their gaps with J1-J3 at zero and the wrist at its held angles.
        looseness: How much larger the real gap may be.
        batch: How many poses to take at once.
    """

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.robot, self.widest_error = robot, max(WIDEST_ERROR, 1.5 * robot.tracking_error)
        own = sorted(
            link_shapes(robot) + tool_shapes(robot) + _attached_shapes(scene),
            key=lambda part: part.may_touch,
        )
        levers = np.array([_levers(robot, part) for part in own])
        parts = own + self._within_reach(_surroundings(scene), own, levers)
        groups = _groups(own, len(parts))
        self._first_pass = BroadPhase(
            parts, groups, 2 * (levers.max() + robot.lengths.shoulder_height)
        )
        self._first, self._second = np.array(
            [(i, j) for group in groups for j in group.seconds for i in group.firsts]
        ).T.copy()
        self._links = np.array([part.link + 1 for part in parts])
        self._poses = np.array([part.solid.pose for part in parts])
        self._inverses = invert_transforms(self._poses)[:, :3].copy()
        sizes = core_sizes([part.solid for part in parts])
        balls, looseness = np.array([(part.solid.ball, part.looseness) for part in parts]).T
        both_balls = balls[self._first] + balls[self._second]
        self._sizes = np.vstack([sizes[:, self._first], sizes[:, self._second], both_balls])

        pairs = [
            (parts[i], parts[j], j < len(own))
            for i, j in zip(self._first, self._second, strict=True)
        ]
        self.names = [(first.name, second.name) for first, second, _ in pairs]
        self.keep = np.array([_keep(*pair, scene.clearance) for pair in pairs])
        self.levers = levers[self._first] * (np.arange(6) >= self._links[self._second, None])
        self.rigid = self._links[self._second] > _FOREARM
        self.held = ~self.levers[:, : robot.joints].any(axis=1)
        self.own = self._second < len(own)
        self.looseness = looseness[self._first] + looseness[self._second]
        self.all_pairs = np.arange(len(pairs))
        self.batch = max(_BATCH_ITEMS // len(pairs), 16)
        self._curvatures = self.levers @ acceleration_per_lever(np.ones(6))
        self._between, self._lever_sums = (self.levers.T > 0) * 1.0, self.levers.sum(axis=1)
        self.upright_gaps = self.gaps(robot.with_wrist(np.zeros(3))).lower
        self._require_room_for_the_held_wrist()

    def frames(self, angles: Array) -> LinkFrames:
        """For angles (poses, 6)."""
        return LinkFrames.of(chain_frames(self.robot, angles))

    def rough_gaps(self, frames: LinkFrames) -> Array:
        """(pairs, poses), cheap lower bounds; see `first_pass`."""
        return self._first_pass.gaps(frames)

    def placed(self, frames: LinkFrames, pairs: Indices, poses: Indices) -> Placed:
        """Each of these pairs, in the pose beside it."""
        first, second = self._first[pairs], self._second[pairs]
        view = self._inverses.take(second, 0) @ self._link_of(frames.inverses, second, poses)
        pose = view @ self._link_of(frames.links, first, poses) @ self._poses.take(first, 0)
        rows = np.empty((21, len(pairs)))
        rows[:12], rows[12:] = pose.reshape(-1, 12).T, self._sizes.take(pairs, 1)
        return Placed(rows)

    def sensitivities(
        self, frames: LinkFrames, pairs: Indices, poses: Indices, along: Array
    ) -> Array:
        """How fast the gaps along these directions can close, if every joint turns at 1 rad/s."""
        solid, other = (
            (self._link_of(frames.links, part, poses) @ self._poses.take(part, 0))[:, :3]
            for part in (self._first[pairs], self._second[pairs])
        )
        direction = np.einsum("nij,jn->in", other[..., :3], along, order="C")
        solid = solid.transpose(1, 2, 0).copy()
        axes, origins = frames.links[1:, :, :3, 2:].transpose(3, 2, 0, 1).take(poses, 3)
        moments = cross(direction, axes)
        rates = np.abs(np.einsum("ijn,ijn->jn", moments, solid[:, 3, None] - origins))
        local = np.einsum("ikn,ijn->kjn", solid[:, :3], moments)
        rates += support_distances(self._sizes[:4].take(pairs, 1)[:, None], local)
        return np.einsum("jn,jn->n", rates, self._between.take(pairs, 1))

    def _link_of(self, frames: Array, parts: Indices, poses: Indices) -> Array:
        return frames.reshape(-1, 4, 4).take(self._links[parts] * frames.shape[1] + poses, 0)

    def error_closing(self, pairs: Indices, gaps: Array, sensitivities: Array) -> Array:
        """The least joint error ε that might close each gap: by ε·sensitivity + ε²·curvature/2."""
        gaps = np.maximum(gaps, 0)
        root = np.sqrt(sensitivities**2 + 2 * self._curvatures[pairs] * gaps)
        return 2 * gaps / np.maximum(sensitivities + root, TINY)

    def gap_surviving(self, error: float) -> Array:
        """For each pair, a gap that this error in every joint cannot close in any pose."""
        return self.gap_closed(slice(None), error, self._lever_sums)

    def gap_closed(
        self, pairs: Indices | slice, errors: Array | float, sensitivities: Array
    ) -> Array:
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
        gaps = self.rough_gaps(frames).astype(float)
        wanted = np.maximum(self.keep + spare, self.gap_surviving(error))
        pairs, poses = where(gaps <= wanted[:, None])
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

    def _within_reach(self, fixed: list[Shape], own: list[Shape], levers: Array) -> list[Shape]:
        error, most = self.widest_error, levers.max(axis=0)
        sway = error * most.sum() + error**2 * most @ acceleration_per_lever(np.ones(6)) / 2
        reach = most[0] + max(part.solid.ball for part in own) + max(sway, WIDEST_GAP)
        shoulder = np.array([0, 0, self.robot.lengths.shoulder_height, 1])

        def distance(solid: Solid) -> float:
            seen = (invert_transforms(solid.pose) @ shoulder)[:3, None]
            return float(length(offset_from(core_sizes([solid]), seen))[0]) - solid.ball

        return [part for part in fixed if distance(part.solid) <= reach]

    def _require_room_for_the_held_wrist(self) -> None:
        overlaps = self.held & (self.upright_gaps <= 0)
        if overlaps.any():
            first, second = self.names[overlaps.argmax()]
            raise InputError(
                f"With the wrist held, the {first} hits the {second} wherever the arm goes. "
                "Change held_angles, tool or lengths."
            )


def where(mask: Mask) -> tuple[Indices, Indices]:
    """Its rows and columns, as `nonzero` gives them, in a third of the time."""
    return np.divmod(mask.ravel().nonzero()[0], mask.shape[1])


def _groups(own: list[Shape], count: int) -> list[Group]:
    """The parts after the arm's `own` are fixed. Those that may touch come last among its own."""
    firsts = np.searchsorted([part.link for part in own], range(BASE_LINK, 6)).tolist()
    solid = sum(not part.may_touch for part in own)
    # The base is fixed too, and neighbouring links always overlap.
    groups = [Group(range(firsts[1], len(own)), range(len(own), count))] + [
        Group(range(firsts[k + 2], solid), range(firsts[k], firsts[k + 1])) for k in range(5)
    ]
    return [group for group in groups if group.seconds]


def _attached_shapes(scene: Scene) -> list[Shape]:
    return [
        Shape(body.name, FLANGE_LINK, shrink(body.solid, _RESTING_ALLOWANCE), may_rest=True)
        for body in scene.attached
    ]


def _surroundings(scene: Scene) -> list[Shape]:
    parts = [Shape(obstacle.name, BASE_LINK, obstacle.solid) for obstacle in scene.obstacles]
    if scene.table_height is not None:
        slab = Solid((0, 0, scene.table_height - _TABLE_SIZE), (_TABLE_SIZE,) * 3)
        parts.insert(0, Shape("table", BASE_LINK, slab))
    return parts


def _keep(first: Shape, second: Shape, is_own: bool, clearance: float) -> float:
    if first.may_touch:
        return -inf
    exempt = second.link >= _FOREARM if is_own else first.may_rest
    return 0.0 if exempt else clearance


def _levers(robot: Robot, part: Shape) -> Array:
    """How far the part's core can be from the origin of each joint that moves it."""
    offsets = [float(np.linalg.norm(xyz)) for xyz, _ in joint_origins(robot)]
    reach = float(np.linalg.norm(part.solid.center)) + part.solid.core_radius
    levers = np.zeros(6)
    for joint in range(part.link + 1):
        levers[joint] = sum(offsets[joint + 1 : part.link + 1]) + reach
    return levers
