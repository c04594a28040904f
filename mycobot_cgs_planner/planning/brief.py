"""What a job asks of one arm, and what of that the arm cannot do."""

from dataclasses import dataclass, replace
from itertools import starmap
from math import degrees

import numpy as np

from ..actions import Action, holding, place_text
from ..arm.rotations import DOWN, aligned
from ..errors import InputError
from ..kinematics.interface import Kinematics
from ..trajectory import Array
from .curves.course import Course
from .diagnosis.wording import FREE_WRIST
from .job import AS_SHAPED, LINE, PTP, SPLINE, Job, Rows
from .options import MAX_PTP_MOVES

_SHAPED = {"lines": LINE, "ptp": PTP}
# A tool or a wrist that is this near (rad) to what was asked needs no warning.
AS_ASKED = np.radians(0.1)
# The vendor's drawings give a share of full speed, up to 100, where G-code has mm/min.
_CREEPING, _LONG_CREEP = 0.1 / 60, 60.0
_ABSURD = 3600.0


@dataclass(frozen=True, eq=False)
class Brief:
    """A job for one arm.

    Attributes:
        asked: (n, 4), the orientations that were given, with NaN for none.
        commands: Those that will be carried out, each with the waypoint that it follows.
    """

    rows: Rows
    course: Course
    asked: Array
    commands: list[tuple[int, Action]]
    warnings: list[str]


def brief_for(job: Job, kinematics: Kinematics, shape: str | None, turns: Array | None) -> Brief:
    """`shape` and the orientations in `turns` are for waypoints that have none of their own."""
    arm, rows = kinematics.arm, job.rows
    job.require_usable_by(arm)
    commands = [(row, a) for row, a in job.commands if a.kind in ("wait", arm.tool.kind)]
    warnings = [
        *job.warnings,
        *starmap(_unread, job.unread.items()),
        *_not_carried_out(job, commands),
    ]
    posed, asked = rows.posed, rows.orientations
    if turns is not None:
        missing = np.isnan(asked) & ~posed[:, None]
        asked = np.where(missing, turns, asked)
        if not missing.any():
            warnings.append("--orientation is not used, since every waypoint has its own.")
    targets = kinematics.poses(rows.points, np.where(np.isnan(asked), DOWN, asked)).copy()
    joints = rows.joints[:, : arm.joints].copy()
    if posed.any():
        full = rows.joint_targets(arm)
        joints[posed] = full[:, : arm.joints]
        targets[posed] = kinematics.forward(joints[posed])
        warnings += _wrist_not_moved(np.abs(arm.with_wrist(joints[posed]) - full).max())
    if targets.shape[1] > 3:
        targets[:, 3:] = aligned(targets[:, 3:])

    usual = _SHAPED.get(shape, SPLINE) if shape else np.where(posed, PTP, SPLINE)
    moves = np.where(rows.moves == AS_SHAPED, usual, rows.moves)
    if (count := np.count_nonzero(moves[1:] == PTP)) > MAX_PTP_MOVES:
        raise InputError(
            f"There are {count:,} point-to-point moves; the limit is {MAX_PTP_MOVES:,}. "
            "For a recording, use --shape uniform with --tolerance."
        )
    if count and not rows.steps.any():
        rows = replace(rows, steps=np.arange(len(moves)) + 1)
    if shape in _SHAPED and (rows.moves[1:] != AS_SHAPED).all() and (moves[1:] != usual).any():
        warnings.append(f"--shape {shape} is not used, since every move says how it is made.")
    indices, after = np.arange(len(moves)), np.array([row for row, _ in commands], dtype=int)
    laden = np.array(holding([action for _, action in commands]))[after.searchsorted(indices)]
    bends, (rests, via) = (
        np.zeros((len(moves), 2, targets.shape[1])),
        np.zeros((2, len(moves)), bool),
    )
    bends[..., :3], rests[after[after >= 0]] = rows.bends, True
    laden &= arm.tool.part is not None
    knots = "centripetal" if shape == "centripetal" else "uniform"
    course = Course(targets, joints, moves, bends, rows.speeds, laden, rests, indices, via, knots)
    return Brief(rows, course, asked, commands, warnings + _absurd_duration(rows, course, commands))


def as_performed(brief: Brief, course: Course, s: Array, speeds: Array) -> tuple[Action, ...]:
    """The commands, each at its sample of a path along `course`."""
    actions = []
    for row, action in brief.commands:
        # Whatever leads to a waypoint has its row, so the waypoint itself is the last.
        knot = course.rows.searchsorted(row, "right") - 1
        first, end = s.searchsorted(knot), s.searchsorted(knot, "right")
        sample = None if row < 0 else int(first + np.abs(speeds[first:end]).max(axis=1).argmin())
        actions.append(replace(action, sample=sample))
    return tuple(actions)


def _unread(need: str, problem: str) -> str:
    if need == "orientation":
        return f"{problem} So no orientation is used; {FREE_WRIST} needs them."
    return f"{problem} So that column is not used."


def _not_carried_out(job: Job, commands: list[tuple[int, Action]]) -> list[str]:
    warnings = []
    for kind in {"gripper", "pump"} - {action.kind for _, action in commands}:
        if left := [action for _, action in job.commands if action.kind == kind]:
            warnings.append(
                f"The {kind} commands are not carried out, since no {kind} is configured. The "
                f"first is at {place_text(left[0].step, left[0].line).lower()}. Set tool.kind: "
                f"{kind} in the configuration."
            )
    return sorted(warnings)


def _wrist_not_moved(worst: float) -> list[str]:
    warning = (
        f"J4-J6 of the joint targets were not followed, since the wrist is held: they are up to "
        f"{degrees(worst):.1f}° from what was asked. Use {FREE_WRIST} to follow them."
    )
    return [warning] if worst > AS_ASKED else []


def _absurd_duration(rows: Rows, course: Course, commands: list[tuple[int, Action]]) -> list[str]:
    speeds, waits = rows.speeds[1:], [a for _, a in commands if a.kind == "wait"]
    if not waits and np.isinf(speeds).all():
        return []
    times = np.linalg.norm(np.diff(course.targets[:, :3], axis=0), axis=1) / speeds
    waiting, creeping = sum(action.value for action in waits), times[speeds <= _CREEPING].sum()
    if times.sum() + waiting < _ABSURD and creeping < _LONG_CREEP:
        return []
    start = f"The job's duration is at least {(times.sum() + waiting) / 60:,.0f} minutes"
    if waiting > times.sum():
        longest = max(waits, key=lambda action: action.value)
        place = place_text(longest.step, longest.line)
        return [f"{start}. {place} alone waits for {longest.value:g} s; were these milliseconds?"]
    row = int(times.argmax()) + 1
    return [
        f"{start}. {place_text(int(rows.steps[row]), int(rows.lines[row]))} has a feed of only "
        f"{1000 * rows.speeds[row]:.3g} mm/s. F is read in mm/min, though the vendor's drawings "
        "mean something else by it; raise it or remove it."
    ]
