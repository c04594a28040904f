import numpy as np
import pytest

from mycobot_cgs_planner import InputError, Job
from mycobot_cgs_planner.files.waypoints.writer import format_table
from mycobot_cgs_planner.ros.rviz.editing.draft import Draft
from support import pose_oracle


def test_both_halves_of_a_cut_keep_its_feed(mycobot):
    job = Job().ptp((0.19, -0.05, 0.06)).line((0.19, 0.05, 0.06), speed=0.005)
    assert Draft.from_job(job, mycobot.arm).insert_after(0).waypoints.speeds.tolist() == [
        np.inf,
        5e-3,
        5e-3,
    ]


def test_a_waypoint_after_a_joint_target_points_as_that_does(free):
    angles = [0.2, -0.3, -0.9, 0.4, 0.3, 1.0]
    draft = Draft.from_job(Job().joints(angles), free.arm).append(np.array([0.2, 0, 0.2]))
    turn = pose_oracle.poses_of(free.arm, np.array([angles]))[1].as_quat()[0]
    assert abs(draft.get_orientation(1) @ turn) == pytest.approx(1)
    assert np.isnan(draft.waypoints.joints[:, 0]).tolist() == [False, True]


@pytest.mark.parametrize(
    "job", [Job().line((0.2, 0, 0.2), speed=0.1), Job().ptp((0.2, 0, 0.2)).gripper(0.5)]
)
def test_a_job_that_a_table_cannot_hold_is_not_saved(job):
    with pytest.raises(InputError, match="table"):
        format_table(job)
