"""A quick look, at samples, at whether a pick or a place might work. It proves nothing.

The moves that pass become part of the problem, and go through the whole proof like any others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from ...collision.checker import CollisionChecker, checker_for
from ...common.arrays import Array
from ...geometry.rotations import from_matrix
from ...job.actions import Action
from ...job.effects import apply_action
from ...job.failure import Cause
from ...kinematics.kinds import kinematics_for
from ...report.wording import describe_body
from ...robot.model import Robot
from ...robot.tools import Tool
from ...scene.parts import Part
from ...scene.scene import Scene
from .catalogue import UP

# The tool comes from, and goes back to, this far (m) beyond the point at which it clears the part.
# The shorter distance is for places near the edge of the reach.
_STANDOFFS = (0.028, 0.012)
# The tool is checked at poses this far (m) apart.
_SAMPLE_STEP = 0.01
# With this much room (m) round it, a tool survives the usual tracking error, and more is no better.
AMPLE_ROOM = 0.0105
# IK has found a pose if forward kinematics puts the tool this near (m) to it.
_IK_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Visit:
    """The tool goes straight to a part's place, grips or lets go, and goes straight away.

    Attributes:
        flanges: (3, 4, 4), the flange's poses before, at and after that.
        opening: The gripper's, while it is empty; None for a pump.
        scene: The scene that the visit leaves.
        room: The least distance (m) from the tool to anything else, up to `AMPLE_ROOM`.
    """

    flanges: Array
    opening: float | None
    scene: Scene
    room: float


@dataclass(frozen=True)
class Hindrance:
    """Why a visit does not work.

    Attributes:
        text: A clause, such as "the gripper would hit the table".
        progress: How many checks it passed. Of several hindrances, the latest tells the most.
    """

    cause: Cause
    text: str
    progress: int


class Screen:
    """Looks at visits for one robot, whose wrist is free, among the obstacles of one scene."""

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self._robot = robot
        self._kinematics = kinematics_for(robot)
        # The links are checked without the tool and the parts, so that one checker serves all.
        fixed = Scene(scene.clearance, scene.table_height, scene.obstacles)
        self._links = checker_for(replace(robot, tool=Tool()), fixed)

    def try_pick(
        self,
        scene: Scene,
        part: Part,
        flange: Array,
        depth: float,
        openings: Sequence[float | None],
    ) -> Visit | Hindrance:
        """Try to take a part with the flange at this pose (4, 4), reaching `depth` (m) along it."""
        flanges = self._find_way(flange, depth, -flange[:3, 2], UP)
        if isinstance(flanges, Hindrance):
            return flanges
        tool = self._robot.tool
        grip = Action(tool.kind, 0.0 if tool.kind == "gripper" else 1.0)
        results: list[Visit | Hindrance] = []
        for opening in openings:
            ready = replace(scene, opening=_as_range(opening), touchable=(part.name,))
            room = self._measure_room(ready, flanges[:2])
            if isinstance(room, Hindrance):
                results.append(room)
                continue
            effect = apply_action(tool, ready, grip, flange)
            if effect.fault or not effect.taken or effect.taken.name != part.name:
                text = effect.fault.rstrip(".") or "the tool would not take hold of it"
                results.append(Hindrance("collision", text, 4))
                continue
            lifting = self._measure_room(effect.scene, flanges[1:])
            if isinstance(lifting, Hindrance):
                return replace(lifting, progress=5)
            results.append(Visit(flanges, opening, effect.scene, min(room, lifting)))
            if room >= AMPLE_ROOM:
                break
        return find_best(results)

    def try_place(
        self, scene: Scene, flange: Array, depth: float, openings: Sequence[float | None]
    ) -> Visit | Hindrance:
        """Try to set down the part that the tool holds, with the flange at this pose (4, 4)."""
        flanges = self._find_way(flange, depth, UP, -flange[:3, 2])
        if isinstance(flanges, Hindrance):
            return flanges
        lowering = self._measure_room(scene, flanges[:2])
        if isinstance(lowering, Hindrance):
            return lowering
        tool = self._robot.tool
        results: list[Visit | Hindrance] = []
        for opening in openings:
            after = apply_action(tool, scene, Action(tool.kind, opening or 0.0), flange).scene
            room = self._measure_room(after, flanges[1:])
            if isinstance(room, Hindrance):
                results.append(replace(room, progress=5))
                continue
            results.append(Visit(flanges, opening, after, min(room, lowering)))
            if room >= AMPLE_ROOM:
                break
        return find_best(results)

    def _find_way(self, flange: Array, depth: float, back: Array, away: Array) -> Array | Hindrance:
        """Find poses (3, 4, 4) along the unit vectors `back` and `away`, in one posture."""
        for standoff in _STANDOFFS:
            flanges = np.array([flange] * 3)
            flanges[[0, 2], :3, 3] += (depth + standoff) * np.array([back, away])
            hindrance = self._check_arm(flanges)
            if hindrance is None:
                return flanges
        assert hindrance is not None
        return hindrance

    def _check_arm(self, flanges: Array) -> Hindrance | None:
        """Check that one posture is within reach, inside the limits and clear at all the poses."""
        kinematics = self._kinematics
        poses = make_tool_poses(self._robot.tool, flanges)
        angles = kinematics.inverse(poses, np.arange(kinematics.branch_count)[:, None])
        reached = kinematics.forward(angles.reshape(-1, 6)).reshape(*angles.shape[:2], -1)
        angles = angles[(np.abs(reached - poses)[..., :3] <= _IK_TOLERANCE).all(axis=(1, 2))]
        if not len(angles):
            return Hindrance("unreachable", "it is out of reach", 0)
        lower, upper = self._robot.planning_range()
        angles = angles[((lower < angles) & (angles < upper)).all(axis=(1, 2))]
        if not len(angles):
            return Hindrance("joint_limit", "a joint would pass its limit", 1)
        for posture in angles:
            if (self._links.measure_spare_distance(posture, 1e-4) > 0).all():
                return None
        contact = self._links.find_contact_along(angles[0])
        bodies = contact.bodies if contact else ("arm", "scene")
        return Hindrance("collision", _describe_hit(self._links.scene, bodies), 2)

    def _measure_room(self, scene: Scene, ends: Array) -> float | Hindrance:
        """Measure the room (m) round the tool on the straight move between two poses (2, 4, 4)."""
        distance = np.linalg.norm(ends[1, :3, 3] - ends[0, :3, 3])
        flanges = np.linspace(ends[0], ends[1], ceil(distance / _SAMPLE_STEP) + 1)
        checker = CollisionChecker(self._robot, scene)
        room, bodies = checker.measure_tool_clearance(flanges, AMPLE_ROOM)
        return Hindrance("collision", _describe_hit(scene, bodies), 3) if bodies else room


def find_best(results: Sequence[Visit | Hindrance]) -> Visit | Hindrance:
    """Find the visit with the most room or, if there is none, the hindrance that came latest."""
    visits = [result for result in results if isinstance(result, Visit)]
    if visits:
        # A tenth of a millimetre is no reason to pass over an earlier, and so preferred, one.
        return max(visits, key=lambda visit: round(visit.room, 4))
    return max((each for each in results if isinstance(each, Hindrance)), key=lambda h: h.progress)


def make_tool_poses(tool: Tool, flanges: Array) -> Array:
    """Convert poses (n, 4, 4) of one orientation to rows of the tool point and a quaternion."""
    points = flanges[:, :3] @ (*tool.offset, 1)
    return np.hstack([points, np.tile(from_matrix(flanges[0, :3, :3]), (len(flanges), 1))])


def _as_range(opening: float | None) -> tuple[float, float] | None:
    return None if opening is None else (opening, opening)


def _describe_hit(scene: Scene, bodies: tuple[str, str]) -> str:
    moving, other = (describe_body(name, scene) for name in bodies)
    return f"{moving} would hit {other}"
