"""The geometry of the markers, with no node running."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import support.ros  # noqa: F401

# isort: split
from visualization_msgs.msg import Marker

from mycobot_cgs_planner import Job, Planner
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.ros.backend.request import JobRequest, Outcome
from mycobot_cgs_planner.ros.conversions import point_array
from mycobot_cgs_planner.ros.rviz.markers import WHITE, draw_text, marker_array
from mycobot_cgs_planner.ros.rviz.paths import MAX_NUMBERS, draw_path
from mycobot_cgs_planner.ros.rviz.scene import draw_scene

OBSTACLES = [
    {"shape": "box", "center": [0.2, 0, 0.05], "size": [0.1, 0.02, 0.1], "yaw": 0.5},
    {"shape": "sphere", "center": [0, 0.2, 0.1], "radius": 0.03, "name": "ball"},
    {"shape": "cylinder", "center": [0, -0.2, 0.04], "radius": 0.02, "height": 0.08},
]


def test_obstacles_are_drawn_where_and_as_large_as_configured():
    arm = parse_config({"collisions": {"obstacles": OBSTACLES}}).arm
    markers = list(draw_scene(arm, 0.2))
    solids = [marker for marker in markers if marker.ns == "obstacles"]

    assert [solid.type for solid in solids] == [Marker.CUBE, Marker.SPHERE, Marker.CYLINDER]
    centers = point_array(solid.pose.position for solid in solids)
    assert centers.tolist() == [obstacle["center"] for obstacle in OBSTACLES]
    sizes = point_array(solid.scale for solid in solids)
    assert sizes.tolist() == [[0.1, 0.02, 0.1], [0.06, 0.06, 0.06], [0.04, 0.04, 0.08]]
    turn = solids[0].pose.orientation
    rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
    assert rotation.as_rotvec() == pytest.approx([0, 0, 0.5])
    assert "ball" in [marker.text for marker in markers]


@pytest.mark.parametrize(
    ("name", "text"), [("Würfel é", "Wurfel e"), ("杯子 2", "?? 2"), ("a\x1b°", "a??")]
)
def test_names_are_drawn_in_the_letters_that_rviz_has(name, text):
    assert draw_text("", (0, 0, 0), name, WHITE).text == text


@pytest.mark.parametrize(("wrist", "height"), [("held", 0.15), ("held", 0.3), ("free", 0.15)])
def test_the_rims_lie_where_a_click_comes_into_reach(wrist, height):
    planner = Planner(parse_config({"wrist": wrist}).arm)
    rims = [marker for marker in draw_scene(planner.arm, height) if marker.ns == "reach"]
    assert len(rims) >= 2
    for rim in rims:
        point = point_array(rim.points)[9]
        sides = [point * (1 + way / np.hypot(*point[:2])) + (0, 0, height) for way in (-2e-3, 2e-3)]
        assert sorted(bool(len(planner.solve_point(side))) for side in sides) == [False, True]


def test_a_long_path_gets_few_markers_with_distinct_ids():
    arm = parse_config({}).arm
    view = Outcome(JobRequest(Job().spline(np.random.default_rng(0).random((5000, 3)))))
    markers = marker_array("g_base", draw_path(arm, view)).markers

    numbers = [marker.text for marker in markers if marker.ns == "numbers"]
    assert (len(numbers), numbers[0], numbers[-1]) == (MAX_NUMBERS, "1", "5000")
    assert markers[0].action == Marker.DELETEALL
    assert len({marker.id for marker in markers}) == len(markers)
    assert {marker.header.frame_id for marker in markers} == {"g_base"}


def test_a_point_to_point_move_is_drawn_where_the_tool_goes(mycobot):
    ends = np.array([(0.15, -0.15, 0.2), (0.15, 0.15, 0.2)])
    markers = draw_path(mycobot.arm, Outcome(plan=mycobot.plan(ends, shape="ptp")))
    (curve,) = (point_array(marker.points) for marker in markers if marker.ns == "curve")
    # J1 alone turns, so the tool keeps its distance from the base axis.
    assert np.hypot(*curve.T[:2]) == pytest.approx(np.hypot(0.15, 0.15))
