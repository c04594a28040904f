"""The independent replay: that it finds what is wrong, and finds nothing in accepted plans."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from mycobot_cgs_planner import Job, PathError
from support.parts import vendor
from support.parts.cases import load_unaware_motion, read_config
from support.parts.jobs import PartsJob, classify_refusal, judge_job, make_job
from support.parts.replay import Motion, Replay, judge_plan
from support.parts.shapes import (
    DEPTH_ACCURACY,
    Body,
    Cloud,
    find_least_distance,
    make_pose,
    transform,
)

GRIPPER = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
CUBE = {"name": "cube", "shape": "box", "center": [0.17, -0.09, 0.0125], "size": [0.025] * 3}


def carry(grip="close", end=(0.17, 0.09, 0.018)):
    """Make a job that takes `CUBE`, and lets it go with the tool at a point."""
    job = Job().ptp([0.17, -0.09, 0.07]).gripper("open").line([0.17, -0.09, 0.018]).gripper(grip)
    job.line([0.17, -0.09, 0.07]).line([*end[:2], 0.07]).line(end).gripper("open")
    return job.line([*end[:2], 0.08])


def make_case(job, tool=GRIPPER, **config):
    return PartsJob({"wrist": "free", "tool": tool, **config}, job, (0.0,) * 6)


def list_disputes(case, plan):
    return {(dispute.kind, *dispute.bodies) for dispute in judge_plan(case.config, plan)}


@pytest.mark.parametrize("opening", [0, 50, 100])
def test_the_seven_links_make_up_the_vendors_gripper(opening):
    recorded = vendor.read_tool_points(f"gripper_{opening}")
    rebuilt = np.vstack(vendor.place_gripper_links(opening))
    assert len(rebuilt) == len(recorded)
    assert KDTree(rebuilt).query(recorded)[0].max() < vendor.RIGID


@pytest.mark.parametrize("shape", ["box", "cylinder", "sphere"])
def test_the_search_finds_what_trying_every_point_at_every_pose_finds(shape):
    random = np.random.default_rng(0)
    body = Body("body", shape, (0.02, 0.02, 0.02), np.eye(4))
    points = random.uniform(-0.02, 0.02, (300, 3))
    cloud = Cloud.from_points(points)
    for height in np.linspace(0.025, 0.05, 8):
        steps = np.linspace(-1, 1, 200)
        poses = np.array([make_pose((0.1 * s, 0, height), (s, 0.5 * s, 0)) for s in steps])
        exact = min(body.distance(transform(pose, points)).min() for pose in poses)
        assert find_least_distance(cloud, poses, body.distance, exact - 1e-9) is None
        found = find_least_distance(cloud, poses, body.distance, exact + 1e-9)
        assert found == pytest.approx(exact)
        assert find_least_distance(cloud, poses, body.distance, 1.0) <= exact + DEPTH_ACCURACY


@pytest.mark.parametrize(
    ("name", "bodies", "depth"),
    [
        ("top_grip", ("tool.part 1", "wall"), 6),
        ("top_grip_too_low", ("tool.part 1", "table"), 24),
        ("low_over_wall", ("tool.part 1", "wall"), 2),
        ("through_placed", ("gripper", "tool.part 1"), 10),
        ("route_past_placed", ("gripper", "tool.part 1"), 8),
        ("same_place", ("tool.part 3", "tool.part 1"), 10),
        ("same_place_pump", ("tool.part 3", "tool.part 1"), 10),
        ("straddle", ("gripper", "post"), 6),
    ],
)
def test_it_disputes_the_plans_of_a_planner_that_knows_no_parts(name, bodies, depth):
    disputes = Replay(read_config(name), load_unaware_motion(name)).find_disputes()
    assert min(d.distance for d in disputes if d.bodies == bodies) < -depth / 1000


def test_it_passes_that_planners_stack():
    assert Replay(read_config("stack"), load_unaware_motion("stack")).find_disputes() == []


def test_it_disputes_a_part_that_ends_2_mm_from_where_the_plan_says():
    case = make_case(carry(), parts=[CUBE])
    plan = case.plan()
    replay = Replay(case.config, Motion.from_plan(plan))
    (cube,) = plan.parts
    assert replay.find_disputes([cube]) == []
    moved = replace(cube, center=np.add(cube.center, (0, 0.002, 0)))
    turned = replace(cube, orientation=(0, 0, np.sin(0.1), np.cos(0.1)))
    for claimed in ([moved], [turned], [replace(cube, held=True)], []):
        assert [dispute.kind for dispute in replay.find_disputes(claimed)] == ["misplaced"]


@pytest.mark.parametrize(
    ("job", "parts", "expected"),
    [
        (carry(60), [CUBE | {"center": [0.17, -0.083, 0.0125]}], ("shoved", "gripper", "cube")),
        (carry(), [CUBE | {"size": [0.025, 0.05, 0.025]}], ("contact", "gripper", "cube")),
        (
            carry(),
            [CUBE, CUBE | {"name": "lid", "center": [0.17, -0.09, 0.027], "size": [0.004] * 3}],
            ("undermined", "cube", "lid"),
        ),
        (
            carry(end=(0.17, 0.09, 0.043)),
            [CUBE, CUBE | {"name": "base", "center": [0.188, 0.09, 0.0125]}],
            ("tips", "cube"),
        ),
    ],
    ids=["shoved", "too wide", "undermined", "tips"],
)
def test_it_disputes_a_plan_that_was_made_without_the_parts(job, parts, expected):
    assert expected in list_disputes(make_case(job, parts=parts), make_case(job).plan())


def test_it_finds_a_contact_that_only_the_opening_fingers_make():
    job = Job().gripper(0).ptp([0.19, 0, 0.08]).line([0.19, 0, 0.03]).gripper(100)
    pin = {"name": "pin", "shape": "sphere", "center": [0.19, 0.02, 0.027], "radius": 0.002}
    found = list_disputes(make_case(job, collisions={"obstacles": [pin]}), make_case(job).plan())
    assert [name.split()[-1] for _, name, _ in found] == ["finger"]


def test_it_finds_a_carried_part_that_hits_the_arm():
    config = {"tool": {"kind": "pump", "offset": [0, 0, 0.0894], "part": [0.04, 0.04, 0.1]}}
    folding = [(0, 0, -1.0, -1.4, 0, 0), (0, 0, -1.7, -1.4, 0, 0)]
    disputes = Replay(config, Motion([folding[:1], folding], [1])).find_disputes()
    hit = {dispute.bodies[1] for dispute in disputes if dispute.bodies[0] == "tool.part 0"}
    assert hit & {"base", "shoulder", "upper_arm"}


def test_a_grip_that_stops_just_short_of_its_part_is_refused():
    # At 47.5 the pads are 25.6 mm apart.
    with pytest.raises(PathError, match="whether they hold it is not known"):
        make_case(carry(47.5), parts=[CUBE]).plan()
    case = make_case(carry(45), parts=[CUBE])
    assert list_disputes(case, case.plan()) == set()


def test_a_tool_part_is_in_the_way_before_its_grip_though_an_earlier_one_was_dropped():
    job = Job().ptp([0.17, -0.09, 0.07]).gripper("open").line([0.17, -0.09, 0.018]).gripper(0)
    job.line([0.17, -0.09, 0.028]).line([0.17, 0.09, 0.028]).gripper("open")
    job.line([0.17, 0.09, 0.07]).line([0.17, 0, 0.07]).line([0.17, 0, 0.018]).gripper(0)
    with pytest.raises(PathError) as caught:
        make_case(job, GRIPPER | {"part": [0.025] * 3}).plan()
    assert caught.value.failures[0].step == 6


def test_a_refusal_is_classed_by_how_the_job_would_really_go():
    def classify(top):
        wall = {
            "name": "wall",
            "shape": "box",
            "center": [0.17, 0, 0],
            "size": [0.1, 0.01, 2 * top],
        }
        return classify_refusal(make_case(carry(), parts=[CUBE], collisions={"obstacles": [wall]}))

    # The carried cube's bottom is at 52 mm.
    assert [classify(top) for top in (0.053, 0.05, 0.04)] == ["hits", "tight", "needless"]


def test_no_accepted_seeded_job_is_disputed():
    verdicts = {index: judge_job(make_job(index)) for index in range(24)}
    assert {index: v.disputes for index, v in verdicts.items() if v.disputes} == {}
    assert 10 <= sum(verdict.plan is not None for verdict in verdicts.values()) < len(verdicts)
