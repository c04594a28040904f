"""Picks and places as steps, in the editor and in the ghost, with no node running."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import support.ros  # noqa: F401

# isort: split
from mycobot_cgs_planner import InputError, Job, Planner, load_config, read_job
from mycobot_cgs_planner.job.job import PICK, PLACE, PTP
from mycobot_cgs_planner.msg import JobStep
from mycobot_cgs_planner.ros.conversions import point_messages, quaternion_messages
from mycobot_cgs_planner.ros.rviz.editing.draft import Draft
from mycobot_cgs_planner.ros.rviz.ghost import Playback
from mycobot_cgs_planner.ros.steps import job_from_steps, steps_from_job
from support.cli import EXAMPLES

ARM = load_config(EXAMPLES / "cubes.yaml").arm
POINT = (0.17, 0.1, 0.015)


def test_steps_keep_names_and_a_frame_turns_only_what_is_given():
    turn = Rotation.from_euler("z", 0.5)
    job = Job().pick("big red").place(POINT).pick(POINT).place(POINT, Rotation.identity())
    steps = steps_from_job(job, np.array([1.0, 0, 0, 0]))
    assert [step.kind for step in steps] == ["pick big red", "place", "pick", "place"]
    rows = job_from_steps(
        steps, turn.apply, lambda given: (turn * Rotation.from_quat(given)).as_quat()
    ).waypoints
    assert rows.part_names.tolist() == ["big red", "", "", ""]
    assert rows.points[1:] == pytest.approx(turn.apply([POINT] * 3))
    assert np.isnan(rows.orientations[:3]).all()
    assert rows.orientations[3] == pytest.approx(turn.as_quat())


@pytest.mark.parametrize(
    ("kind", "count", "fields", "cause"),
    [
        ("pick", 0, {}, "either one point"),
        ("pick ", 0, {}, "either one point"),
        ("pick red", 1, {}, "either one point"),
        ("pick", 1, {"orientations": quaternion_messages((0, 0, 0, 1))}, "no orientation"),
        ("place", 2, {}, "one point"),
        ("place", 0, {"joints": [0.0] * 3}, "no joints"),
        ("place red", 1, {}, "kind is"),
    ],
)
def test_a_malformed_step_is_refused(kind, count, fields, cause):
    step = JobStep(kind=kind, points=point_messages([POINT] * count), **fields)
    with pytest.raises(InputError, match=f"Step 1: .*{cause}"):
        job_from_steps([step], np.array, np.array)


def test_a_pick_by_name_lies_where_its_part_then_is_and_cannot_be_dragged():
    draft = Draft.from_job(Job().pick("red").place(POINT).pick("red"), ARM).locate_picks(ARM)
    assert draft.waypoints.points.tolist() == [[0.13, -0.15, 0.015], list(POINT), list(POINT)]
    with pytest.raises(InputError, match="goes where that part is"):
        draft.move(0, np.array(POINT), None)


def test_waypoints_that_are_added_beside_a_pick_or_a_place_are_free_moves():
    job = Job().pick("red").place(POINT, Rotation.identity())
    draft = Draft.from_job(job, ARM).locate_picks(ARM).insert_after(1).insert_after(0)
    assert draft.waypoints.moves.tolist() == [PICK, PTP, PLACE, PTP]
    [red] = (part for part in Planner(ARM).plan(draft.to_job()).parts if part.name == "red")
    assert red.center == pytest.approx(POINT, abs=1e-3)


def test_the_ghost_closes_its_fingers_at_rest_and_carries_each_part():
    playback = Playback(Planner(ARM).plan(read_job(EXAMPLES / "stack.csv")))
    times = np.linspace(0, playback.duration, 1000)
    angles, openings, held, standing = zip(*map(playback.sample, times), strict=True)
    assert list(dict.fromkeys(part.name for parts in held for part in parts)) == [
        "red",
        "green",
        "blue",
    ]
    assert [part.body.center[2] for part in standing[-1]] == pytest.approx(
        [0.015, 0.045, 0.075], abs=1e-3
    )
    fingers_move = np.abs(np.diff(np.array(openings, dtype=float))) > 0
    assert fingers_move.sum() > 30
    assert np.abs(np.diff(angles, axis=0))[fingers_move].max() < 0.005
