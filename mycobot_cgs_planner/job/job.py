"""A job: moves, joint targets, tool commands and waits, in order."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..common.arguments import name_setting
from ..common.arrays import Array, Indices, Mask
from ..common.errors import InputError
from ..kinematics.kinds import controls_orientation
from ..robot.forward import tool_position
from ..robot.model import Robot
from ..scene.scene import Scene
from .actions import Action, describe_step, parse_action_value, require_action_count
from .options import (
    require_tool_speed,
    require_waypoint_count,
    validate_angles,
    validate_joint_rows,
    validate_orientations,
    validate_point,
    validate_times,
    validate_waypoints,
)

# The ways to reach a waypoint, by name and by the index that `Waypoints.moves` holds.
# "follow" goes on from one joint target to the next in joint space, with no stop.
# The last two stand for several moves and commands, which the planner chooses.
MOVES = ("ptp", "line", "spline", "follow", "pick", "place")
PTP, LINE, SPLINE, FOLLOW, PICK, PLACE = range(len(MOVES))
# In place of those: the job does not say, so the planner's `shape` argument does.
BY_SHAPE = -1


@dataclass(frozen=True, eq=False)
class Waypoints:
    """A table with one row for each of n waypoints. A row also describes the way to its waypoint.

    Attributes:
        points: (n, 3), the tool point in the base frame, in m. Unused for a joint target.
            For a pick or a place it is the part's centre: where it is, or where it is to go.
        orientations: (n, 4), the flange's quaternion as x, y, z, w; NaN where none is given.
            For a place it is the part's.
        joints: (n, 6), the angles (rad) of a joint target; NaN for other waypoints, and for J4-J6
            of a target that gives only three.
        moves: How each is reached: an index into `MOVES`, or `BY_SHAPE`.
        speeds: A cap (m/s) on the tool's speed; infinite for none.
        durations: The least time (s) from the waypoint before to a joint target; 0 for none.
        control_offsets: (n, 2, 3). They bend a line into a cubic Bézier curve, by moving its two
            inner control points (m). They are zero for a straight line.
        steps, lines: Its step in the job and its line in the file, from 1; 0 for none.
        feed_lines: The line in the file that set its speed; 0 if that is not known.
        lifts: How far (m) it is to be raised if the tool is a pen; see `job/pen.py`.
        part_names: For a pick that goes by a name and not by its point, that name; otherwise "".
    """

    points: Array
    orientations: Array
    joints: Array
    moves: Indices
    speeds: Array
    durations: Array
    control_offsets: Array
    steps: Indices
    lines: Indices
    feed_lines: Indices
    lifts: Array
    part_names: NDArray[np.object_]

    @classmethod
    def from_points(cls, points: Array, **given: Any) -> Waypoints:
        """Make a table from points (n, 3) and any other columns. One value stands for all rows."""
        count = len(points)
        columns: dict[str, Any] = {
            "orientations": np.full((count, 4), np.nan),
            "joints": np.full((count, 6), np.nan),
            "moves": np.full(count, BY_SHAPE),
            "speeds": np.full(count, inf),
            "durations": np.zeros(count),
            "control_offsets": np.zeros((count, 2, 3)),
            "steps": np.zeros(count, dtype=int),
            "lines": np.zeros(count, dtype=int),
            "feed_lines": np.zeros(count, dtype=int),
            "lifts": np.zeros(count),
            "part_names": np.full(count, "", dtype=object),
        }
        for name, values in given.items():
            if values is not None:
                columns[name][:] = values
        return cls(points, **columns)

    def __len__(self) -> int:
        return len(self.points)

    @property
    def is_joint_target(self) -> Mask:
        """Which waypoints are given as joint angles."""
        return ~np.isnan(self.joints[:, 0])

    @property
    def is_pick_or_place(self) -> Mask:
        """Which rows are about a part, and not about the tool."""
        return self.moves >= PICK

    def joint_targets(self, robot: Robot) -> Array:
        """Give the joint targets' angles (k, 6), with the held angles where J4-J6 are not given."""
        given = self.joints[self.is_joint_target]
        return np.where(np.isnan(given), robot.with_wrist(given[:, :3]), given)

    def select(self, indices: Indices) -> Waypoints:
        """Copy the rows with these indices into a new table."""
        return Waypoints(*(getattr(self, column.name)[indices] for column in fields(self)))

    def describe_step(self, index: int) -> str:
        """Name the step that leads to a waypoint, and its line: `Step 3 (line 5)`."""
        return describe_step(int(self.steps[index]), int(self.lines[index]))


class Job:
    """A sequence of steps. Each method adds one and returns the job, so that calls can be chained.

    Points are in metres, in the base frame. An orientation is a scipy `Rotation` of the flange.
    The first waypoint is always reached point to point, from wherever the arm is.
    """

    def __init__(self) -> None:
        self._tables: list[Waypoints] = []
        self._waypoint_count = 0
        self._last_step = 0
        # Each command, with the index of the waypoint that it follows; -1 is before the first.
        self.commands: list[tuple[int, Action]] = []
        # The rest is for a job from a file. These say what it asked for that will not be done.
        self.warnings: list[str] = []
        # Why some columns could not be read. The keys are "orientation", "gripper", "pump", "job"
        # for the `move` and wait columns, and "pen" for G-code whose pen cannot be lifted for its
        # travel. Whether that is an error depends on the robot.
        self.unread: dict[str, str] = {}
        # Each coordinate frame that the file names, and the place in the file that names it.
        self.frames: dict[str, str] = {}

    def ptp(self, point: ArrayLike, orientation: object = None) -> Job:
        """Go to a point by any clear way."""
        return self._add_move(PTP, validate_point(point)[None], orientation)

    def line(self, point: ArrayLike, orientation: object = None, speed: float | None = None) -> Job:
        """Go straight to a point, at no more than `speed` in m/s."""
        return self._add_move(LINE, validate_point(point)[None], orientation, speed)

    def spline(
        self, points: ArrayLike, orientations: object = None, speed: float | None = None
    ) -> Job:
        """Go on smoothly through points (n, 3), at no more than `speed` in m/s."""
        return self._add_move(SPLINE, validate_waypoints(points), orientations, speed)

    def joints(self, angles: ArrayLike) -> Job:
        """Go by any clear way to J1-J3, or to all six angles, in rad."""
        joints = validate_angles(angles, (np.nan,) * 3, "A joint target")
        step = self._last_step + 1
        return self.add(
            Waypoints.from_points(np.zeros((1, 3)), joints=joints, moves=PTP, steps=step)
        )

    def follow(self, angles: ArrayLike, times: ArrayLike | None = None) -> Job:
        """Pass through joint targets (n, 3) or (n, 6), in rad, in one smooth motion.

        The motion is made in joint space, so it may pass through singularities. Each joint passes
        within 0.2° of each target. The first target is reached by any clear way, unless the step
        before ends at a joint target.

        Args:
            times: (n,), when each target was recorded, in s. The arm keeps that pace wherever its
                limits allow. By default it is as fast as they allow.
        """
        joints = validate_joint_rows(angles)
        durations = None
        if times is not None:
            stamps = validate_times(times, len(joints))
            durations = np.diff(stamps, prepend=stamps[0])
        waypoints = Waypoints.from_points(
            np.zeros((len(joints), 3)),
            joints=joints,
            moves=FOLLOW,
            durations=durations,
            steps=self._last_step + 1,
        )
        return self.add(waypoints)

    def pick(self, part: str | ArrayLike) -> Job:
        """Take a part, given by its name or by its centre. The planner chooses the grasp."""
        if isinstance(part, str):
            if not part:
                raise InputError("pick needs a part's name, or its centre.")
            name, point = part, np.zeros(3)
        else:
            name, point = "", validate_point(part)
        step = self._last_step + 1
        return self.add(Waypoints.from_points(point[None], moves=PICK, steps=step, part_names=name))

    def place(self, center: ArrayLike, orientation: object = None) -> Job:
        """Set the part that the tool holds down, with its centre at a point.

        Args:
            orientation: The part's, and not the tool's. By default it stays as it was, levelled;
                if no grasp suits that, it may be turned in a way that fills the same space.
        """
        return self._add_move(PLACE, validate_point(center)[None], orientation)

    def gripper(self, opening: str | float) -> Job:
        """At rest, set the gripper: "open", "close", or from 0 (closed) to 100."""
        return self._add_next_command("gripper", opening)

    def pump(self, state: str | bool) -> Job:
        """At rest, switch the pump "on" or "off"."""
        return self._add_next_command("pump", state)

    def wait(self, seconds: float) -> Job:
        """Rest for so many seconds."""
        return self._add_next_command("wait", seconds)

    def add(self, waypoints: Waypoints) -> Job:
        """Append waypoints that a reader has already validated."""
        require_waypoint_count(self._waypoint_count + len(waypoints))
        self._tables.append(waypoints)
        self._waypoint_count += len(waypoints)
        self._last_step = max(self._last_step, int(waypoints.steps[-1]))
        return self

    def add_command(self, waypoint: int, action: Action) -> Job:
        """Append a validated command, which follows the waypoint with this index."""
        require_action_count(len(self.commands) + 1)
        self.commands.append((waypoint, action))
        self._last_step = max(self._last_step, action.step or 0)
        return self

    @property
    def waypoints(self) -> Waypoints:
        """All of the job's waypoints. Raises `InputError` if it has none."""
        if not self._tables:
            raise InputError("There are no waypoints: the job has no move.")
        if len(self._tables) > 1:
            columns = [
                np.concatenate([getattr(table, column.name) for table in self._tables])
                for column in fields(Waypoints)
            ]
            self._tables = [Waypoints(*columns)]
        return self._tables[0]

    def points(self, robot: Robot, scene: Scene | None = None) -> Array:
        """Give this robot's tool point (n, 3) at each waypoint, joint targets included, in m.

        A pick or a place gives its part's centre. Only with the `scene` that the job starts in does
        a pick by a name do so too; it gives NaN if there is no such part.
        """
        waypoints = self.waypoints
        points = waypoints.points.copy()
        targets = waypoints.joint_targets(robot)[:, : robot.joints]
        points[waypoints.is_joint_target] = tool_position(robot, targets)
        if scene is not None:
            _locate_named_picks(waypoints, scene, points)
        return points

    def require_usable_by(self, robot: Robot) -> None:
        """Refuse a file in another frame, or one with a fault in a column that this robot needs."""
        for frame, where in self.frames.items():
            if frame.lstrip("/").lower() not in (robot.base_frame.lstrip("/").lower(), "base"):
                raise InputError(
                    f"{where}: the poses are in the frame {frame!r}, and the arm's is "
                    f"{robot.base_frame!r}. Transform them or, if the two are one, set base_frame."
                )
        needed = [robot.tool.kind]
        if robot.tool.has_point:
            needed.append("pen")
        if controls_orientation(robot):
            needed.append("orientation")
        # A bare arm with a held wrist reads plain paths, in which such columns may mean anything.
        if controls_orientation(robot) or robot.tool.kind != "none":
            needed.append("job")
        for columns in needed:
            if columns in self.unread:
                raise InputError(self.unread[columns])
        for index in np.flatnonzero(self.waypoints.is_pick_or_place)[:1]:
            step = f"{self.waypoints.describe_step(index)}: {MOVES[self.waypoints.moves[index]]}"
            if robot.tool.kind == "none" or not robot.drivable:
                raise InputError(f"{step} needs a tool. Set tool.kind to gripper or pump.")
            if not controls_orientation(robot):
                raise InputError(
                    f"{step} must turn the tool to suit the part, so it needs "
                    f"{name_setting('wrist', 'free')}."
                )

    def _add_move(
        self, move: int, points: Array, orientations: object, speed: float | None = None
    ) -> Job:
        require_tool_speed("speed", speed)
        waypoints = Waypoints.from_points(
            points,
            orientations=validate_orientations(orientations, len(points)),
            moves=move,
            speeds=speed,
            steps=self._last_step + 1,
        )
        return self.add(waypoints)

    def _add_next_command(self, kind: str, value: object) -> Job:
        action = Action(kind, parse_action_value(kind, value), step=self._last_step + 1)
        return self.add_command(self._waypoint_count - 1, action)


def _locate_named_picks(waypoints: Waypoints, scene: Scene, points: Array) -> None:
    """Set each named pick's row of `points` to where its part starts, or was last placed."""
    centers = {part.name: np.array(part.body.center) for part in scene.parts}
    held = ""
    for index in np.flatnonzero(waypoints.is_pick_or_place):
        if waypoints.moves[index] == PLACE:
            if held:
                centers[held] = points[index]
        elif held := waypoints.part_names[index]:
            points[index] = centers.get(held, np.nan)
        else:
            distances = {name: np.linalg.norm(at - points[index]) for name, at in centers.items()}
            held = min(distances, key=lambda name: float(distances[name]), default="")
