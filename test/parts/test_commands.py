"""What gripper and pump commands do to parts, in jobs whose moves the user gives."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import InputError, Job, PathError
from support import oracle
from support.cases import planner_for

GRIPPER = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
PUMP = {"kind": "pump", "offset": [0, 0, 0.0894]}
HERE, THERE = (0.17, -0.09), (0.17, 0.09)


def box(name, place, size=(0.025, 0.025, 0.025), floor=0.0, **more):
    center = [*place, floor + size[2] / 2]
    return {"name": name, "shape": "box", "center": center, "size": list(size), **more}


def cell(*parts, tool=GRIPPER, obstacles=(), **more):
    collisions = {"obstacles": list(obstacles)}
    return planner_for(wrist="free", tool=tool, parts=list(parts), collisions=collisions, **more)


def grip(job, place, height=0.018, opening="open"):
    job.ptp([*place, 0.07]).gripper(opening).line([*place, height])
    return job.gripper("close").line([*place, 0.07])


def release(job, place, height=0.018, orientation=None):
    job.ptp([*place, 0.07], orientation).line([*place, height], orientation)
    return job.gripper("open").line([*place, 0.07], orientation)


def refusal(planner, job, **options):
    with pytest.raises(PathError) as caught:
        planner.plan(job, **options)
    return caught.value.failures[0]


def test_a_part_is_an_obstacle_until_it_is_gripped():
    job = Job().ptp([0.17, -0.15, 0.018]).gripper(50).line([0.17, -0.03, 0.018])
    assert cell().plan(job).least_gap > 0.005
    assert refusal(cell(box("red", HERE)), job).bodies == ("gripper", "red")


def test_a_part_rides_as_it_was_gripped_and_stays_where_it_is_put_with_no_warning():
    # It is gripped 5 mm off its centre along the pads, and the tool then turns by 90°.
    turned = Rotation.from_euler("xyz", [180, 0, 0], degrees=True)
    job = release(grip(Job(), (0.175, -0.09)), THERE, 0.021, turned)
    plan = cell(box("red", HERE), box("blue", (0.1, -0.2))).plan(job)
    blue, red = plan.parts
    assert blue.center == pytest.approx((0.1, -0.2, 0.0125))
    assert red.center == pytest.approx((0.17, 0.085, 0.0125), abs=1e-5)
    assert Rotation.from_quat(red.orientation).as_rotvec() == pytest.approx([0, 0, np.pi / 2])
    assert not red.held
    assert [warning for warning in plan.warnings if "red" in warning] == []


def test_a_part_that_is_still_held_is_given_where_the_tool_has_it():
    (red,) = cell(box("red", HERE)).plan(grip(Job(), HERE)).parts
    assert red.held
    assert red.center == pytest.approx((*HERE, 0.0125 + 0.07 - 0.018), abs=1e-5)


@pytest.mark.parametrize(("height", "stays"), [(0.0229, True), (0.0231, False)])
def test_a_part_that_is_let_go_over_5_mm_up_leaves_the_scene(height, stays):
    plan = cell(box("red", HERE)).plan(release(grip(Job(), HERE), THERE, height))
    assert [part.center[2] for part in plan.parts] == pytest.approx([0.0125] * stays, abs=1e-5)
    assert any("Where it lands is not known" in warning for warning in plan.warnings) != stays


@pytest.mark.parametrize(("overhang", "tips"), [(0.005, False), (0.018, True)])
def test_a_part_that_is_set_down_over_an_edge_gets_a_warning(overhang, tips):
    shelf = box("shelf", (0.17 + 0.0125 - overhang - 0.03, 0.09), (0.06, 0.1, 0.01))
    job = release(grip(Job(), HERE), THERE, 0.028)
    plan = cell(box("red", HERE), obstacles=[shelf]).plan(job)
    assert plan.parts[0].center[2] == pytest.approx(0.0225, abs=1e-5)
    assert any("may tip" in warning for warning in plan.warnings) == tips


def test_closing_on_nothing_and_an_undescribed_load_are_warned_of():
    job = grip(Job(), THERE, 0.03)
    assert "Step 4: The gripper closes on nothing" in cell(box("red", HERE)).plan(job).warnings[0]
    assert "its load is not checked" in cell().plan(job).warnings[0]
    sucking = Job().ptp([*THERE, 0.05]).pump("on")
    assert "sucks on nothing" in cell(box("red", HERE), tool=PUMP).plan(sucking).warnings[0]


def test_a_part_too_wide_for_the_fingers_is_refused():
    # Open fingers stop above these parts, and would come down on them as they closed.
    wide = box("wide", HERE, (0.025, 0.05, 0.025))
    assert refusal(cell(wide), grip(Job(), HERE, 0.024)).bodies == ("gripper", "wide")
    failure = refusal(cell(tool=GRIPPER | {"part": [0.05, 0.025, 0.025]}), grip(Job(), HERE))
    assert failure.step == 4
    assert "too wide for the fingers: 50.0 mm" in failure.message


def test_fingers_that_open_into_a_neighbour_are_refused():
    job = Job().ptp([*HERE, 0.07]).gripper(20).line([*HERE, 0.025])
    post = box("post", (0.17, -0.09 + 0.04), (0.02, 0.02, 0.03))
    assert cell(obstacles=[post]).plan(job).least_gap > 0.002
    failure = refusal(cell(obstacles=[post]), job.gripper("open"))
    assert (failure.step, failure.bodies) == (4, ("gripper", "post"))


def test_fingers_that_would_close_through_a_thin_obstacle_are_refused():
    # It is clear of them both when they are open and when they are closed.
    job = Job().ptp([*HERE, 0.07]).gripper("open").line([*HERE, 0.03]).gripper("close")
    blade = box("blade", (0.17, -0.09 + 0.018), (0.03, 0.001, 0.043))
    failure = refusal(cell(obstacles=[blade]), job)
    assert (failure.step, failure.bodies) == (4, ("gripper", "blade"))


def test_a_part_gripped_off_centre_is_checked_where_the_fingers_may_push_it_too():
    job = grip(Job(), HERE)
    planner = cell(box("red", (0.17, -0.084)))
    plan = planner.plan(job)
    assert plan.parts[0].center[:2] == pytest.approx((0.17, -0.084), abs=1e-5)
    assert any("may push it by 5.4 mm" in warning for warning in plan.warnings)
    # This low kerb is under the fingers, 3 mm from the part as it stands.
    kerb = box("kerb", (0.17, -0.084 - 0.0125 - 0.003 - 0.002), (0.03, 0.004, 0.004))
    failure = refusal(cell(box("red", (0.17, -0.084)), obstacles=[kerb]), job)
    assert "push it into 'kerb'" in failure.message


def test_a_cup_may_press_on_its_part_but_not_crush_it():
    planner = cell(box("red", HERE), tool=PUMP)

    def suck(height):
        return Job().ptp([*HERE, 0.06]).line([*HERE, height]).pump("on").line([*HERE, 0.06])

    plan = planner.plan(suck(0.022))
    assert plan.parts[0].held
    assert plan.warnings == ()
    assert refusal(planner, suck(0.018)).bodies == ("suction cup", "red")


def test_parts_that_are_taken_away_free_their_place_and_the_refusal_names_the_key():
    job = Job()
    for _ in range(2):
        release(grip(job, HERE), THERE)
    tool = GRIPPER | {"part": 0.025}
    assert "parts_taken_away: true" in refusal(cell(tool=tool), job).message
    (part,) = cell(tool=tool, parts_taken_away=True).plan(job).parts
    assert part.center == pytest.approx((*THERE, 0.0125), abs=1e-5)


def test_a_tool_part_stands_in_the_way_before_it_is_gripped():
    job = Job().ptp([0.17, -0.16, 0.07]).gripper(70).line([0.17, -0.16, 0.018])
    grip(job.line([0.17, -0.02, 0.018]).line([0.17, -0.02, 0.07]), HERE)
    assert refusal(cell(tool=GRIPPER | {"part": 0.025}), job).bodies == ("gripper", "part")


def test_a_tool_part_that_cannot_stand_under_the_grip_is_handed_over_as_before():
    plan = cell(tool=GRIPPER | {"part": 0.025}).plan(Job().ptp([*HERE, 0.08]).gripper("close"))
    assert plan.parts[0].center == pytest.approx((*HERE, 0.08), abs=1e-5)
    assert "handed to the tool" in plan.warnings[0]


@pytest.mark.parametrize("start", [None, [0, 0, 0], [2.5, 0.5, 1.0]])
def test_with_the_wrist_held_a_part_rides_as_the_chosen_posture_grips_it(start):
    shelf = box("shelf", (0.25, -0.1), (0.03, 0.03, 0.1))
    planner = planner_for(tool=GRIPPER | {"part": 0.02}, collisions={"obstacles": [shelf]})
    job = Job().ptp([0.25, -0.1, 0.2]).gripper("open").line([0.25, -0.1, 0.118]).gripper("close")
    plan = planner.plan(job.line([0.25, -0.1, 0.16]).line([0.25, 0.1, 0.2]), start=start)
    angles = plan.path.positions[[plan.actions[1].sample, -1]]
    (before, after), (origin, end) = oracle.link_frames(plan.arm, angles)[6]
    expected = end + after @ before.T @ (np.array([0.25, -0.1, 0.11]) - origin)
    assert plan.parts[0].center == pytest.approx(expected, abs=1e-5)


def test_a_replay_checks_the_parts_of_its_own_configuration():
    plan = cell(box("red", HERE)).plan(release(grip(Job(), HERE), THERE))
    crowded = cell(box("red", HERE), box("blue", THERE))
    with pytest.raises(PathError) as caught:
        crowded.replay(plan.path, actions=plan.actions)
    assert caught.value.failures[0].bodies[1] == "blue"


def test_names_must_tell_parts_from_every_other_body():
    for name in ("table", "forearm", "wall"):
        with pytest.raises(InputError, match="needs a name that no other body has"):
            cell(box(name, HERE), obstacles=[box("wall", THERE)])


def test_a_feeder_is_refilled_even_if_the_job_never_said_how_open_it_began():
    job = Job().ptp([*HERE, 0.07]).line([*HERE, 0.018]).gripper("close").line([*HERE, 0.07])
    release(grip(release(job, THERE), HERE), (0.1, 0.17))
    assert len(cell(tool=GRIPPER | {"part": 0.025}).plan(job).parts) == 2


def test_a_loose_grip_that_is_tightened_later_takes_its_part_at_once():
    job = Job().ptp([*HERE, 0.07]).gripper("open").line([*HERE, 0.018]).gripper(40)
    plan = cell(tool=GRIPPER | {"part": 0.025}).plan(job.line([*HERE, 0.07]).gripper("close"))
    assert plan.parts[0].center[2] == pytest.approx(0.0125 + 0.07 - 0.018, abs=1e-5)


def test_a_part_is_not_pulled_from_under_another():
    parts = box("low", HERE, (0.025, 0.025, 0.02)), box("top", HERE, (0.02, 0.02, 0.004), 0.02)
    job = Job().ptp([*HERE, 0.07]).gripper("open").line([*HERE, 0.016]).gripper("close")
    failure = refusal(cell(*parts), job.line([0.21, -0.09, 0.016]))
    assert "the part 'top' stands on 'low'" in failure.message


def ball(name, place, height=0.015):
    return {"name": name, "shape": "sphere", "center": [*place, height], "radius": 0.015}


def test_a_load_that_was_only_possible_is_not_handed_on_to_the_next_plan():
    wall = box("wall", (0.17, 0), (0.1, 0.01, 0.04))
    planner = cell(tool={**GRIPPER, "part": [0.02, 0.02, 0.08]}, obstacles=[wall])
    scene = planner.plan(Job().ptp([*HERE, 0.13])).final_scene
    job = Job().ptp([*HERE, 0.12]).line([*HERE, 0.07]).gripper("close").line([*HERE, 0.09])
    assert refusal(planner, job.line([*THERE, 0.09]), scene=scene).bodies == ("part", "wall")


def test_a_scene_is_only_for_the_configuration_that_left_it():
    job = Job().ptp([*HERE, 0.05])
    scene = cell(obstacles=[box("wall", (0.17, 0.2))]).plan(job).final_scene
    assert cell(obstacles=[box("wall", (0.17, 0.2))]).plan(job, scene=scene).parts == ()
    for other in (cell(obstacles=[box("wall", (0.17, 0))]), cell(tool=PUMP)):
        with pytest.raises(InputError, match="another configuration"):
            other.plan(job, scene=scene)


def test_a_round_part_is_gripped_only_across_its_middle():
    planner = cell(ball("ball", HERE))
    assert planner.plan(grip(Job(), HERE, 0.016)).parts[0].held
    assert "squeeze it out" in refusal(planner, grip(Job(), HERE, 0.028)).message
    # The pads reach 10 mm from their middle, which is at the tool point.
    post = {"name": "post", "shape": "cylinder", "radius": 0.015, "height": 0.04}
    beside = cell({**post, "center": [HERE[0] - 0.02, HERE[1], 0.02]})
    assert "squeeze it out" in refusal(beside, grip(Job(), HERE, 0.025)).message


@pytest.mark.parametrize(("pin_offset", "is_hit"), [(-0.0075, True), (0.0075, False)])
def test_the_fingers_do_not_push_a_part_through_anything(pin_offset, is_hit):
    # The fingers close along y. The bar is clear of the pin before and after they centre it.
    bar = box("bar", (0.17, -0.105), (0.12, 0.006, 0.03))
    pin = box("pin", (0.215, -0.09 + pin_offset), (0.004, 0.004, 0.03))
    planner, job = cell(bar, obstacles=[pin]), grip(Job(), HERE, 0.02)
    if is_hit:
        assert "push it into 'pin'" in refusal(planner, job).message
    else:
        assert planner.plan(job).parts[0].held


def test_a_cup_does_not_drag_across_the_part_that_it_takes_or_leaves():
    planner = cell(box("red", HERE), tool=PUMP)
    before = Job().ptp([0.17, -0.14, 0.021]).line([0.17, -0.02, 0.021]).pick("red")
    assert "drag across the part 'red'" in refusal(planner, before).message
    moved = planner.plan(Job().pick("red").place([*THERE, 0.0125]))
    after = Job().ptp([0.17, 0.14, 0.021]).line([0.17, 0.03, 0.021])
    failure = refusal(planner, after, scene=moved.final_scene)
    assert failure.bodies == ("suction cup", "red")
    assert 0 < failure.s_start < 1


def test_a_stored_path_on_which_the_cup_drags_is_refused():
    job = Job().ptp([0.17, -0.14, 0.021]).line([*HERE, 0.021]).pump("on")
    plan = cell(tool=PUMP).plan(job)
    with pytest.raises(PathError, match="drag across"):
        cell(box("red", HERE), tool=PUMP).replay(plan.path, actions=plan.actions)


def test_a_tool_part_stands_in_the_way_of_a_gripper_that_opens_only_later():
    planner = cell(tool={**GRIPPER, "part": [0.03, 0.03, 0.06]})
    through = Job().ptp([0.17, -0.16, 0.03]).line([0.17, -0.02, 0.03]).line([0.17, -0.02, 0.12])
    through.gripper("open").ptp([*HERE, 0.12]).line([*HERE, 0.05]).gripper("close")
    assert refusal(planner, through).bodies[1] == "part"
    unopened = planner.plan(Job().ptp([*HERE, 0.12]).line([*HERE, 0.05]).gripper("close"))
    assert any("only for open fingers" in warning for warning in unopened.warnings)
    sideways = Job().ptp([0.17, 0, 0.05]).line([*HERE, 0.05]).gripper("close")
    assert refusal(planner, sideways).bodies == ("gripper", "part")


def test_a_part_that_is_let_go_in_no_known_place_is_warned_of():
    planner = cell(box("red", HERE))
    holding = planner.plan(Job().pick("red")).final_scene
    plan = planner.plan(Job().gripper("open").ptp([*THERE, 0.1]), scene=holding)
    assert plan.parts == ()
    assert "no start is given" in plan.warnings[0]


def test_the_least_gap_of_a_carried_part_is_not_overstated():
    # The cube is gripped 18 mm above its bottom, which then passes 3 mm over the wall.
    wall = box("wall", (0.17, 0), (0.1, 0.01, 0.02))
    job = grip(Job(), HERE).line([*HERE, 0.041]).line([*THERE, 0.041])
    plan = cell(box("red", HERE), obstacles=[wall]).plan(job)
    assert plan.least_gap_at.bodies == ("red", "wall")
    assert 0.002 < plan.least_gap <= 0.003


@pytest.mark.parametrize(("slope", "rolls"), [(0, False), (20, True)])
@pytest.mark.parametrize("part", [ball("it", HERE), box("it", HERE, (0.03,) * 3)])
def test_a_part_that_is_set_down_on_a_slope_gets_a_warning(part, slope, rolls):
    tilt = Rotation.from_euler("x", slope, degrees=True)
    ramp = box("ramp", THERE, (0.08, 0.08, 0.01), floor=0.025, rpy=[np.radians(slope), 0, 0])
    job = Job().pick("it").place(ramp["center"] + tilt.apply([0, 0, 0.02]), tilt)
    warnings = cell(part, obstacles=[ramp]).plan(job).warnings
    assert any("may tip" in warning for warning in warnings) == rolls


def test_a_carried_part_may_sink_into_its_support_but_graze_nothing_else():
    wall = box("wall", (0.17, 0), (0.1, 0.01, 0.02))
    planner = cell(box("red", HERE), obstacles=[wall])
    pressed = release(grip(Job(), HERE), THERE, 0.0177)
    assert planner.plan(pressed).parts[0].center == pytest.approx((*THERE, 0.0125), abs=1e-5)
    # The cube's bottom is 18 mm under the tool point, so it is 0.3 mm too low for the wall.
    low = grip(Job(), HERE).line([*HERE, 0.0377]).line([*THERE, 0.0377])
    assert refusal(planner, low).bodies == ("red", "wall")


@pytest.mark.parametrize("x", [0.14, 0.17, 0.21])
def test_a_cup_lifts_a_part_out_of_a_row_that_touches(x):
    row = [box(f"cube {n}", (x, -0.09 + 0.025 * n)) for n in range(3)]
    plan = cell(*row, tool=PUMP).plan(Job().pick("cube 1"))
    assert [part.held for part in plan.parts] == [False, True, False]
