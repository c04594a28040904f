"""The planning problem: a job, restated for one robot as segments that each have a scene.

A segment is a Cartesian path, or a free move: a point-to-point (ptp) move by any clear way.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..common.arguments import name_argument
from ..common.arrays import Array, Indices, Mask, as_vector
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..common.trajectory import require_sample_count
from ..geometry.rotations import DOWN, align_signs
from ..job.actions import Action
from ..job.failure import Failure
from ..job.history import SceneHistory, trace_actions
from ..job.job import BY_SHAPE, FOLLOW, LINE, PTP, SPLINE, Job, Waypoints
from ..job.options import MAX_PTP_MOVES, Options, validate_angles, validate_orientations
from ..job.recordings import find_recorded_moves
from ..kinematics.kinds import controls_orientation, kinematics_for
from ..kinematics.shared.interface import Kinematics
from ..report import omissions as sentences
from ..robot.forward import link_frames
from ..robot.model import Robot
from ..scene.scene import Scene
from .commands import find_command_failures
from .curves.cartesian_path import CartesianPath, join_paths
from .curves.into_reach import move_into_reach
from .grasps.choice import HandlingKey
from .grasps.expansion import Rejections, expand_picks
from .rests import guess_rest_angles, locate_flanges, pin_postures
from .search.corridor import Corridor

# The shapes that name a kind of move. Any other shape names the knots of a spline.
_MOVE_OF_SHAPE = {"lines": LINE, "ptp": PTP}
# A joint target that is past a limit by no more than this (rad) is at the limit.
_ANGLE_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Segment:
    """One motion through a scene that does not change, and the commands that follow it.

    Attributes:
        waypoints: Those that it leads to. It begins where the segment before it ends.
        is_free_move: Whether the planner may take any clear way to its one waypoint. If not, the
            tool must follow the Cartesian path through the waypoints.
        scene: What the robot must avoid on the way, and what its tool holds.
        commands: Tool commands and waits, which are carried out at rest at its last waypoint.
    """

    waypoints: CartesianPath
    is_free_move: bool
    scene: Scene
    commands: tuple[Action, ...]


@dataclass(frozen=True, eq=False)
class Guess:
    """What `build_problem` must settle before it is known to work. `solve` may revise it.

    Attributes:
        rejected_grasps: Those that an earlier attempt has shown to fail.
        rest_angles: For a held wrist, the angles (commands, 6) that the arm must have at the tool
            commands after the start. With None the likeliest are assumed, and not enforced.
        corridors: By a waypoint's index, where an earlier attempt has shown that the tool cannot be
            exactly as the job asks. The way to such a waypoint is a free move, in its corridor.
    """

    rejected_grasps: Rejections = field(default_factory=dict)
    rest_angles: Array | None = None
    corridors: Mapping[int, Corridor] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that `solve` and `verify` need to know about one call of `Planner.plan`.

    Attributes:
        scene: The scene before the job. Each segment has its own.
        start: The six joint angles (rad) to start from. With None, the arm is taken to be at the
            first waypoint already, in whichever posture suits the job.
        first_commands: Those that are carried out before the arm moves.
        segments: In order. The first is always a free move: the approach.
        waypoints: The job's waypoints, with each pick and place expanded, and their step numbers.
        given_path: The path through them, before a tolerance has changed anything.
        omissions: Sentences that say what the job asks for and will not be done.
        history: What each command does, with the flange at the pose in `flanges`.
        flanges: For each command, that pose (4, 4); None where it is not known or not needed.
        failures: Why a command or a grasp is impossible, if one is.
        guess: What it was built on.
        grasps: What was chosen for each pick and place; see `Expansion.choices`.
        other_rest_angles: The further values of `Guess.rest_angles` that are worth a try.
        rebuild: Builds the same job's problem on another guess.
    """

    robot: Robot
    scene: Scene
    options: Options
    start: Array | None
    waypoints: Waypoints
    guess: Guess
    rebuild: Callable[[Guess], "Problem"]
    first_commands: tuple[Action, ...] = ()
    segments: tuple[Segment, ...] = ()
    given_path: CartesianPath | None = None
    omissions: tuple[str, ...] = ()
    history: SceneHistory = SceneHistory((), ())  # noqa: RUF009
    flanges: Sequence[Array | None] = ()
    failures: Sequence[Failure] = ()
    grasps: Mapping[int, tuple[int, HandlingKey]] = field(default_factory=dict)
    other_rest_angles: Sequence[Array] = ()

    def list_cartesian_paths(self) -> list[CartesianPath]:
        """Join the segments between free moves, since the arm cannot change posture along them.

        Each path begins with the waypoint at which a free move ends, and may have no other.
        """
        groups: list[list[CartesianPath]] = []
        for segment in self.segments:
            if segment.is_free_move:
                groups.append([])
            groups[-1].append(segment.waypoints)
        return [join_paths(group) for group in groups]


def build_problem(
    job: Job,
    robot: Robot,
    scene: Scene,
    options: Options,
    *,
    orientations: object = None,
    start: ArrayLike | None = None,
    monitor: Monitor | None = None,
) -> Problem:
    """Check a job against a robot, fill in what it leaves open, and cut it into segments.

    Args:
        orientations, start: As in `Planner.plan`, and not yet validated.

    Raises:
        InputError: The job or an argument cannot be used.
    """
    default_orientations = validate_orientations(orientations, len(job.waypoints))
    job.require_usable_by(robot)
    start_angles = None if start is None else validate_angles(start, robot.held_angles, "start")
    commands = [
        (waypoint, action) for waypoint, action in job.commands if action.suits(robot.tool.kind)
    ]
    omissions = sentences.describe_unused_parts(job, robot)
    waypoints = _fill_orientations(job.waypoints, default_orientations, omissions)

    monitor = monitor or Monitor()

    def build(guess: Guess) -> Problem:
        problem = Problem(
            robot, scene, options, start_angles, waypoints, guess, build, omissions=tuple(omissions)
        )
        if not waypoints.is_pick_or_place.any():
            return _add_segments(problem, commands, monitor)
        expansion = expand_picks(
            waypoints,
            commands,
            robot,
            scene,
            start_angles,
            guess.rejected_grasps,
            monitor,
        )
        if expansion.failure:
            return replace(problem, failures=[expansion.failure])
        problem = replace(
            problem,
            scene=expansion.scene,
            waypoints=expansion.job.waypoints,
            grasps=expansion.choices,
        )
        return _add_segments(problem, expansion.job.commands, monitor)

    return build(Guess())


def _add_segments(
    problem: Problem, commands: list[tuple[int, Action]], monitor: Monitor
) -> Problem:
    """Complete a problem that has plain moves only. The commands are as in `Job.commands`."""
    options, waypoints = problem.options, problem.waypoints
    kinematics = kinematics_for(problem.robot)
    omissions = list(problem.omissions)
    poses, joints = _find_targets(waypoints, kinematics, omissions)
    moves = _choose_moves(waypoints, options, omissions)
    if (moves[1:] == PTP).any() and not waypoints.steps.any():
        # A plain list of points has no step numbers, but a failing free move is told by its step.
        waypoints = replace(waypoints, steps=np.arange(len(waypoints)) + 1)
    omissions += sentences.describe_absurd_duration(waypoints, poses[:, :3], commands)
    if options.timing == "quintic":
        require_sample_count((len(waypoints) - 1) * options.steps + 1)

    given_path = CartesianPath.from_waypoints(
        waypoints,
        poses,
        joints,
        moves,
        stops=[waypoint for waypoint, _ in commands if waypoint >= 0],
        tolerance=options.tolerance,
        knots="centripetal" if options.shape == "centripetal" else "uniform",
    )
    corridors = list(problem.guess.corridors)
    path = given_path.with_free_moves_to(corridors) if corridors else given_path
    if options.tolerance:
        may_move = ~path.is_joint_target & ~_find_inexact_waypoints(path, problem.guess)
        path, moved = move_into_reach(path, may_move, kinematics, monitor)
        omissions += sentences.describe_moved_waypoints(waypoints, moved)
    problem = replace(
        problem, waypoints=waypoints, given_path=given_path, omissions=tuple(omissions)
    )
    return _add_scenes(problem, path, commands, kinematics, monitor)


def _find_inexact_waypoints(path: CartesianPath, guess: Guess) -> Mask:
    """Find the waypoints at which any posture in a corridor will do: no curve begins there."""
    has_corridor = np.isin(path.job_indices, list(guess.corridors))
    return has_corridor & np.append(path.moves[1:] == PTP, True)


def _add_scenes(
    problem: Problem,
    path: CartesianPath,
    commands: list[tuple[int, Action]],
    kinematics: Kinematics,
    monitor: Monitor,
) -> Problem:
    """Carry the commands out on the scene, and cut the path into segments that each have one."""
    robot = problem.robot
    actions = [action for _, action in commands]
    at_waypoints = [
        index
        for index, (waypoint, action) in enumerate(commands)
        if waypoint >= 0 and action.works_tool
    ]
    rests = np.array([commands[index][0] for index in at_waypoints], dtype=np.intp)
    guesses = guess_rest_angles(path, rests, kinematics, problem.start)
    angles = problem.guess.rest_angles
    if angles is not None:
        is_exact = ~_find_inexact_waypoints(path, problem.guess)[rests]
        path = pin_postures(path, rests[is_exact], angles[is_exact])
    elif guesses:
        angles = guesses[0]

    flanges: list[Array | None] = [None] * len(commands)
    if problem.scene.parts or problem.scene.attached or robot.tool.part:
        at_start = None if problem.start is None else link_frames(robot, problem.start)[5]
        flanges = [at_start if waypoint < 0 else None for waypoint, _ in commands]
        for index, flange in zip(
            at_waypoints, locate_flanges(path, rests, kinematics, angles), strict=True
        ):
            flanges[index] = flange
    history = trace_actions(robot.tool, problem.scene, actions, flanges, monitor)
    return replace(
        problem,
        first_commands=tuple(action for waypoint, action in commands if waypoint < 0),
        segments=_cut_into_segments(path, commands, history.scenes),
        history=history,
        flanges=flanges,
        failures=_find_impossible_commands(problem, history, commands, path),
        other_rest_angles=guesses[1:],
    )


def _find_impossible_commands(
    problem: Problem, history: SceneHistory, commands: list[tuple[int, Action]], path: CartesianPath
) -> list[Failure]:
    rests = [(problem.start, None) if index < 0 else (None, index) for index, _ in commands]
    actions = [action for _, action in commands]
    failures = find_command_failures(problem.robot, history, actions, rests, sweep_fingers=False)
    return [
        replace(failure, position=as_vector(path.poses[failure.waypoints[0], :3]))
        for failure in failures
    ]


def _fill_orientations(
    waypoints: Waypoints, defaults: Array | None, omissions: list[str]
) -> Waypoints:
    """Give the `defaults` (n, 4) to the waypoints that have no orientation of their own."""
    if defaults is None:
        return waypoints
    takes_one = ~waypoints.is_joint_target & ~waypoints.is_pick_or_place
    missing = np.isnan(waypoints.orientations) & takes_one[:, None]
    if not missing.any():
        omissions.append(
            f"{name_argument('orientations')} is not used, since every waypoint has its own."
        )
    return replace(waypoints, orientations=np.where(missing, defaults, waypoints.orientations))


def _find_targets(
    waypoints: Waypoints, kinematics: Kinematics, omissions: list[str]
) -> tuple[Array, Array]:
    """Find the tool's pose at each waypoint, and the planned joints' angles at joint targets."""
    robot = kinematics.robot
    orientations = np.where(np.isnan(waypoints.orientations), DOWN, waypoints.orientations)
    poses = kinematics.make_poses(waypoints.points, orientations).copy()
    joints = waypoints.joints[:, : robot.joints].copy()
    if (is_joint_target := waypoints.is_joint_target).any():
        asked = waypoints.joint_targets(robot)
        joints[is_joint_target] = asked[:, : robot.joints]
        poses[is_joint_target] = kinematics.forward(joints[is_joint_target])
        omissions += sentences.describe_unmoved_wrist(
            asked, robot.with_wrist(joints[is_joint_target])
        )
    if controls_orientation(robot):
        poses[:, 3:] = align_signs(poses[:, 3:])
    # A target that is typed in degrees as the limit itself may be rounded to just beyond it.
    at_limits = np.clip(joints, *robot.planning_range())
    return poses, np.where(np.abs(joints - at_limits) <= _ANGLE_ROUNDING, at_limits, joints)


def _choose_moves(waypoints: Waypoints, options: Options, omissions: list[str]) -> Indices:
    """Say how each waypoint is reached: as the job says, or else as the options' `shape` says."""
    shape = options.shape
    left_open = waypoints.moves == BY_SHAPE
    is_joint_target = waypoints.is_joint_target
    if shape or not is_joint_target.any():
        by_shape = np.full(len(waypoints), _MOVE_OF_SHAPE.get(shape or "", SPLINE))
    else:
        by_shape = np.where(is_joint_target, PTP, SPLINE)
        # Quintic timing is a request to stop at every waypoint.
        if options.timing != "quintic":
            by_shape[find_recorded_moves(waypoints.joints, waypoints.durations, left_open)] = FOLLOW
    moves = np.where(left_open, by_shape, waypoints.moves)
    if (moves == FOLLOW).any():
        _separate_joint_paths(moves, is_joint_target)
    if waypoints.durations[(moves == LINE) | (moves == SPLINE)].any():
        omissions.append(sentences.describe_unused_times())
    if (count := np.count_nonzero(moves[1:] == PTP)) > MAX_PTP_MOVES:
        raise InputError(
            f"There are {count:,} point-to-point moves; the limit is {MAX_PTP_MOVES:,}. For a "
            f"recording, use {name_argument('shape', 'uniform')} with {name_argument('tolerance')}."
        )
    if shape in _MOVE_OF_SHAPE and not left_open[1:].any() and (moves != by_shape)[1:].any():
        omissions.append(
            f"{name_argument('shape', shape)} is not used, since every move says how it is made."
        )
    return moves


def _separate_joint_paths(moves: Indices, is_joint_target: Mask) -> None:
    """Make a free move, in place, of each `FOLLOW` that has no joint target at one of its ends.

    So too next to a Cartesian move, since one path is either all in joint space or all Cartesian.
    """
    is_cartesian = np.isin(moves, (LINE, SPLINE))
    is_cartesian[0] = False
    may_begin = np.append(False, (is_joint_target & ~is_cartesian)[:-1])
    may_end = is_joint_target & ~np.append(is_cartesian[1:], False)
    moves[(moves == FOLLOW) & ~(may_begin & may_end)] = PTP


def _cut_into_segments(
    path: CartesianPath, commands: list[tuple[int, Action]], scenes: Sequence[Scene]
) -> tuple[Segment, ...]:
    """Cut before and after each free move, and after each waypoint that has commands."""
    is_free_move = path.moves == PTP
    is_free_move[0] = True
    begins = is_free_move | np.append(False, (is_free_move | path.stops)[:-1])
    command_waypoints = np.array([waypoint for waypoint, _ in commands], dtype=int)
    segments = []
    for first, end in pairwise([*np.flatnonzero(begins).tolist(), len(path)]):
        done_before, done_after = command_waypoints.searchsorted([first, end]).tolist()
        following = tuple(action for _, action in commands[done_before:done_after])
        segments.append(
            Segment(path[first:end], bool(is_free_move[first]), scenes[done_before], following)
        )
    return tuple(segments)
