"""The postures in which the arm might follow one Cartesian path, as layers of a graph.

There is a layer for each stretch of the path, and in it a node for each IK branch. A node costs the
joint travel along it. Timing a motion and sweeping it for collisions is slow, so that is done only
for the nodes that a search picks. If the motion then fails, the node at fault is taken out.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import inf

import numpy as np

from ...collision.checker import Contact
from ...common.arrays import Array
from ...common.monitor import Monitor
from ...common.trajectory import rest_at
from ...geometry.rotations import align_signs
from ...job.options import Options
from ..curves.cartesian_path import CartesianPath
from ..curves.pose_distance import subtract_poses
from ..curves.tolerances import JOINT_TOLERANCE
from ..search.corridor import Corridor
from ..timing.curve_timer import CurveTimer, JointJump, TimedPath
from ..timing.joint_path import time_joint_path
from .branch_graph import BranchGraph
from .checks import JobChecks
from .feasibility import Feasibility, InfeasibleInterval
from .layered_graph import dijkstra
from .least_blocked import find_faults_to_report

# A long path that fails again and again is refused by its beginning, or prefix. Finding every fault
# would take many seconds, and tell the user no more. The first prefix tried has this many pieces.
_FIRST_PREFIX = 64
# A prefix is never more than this share of the path.
_MAX_PREFIX_SHARE = 1 / 8
# A prefix with this many faults is enough to refuse the path.
_ENOUGH_FAULTS = 20
# Missing a waypoint costs this much joint travel (rad) for each metre, so the nearest posture wins.
_MISS_COST = 1e4


class Candidates(ABC):
    """The ways to follow one path. Angles are those of the planned joints, in rad."""

    path: CartesianPath
    checks: JobChecks

    @property
    @abstractmethod
    def start_angles(self) -> Array:
        """(nodes, joints), where the arm begins for each node of the first layer."""

    @property
    @abstractmethod
    def end_angles(self) -> Array:
        """(nodes, joints), where the arm ends for each node of the last layer."""

    @abstractmethod
    def list_costs(self) -> list[Array]:
        """List the costs (nodes,) of the first layer, then those (from, to) of each later layer."""

    @abstractmethod
    def make_motion(self, nodes: Sequence[int]) -> TimedPath | None:
        """Time and check the motion through one node of each layer.

        Returns:
            None if it fails. The costs have then changed, so that it is not picked again.
        """

    def get_path(self, nodes: Sequence[int]) -> CartesianPath:
        """Give the path that the motion through these nodes follows."""
        return self.path

    @property
    def may_begin(self) -> bool:
        """Whether any node of the first layer is left. If not, the angles mean nothing."""
        return not np.isinf(self.list_costs()[0]).all()

    def is_passable(self) -> bool:
        """Whether some motion along the path passes, whatever comes before and after it."""
        while True:
            entry, *transitions = (layer.tolist() for layer in self.list_costs())
            nodes = dijkstra(entry, transitions)
            if nodes is None:
                return False
            if self.make_motion(nodes):
                return True

    def find_target_past_limit(self) -> tuple[int, int] | None:
        """Find the waypoint and the joint of the first joint target that is past a limit."""
        lower, upper = self.checks.robot.planning_range()
        found = np.argwhere((self.path.joints < lower) | (self.path.joints > upper))
        return (int(found[0, 0]), int(found[0, 1])) if len(found) else None


def make_candidates(
    path: CartesianPath,
    checks: JobChecks,
    options: Options,
    preferred: Array | None,
    monitor: Monitor,
) -> Candidates:
    """Prove a path, and give the postures in which it might be followed.

    Args:
        preferred: The angle at which to leave each joint that the whole path leaves free.
    """
    if path.is_joint_path:
        return JointPath(path, checks, options, monitor)
    if len(path) == 1 and (corridor := checks.get_corridor(path)):
        return NearbyPostures(path, checks, corridor, monitor)
    pieces = _FIRST_PREFIX
    while pieces < _MAX_PREFIX_SHARE * len(path):
        prefix = CurveCandidates(Feasibility(path, checks, monitor, pieces), options, preferred)
        # A prefix that ends on a singularity proves nothing: the rest decides how the arm stands.
        if prefix.feasibility.stretches[-1].free_joints or prefix.is_passable():
            break
        if len(find_faults_to_report(prefix.feasibility)) >= _ENOUGH_FAULTS:
            return prefix
        pieces *= 2
    return CurveCandidates(Feasibility(path, checks, monitor), options, preferred)


class JointPath(Candidates):
    """One joint target, or a run of them. It has one node, since the user chose the posture.

    Attributes:
        path: With each target where the motion passes it, which is within a tolerance.
        contact: The first place at which two bodies are too close, if the targets are inside the
            limits. Its times are those of `motion`.
    """

    def __init__(
        self, path: CartesianPath, checks: JobChecks, options: Options, monitor: Monitor
    ) -> None:
        self.path = path
        self.checks = checks
        self.contact: Contact | None = None
        self._cost = inf
        if self.find_target_past_limit():
            return
        for motion in self._propose_motions(options, monitor):
            self.motion = motion
            self.contact = self._find_first_contact(monitor)
            if self.contact is None:
                passed = motion.trajectory.positions[motion.s % 1 == 0]
                joints = passed[:, : checks.robot.joints]
                self._cost = float(np.abs(np.diff(joints, axis=0)).sum())
                if len(path) > 2:
                    poses = checks.kinematics.forward(joints)
                    poses[:, 3:] = align_signs(poses[:, 3:])
                    self.path = replace(path, joints=joints, poses=poses)
                return

    def _propose_motions(self, options: Options, monitor: Monitor) -> Iterator[TimedPath]:
        """Yield ever less smoothed motions, since smoothing may cut a corner into an obstacle."""
        robot = self.checks.robot.cap_speed(options.max_joint_speed)
        if len(self.path) == 1:
            yield TimedPath(rest_at(robot.with_wrist(self.path.joints)), np.zeros(1), slice(None))
            return
        # If every joint is off by this much, the tool is off by at most the user's tolerance.
        widest = options.tolerance / self.checks.kinematics.lever_arms.sum()
        for tolerance in sorted({max(widest, JOINT_TOLERANCE), JOINT_TOLERANCE, 0.0}, reverse=True):
            yield time_joint_path(robot, self.path, tolerance, options, monitor)

    def _find_first_contact(self, monitor: Monitor) -> Contact | None:
        s = self.motion.s
        for start, end, checker in self.checks.split_by_scene(self.path):
            part = self.motion.trajectory[s.searchsorted(start) : s.searchsorted(end, "right")]
            contacts = checker.find_contacts(part, monitor)
            if first := min(contacts, key=lambda contact: contact.start, default=None):
                return first
        return None

    @property
    def start_angles(self) -> Array:
        return self.path.joints[:1]

    @property
    def end_angles(self) -> Array:
        return self.path.joints[-1:]

    def list_costs(self) -> list[Array]:
        return [np.array([self._cost])]

    def make_motion(self, nodes: Sequence[int]) -> TimedPath | None:
        return self.motion


class NearbyPostures(Candidates):
    """A path that is one waypoint in a corridor. Each branch's nearest posture in it is a node."""

    def __init__(
        self, path: CartesianPath, checks: JobChecks, corridor: Corridor, monitor: Monitor
    ) -> None:
        self.path = path
        self.checks = checks
        self._monitor = monitor
        self._angles, errors = corridor.list_end_postures()
        self._costs = _MISS_COST * errors

    @property
    def start_angles(self) -> Array:
        return self._angles

    @property
    def end_angles(self) -> Array:
        return self._angles

    def list_costs(self) -> list[Array]:
        return [self._costs]

    def make_motion(self, nodes: Sequence[int]) -> TimedPath | None:
        at_rest = rest_at(self.checks.robot.with_wrist(self._angles[list(nodes)]))
        if self.checks.get_checker(self.path, 0).find_any_contact(at_rest, self._monitor):
            self._costs[nodes[0]] = inf
            return None
        return TimedPath(at_rest, np.zeros(1), slice(None))

    def get_path(self, nodes: Sequence[int]) -> CartesianPath:
        reached = self.checks.kinematics.forward(self._angles[list(nodes)])
        asked = self.path.poses
        return replace(self.path, poses=asked + subtract_poses(reached, asked))


class CurveCandidates(Candidates):
    """Any other path: there is a node for each IK branch in each stretch of its proved curve."""

    def __init__(self, feasibility: Feasibility, options: Options, preferred: Array | None) -> None:
        self.feasibility = feasibility
        self.path = feasibility.path
        self.checks = feasibility.checks
        self.options = options
        self.preferred = preferred
        self._motions: dict[tuple[int, ...], TimedPath] = {}

    @property
    def joint_targets(self) -> list[int]:
        """The indices of the examined waypoints that the user gave as joint angles."""
        examined = self.path.is_joint_target[: self.feasibility.curve.pieces + 1]
        return list(np.flatnonzero(examined).tolist())

    @property
    def start_angles(self) -> Array:
        return self._graph.start_angles

    @property
    def end_angles(self) -> Array:
        return self._graph.end_angles if len(self.path) > 1 else self._graph.start_angles

    def list_costs(self) -> list[Array]:
        if self.feasibility.unreachable:
            return [np.array([inf])]
        return [self._node_costs[0], *self._graph.make_transitions(self._node_costs)]

    def make_motion(self, nodes: Sequence[int]) -> TimedPath | None:
        branches = tuple(nodes)
        if branches not in self._motions:
            result = self._follow(branches)
            if isinstance(result, InfeasibleInterval):
                stretch = int(self._graph.find_stretch(result.start))
                self.feasibility.record(stretch, branches[stretch], result)
                self._node_costs[stretch, branches[stretch]] = inf
                return None
            self._motions[branches] = result
        return self._motions[branches]

    @cached_property
    def _graph(self) -> BranchGraph:
        proof = self.feasibility
        return BranchGraph(
            proof.kinematics, proof.curve, proof.stretches, proof.monitor, self.preferred
        )

    @cached_property
    def _node_costs(self) -> Array:
        """(stretches, branches), the joint travel; infinite for a node that is known to fail."""
        costs = self._graph.travel.copy()
        for index, stretch in enumerate(self.feasibility.stretches):
            costs[index, list(stretch.violations)] = inf
        for waypoint in self.joint_targets:
            is_other = self._graph.find_other_postures(waypoint, self.path.joints[waypoint])
            costs[self._graph.find_stretch(waypoint), is_other] = inf
        return costs

    def _follow(self, branches: tuple[int, ...]) -> TimedPath | InfeasibleInterval:
        """Make the motion on these branches, or give the first fault that is found in it."""
        proof = self.feasibility
        speed_caps = np.minimum(self.path.speeds[1:], self.options.max_tool_speed or inf)
        timer = CurveTimer(
            proof.kinematics,
            proof.curve,
            partial(self._graph.solve_along, branches),
            self.checks.robot.limits.bounded,
            proof.monitor,
            None if np.isinf(speed_caps).all() else speed_caps,
            self.options.max_joint_speed,
        )
        motion = timer.make_motion(self.options, self._graph.grid)
        if isinstance(motion, JointJump):
            return InfeasibleInterval("singular", motion.s, motion.s)
        return next(proof.find_collisions(motion), motion)
