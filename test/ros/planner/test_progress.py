"""The step that is reported for the driver's feedback, with no node running."""

import numpy as np
import pytest

from mycobot_cgs_planner import Job, Planner
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.ros.backend.progress import locate_progress

START = [0.0, -0.2, -1.0]
TARGETS = [[0.3, -0.2, -1.0], [0.6, -0.3, -0.9], [0.1, -0.2, -1.0]]
NO_COMMAND = -1


@pytest.fixture(scope="module", params=["held", "free"])
def planner(request):
    return Planner(parse_config({"wrist": request.param}).arm)


@pytest.mark.parametrize("rounding", [-2e-9, 0.0, 2e-9])
def test_the_next_move_has_not_begun_while_the_arm_rests_for_a_command(planner, rounding):
    job = Job().joints(TARGETS[0]).wait(0.1).joints(TARGETS[1]).wait(0.1).joints(TARGETS[2])
    plan = planner.plan(job, start=START)
    duration = plan.trajectory.duration
    assert [action.step for action in plan.actions] == [2, 4]
    for index, action in enumerate(plan.actions):
        rest = duration - plan.path.duration + plan.path.times[action.sample] + rounding
        assert locate_progress(plan, rest / duration, NO_COMMAND).step == action.step - 1
        assert locate_progress(plan, rest / duration, index).step == action.step
        assert locate_progress(plan, (rest + 0.01) / duration, NO_COMMAND).step == action.step + 1


def test_the_approach_has_not_begun_between_the_commands_that_open_a_job(planner):
    plan = planner.plan(Job().wait(0.1).wait(0.1).joints(TARGETS[0]), start=START)
    feedback = [(0.0, 0), (0.0, NO_COMMAND), (0.0, 1), (0.01, NO_COMMAND), (1.0, NO_COMMAND)]
    steps = [locate_progress(plan, *told).step for told in feedback]
    assert np.array_equal(steps, [1, 1, 2, 3, 3])
