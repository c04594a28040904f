"""What stands in the way of each IK branch along one curve."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil, floor, inf

import numpy as np

from ...arm.model import ArmModel
from ...collision.model import CollisionModel, collision_model
from ...collision.sweep import contacts
from ...kinematics.kinds import kinematics_of
from ...monitor import Monitor
from ...trajectory import Mask
from ..curves.course import Course
from ..failure import Cause
from ..timing.following import Follower, JumpError, TimedPath
from .graph import BranchGraph

_PLAINLY = 1e-6
# Intervals of s that are closer than this touch.
_TOUCHING = 1e-12


@dataclass(frozen=True)
class Block:
    """An interval of s that cannot be followed, with the joints (0 for J1) or bodies at fault.

    A `singular` block with a `boundary` is where one branch ends, though others go on.
    """

    cause: Cause
    start: float
    end: float
    joints: tuple[int, ...] = ()
    bodies: tuple[str, str] | None = None
    branch: int = 0
    boundary: str | None = None

    @property
    def absent(self) -> bool:
        """Whether the branch does not exist here."""
        return self.boundary not in (None, "wrist")

    @property
    def waypoints(self) -> range:
        """The indices of the waypoints in it."""
        return range(ceil(self.start), floor(self.end) + 1)


class Robot:
    """An arm with its two kinds of check: exact proofs, and collisions if it has a scene."""

    def __init__(self, arm: ArmModel) -> None:
        self.arm = arm
        self.kinematics = kinematics_of(arm)
        self._bodies = [collision_model(arm.carrying(laden)) for laden in (False, True)]

    def bodies(self, laden: bool) -> CollisionModel | None:
        """With the tool's part, or without it."""
        return self._bodies[bool(laden)]


class Feasibility:
    """The proof of one curve, and the blocks of its (stretch, branch) nodes, found on demand.

    With `until` it is about the curve up to that waypoint only.
    """

    def __init__(
        self, robot: Robot, course: Course, monitor: Monitor, until: int | None = None
    ) -> None:
        self.robot, self.course, self.monitor = robot, course, monitor
        self.curve = course.curve if until is None else course.curve.between(0, until)
        self.stretches = robot.kinematics.stretches(self.curve, monitor)
        self.unreachable = merged(
            Block("unreachable", part.start, part.end)
            for part in self.stretches
            if not part.solutions
        )
        self._noted: dict[tuple[int, int], list[Block]] = {}
        self._graphs: dict[int, BranchGraph] = {}
        self._swept: dict[tuple[int, int], list[Block]] = {}

    @cached_property
    def plainly_beyond(self) -> Mask:
        """The waypoints that are too far out of reach for rounding to have a say."""
        return self.robot.kinematics.least_room(self.course.targets) < -_PLAINLY

    def note(self, stretch: int, branch: int, block: Block) -> None:
        """Record a block that showed up in the final motion, which a sweep might just miss."""
        self._noted.setdefault((stretch, branch), []).append(block)

    def proved_blocks(self, stretch: int, branch: int) -> list[Block]:
        """Where the branch is outside the joint limits, or does not exist."""
        part = self.stretches[stretch]
        # A single waypoint is proved as a constant piece, but its s ends at 0.
        return merged(
            Block(
                "singular" if v.boundary else "joint_limit",
                float(v.start),
                min(float(v.end), part.end),
                v.joints,
                branch=part.branches[branch],
                boundary=v.boundary,
            )
            for v in part.violations.get(branch, [])
        )

    def blocks(self, stretch: int, branch: int) -> list[Block]:
        """Everything that stops the branch in a reachable stretch."""
        key = (stretch, branch)
        if key not in self._swept:
            self._swept[key] = self._sweep(stretch, branch)
        found, label = (
            self._swept[key] or self._noted.get(key, []),
            self.stretches[stretch].branches[branch],
        )
        return self.proved_blocks(*key) + [replace(block, branch=label) for block in found]

    def collisions(self, motion: TimedPath) -> Iterator[Block]:
        """In no order, on a motion along the curve or a part of it."""
        for start, end, laden in self.course.loads():
            samples = slice(motion.s.searchsorted(start), motion.s.searchsorted(end, "right"))
            if (bodies := self.robot.bodies(laden)) and samples.start < samples.stop:
                for contact in contacts(bodies, motion.trajectory[samples], self.monitor):
                    s = np.interp([contact.start, contact.end], motion.trajectory.times, motion.s)
                    yield Block("collision", float(s[0]), float(s[1]), bodies=contact.bodies)

    def _sweep(self, stretch: int, branch: int) -> list[Block]:
        """Collisions, wherever the branch exists."""
        part, blocks = self.stretches[stretch], []
        if self.robot.arm.scene is None:
            return []
        # Whatever passes through a zone is checked on either side of it, and in the final motion.
        if branch in part.free and part.swing < inf:
            return []
        absent = [block for block in self.proved_blocks(stretch, branch) if block.boundary]
        edges = [
            part.start,
            *(end for block in absent for end in (block.start, block.end)),
            part.end,
        ]
        graph = self._graph(stretch)
        follower = Follower(
            self.robot.kinematics, self.curve, partial(graph.angles, [branch]), False, self.monitor
        )
        for start, end in zip(edges[::2], edges[1::2], strict=True):
            if absent and start == end:
                continue
            try:
                motion = follower.optimal(self.curve.grid(start, end))
            except JumpError as jump:
                blocks.append(Block("singular", jump.s, jump.s, branch=part.branches[branch]))
                continue
            blocks += merged(self.collisions(motion))
        return blocks

    def _graph(self, stretch: int) -> BranchGraph:
        if stretch not in self._graphs:
            part = [self.stretches[stretch]]
            self._graphs[stretch] = BranchGraph(
                self.robot.kinematics, self.curve, part, self.monitor
            )
        return self._graphs[stretch]


def merged(blocks: Iterable[Block]) -> list[Block]:
    """The blocks in order of s, with those of one cause joined where they touch."""
    result: list[Block] = []
    for block in sorted(blocks, key=lambda block: (block.cause, block.start)):
        last = result[-1] if result else None
        if last and last.cause == block.cause and block.start <= last.end + _TOUCHING:
            joints = tuple(dict.fromkeys(last.joints + block.joints))
            result[-1] = replace(last, end=max(last.end, block.end), joints=joints)
        else:
            result.append(block)
    return sorted(result, key=lambda block: block.start)
