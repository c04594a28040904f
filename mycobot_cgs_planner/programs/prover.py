"""Prove a program's moves and tool commands, in order, with the one planner."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.errors import UndecidedError
from ..common.monitor import Monitor
from ..job.actions import Action, describe_step
from ..job.effects import assume_load
from ..job.failure import BlockedMove, PathError
from ..job.history import SceneHistory, trace_actions
from ..job.job import Job, Waypoints
from ..job.options import Options
from ..job.plan import Plan
from ..planning.commands import find_command_failures
from ..planning.planner import plan_job
from ..planning.search.start_escape import StartEscape
from ..robot.forward import link_frames
from ..robot.gripper import CLOSED
from ..scene.arm_model import ArmModel
from .frames import measure_miss
from .moves import (
    JointMove,
    Move,
    PoseMove,
    find_joint_speed,
    group_into_runs,
    make_joint_target,
    make_lines,
    make_pose_target,
)
from .near_misses import (
    bring_inside_limits,
    clip_to_planning_range,
    describe_stand_in,
    list_stand_ins,
)
from .steps import Call, State, Step

# How far (m) a line may pass from its targets: to round a corner, or to leave a singularity.
LINE_TOLERANCE = 0.0005
# A free move that ends farther than this (m) from its target, in the firmware's coordinates, has
# taken another posture than its lengths were allowed for.
_MAX_MISS = 1e-4
# At most so many postures are tried in place of a target that was refused.
_MAX_STAND_INS = 3
# How the planner's messages about a single call begin.
_FIRST_STEP = f"{describe_step(1, None)}: "
# For each kind of tool, the command that takes a part.
_GRIPS = {"gripper": Action("gripper", CLOSED), "pump": Action("pump", 1.0)}


class Prover:
    """Turns calls into proved steps. Nothing is sent to the arm.

    Each method takes the `State` that the arm will be in, and raises `PathError` for a refusal.
    """

    def __init__(self, arm: ArmModel, monitor: Monitor) -> None:
        self._arm = arm
        self._robot = arm.robot
        self._monitor = monitor

    def prove_moves(self, moves: Sequence[Move], state: State) -> list[Step]:
        """Prove moves that follow each other, in as few motions as they allow."""
        steps: list[Step] = []
        for run in group_into_runs(moves):
            steps += self._prove_run(run, steps[-1].after if steps else state)
        return steps

    def prove_action(self, call: Call, action: Action, state: State) -> Step:
        """Prove that the tool can obey a command where the arm rests, and change the scene."""
        flange = link_frames(self._robot, state.angles)[5]
        history = trace_actions(self._robot.tool, state.scene, [action], [flange])
        # Only where the arm was found may it be in contact, and opening be the way out.
        rest = state.angles, 0 if state.is_target else None
        if failures := find_command_failures(self._robot, history, [action], [rest]):
            raise _name_call(PathError(failures, None), call)
        after = replace(state, scene=history.scenes[-1]) if action.works_tool else state
        warnings = tuple((call, text) for text in history.list_warnings([action]))
        return Step((call,), state, after, action=action, warnings=warnings)

    def _prove_run(self, run: Sequence[Move], state: State) -> list[Step]:
        """Prove moves as one motion along lines. Where that fails, halve them and try again."""
        if len(run) == 1:
            return [self._prove_one(run[0], state)]
        with suppress(PathError, UndecidedError):
            plan = self._plan_lines(run, state)
            return [_make_step(run, state, plan)]
        first = self._prove_run(run[: len(run) // 2], state)
        return first + self._prove_run(run[len(run) // 2 :], first[-1].after)

    def _prove_one(self, move: Move, state: State) -> Step:
        try:
            if isinstance(move, JointMove):
                move, warning = bring_inside_limits(self._robot, move)
                plan = self._plan([make_joint_target(move.angles)], [move], state)
                return _make_step([move], state, plan, warning)
            return self._prove_pose(move, state)
        except PathError as error:
            raise _name_call(error, move.call) from None

    def _prove_pose(self, move: PoseMove, state: State) -> Step:
        """Prove a move to its end pose or, if it is a near miss, to a posture that stands in."""
        try:
            plan = self._plan_lines([move], state) if move.is_line else self._plan_to(move, state)
        except (PathError, UndecidedError):
            for posture in list_stand_ins(move, state.angles)[:_MAX_STAND_INS]:
                with suppress(PathError, UndecidedError):
                    plan = self._plan_stand_in(move, posture, state)
                    warning = describe_stand_in(move, plan.path.positions[-1])
                    return _make_step([move], state, plan, warning)
            raise
        return _make_step([move], state, plan)

    def _plan_to(self, move: PoseMove, state: State) -> Plan:
        """Plan a free move to an end pose, in the posture that the planner chooses."""
        plan = self._plan([make_pose_target(move, state.angles)], [move], state)
        chosen = plan.path.positions[-1]
        if measure_miss(move.frames.locate_end(chosen), move.end)[0] <= _MAX_MISS:
            return plan
        return self._plan([make_pose_target(move, chosen)], [move], state)

    def _plan_stand_in(self, move: PoseMove, posture: Array, state: State) -> Plan:
        if move.is_line:
            return self._plan_lines([replace(move, end=move.frames.locate_end(posture))], state)
        return self._plan([make_joint_target(posture)], [move], state)

    def _plan_lines(self, moves: Sequence[Move], state: State) -> Plan:
        first = self._find_first_waypoint(state)
        waypoints = [make_joint_target(first), *make_lines(self._robot, moves, first)]
        return self._plan(waypoints, moves, state, LINE_TOLERANCE)

    def _find_first_waypoint(self, state: State) -> Array:
        """Find the angles (6,) at which a line can begin: the arm's own, if they are safe."""
        if state.is_target:
            return state.angles
        checker = checker_for(self._robot, assume_load(self._robot.tool, state.scene, None))
        way_out = StartEscape(state.angles, checker, self._monitor).first_configurations
        clear = state.angles if isinstance(way_out, BlockedMove) else way_out[-1]
        return clip_to_planning_range(self._robot, clear)

    def _plan(
        self, tables: Sequence[Waypoints], moves: Sequence[Move], state: State, tolerance: float = 0
    ) -> Plan:
        """Plan a motion through waypoints, which may end with the tool against a part to take."""
        options = Options(
            tolerance=tolerance, max_joint_speed=min(find_joint_speed(move) for move in moves)
        )
        job = Job()
        for waypoints in tables:
            job.add(waypoints)

        def plan() -> Plan:
            return plan_job(job, self._arm, state.scene, options, self._monitor, start=state.angles)

        try:
            return plan()
        except PathError as error:
            grip = _GRIPS.get(self._robot.tool.kind)
            parts = {part.name for part in state.scene.parts}
            hits_part = any(parts & set(failure.bodies or ()) for failure in error.failures)
            if grip is None or state.scene.attached or not hits_part:
                raise
            # A job lets the tool touch the part that it is about to take. A program has not yet
            # said that it will, so the move is proved as if it had.
            job.add_command(len(job.waypoints) - 1, grip)
            with suppress(PathError, UndecidedError):
                gripping = plan()
                (effect,) = gripping.history.effects
                if effect.taken and not effect.is_new:
                    return _remove_grip(gripping)
            raise


def _remove_grip(plan: Plan) -> Plan:
    """Take a last command off a plan, and leave its motion and the scene of that."""
    of_grip = plan.history.list_warnings(plan.actions)
    warnings = tuple(text for text in plan.warnings if text not in of_grip)
    history = SceneHistory(plan.history.scenes[:1], ())
    return replace(plan, actions=(), history=history, warnings=warnings)


def _make_step(moves: Sequence[Move], state: State, plan: Plan, warning: str = "") -> Step:
    calls = tuple(move.call for move in moves)
    after = State(plan.path.positions[-1], plan.final_scene, is_target=True)
    texts = [text.removeprefix(_FIRST_STEP) for text in (warning, *plan.warnings) if text]
    return Step(calls, state, after, plan=plan, warnings=tuple((calls[0], text) for text in texts))


def _name_call(error: PathError, call: Call) -> PathError:
    """Make a refusal name the program's call and line, in place of the job's step."""
    failures = [
        replace(
            failure,
            message=f"{call}: {failure.message.removeprefix(_FIRST_STEP)}",
            step=None,
            line=call.line,
        )
        for failure in error.failures
    ]
    return PathError(failures, error.curve, error.splits, error.advice)
