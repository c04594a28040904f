"""Translate the driver's feedback, a share of the motion's time, into the steps of a job."""

from math import ceil
from typing import NamedTuple

import numpy as np

from ...common.trajectory import count_approach_samples
from ...job.history import list_rests
from ...job.plan import Plan

# The driver works with times that were rounded to nanoseconds, so an arm that rests at a waypoint
# may be reported just past it. Within this time of a waypoint, in s, the next move has not begun.
_TIME_ROUNDING = 1e-6


class Progress(NamedTuple):
    """How far a request has come.

    Attributes:
        stage: "planning", "approaching", "moving" or "acting", as in the actions' feedback.
        stage_fraction: From 0 to 1, of the stage; while planning, of the work that `detail` names.
        detail: The planning work or the tool command that is under way.
        step: The job's step that is under way, from 1; 0 while planning.
        motion_fraction: From 0 to 1, of the time of the whole motion, approach included.
    """

    stage: str
    stage_fraction: float
    detail: str = ""
    step: int = 0
    motion_fraction: float = 0.0


class CommandClock:
    """Tells which of a plan's commands come before a time on its trajectory."""

    def __init__(self, plan: Plan) -> None:
        rests = list_rests(plan.actions, count_approach_samples(plan.path, plan.trajectory))
        self._times = plan.trajectory.times[rests]

    def count_passed(self, elapsed: float) -> int:
        """Count the commands whose rest the arm has left by this time (s): they are finished."""
        return int(self._times.searchsorted(elapsed - _TIME_ROUNDING))

    def count_reached(self, elapsed: float) -> int:
        """Count the commands whose rest the arm has reached by this time (s)."""
        return int(self._times.searchsorted(elapsed + _TIME_ROUNDING))


def locate_progress(plan: Plan, motion_fraction: float, command_index: int) -> Progress:
    """Find the stage and the step that the arm is in.

    Args:
        motion_fraction: The share of the trajectory's time that has passed.
        command_index: The index into `plan.actions` of the command under way, or -1 for none.
            The driver also reports -1 for a moment after each command, with the arm still at rest.
    """
    if 0 <= command_index < len(plan.actions):
        action = plan.actions[command_index]
        return Progress("acting", 0.0, str(action), action.step or 0, motion_fraction)

    elapsed = motion_fraction * plan.trajectory.duration
    approach_duration = plan.trajectory.duration - plan.path.duration
    time_on_path = elapsed - approach_duration
    if motion_fraction == 0 and plan.actions and plan.actions[0].sample is None:
        # The job opens with commands, of which some may be still to come.
        step = plan.actions[0].step or 0
    else:
        # Waypoint k lies at s = k, so the move that leads to it has k - 1 < s <= k.
        s = np.interp(time_on_path - _TIME_ROUNDING, plan.path.times, plan.path_s)
        step = plan.steps[ceil(s)]

    if time_on_path < 0:
        fraction = 1 + time_on_path / approach_duration
        return Progress("approaching", fraction, "", step, motion_fraction)
    is_under_way = motion_fraction < 1 and plan.path.duration > 0
    fraction = time_on_path / plan.path.duration if is_under_way else 1.0
    return Progress("moving", fraction, "", step, motion_fraction)
