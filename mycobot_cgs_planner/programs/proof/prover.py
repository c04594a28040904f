"""Prove a program's moves and tool commands, in order, with the one planner."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import degrees, radians
from typing import cast

import numpy as np

from ...collision.checker import checker_for
from ...common.arrays import Array
from ...common.errors import UndecidedError
from ...common.monitor import Monitor
from ...hardware.errors import ToolError
from ...hardware.tools.vendor_command import VendorCommand
from ...job.actions import Action
from ...job.effects import assume_load
from ...job.failure import BlockedMove, PathError
from ...job.history import SceneHistory, trace_actions
from ...job.job import Job, Waypoints
from ...job.options import Options
from ...job.plan import Plan
from ...planning.advice import lower_table
from ...planning.commands import find_command_failures
from ...planning.planner import plan_job
from ...planning.search.start_escape import StartEscape
from ...robot.forward import link_frames
from ...robot.gripper import CLOSED
from ...scene.arm_model import ArmModel
from ...scene.grips import find_part_on_cup, locate_head
from .frames import measure_miss
from .moves import (
    JointMove,
    Move,
    PoseMove,
    find_joint_speed,
    group_into_runs,
    make_joint_path,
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
from .wording import reword_refusal, reword_warning

# How far (m) a line may pass from its targets: to round a corner, or to leave a singularity.
LINE_TOLERANCE = 0.0005
# A move that ends farther from its target than this distance (m) or angle (rad) has missed it.
_MAX_MISS = 1e-4
_MAX_TURN = 1e-3
# At most so many postures are tried in place of a target that was refused.
_MAX_STAND_INS = 3
# The arm is upright if J2, J3 and J4 are within this (rad) of 0.
_UPRIGHT = radians(10)
_NOT_STRAIGHT = (
    "The arm cannot follow this line, which begins or ends with it upright, so it takes a clear "
    "way that is not straight"
)
_STARTS_ASIDE = (
    "The arm is too near a body or a joint limit to begin a line. It first moves clear, so its way "
    "is not straight"
)
# A way is compared with its line at so many instants.
_DETOUR_SAMPLES = 100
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
        if not moves:
            return []
        if cut := state.unfinished:
            raise ToolError(
                f"{cut.text}, in line {cut.line}, was cut short, so it is not known whether the "
                f"{self._robot.tool.kind} holds its part. Send it that command, or another, first."
            )
        # A move that was stopped may have left the cup on a part.
        steps = self._take_part_on_cup(moves[0].call, state)
        for run in group_into_runs(moves):
            state = steps[-1].after if steps else state
            # Each target at which the cup might take a part must be a rest.
            for piece in [[move] for move in run] if _may_suck_up_part(state) else [run]:
                steps += self._prove_run(piece, steps[-1].after if steps else state)
                steps += self._take_part_on_cup(piece[-1].call, steps[-1].after)
        return steps

    def prove_action(self, call: Call, action: Action, state: State) -> Step:
        """Prove that the tool can obey a command where the arm rests, and change the scene."""
        flange = link_frames(self._robot, state.angles)[5]
        history = trace_actions(self._robot.tool, state.scene, [action], [flange])
        # Only where the arm was found may it be in contact, and opening be the way out.
        rest = state.angles, 0 if state.is_target else None
        if failures := find_command_failures(self._robot, history, [action], [rest]):
            raise reword_refusal(PathError(failures, None), call)
        after = state
        if action.works_tool:
            is_sucking = action.kind == "pump" and bool(action.value)
            after = replace(state, scene=history.scenes[-1], is_sucking=is_sucking, unfinished=None)
        warnings = tuple((call, text) for text in history.list_warnings([action]))
        return Step((call,), state, after, action=action, warnings=warnings)

    def _take_part_on_cup(self, call: Call, state: State) -> list[Step]:
        """Give the step, or none, in which a pump that is on already takes a part under its cup."""
        if not _may_suck_up_part(state):
            return []
        tool = self._robot.tool
        head = locate_head(tool, link_frames(self._robot, state.angles)[5])
        if find_part_on_cup(tool, state.scene, head) is None:
            return []
        meeting = replace(call, text="the cup meets a part")
        # With no request and no switch, the command sends nothing.
        return [self.prove_action(meeting, VendorCommand("pump", 1.0), state)]

    def _prove_run(self, run: Sequence[Move], state: State) -> list[Step]:
        """Prove moves as one motion. Where that fails, halve them and try again."""
        try:
            if isinstance(run[0], JointMove):
                return [self._prove_joint_moves(cast(Sequence[JointMove], run), state)]
            if len(run) == 1:
                prove = self._prove_line if run[0].is_line else self._prove_pose_move
                return [prove(run[0], state)]
            lines = cast(Sequence[PoseMove], run)
            step = _make_step(lines, state, self._plan_lines(lines, state))
            return [self._warn_if_aside(step, lines[0])]
        except (PathError, UndecidedError) as error:
            if len(run) == 1:
                raise reword_refusal(error, run[0].call, run[0]) from None
        first = self._prove_run(run[: len(run) // 2], state)
        return first + self._prove_run(run[len(run) // 2 :], first[-1].after)

    def _prove_joint_moves(self, run: Sequence[JointMove], state: State) -> Step:
        """Prove one free move, or a smooth motion through several targets."""
        moves, warnings = zip(
            *(bring_inside_limits(self._robot, move) for move in run), strict=True
        )
        if len(moves) == 1:
            waypoints = [make_joint_target(moves[0].angles)]
        else:
            waypoints = [make_joint_target(self._find_path_start(state)), make_joint_path(moves)]
        return _make_step(moves, state, self._plan(waypoints, moves, state), warnings)

    def _prove_line(self, move: PoseMove, state: State) -> Step:
        """Prove a line or, if it cannot begin or end with the arm upright, any clear way.

        Programs park the arm upright, at the edge of its reach, from where few lines lead anywhere.
        A line that meets an obstacle or a part is refused all the same.
        """
        try:
            step = self._prove_pose_move(move, state)
        except PathError as error:
            bodies = {body.name for body in (*state.scene.obstacles, *state.scene.parts)}
            near = move.frames.find_tool_pose(move.end, np.zeros(6))[1]
            if _names_any(error, bodies) or not (_is_upright(state.angles) or _is_upright(near)):
                raise
            with suppress(PathError, UndecidedError):
                step = self._prove_pose_move(replace(move, is_line=False), state)
                return _warn_of_detour(step, move)
            raise
        return self._warn_if_aside(step, move)

    def _warn_if_aside(self, step: Step, first: PoseMove) -> Step:
        """Add a warning if a step's first line does not begin where the arm is."""
        start = step.before.angles
        ends = [first.frames.locate_end(q) for q in (start, self._find_path_start(step.before))]
        if first.is_line and (shift := measure_miss(*ends)[0]) > LINE_TOLERANCE:
            text = f"{_STARTS_ASIDE}: the line begins {1000 * shift:.1f} mm from where it is."
            return replace(step, warnings=((first.call, text), *step.warnings))
        return step

    def _prove_pose_move(self, move: PoseMove, state: State) -> Step:
        """Prove a move to its end pose or, if it is a near miss, to a posture that stands in."""
        try:
            plan = self._plan_lines([move], state) if move.is_line else self._plan_to(move, state)
        except (PathError, UndecidedError):
            if (found := self._plan_stand_in(move, state)) is None:
                raise
            plan = found
        warning = describe_stand_in(move, plan.path.positions[-1]) if _misses(move, plan) else ""
        return _make_step([move], state, plan, [warning])

    def _plan_to(self, move: PoseMove, state: State) -> Plan:
        """Plan a free move to an end pose, in the posture that the planner chooses."""
        plan = self._plan([make_pose_target(move, state.angles)], [move], state)
        if _misses(move, plan):
            # It has chosen another posture than the one that the lengths were allowed for in.
            plan = self._plan([make_pose_target(move, plan.path.positions[-1])], [move], state)
        return plan

    def _plan_stand_in(self, move: PoseMove, state: State) -> Plan | None:
        """Plan to the best posture that may stand in for a move's target; None if none passes."""
        for posture in list_stand_ins(move, state.angles)[:_MAX_STAND_INS]:
            with suppress(PathError, UndecidedError):
                if move.is_line:
                    moved = replace(move, end=move.frames.locate_end(posture))
                    return self._plan_lines([moved], state)
                return self._plan([make_joint_target(posture)], [move], state)
        return None

    def _plan_lines(self, moves: Sequence[PoseMove], state: State) -> Plan:
        first = self._find_path_start(state)
        waypoints = [make_joint_target(first), *make_lines(moves, first)]
        return self._plan(waypoints, moves, state, LINE_TOLERANCE)

    def _find_path_start(self, state: State) -> Array:
        """Find the angles (6,) at which a path can begin: the arm's own, if they are safe."""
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
            # A program sets no tolerance, and its near misses of a limit are served anyway.
            return plan_job(
                job,
                self._arm,
                state.scene,
                options,
                self._monitor,
                start=state.angles,
                cures=[lower_table],
            )

        try:
            return plan()
        except PathError as error:
            grip = _GRIPS.get(self._robot.tool.kind)
            parts = {part.name for part in state.scene.parts}
            if grip is None or state.scene.attached or not _names_any(error, parts):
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


def _may_suck_up_part(state: State) -> bool:
    return state.is_sucking and bool(state.scene.parts) and not state.scene.attached


def _warn_of_detour(step: Step, move: PoseMove) -> Step:
    """Say how far a free move strays from the line that it stands in for."""
    assert step.plan
    motion = step.plan.trajectory
    angles = motion.at(np.linspace(0, motion.duration, _DETOUR_SAMPLES))
    points = np.array([move.frames.locate_end(posture)[:3, 3] for posture in angles])
    offsets = points - points[0]
    chord = offsets[-1]
    shares = np.clip(offsets @ chord / max(chord @ chord, 1e-12), 0, 1)
    stray = np.linalg.norm(offsets - shares[:, None] * chord, axis=1).max()
    turns = np.ptp(angles, axis=0)
    text = (
        f"{_NOT_STRAIGHT}. That leaves the line by about {1000 * stray:.0f} mm, and turns "
        f"J{turns.argmax() + 1} by {degrees(turns.max()):.0f}°."
    )
    return replace(step, warnings=((move.call, text), *step.warnings))


def _is_upright(angles: Array) -> bool:
    """Whether the arm points straight up, however J1, J5 and J6 are turned."""
    return bool(np.abs(angles[1:4]).max() <= _UPRIGHT)


def _names_any(error: PathError, bodies: set[str]) -> bool:
    """Whether a refusal is for a collision with one of these bodies."""
    return any(bodies & set(failure.bodies or ()) for failure in error.failures)


def _remove_grip(plan: Plan) -> Plan:
    """Take a last command off a plan, and leave its motion and the scene of that."""
    of_grip = plan.history.list_warnings(plan.actions)
    warnings = tuple(text for text in plan.warnings if text not in of_grip)
    history = SceneHistory(plan.history.scenes[:1], ())
    return replace(plan, actions=(), history=history, warnings=warnings)


def _misses(move: PoseMove, plan: Plan) -> bool:
    """Whether a plan ends away from a move's target, in the firmware's coordinates."""
    distance, turn = measure_miss(move.frames.locate_end(plan.path.positions[-1]), move.end)
    return distance > _MAX_MISS or turn > _MAX_TURN


def _make_step(
    moves: Sequence[Move], state: State, plan: Plan, warnings: Sequence[str] = ()
) -> Step:
    """Make the step of a plan. `warnings` has a sentence, or "", for each of the first moves."""
    calls = tuple(move.call for move in moves)
    said = [(call, text) for call, text in zip(calls, warnings, strict=False) if text]
    # The planner's omissions tell only how `LINE_TOLERANCE` was spent.
    said += [
        (calls[0], reword_warning(text)) for text in plan.warnings if text not in plan.omissions
    ]
    after = replace(state, angles=plan.path.positions[-1], scene=plan.final_scene, is_target=True)
    return Step(calls, state, after, plan=plan, warnings=tuple(said))
