"""Warnings that say what a job asked for and will not be done, or may not have meant."""

from collections.abc import Sequence
from math import degrees

import numpy as np

from ..common.arguments import name_argument
from ..common.arrays import Array, Indices
from ..geometry import rotations
from ..job.actions import TOOL_COMMANDS, Action, describe_step
from ..job.failure import Miss
from ..job.job import Job, Waypoints
from ..robot.model import Robot
from .wording import describe_miss, name_free_wrist

# A tool or a wrist that is this near (rad) to what was asked needs no warning.
_ANGLE_TOLERANCE = np.radians(0.1)
# The vendor's drawings give F as a share of full speed, up to 100, where G-code means mm/min.
# So a feed of at most 100 mm/min (here in m/s) is suspect, once it lasts for a minute.
_SUSPECT_FEED = 0.1 / 60
_SUSPECT_FEED_SECONDS = 60.0
# So is any job that takes an hour.
_SUSPECT_SECONDS = 3600.0
_MAX_WAYPOINTS_NAMED = 5
# A recording may take this many times as long as it did, and so many seconds more, with no warning.
_NOTABLE_SLOWDOWN = 1.25
_STARTING_AND_STOPPING = 0.5


def describe_unused_parts(job: Job, robot: Robot) -> list[str]:
    """Say what of the job's file was not read, and which commands the robot has no tool for."""
    warnings = list(job.warnings)
    for columns, problem in job.unread.items():
        if columns == "orientation":
            warnings.append(f"{problem} So no orientation is used; {name_free_wrist()} needs them.")
        else:
            warnings.append(describe_unread(columns, problem))
    for kind in TOOL_COMMANDS:
        first = next((action for _, action in job.commands if action.kind == kind), None)
        if first and kind != robot.tool.kind:
            warnings.append(
                f"The {kind} commands are not carried out, since no {kind} is configured. The "
                f"first is at {describe_step(first.step, first.line).lower()}. Set tool.kind: "
                f"{kind} in the configuration."
            )
    return warnings


def describe_unread(columns: str, problem: str) -> str:
    """Say what follows from an entry of `Job.unread`, for a robot that can do without it."""
    return problem if columns == "pen" else f"{problem} So that column is not used."


def describe_unmoved_wrist(asked: Array, planned: Array) -> list[str]:
    """Warn if joint targets (n, 6) ask for wrist angles that the plan (n, 6) does not take."""
    worst = np.abs(planned - asked).max()
    if worst <= _ANGLE_TOLERANCE:
        return []
    return [
        f"J4-J6 of the joint targets were not followed, since the wrist is held: they are up to "
        f"{degrees(worst):.1f}° from what was asked. Use {name_free_wrist()} to follow them."
    ]


def describe_unused_times() -> str:
    """Say that joint targets on a Cartesian curve do not keep their times."""
    return (
        "The times of the joint targets are not used on lines and splines. Leave out "
        f"{name_argument('shape')} to keep them."
    )


def describe_slowed_recording(recorded: float, planned: float) -> list[str]:
    """Warn if timed joint targets take much longer than they were recorded in. Both are in s."""
    if planned <= _NOTABLE_SLOWDOWN * recorded + _STARTING_AND_STOPPING:
        return []
    return [
        f"The joint targets were recorded in {recorded:.1f} s, and take {planned:.1f} s within the "
        f"limits on speed and acceleration. If they are noisy, {name_argument('tolerance')} "
        "smooths them further."
    ]


def describe_ignored_orientations(asked: Array, planned: Array, waypoints: Indices) -> list[str]:
    """Warn if a held wrist gives other quaternions (n, 4) than were asked at these waypoints."""
    errors = rotations.angle_between(planned, asked)
    if errors.max() <= _ANGLE_TOLERANCE:
        return []
    tilts = rotations.angle_between_vectors(rotations.z_axis(planned), rotations.z_axis(asked))
    return [
        f"The orientations were not followed, since the wrist is held: the tool is up to "
        f"{degrees(errors.max()):.1f}° from what was asked, at waypoint "
        f"{waypoints[errors.argmax()] + 1}, and its axis up to {degrees(tilts.max()):.1f}°. "
        f"Use {name_free_wrist()} to follow them."
    ]


def describe_moved_waypoints(
    waypoints: Waypoints, moved: Sequence[tuple[int, Miss, Miss]]
) -> list[str]:
    """Say which waypoints were moved. Each has its index, its shortfall, and how far it went."""
    warnings = [
        f"Waypoint {index + 1}{_locate(waypoints, index)} is {describe_miss(shortfall)} out of "
        f"reach, so it was moved by {describe_miss(shift)}."
        for index, shortfall, shift in moved[:_MAX_WAYPOINTS_NAMED]
    ]
    if len(moved) > _MAX_WAYPOINTS_NAMED:
        most = Miss(*np.max([shift for _, _, shift in moved], axis=0))
        warnings.append(
            f"{len(moved):,} waypoints in all were moved, by up to {describe_miss(most)}."
        )
    return warnings


def describe_inexact_move(waypoints: Waypoints, index: int, miss: Miss) -> str:
    """Say how far the tool leaves the piece of the curve that leads to a waypoint."""
    return (
        f"The way to waypoint {index + 1}{_locate(waypoints, index)} cannot be followed exactly, "
        f"so the tool leaves it by up to {describe_miss(miss)}."
    )


def _locate(waypoints: Waypoints, index: int) -> str:
    """Write `, at step 3,` if the waypoint has a step."""
    return f", at {waypoints.describe_step(index).lower()}," if waypoints.steps[index] else ""


def describe_absurd_duration(
    waypoints: Waypoints, points: Array, commands: Sequence[tuple[int, Action]]
) -> list[str]:
    """Warn of feeds or waits so slow that their unit was probably mistaken.

    Args:
        points: (n, 3), the tool point at each waypoint, in m.
        commands: Those that will be carried out, as in `Job.commands`.
    """
    feeds = waypoints.speeds[1:]
    waits = [action for _, action in commands if action.kind == "wait"]
    if not waits and np.isinf(feeds).all():
        return []
    move_times = np.linalg.norm(np.diff(points, axis=0), axis=1) / feeds
    waiting_time = sum(action.value for action in waits)
    total = move_times.sum() + waiting_time
    if (
        total < _SUSPECT_SECONDS
        and move_times[feeds <= _SUSPECT_FEED].sum() < _SUSPECT_FEED_SECONDS
    ):
        return []
    opening = f"The job's duration is at least {total / 60:,.0f} minutes."
    if waiting_time > move_times.sum():
        longest = max(waits, key=lambda action: action.value)
        return [
            f"{opening} {describe_step(longest.step, longest.line)} alone waits for "
            f"{longest.value:g} s; were these milliseconds?"
        ]
    # The feed that takes the most time is named where it is first used.
    _, first_uses, feed_of_move = np.unique(feeds, return_index=True, return_inverse=True)
    slowest = int(first_uses[np.bincount(feed_of_move, move_times).argmax()]) + 1
    feed = f"a feed of only {1000 * waypoints.speeds[slowest]:.3g} mm/s"
    if line := waypoints.feed_lines[slowest]:
        culprit = f"The F on line {line} sets {feed}"
    else:
        culprit = f"{waypoints.describe_step(slowest)} is the first with {feed}"
    return [
        f"{opening} {culprit}. F is read in mm/min, though the vendor's drawings mean something "
        "else by it; raise it or remove it."
    ]
