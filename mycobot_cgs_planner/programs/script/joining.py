"""Join the steps of a program into one plan, to be saved, drawn or replayed."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from ...common.arrays import Array
from ...common.trajectory import Trajectory, concatenate, require_sample_count
from ...geometry.spline import fit_spline
from ...job.actions import Action
from ...job.history import trace_motion
from ...job.plan import Plan
from ...robot.forward import tool_position
from ...robot.model import Robot
from ...scene.scene import Scene

# Angles (rad) or times (s) that differ by no more than this are the same.
_ROUNDING = 1e-9
# The time (s) of a bridge between two plans is at least this.
_MIN_BRIDGE_TIME = 0.01


def join_plans(steps: Sequence[Plan | Action], scene: Scene, omissions: Sequence[str]) -> Plan:
    """Put motions and actions end to end. There must be a motion, and none may have actions.

    The first motion keeps its approach, which a replay plans anew. Each later one becomes part of
    the path. On a real arm it starts a little off the end of the last, and a short joint move
    bridges that. Bridges are not proved here, but by the replay.

    Args:
        scene: The one before the first step.
        omissions: Sentences that say what the program does and `steps` leave out.
    """
    plans = [step for step in steps if isinstance(step, Plan)]
    first = plans[0]
    robot = first.arm.robot
    pieces: list[Trajectory] = []
    # For each waypoint, the index of its sample in the whole path.
    knots = [0]
    actions = []
    tightest = min(plans, key=lambda plan: plan.least_gap)
    tightest_end = 0
    for step in steps:
        if isinstance(step, Action):
            actions.append(replace(step, sample=knots[-1] if pieces else None))
            continue
        motion = step.trajectory if pieces else step.path
        start = knots[-1]
        if pieces and (bridge := _bridge(robot, pieces[-1].positions[-1], motion.positions[0])):
            pieces.append(bridge)
            start += 1
        pieces.append(motion)
        last = start + len(motion.times) - 1
        path_start = last - (len(step.path.times) - 1)
        inner = path_start + step.path_s.searchsorted(np.arange(len(step.waypoints) - 1))
        knots += sorted({int(knot) for knot in (*inner, last) if knot > max(knots[-1], start)})
        if knots[-1] < last:
            knots.append(last)
        if step is tightest:
            tightest_end = last
    require_sample_count(knots[-1] + 1)
    path = concatenate(pieces)
    approach = first.trajectory[: len(first.trajectory.times) - len(first.path.times) + 1]
    s = np.interp(path.times, path.times[knots], np.arange(len(knots), dtype=float))
    if closest := tightest.least_gap_at:
        time = float(path.times[tightest_end]) - tightest.trajectory.duration + closest.time
        place = float(np.interp(time, path.times, s)) if time > -_ROUNDING else None
        closest = replace(closest, time=approach.duration + time, s=place)
    return replace(
        first,
        curve=fit_spline(tool_position(robot, path.positions[knots]), "lines"),
        via_points=(),
        s=s,
        time=path.times,
        angles=path.positions[:, :3],
        path=path,
        path_s=s,
        trajectory=concatenate([approach, path]),
        joint_motion=float(np.abs(np.diff(path.positions, axis=0)).sum()),
        limit_margin=min(plan.limit_margin for plan in plans),
        singularity_margin=min(plan.singularity_margin for plan in plans),
        planning_time=sum(plan.planning_time for plan in plans),
        least_gap=tightest.least_gap,
        least_gap_at=closest,
        survivable_error=min(plan.survivable_error for plan in plans),
        warnings=(),
        omissions=tuple(omissions),
        actions=tuple(actions),
        steps=(),
        arm=replace(first.configured, scene=scene),
        history=trace_motion(robot, scene, path, actions, first.trajectory.positions[0]),
        given_waypoints=len(knots),
        speed_scale=1.0,
        max_tool_speed=None,
        from_program=True,
    )


def _bridge(robot: Robot, start: Array, end: Array) -> Trajectory | None:
    """Make a rest-to-rest cubic between two sets of angles (6,); None if they are the same."""
    distances = np.abs(end - start)
    if distances.max() <= _ROUNDING:
        return None
    # Over a distance d in a time T, its top speed is 1.5·d/T, and its top acceleration 6·d/T².
    duration = max(
        float((1.5 * distances / robot.limits.six_speeds()).max()),
        sqrt((6 * distances / robot.limits.six_accelerations()).max()),
        _MIN_BRIDGE_TIME,
    )
    times = np.array([0.0, duration])
    return Trajectory(times, np.array([start, end]), np.zeros((2, 6))).with_accelerations()
