"""Join the chosen motions, and the point-to-point moves between them, into one timed trajectory."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory, concatenate, require_sample_count
from ..job.actions import Action
from ..job.options import MAX_DURATION, Options
from ..robot.forward import link_frames
from .curves.cartesian_path import CartesianPath, join_paths
from .postures.selection import Choice
from .problem import Problem
from .search.route import Route
from .timing.curve_timer import TimedPath

# Two poses (4, 4) of the flange are the same if no entry differs by more than this.
_SAME_FLANGE = 2e-5


@dataclass(frozen=True)
class Solution:
    """A timed motion that solves a problem, and has yet to be verified.

    Attributes:
        problem: The problem as it was last built, with its grasps and scenes.
        choices: The motion along each Cartesian path, before the speed scale.
        path: All the waypoints that the tool passes, after any smoothing and repair.
        motion: The motion from the first of those waypoints to the last.
        trajectory: The approach from the start, if there is one, and then that motion.
        actions: The problem's commands, each with its sample of `motion`.
        rest_waypoints: For each, the index of the job's waypoint; None before the arm moves.
    """

    problem: Problem
    choices: Sequence[Choice]
    path: CartesianPath
    motion: TimedPath
    trajectory: Trajectory
    actions: tuple[Action, ...]
    rest_waypoints: tuple[int | None, ...]

    @property
    def rest_angles(self) -> list[Array | None]:
        """The six angles (rad) at each action; None at the start of a problem that has none."""
        positions = self.motion.trajectory.positions
        return [
            self.problem.start if action.sample is None else positions[action.sample]
            for action in self.actions
        ]

    def list_tool_rests(self) -> Array:
        """Give the angles (k, 6) at the tool's commands after the start, as `Guess` takes them."""
        samples = [a.sample for a in self.actions if a.sample is not None and a.works_tool]
        return self.motion.trajectory.positions[samples]

    @cached_property
    def matches_scenes(self) -> bool:
        """Whether, at each command, the flange is where the problem's scenes take it to be."""
        return all(
            np.abs(link_frames(self.problem.robot, angles)[5] - flange).max() <= _SAME_FLANGE
            for angles, flange in zip(self.rest_angles, self.problem.flanges, strict=True)
            if angles is not None and flange is not None
        )


def assemble(problem: Problem, choices: Sequence[Choice], monitor: Monitor) -> Solution:
    """Time the free moves, put all the motions end to end, and apply the speed scale."""
    options = problem.options
    pieces = []
    first_waypoint = 0
    for index, choice in enumerate(choices):
        if index and choice.route:
            monitor.report("timing", index / len(choices))
            move = choice.route.make_trajectory(options, monitor)
            if choice.path.durations[0] > move.duration:
                move = move.slowed(choice.path.durations[0] / move.duration)
            # A free move has no curve, so its s rises evenly with time.
            s = first_waypoint - 1 + move.times / move.duration
            pieces.append(TimedPath(move, s, slice(None)))
        pieces.append(replace(choice.motion, s=first_waypoint + choice.motion.s))
        first_waypoint += len(choice.path)
    motion = pieces[0] if len(pieces) == 1 else _concatenate(pieces)
    motion = replace(motion, trajectory=scale_speed(motion.trajectory, options.speed_scale))
    trajectory = prepend_approach(choices[0].route, motion.trajectory, options, monitor)
    path = join_paths([choice.path for choice in choices])
    return Solution(
        problem, choices, path, motion, trajectory, *_schedule_commands(problem, path, motion)
    )


def prepend_approach(
    route: Route | None, path: Trajectory, options: Options, monitor: Monitor
) -> Trajectory:
    """Time the route to a path's first sample, if there is one, and put it before the path."""
    if route is None or len(route.configurations) == 1:
        return path
    approach = route.make_trajectory(options, monitor)
    approach = scale_speed(approach, options.speed_scale)
    require_sample_count(len(approach.times) + len(path.times))
    return concatenate([approach, path])


def scale_speed(motion: Trajectory, speed_scale: float) -> Trajectory:
    """Slow a motion to this share of its speed. Raises `InputError` if it then takes too long."""
    # The floor keeps the square of the factor finite when the motion has no duration.
    require_duration(max(motion.duration, 1e-6) / speed_scale)
    return motion if speed_scale == 1 else motion.slowed(1 / speed_scale)


def require_duration(duration: float) -> None:
    """Refuse a motion that takes so many seconds that it must be a mistake."""
    if not duration <= MAX_DURATION:
        raise InputError(
            f"The motion would take {duration:.3g} s; the limit is {MAX_DURATION:,.0f} s. "
            "Raise speed_scale or max_tool_speed or, near a singularity, use optimal timing."
        )


def _concatenate(pieces: list[TimedPath]) -> TimedPath:
    """Join motions of which each begins with the sample that ends the one before."""
    offsets = np.cumsum([0] + [len(piece.s) - 1 for piece in pieces])
    require_sample_count(offsets[-1] + 1)
    s = np.concatenate([piece.s[:-1] for piece in pieces] + [pieces[-1].s[-1:]])
    plan_samples = [
        offset + np.arange(len(piece.s))[piece.plan_samples]
        for offset, piece in zip(offsets, pieces, strict=False)
    ]
    trajectory = concatenate([piece.trajectory for piece in pieces])
    return TimedPath(trajectory, s, np.unique(np.concatenate(plan_samples)))


def _schedule_commands(
    problem: Problem, path: CartesianPath, motion: TimedPath
) -> tuple[tuple[Action, ...], tuple[int | None, ...]]:
    """Give each command the sample at which the arm rests for it, and list the job's waypoints."""
    velocities = motion.trajectory.velocities
    assert velocities is not None
    actions = [replace(action, sample=None) for action in problem.first_commands]
    waypoints: list[int | None] = [None] * len(actions)
    for segment in problem.segments:
        if segment.commands:
            # Via points and smoothed pieces bear the index of the waypoint that they lead to, so
            # the waypoint itself is the last with its index.
            job_index = int(segment.waypoints.job_indices[-1])
            knot = path.job_indices.searchsorted(job_index, "right") - 1
            # Rounding can give several samples this s. The arm rests at the slowest.
            first, end = motion.s.searchsorted(knot), motion.s.searchsorted(knot, "right")
            sample = int(first + np.abs(velocities[first:end]).max(axis=1).argmin())
            actions += [replace(action, sample=sample) for action in segment.commands]
            waypoints += [job_index] * len(segment.commands)
    return tuple(actions), tuple(waypoints)
