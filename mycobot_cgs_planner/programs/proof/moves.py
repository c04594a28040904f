"""A program's moves, and the planner's waypoints for them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf, radians
from typing import ClassVar

import numpy as np

from ...common.arrays import Array
from ...geometry.rotations import align_signs, from_matrix, normalize, to_matrix
from ...geometry.solids import make_transform
from ...job.job import FOLLOW, LINE, PTP, SPLINE, Waypoints
from .frames import Frames, measure_miss
from .steps import Call

# One unit of pymycobot's `speed`: for the joints in rad/s, and along a line in m/s.
JOINT_SPEED_UNIT = radians(1.5)
LINE_SPEED_UNIT = 0.001
# Along a line the joints may always turn this fast (rad/s), which is the firmware's slowest cap.
_LEAST_JOINT_CAP = radians(26.4)
# A move is short if its end goes no farther (m), and its end or its joints turn no more (rad).
_SHORT_DISTANCE = 0.02
_SHORT_TURN = radians(10)
# How far (m) the end may bow out from a line, when the plan guides another point of the tool.
_MAX_BOW = 1e-4
# To keep it to that, the plan follows a spline with a waypoint for each such turn (rad).
_TURN_PER_WAYPOINT = radians(4)


@dataclass(frozen=True, eq=False)
class JointMove:
    """A call that sends the arm by any clear way to `angles` (6,), in rad.

    Attributes:
        speed: pymycobot's, from 1 to 100.
    """

    call: Call
    speed: float
    angles: Array
    is_line: ClassVar[bool] = False


@dataclass(frozen=True, eq=False)
class PoseMove:
    """A call that sends the arm to coordinates.

    Attributes:
        speed: pymycobot's, from 1 to 100.
        end: (4, 4), the coordinates as a transform, which `frames` give their meaning.
        is_line: Whether the end must go straight. If not, any clear way will do.
    """

    call: Call
    speed: float
    end: Array
    frames: Frames
    is_line: bool


Move = JointMove | PoseMove


def find_joint_speed(move: Move) -> float:
    """Give the cap (rad/s) that a move's `speed` puts on the joints."""
    asked = move.speed * JOINT_SPEED_UNIT
    return max(asked, _LEAST_JOINT_CAP) if move.is_line else asked


def group_into_runs(moves: Sequence[Move]) -> Iterator[list[Move]]:
    """Group moves, so that those of one group may be made with no stop between them.

    A group has only joint moves, or only lines and pose moves that are short enough to be lines.
    """
    run: list[Move] = []
    is_smooth = False
    for move in moves:
        flows = bool(run) and _may_flow(run[-1], move)
        if run and not (is_smooth and flows and _share_speed(run[-1], move)):
            yield run
            run = []
        run.append(move)
        is_smooth = flows or move.is_line
    if run:
        yield run


def make_joint_target(angles: Array) -> Waypoints:
    """Make a waypoint that is reached by any clear way, at six angles (rad)."""
    return Waypoints.from_points(np.zeros((1, 3)), joints=angles, moves=PTP, steps=1)


def make_pose_target(move: PoseMove, near: Array) -> Waypoints:
    """Make a waypoint that is reached by any clear way. `near` (6,) is its likeliest posture."""
    pose, _ = move.frames.find_tool_pose(move.end, near)
    return Waypoints.from_points(pose[None, :3], orientations=pose[3:], moves=PTP, steps=1)


def make_joint_path(moves: Sequence[JointMove]) -> Waypoints:
    """Make waypoints that are passed in one smooth motion in joint space."""
    joints = np.array([move.angles for move in moves])
    return Waypoints.from_points(np.zeros((len(moves), 3)), joints=joints, moves=FOLLOW, steps=1)


def make_lines(moves: Sequence[PoseMove], start: Array) -> list[Waypoints]:
    """Make the waypoints of straight moves from the angles `start` (6,)."""
    tables: list[Waypoints] = []
    posture = start
    for move in moves:
        # `group_into_runs` leaves no line that would bow, except at the head of a run.
        ends = [move.end] if tables else _divide_line(move, move.frames.locate_end(start))
        poses = []
        for end in ends:
            pose, posture = move.frames.find_tool_pose(end, posture)
            poses.append(pose)
        rows = np.array(poses)
        waypoints = Waypoints.from_points(
            rows[:, :3],
            orientations=rows[:, 3:],
            moves=LINE if len(rows) == 1 else SPLINE,
            speeds=move.speed * LINE_SPEED_UNIT if move.is_line else inf,
            steps=1,
        )
        tables.append(waypoints)
    return tables


def _may_flow(previous: Move, move: Move) -> bool:
    """Whether a move is a line, or is so short that it may be made straight."""
    if isinstance(previous, JointMove) and isinstance(move, JointMove):
        return bool(np.abs(move.angles - previous.angles).max() <= _SHORT_TURN)
    if isinstance(previous, JointMove) or isinstance(move, JointMove):
        return False
    distance, turn = measure_miss(previous.end, move.end)
    if move.frames is not previous.frames or _would_bow(move.frames, turn):
        return False
    return move.is_line or (distance <= _SHORT_DISTANCE and turn <= _SHORT_TURN)


def _share_speed(previous: Move, move: Move) -> bool:
    """Whether one motion can keep both speeds. It has a cap for each line, but one for joints."""
    return (move.is_line and previous.is_line) or move.speed == previous.speed


def _would_bow(frames: Frames, turn: float) -> bool:
    """Whether the end would leave its line, if the tool point went straight while turning (rad)."""
    return bool(frames.lever * (1 - np.cos(turn / 2)) > _MAX_BOW)


def _divide_line(move: PoseMove, origin: Array) -> list[Array]:
    """List end poses (4, 4) along a line from `origin`, as many as keep it from bowing."""
    turn = measure_miss(origin, move.end)[1]
    if not _would_bow(move.frames, turn):
        return [move.end]
    count = max(ceil(turn / _TURN_PER_WAYPOINT), 3)
    first, last = align_signs(np.array([from_matrix(end[:3, :3]) for end in (origin, move.end)]))
    ends = []
    for share in np.arange(1, count + 1) / count:
        rotation = to_matrix(normalize(first + share * (last - first)))
        position = origin[:3, 3] + share * (move.end[:3, 3] - origin[:3, 3])
        ends.append(make_transform(rotation, position))
    return ends
