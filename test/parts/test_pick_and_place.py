"""`pick` and `place` steps, and planning again in a scene that has changed."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError, Job, PathError
from support import oracle
from support.cases import planner_for

GRIPPER = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
TOOLS = [GRIPPER, {"kind": "gripper", "yaw": 0.7}, {"kind": "pump"}]
HERE, THERE = [0.17, -0.09, 0.0125], [0.17, 0.09, 0.0125]


def box(name, center, size=(0.025, 0.025, 0.025), **more):
    return {"name": name, "shape": "box", "center": center, "size": list(size), **more}


def cell(*parts, tool=GRIPPER, obstacles=(), **more):
    collisions = {"obstacles": list(obstacles)}
    return planner_for(wrist="free", tool=tool, parts=list(parts), collisions=collisions, **more)


def head_axes(plan, action):
    """The axes along which the fingers open and the tool points, as columns 0 and 2."""
    angles = plan.path.positions[[plan.actions[action].sample]]
    flange = oracle.link_frames(plan.arm, angles)[6][0][0]
    return flange @ Rotation.from_rotvec([0, 0, plan.arm.tool.yaw]).as_matrix()


def refusal(planner, job):
    with pytest.raises(PathError) as caught:
        planner.plan(job)
    (failure,) = caught.value.failures
    return failure


@pytest.mark.parametrize("tool", TOOLS, ids=["gripper", "turned gripper", "pump"])
def test_cubes_are_stacked_by_name_and_by_a_point_with_no_warning(tool):
    planner = cell(box("red", HERE), box("blue", [0.2, -0.02, 0.0125], yaw=0.4), tool=tool)
    job = Job().pick("red").place(THERE).pick([0.203, -0.018, 0.02]).place([0.17, 0.09, 0.0375])
    plan = planner.plan(job, start=[0, 0, 0])
    blue, red = plan.parts
    assert red.center == pytest.approx(THERE, abs=1e-5)
    assert blue.center == pytest.approx([0.17, 0.09, 0.0375], abs=1e-5)
    assert Rotation.from_quat(blue.orientation).as_rotvec() == pytest.approx([0, 0, 0.4], abs=1e-6)
    assert plan.warnings == ()
    assert plan.steps == (1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4)


@pytest.mark.parametrize("yaw", [0.0, 0.5, -1.2])
def test_the_fingers_close_square_across_the_side_that_fits_and_open_no_more_than_needed(yaw):
    plan = cell(box("bar", HERE, (0.07, 0.015, 0.025), yaw=yaw)).plan(Job().pick("bar"))
    axes = head_axes(plan, 1)
    assert abs(axes[:, 0] @ [-np.sin(yaw), np.cos(yaw), 0]) == pytest.approx(1)
    assert axes[2, 2] == pytest.approx(-1)
    # 15 mm, and 8 mm on each side. The table of the linkage has 26.7 mm at 50, and 36.5 mm at 75.
    assert 58 <= plan.actions[0].value <= 63


def test_a_part_on_a_ramp_is_taken_square_to_its_faces_and_set_down_level():
    tilt = Rotation.from_euler("xyz", [0.3, 0, 0])
    ramp = box("ramp", [0.17, -0.09, 0.02], (0.08, 0.08, 0.01), rpy=[0.3, 0, 0])
    center = np.array(ramp["center"]) + tilt.apply([0, 0, 0.0175])
    planner = cell(box("red", center.tolist(), rpy=[0.3, 0, 0]), obstacles=[ramp])
    plan = planner.plan(Job().pick("red").place(THERE))
    assert head_axes(plan, 1)[:, 2] == pytest.approx(tilt.apply([0, 0, -1]), abs=1e-5)
    assert Rotation.from_quat(plan.parts[0].orientation).magnitude() < 1e-5


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("at", [HERE, THERE], ids=["at the pick", "at the place"])
def test_the_grasp_is_turned_to_miss_a_neighbour(axis, at):
    neighbour = box("blue", (at + 0.032 * np.eye(3)[axis]).tolist())
    plan = cell(box("red", HERE), neighbour).plan(Job().pick("red").place(THERE))
    assert abs(head_axes(plan, 1)[1 - axis, 0]) == pytest.approx(1)
    assert plan.parts[1].center == pytest.approx(THERE, abs=1e-5)


def test_a_cube_is_turned_only_if_no_grasp_suits_both_ends_and_no_orientation_was_asked():
    planner = cell(
        box("red", HERE), box("a", [0.202, -0.09, 0.0125]), box("b", [0.17, 0.122, 0.0125])
    )
    red = planner.plan(Job().pick("red").place(THERE)).parts[2]
    assert Rotation.from_quat(red.orientation).magnitude() == pytest.approx(np.pi / 2)
    failure = refusal(planner, Job().pick("red").place(THERE, Rotation.identity()))
    assert "at the place, the gripper would hit the part 'b'" in failure.message


def test_a_part_under_a_shelf_is_taken_from_the_side():
    stand = box("stand", [0.27, 0, 0.04], (0.03, 0.03, 0.08))
    roof = box("roof", [0.3, 0, 0.2], (0.09, 0.1, 0.01))
    can = {"name": "can", "shape": "cylinder", "center": [0.27, 0, 0.11], "radius": 0.012}
    plan = cell(can | {"height": 0.06}, obstacles=[stand, roof]).plan(Job().pick("can"))
    assert head_axes(plan, 1)[2, 2] == pytest.approx(0, abs=1e-5)
    assert plan.parts[0].held


def test_a_refusal_says_why_each_kind_of_grasp_failed():
    planner = cell(box("bar", HERE, (0.07, 0.02, 0.025)))
    failure = refusal(planner, Job().wait(1).pick("bar").place([0.45, 0, 0.0125]))
    assert (failure.step, failure.cause) == (2, "unreachable")
    assert "From above, across 70 mm: it is too wide for the fingers." in failure.message
    assert "From above, across 20 mm: at the place, it is out of reach." in failure.message
    assert "From the side, across 20 mm: at the pick, " in failure.message


def test_a_grasp_that_fails_its_proof_gives_way_to_another(monkeypatch):
    from mycobot_cgs_planner.planning.grasps.screening import AMPLE_ROOM, Screen

    planner = cell(box("red", HERE), box("blue", [0.17, -0.058, 0.0125]))
    monkeypatch.setattr(Screen, "_measure_room", lambda *_: AMPLE_ROOM)
    monkeypatch.setattr("mycobot_cgs_planner.planning.solve._MAX_GRASPS_PROVED", 12)
    assert abs(head_axes(planner.plan(Job().pick("red")), 1)[0, 0]) == pytest.approx(1)


def test_a_job_goes_on_from_the_scene_that_a_plan_leaves():
    planner = cell(box("red", HERE))
    first = planner.plan(Job().pick("red"))
    end = first.trajectory.positions[-1]
    second = planner.plan(Job().place(THERE), scene=first.final_scene, start=end)
    assert second.parts[0].center == pytest.approx(THERE, abs=1e-5)
    third = planner.plan(Job().pick(THERE), scene=second.final_scene)
    assert [(part.name, part.held) for part in third.parts] == [("red", True)]
    assert planner.plan(Job().pick(HERE)).parts[0].held


def test_parts_and_obstacles_may_be_given_to_each_plan():
    planner = cell(box("red", HERE), obstacles=[box("wall", [0.25, 0.2, 0.05])])
    seen = [box("blue", np.array(THERE))]
    plan = planner.plan(Job().pick("blue"), parts=seen, obstacles=[box("lamp", [0, -0.3, 0.1])])
    assert [part.name for part in plan.parts] == ["blue"]
    assert [body.name for body in plan.arm.scene.obstacles] == ["wall", "lamp"]
    with pytest.raises(PathError, match="lid"):
        planner.plan(
            Job().pick("red"), obstacles=[box("lid", [0.17, -0.09, 0.05], (0.2, 0.1, 0.01))]
        )
    with pytest.raises(InputError, match="another configuration"):
        planner.plan(
            Job().pick("red"), scene=cell(box("red", HERE)).plan([[*HERE[:2], 0.1]]).final_scene
        )


def test_a_tool_part_may_be_picked_at_a_point():
    plan = cell(tool=GRIPPER | {"part": 0.025}).plan(Job().pick(HERE).place(THERE))
    assert [part.center for part in plan.parts] == [pytest.approx(THERE, abs=1e-5)]
    assert plan.warnings == ()


@pytest.mark.parametrize(
    ("job", "config", "words"),
    [
        (Job().pick("green"), {}, "Step 1: there is no part 'green'. The parts are: 'red'"),
        (Job().pick(THERE), {}, "Step 1: there is no part at"),
        (Job().place(THERE), {}, "Step 1: the tool holds no part"),
        (Job().pick("red").pick("red"), {}, "Step 2: the tool still holds the part 'red'"),
        (Job().pick("red"), {"tool": {}}, "Step 1: pick needs a tool"),
        (Job().pick("red"), {"wrist": "held"}, "needs 'wrist: free'"),
    ],
)
def test_a_step_that_makes_no_sense_is_bad_input(job, config, words):
    planner = planner_for(
        **{"wrist": "free", "tool": GRIPPER, "parts": [box("red", HERE)]} | config
    )
    with pytest.raises(InputError) as caught:
        planner.plan(job)
    assert words in str(caught.value)


@pytest.mark.parametrize("tool", TOOLS[::2], ids=["gripper", "pump"])
def test_a_camera_may_see_a_part_and_its_place_a_little_too_low(tool):
    planner = cell(box("red", [0.17, -0.09, 0.0105]), tool=tool)
    plan = planner.plan(Job().pick("red").place([0.17, 0.09, 0.0105]))
    assert plan.parts[0].center == pytest.approx(THERE, abs=1e-5)
    assert (
        "would hit the table"
        in refusal(planner, Job().pick("red").place([0.17, 0.09, 0.008])).message
    )
