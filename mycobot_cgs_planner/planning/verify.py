"""Turn a solution into a plan, after checks that trust nothing about how it was found.

The finished motion is held against the joint, speed and acceleration limits, and forward kinematics
confirms that its samples are on the curve, and that the flange is where each grip took it to be.
The tool must not shove a part that it handles. Then the margins from collision are measured.
"""

from dataclasses import replace
from math import inf

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, UndecidedError
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from ..job.failure import Failure, PathError
from ..job.plan import Plan
from ..kinematics.kinds import controls_orientation, kinematics_for
from ..kinematics.shared.interface import Kinematics
from ..report.failures import explain_motion_past_limit
from ..report.omissions import (
    describe_ignored_orientations,
    describe_inexact_move,
    describe_moved_waypoints,
    describe_slowed_recording,
)
from ..robot.forward import tool_orientation, tool_position
from ..robot.model import Robot
from ..scene.arm_model import ArmModel
from .assembly import Solution
from .curves.pose_distance import measure_miss
from .handled_parts import describe_assumed_opening, find_shoved_part
from .margins import add_collision_margins
from .postures.selection import Choice
from .problem import Problem

# Speeds and accelerations may be this many times their limits, which allows for rounding.
_RATE_TOLERANCE = 1.001
# A cubic that ends exactly at a limit may be this far (rad) past it, by rounding.
_ANGLE_ROUNDING = 1e-12
# How far (m) forward kinematics may put a sample from the curve.
_CURVE_TOLERANCE = 2e-6
# An error in a quaternion counts as this many metres: the way it moves a point 0.1 m out.
_METRES_PER_QUATERNION = 0.2
# Samples that are checked at a time, between two looks at whether the caller has cancelled.
_BATCH = 4096


def verify(solution: Solution, monitor: Monitor) -> Plan:
    """Check a solution, and give it as a plan with its margins and warnings.

    Raises:
        PathError: The tool would shove a part that it handles.
        UndecidedError, PathError, InputError: Another check failed: a bug, or a bad cache.
    """
    problem = solution.problem
    if not solution.matches_scenes:
        raise UndecidedError(
            "At a tool command the planned angles do not put the tool where its part was taken to "
            "be, as may happen on a singularity. Give that waypoint as a joint target."
        )
    robot = problem.robot
    motion = solution.motion
    path = motion.trajectory
    limit_margin = check_limits(robot, path, monitor) if robot.drivable else inf
    kinematics = kinematics_for(robot)
    singularity_margin = min(
        _check_on_curve(kinematics, choice, monitor) for choice in solution.choices
    )
    angles = path.positions[motion.plan_samples]
    omissions = (
        *problem.omissions,
        *_describe_corridors(problem, solution),
        *_describe_orientation_errors(problem, solution),
        *_describe_pace(solution),
    )
    arm = ArmModel.combine(robot, problem.scene)
    plan = Plan(
        curve=solution.path.curve,
        via_points=tuple(np.flatnonzero(solution.path.is_via_point).tolist()),
        s=motion.s[motion.plan_samples],
        time=path.times[motion.plan_samples],
        angles=angles[:, :3],
        path=path,
        path_s=motion.s,
        trajectory=solution.trajectory,
        joint_motion=float(np.abs(np.diff(angles[:, : robot.joints], axis=0)).sum()),
        limit_margin=limit_margin,
        singularity_margin=singularity_margin,
        planning_time=0.0,
        warnings=(*omissions, *problem.history.list_warnings(solution.actions)),
        omissions=omissions,
        actions=solution.actions,
        steps=tuple(problem.waypoints.steps[solution.path.job_indices].tolist()),
        arm=arm,
        configured=arm,
        history=problem.history,
        given_waypoints=len(problem.waypoints),
        speed_scale=problem.options.speed_scale,
        max_tool_speed=problem.options.max_tool_speed,
    )
    if failure := find_shoved_part(
        robot, plan.history, plan.actions, path, plan.trajectory, monitor
    ):
        raise PathError([locate_failure(failure, plan)], plan.curve)
    plan = replace(plan, warnings=plan.warnings + describe_assumed_opening(plan, monitor))
    return add_collision_margins(plan, monitor)


def locate_failure(failure: Failure, plan: Plan) -> Failure:
    """Give a failure the s of the sample at which the tool is nearest to the failure's position."""
    points = tool_position(plan.arm, plan.path.positions)
    s = float(plan.path_s[np.linalg.norm(points - failure.position, axis=1).argmin()])
    return replace(failure, s_start=s, s_end=s)


def check_limits(robot: Robot, motion: Trajectory, monitor: Monitor) -> float:
    """Hold a six-joint motion against the robot's limits, at and between its samples.

    Returns:
        The least distance (rad) of the planned joints from their planning limits.

    Raises:
        PathError: A joint passes a limit.
        InputError: A joint is too fast, or accelerates too hard.
    """
    lower, upper = robot.planning_range()
    least_margin = inf
    for batch in monitor.batches("checking", max(len(motion.times) - 1, 1), _BATCH):
        part = motion[batch.start : batch.stop + 1]
        least, most = part.position_range() if len(part.times) > 1 else (part.positions,) * 2
        margins = np.minimum(least[:, : robot.joints] - lower, upper - most[:, : robot.joints])
        # Written with `not`, so that NaN fails too.
        if not margins.min() >= -_ANGLE_ROUNDING:
            sample, joint = np.argwhere(~(margins >= -_ANGLE_ROUNDING))[0].tolist()
            time, angles = part.times[sample], part.positions[sample]
            raise PathError([explain_motion_past_limit(robot, time, angles, joint)], None)
        least_margin = min(least_margin, float(margins.min()))
        _check_rate("speed", part, part.peak_speeds(), robot.limits.six_speeds())
        _check_rate(
            "acceleration", part, part.peak_accelerations(), robot.limits.six_accelerations()
        )
    return max(least_margin, 0.0)


def _check_rate(name: str, motion: Trajectory, peaks: Array, limits: Array) -> None:
    """Refuse a motion whose `peaks` (intervals, 6) are over the `limits` (6,)."""
    if not (within := peaks <= limits * _RATE_TOLERANCE).all():
        sample, joint = np.argwhere(~within)[0]
        raise InputError(
            f"At {motion.times[sample]:.2f} s the {name} of J{joint + 1} is "
            f"{peaks[sample, joint]:.3g}, over its limit of {limits[joint]:g}. Plan it again."
        )


def _check_on_curve(kinematics: Kinematics, choice: Choice, monitor: Monitor) -> float:
    """Confirm by forward kinematics, which shares nothing with the proof, where the samples are.

    Returns:
        Their least distance (m) from a singularity.
    """
    least_distance = inf
    for batch in monitor.batches("checking", len(choice.motion.s), _BATCH):
        s = choice.motion.s[batch]
        angles = choice.motion.trajectory.positions[batch]
        reached = kinematics.forward(angles)
        wanted = choice.path.curve.poses(s)
        if choice.path.is_joint_path:
            # It is made in joint space, so only its waypoints are on the curve.
            wanted = np.where(s[:, None] % 1 == 0, wanted, reached)
        # A quaternion and its negative are the same orientation. A held wrist's poses have none.
        reached[:, 3:] *= np.sign((reached[:, 3:] * wanted[:, 3:]).sum(axis=1, keepdims=True))
        misses = np.abs(reached - wanted)
        misses[:, 3:] *= _METRES_PER_QUATERNION
        if not misses.max() <= _CURVE_TOLERANCE:
            raise UndecidedError(
                f"At s = {s[misses.max(axis=1).argmax()]:.3f} the planned angles put the tool "
                f"{1000 * misses.max():.3g} mm from the curve, so the proof cannot be trusted. "
                "Delete the cache of derived algebra; if that does not help, this is a bug."
            )
        least_distance = min(least_distance, kinematics.boundary_distance(wanted, angles).min())
    return max(float(least_distance), 0.0)


def _describe_corridors(problem: Problem, solution: Solution) -> list[str]:
    """Say how much of the tolerance was used in each corridor."""
    warnings = []
    for choice in solution.choices:
        index = choice.path.first_waypoint
        if choice.route and choice.route.miss:
            warnings.append(describe_inexact_move(problem.waypoints, index, choice.route.miss))
        elif problem.given_path and index in problem.guess.corridors and len(choice.path) == 1:
            miss = measure_miss(choice.path.poses - problem.given_path.poses[index])
            if max(miss) > _CURVE_TOLERANCE:
                warnings += describe_moved_waypoints(problem.waypoints, [(index, miss, miss)])
    return warnings


def _describe_pace(solution: Solution) -> list[str]:
    """Warn if timed joint paths cannot keep their pace, even before the speed scale."""
    timed = [c for c in solution.choices if c.path.is_joint_path and c.path.durations[1:].any()]
    recorded = sum(choice.path.durations[1:].sum() for choice in timed)
    planned = sum(choice.motion.trajectory.duration for choice in timed)
    return describe_slowed_recording(recorded, planned)


def _describe_orientation_errors(problem: Problem, solution: Solution) -> list[str]:
    """Warn if the job gave orientations that the robot could not be asked to follow."""
    if controls_orientation(problem.robot):
        return []
    path, motion = solution.path, solution.motion
    asked = problem.waypoints.orientations[path.job_indices]
    knots = np.flatnonzero(~path.is_via_point & ~np.isnan(asked[:, 0]))
    if not len(knots):
        return []
    angles = motion.trajectory.positions[motion.s.searchsorted(knots)]
    planned = tool_orientation(problem.robot, angles)
    return describe_ignored_orientations(asked[knots], planned, path.job_indices[knots])
