"""The gripper's linkage and solids against the vendor's meshes."""

import numpy as np
import pytest
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

from mycobot_cgs_planner import Job
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.robot import gripper
from mycobot_cgs_planner.robot.shapes import tool_shapes
from support import surfaces
from support.cases import planner_for, refusal
from support.parts import vendor
from support.parts.replay import judge_plan
from support.parts.shapes import make_pose, transform

# By opening: the distance between the pads, and that of the fingertips from the flange (mm).
VENDOR_TABLE = {
    0: (1.2, 122.7),
    25: (14.7, 120.1),
    50: (26.7, 115.9),
    75: (36.5, 110.5),
    100: (43.4, 104.1),
}
TOOL = {"kind": "gripper", "offset": [0, 0.008, 0.11]}


def list_solids(opening, yaw=0.0):
    robot = parse_config({"tool": {"kind": "gripper", "yaw": yaw}}).arm.robot
    return [shape.solid for shape in tool_shapes(robot, opening)]


def measure_outside(solids, points):
    """Give the greatest distance of any point outside all solids; 0 if there is none."""
    for solid in solids:
        points = points[surfaces.depth_in(solid, points) > 0]
    return np.min([surfaces.depth_in(solid, points) for solid in solids], axis=0).max(initial=0)


def measure_beyond_planes(points, hull):
    """Give how far each point is beyond the planes of a convex hull's faces."""
    return (points @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)


def measure_standing_out(points, hull):
    """Give the greatest distance of any point from a convex hull."""
    vertices = hull.points[hull.vertices]
    distances = [0.0]
    # Past an edge a point is farther from the hull than from any plane, but not twice as far.
    for point in points[measure_beyond_planes(points, hull) > 0.0015]:
        weights, _ = nnls(np.vstack([(vertices - point).T, np.ones(len(vertices))]), [0, 0, 0, 1])
        distances.append(np.linalg.norm(weights @ vertices / weights.sum() - point))
    return max(distances)


@pytest.mark.parametrize("opening", [*range(0, 101, 10), 1.3, 98.7])
def test_the_solids_enclose_the_gripper_at_each_opening(opening):
    points = np.vstack(vendor.place_gripper_links(opening))
    assert measure_outside(list_solids((opening, opening)), points) == 0


@pytest.mark.parametrize("openings", [None, (0, 8), (41.5, 44), (30, 71), (92, 100)])
def test_the_solids_for_a_range_enclose_the_gripper_throughout_it(openings):
    solids = list_solids(openings)
    for opening in np.linspace(*openings, 7) if openings else range(101):
        # The housing does not move, and is checked at each opening.
        assert measure_outside(solids, np.vstack(vendor.place_gripper_links(opening)[1:])) == 0


@pytest.mark.parametrize("openings", [None, (50, 50)])
def test_the_solids_turn_with_the_tool(openings):
    points = transform(make_pose(rpy=(0, 0, 0.7)), vendor.read_tool_points("gripper_50"))
    assert measure_outside(list_solids(openings, yaw=0.7), points) == 0
    assert measure_outside(list_solids(openings), points) > 0.005


def test_each_solid_is_within_3_mm_of_the_hull_of_one_link():
    # Each solid moves rigidly with its link, so one opening stands for all.
    opening = 50
    links = vendor.place_gripper_links(opening)
    hulls = [ConvexHull(points) for points in links]
    for solid in list_solids((opening, opening)):
        skin = surfaces.surface_of(solid)
        hull = min(hulls, key=lambda hull: measure_beyond_planes(skin[::50], hull).max())
        assert measure_standing_out(skin, hull) <= 0.003


@pytest.mark.parametrize(("opening", "expected"), VENDOR_TABLE.items())
def test_the_gap_and_the_fingertips_are_the_vendors(opening, expected):
    gap = gripper.measure_gap(opening)
    found = 1000 * gap, 1000 * gripper.locate_fingertips(opening)
    assert found == pytest.approx(expected, abs=0.2)
    assert gripper.find_opening(gap) == pytest.approx(opening, abs=1e-6)


def test_the_gripper_enters_a_tray_74_mm_wide_at_opening_60_and_not_at_100():
    # The tray is 40 mm deep. Above the fingers the gripper is 80 mm wide at opening 60.
    walls = [
        {"name": name, "shape": "box", "center": [0.19, y, 0.02], "size": [0.1, 0.004, 0.04]}
        for name, y in (("left wall", 0.039), ("right wall", -0.039))
    ]
    config = {"wrist": "free", "tool": TOOL, "collisions": {"obstacles": walls}}
    planner = planner_for(**config)

    def enter(opening):
        return Job().ptp([0.19, 0, 0.1]).gripper(opening).line([0.19, 0, 0.015])

    bodies = refusal(planner, enter(100)).failures[0].bodies
    assert bodies[0] == "gripper"
    assert "wall" in bodies[1]
    assert judge_plan(config, planner.plan(enter(60))) == []
