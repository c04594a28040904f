"""An arm that was parked folded: outside our limits, or with its solids in each other."""

from functools import cache

import numpy as np
import pytest

from mycobot_cgs_planner import Job
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware.goal import make_goal
from support import surfaces
from support.cases import planner_for, refusal

UPRIGHT = Job().joints(np.zeros(6))
# In degrees. The vendor's meshes are clear of each other in all of these.
FOLDED = [
    ("free", (0, -136, 142, 58, -130, -142)),
    ("held", (0, 133, -137, -61, 141, 102)),
    ("held", (0, -136, 140, -133, -31, 5)),
    ("free", (0, 128, -138, 150, -23, 18)),
    # Only the older firmware lets J5 stand here.
    ("held", (0, 137, -142, -25, -165, -94)),
    # The hand is wedged between the base and the upper arm, with no straight way out.
    ("free", (-61, 70, 135, 60, -56, -115)),
]


@cache
def plan_unfolding(wrist, degrees):
    planner = planner_for(wrist=wrist)
    return planner.arm, planner.plan(UPRIGHT, start=np.radians(degrees)).trajectory


@pytest.mark.parametrize(("wrist", "degrees"), FOLDED)
def test_a_folded_arm_unfolds_on_a_motion_that_the_driver_takes(wrist, degrees):
    arm, motion = plan_unfolding(wrist, degrees)
    assert np.degrees(motion.positions[0]) == pytest.approx(degrees)
    assert not motion.positions[-1].any()
    make_goal(arm, DriverSettings(), motion)


@pytest.mark.parametrize(("wrist", "degrees"), FOLDED)
def test_the_real_links_never_touch_on_the_way_out(wrist, degrees):
    arm, motion = plan_unfolding(wrist, degrees)
    # The samples are closest at the start, where the links are.
    gaps = surfaces.mesh_gap(arm, motion.at(motion.duration * np.linspace(0, 1, 40) ** 2))
    assert gaps.min() > max(min(gaps[0], 0.001) - 0.0002, 0)


def test_an_arm_that_is_folded_through_itself_does_not_move(free):
    start = np.radians([0, 112, 147, 105, 48, -34])
    (failure,) = refusal(free, UPRIGHT, start=start).failures
    assert "In the start pose" in failure.message
    assert surfaces.mesh_gap(free.arm, start)[0] < 0
