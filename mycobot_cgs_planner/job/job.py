"""A job: moves, joint targets, tool commands and waits, in order. Light to import."""

from __future__ import annotations

from dataclasses import dataclass, fields
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array, Indices, Mask
from ..common.errors import InputError
from ..kinematics.kinds import controls_orientation
from ..robot.forward import tool_position
from ..robot.model import Robot
from .actions import Action, describe_step, parse_action_value, require_action_count
from .options import (
    require_tool_speed,
    require_waypoint_count,
    validate_angles,
    validate_orientations,
    validate_point,
    validate_waypoints,
)

MOVES = ("ptp", "line", "spline")
PTP, LINE, SPLINE = range(3)
# For a row that leaves it to the `shape` that is asked for.
BY_SHAPE = -1


@dataclass(frozen=True, eq=False)
class Waypoints:
    """Waypoints, with one item each in every array.

    Attributes:
        orientations, joints: (n, 4) and (n, 6), with NaN for what is not given. A row with
            joints is a joint target, and its point means nothing.
        moves, speeds: How each is reached, and a cap in m/s on the way.
        bends: (n, 2, 3), how far the inner control points of a line lie from the straight one's.
        steps, lines: Its step in the job and its line in the file, from 1; 0 for none.
    """

    points: Array
    orientations: Array
    joints: Array
    moves: Indices
    speeds: Array
    control_offsets: Array
    steps: Indices
    lines: Indices

    @classmethod
    def from_points(cls, points: Array, **given: Any) -> Waypoints:
        """Whatever is not given is absent, and one value stands for all rows."""
        count = len(points)
        columns: dict[str, Any] = {
            "orientations": np.full((count, 4), np.nan),
            "joints": np.full((count, 6), np.nan),
            "moves": np.full(count, BY_SHAPE),
            "speeds": np.full(count, inf),
            "control_offsets": np.zeros((count, 2, 3)),
            "steps": np.zeros(count, dtype=int),
            "lines": np.zeros(count, dtype=int),
        }
        for name, values in given.items():
            if values is not None:
                columns[name][:] = values
        return cls(points, **columns)

    def __len__(self) -> int:
        return len(self.points)

    def describe_step(self, index: int) -> str:
        """Name the step that leads to a waypoint, and its line: `Step 3 (line 5)`."""
        return describe_step(int(self.steps[index]), int(self.lines[index]))

    @property
    def is_joint_target(self) -> Mask:
        """Which are joint targets."""
        return ~np.isnan(self.joints[:, 0])

    def joint_targets(self, arm: Robot) -> Array:
        """(k, 6), the angles of those, with the held ones where no J4-J6 are given."""
        given = self.joints[self.is_joint_target]
        return np.where(np.isnan(given), arm.with_wrist(given[:, :3]), given)

    def select(self, order: Indices) -> Waypoints:
        """A copy that has the rows with these indices."""
        return Waypoints(*(getattr(self, field.name)[order] for field in fields(self)))


class Job:
    """Each method adds a step and returns the job, so that calls can be chained.

    Points are in metres, and an orientation is a scipy `Rotation` of the flange. The first
    waypoint is always reached point to point, from wherever the arm is.
    """

    def __init__(self) -> None:
        self._blocks: list[Waypoints] = []
        self._count = self._steps = 0
        # Each follows the waypoint with that index; -1 is before the first.
        self.commands: list[tuple[int, Action]] = []
        # What its file asked for, and will not be done.
        self.warnings: list[str] = []
        # Why a file's "orientation", "gripper", "pump" or "job" columns could not be read.
        self.unread: dict[str, str] = {}
        # The frames that its file names, and where.
        self.frames: dict[str, str] = {}

    def ptp(self, point: ArrayLike, orientation: object = None) -> Job:
        """Go to a point by any clear way."""
        return self._move(PTP, validate_point(point)[None], orientation)

    def line(self, point: ArrayLike, orientation: object = None, speed: float | None = None) -> Job:
        """Go straight to a point, at no more than `speed` in m/s."""
        return self._move(LINE, validate_point(point)[None], orientation, speed)

    def spline(
        self, points: ArrayLike, orientations: object = None, speed: float | None = None
    ) -> Job:
        """Go on smoothly through points (n, 3)."""
        return self._move(SPLINE, validate_waypoints(points), orientations, speed)

    def joints(self, angles: ArrayLike) -> Job:
        """Go by any clear way to J1-J3, or to all six angles, in rad."""
        joints = validate_angles(angles, (np.nan,) * 3, "A joint target")
        return self.add(
            Waypoints.from_points(np.zeros((1, 3)), joints=joints, moves=PTP, steps=self._steps + 1)
        )

    def gripper(self, opening: str | float) -> Job:
        """At rest, set the gripper: "open", "close", or from 0 (closed) to 100."""
        return self._command("gripper", opening)

    def pump(self, state: str | bool) -> Job:
        """At rest, switch the pump "on" or "off"."""
        return self._command("pump", state)

    def wait(self, seconds: float) -> Job:
        """Rest for so long."""
        return self._command("wait", seconds)

    def add(self, rows: Waypoints) -> Job:
        """Append rows that are already checked."""
        require_waypoint_count(count := self._count + len(rows.points))
        self._blocks.append(rows)
        self._count, self._steps = count, max(self._steps, int(rows.steps[-1]))
        return self

    def add_command(self, row: int, action: Action) -> Job:
        """Append a command that is already checked."""
        require_action_count(len(self.commands) + 1)
        self.commands.append((row, action))
        self._steps = max(self._steps, action.step or 0)
        return self

    @property
    def waypoints(self) -> Waypoints:
        """All of its waypoints."""
        if not self._blocks:
            raise InputError("There are no waypoints: the job has no move.")
        if len(self._blocks) > 1:
            columns = ([getattr(rows, f.name) for rows in self._blocks] for f in fields(Waypoints))
            self._blocks = [Waypoints(*map(np.concatenate, columns))]
        return self._blocks[0]

    def points(self, arm: Robot) -> Array:
        """(n, 3), where its waypoints put this arm's tool."""
        rows = self.waypoints
        points = rows.points.copy()
        points[rows.is_joint_target] = tool_position(arm, rows.joint_targets(arm)[:, : arm.joints])
        return points

    def require_usable_by(self, arm: Robot) -> None:
        """Refuse a file in another frame, or one with a fault in a column that this arm needs."""
        for frame, where in self.frames.items():
            if frame.lstrip("/").lower() not in (arm.base_frame.lstrip("/").lower(), "base"):
                raise InputError(
                    f"{where}: the poses are in the frame {frame!r}, and the arm's is "
                    f"{arm.base_frame!r}. Transform them or, if the two are one, set base_frame."
                )
        free, kind = controls_orientation(arm), arm.tool.kind
        needed = [kind] + ["orientation"] * free + ["job"] * (free or kind != "none")
        for need in needed:
            if need in self.unread:
                raise InputError(self.unread[need])

    def _move(self, move: int, points: Array, turns: object, speed: float | None = None) -> Job:
        require_tool_speed("speed", speed)
        orientations, step = validate_orientations(turns, len(points)), self._steps + 1
        return self.add(
            Waypoints.from_points(
                points, orientations=orientations, moves=move, speeds=speed, steps=step
            )
        )

    def _command(self, kind: str, value: object) -> Job:
        action = Action(kind, parse_action_value(kind, value), step=self._steps + 1)
        return self.add_command(self._count - 1, action)
