"""The stored jobs with parts: their verdicts, as they are and turned about the base."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import PathError
from support.parts.cases import load_case, make_straddling_start
from support.parts.replay import Motion, Replay, judge_plan

# The angles (rad) by which a job is turned; None for the files as they are.
ANGLES = (None, -1.9, 0.4, np.pi / 2)
# For each job that is accepted, the centres (mm) at which its parts end.
ACCEPTED = {
    "top_grip": [(170, 90, 40)],
    "route_past_placed": [(190, 0, 30)],
    "stack": [(170, 90, 12.5), (170, 90, 37.5)],
    "half_open": [(190, 0, 30)],
}
# For each job that is refused, the step that fails and the bodies that would meet.
REFUSED = {
    "top_grip_too_low": (5, {"part", "table"}),
    "low_over_wall": (4, {"part", "wall"}),
    "through_placed": (9, {"gripper", "part"}),
    "same_place": (11, {"part", "part 2"}),
    "same_place_pump": (11, {"part", "part 2"}),
}


@cache
def plan_case(name, angle):
    case = load_case(name, angle)
    return case.config, case.plan()


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("name", REFUSED)
def test_a_job_that_collides_is_refused(name, angle):
    with pytest.raises(PathError) as caught:
        load_case(name, angle).plan()
    step, bodies = REFUSED[name]
    failure = caught.value.failures[0]
    assert (failure.cause, set(failure.bodies)) == ("collision", bodies)
    # A turned copy has a step for each command, so it numbers them differently.
    assert angle is not None or failure.step == step


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("name", ACCEPTED)
def test_a_job_that_can_be_done_is_accepted_and_leaves_its_parts(name, angle):
    _, plan = plan_case(name, angle)
    expected = Rotation.from_euler("z", angle or 0).apply(ACCEPTED[name]) / 1000
    assert np.array([part.center for part in plan.parts]) == pytest.approx(expected, abs=1e-4)
    assert not any(part.held for part in plan.parts)


@pytest.mark.parametrize("angle", ANGLES)
@pytest.mark.parametrize("name", ACCEPTED)
def test_an_accepted_job_is_clear_on_the_vendors_surfaces(name, angle):
    assert judge_plan(*plan_case(name, angle)) == []


@pytest.mark.parametrize("angle", ANGLES)
def test_the_way_out_from_astride_a_post_is_clear_at_every_possible_opening(angle):
    config, plan = plan_case("straddle", angle)
    replay = Replay(config, Motion.from_plan(plan), openings=range(0, 101, 2))
    # At any smaller opening a finger would start inside the post.
    assert replay.openings == list(range(76, 101, 2))
    assert replay.find_disputes() == []


def test_other_starts_astride_a_post_are_left_clear_or_refused():
    accepted = 0
    for index in range(7, 23):
        case = make_straddling_start(index)
        try:
            plan = case.plan()
        except PathError:
            continue
        accepted += 1
        replay = Replay(case.config, Motion.from_plan(plan), openings=range(0, 101, 5))
        assert replay.find_disputes() == [], index
    assert accepted >= 3
