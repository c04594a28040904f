"""The messages that RViz sends, and what it is given to draw."""

import numpy as np
import pytest

from support.ros import LATCHED, Graph

# isort: split
from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped
from nav_msgs.msg import Path
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from std_msgs.msg import Bool
from visualization_msgs.msg import Marker

from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.ros.conversions import point_messages
from support.arm_rig import targets
from support.ros_planner import HOME, NEAR, Lab, Markers, beside
from support.waiting import wait_until

HEIGHT = float(beside(HOME)[2])


@pytest.fixture(scope="module")
def shared_lab():
    with Emulator(angles=HOME) as emulator, Graph() as graph:
        lab = Lab(graph, emulator, working_height=HEIGHT)
        lab.preview = Markers(graph, "preview")
        yield lab


@pytest.fixture
def lab(shared_lab):
    assert shared_lab.trigger("clear").success
    shared_lab.place(HOME)
    wait_until(lambda: "Publish Point" in shared_lab.preview.text("status"), "an idle preview")
    return shared_lab


def click(lab, point, frame="g_base"):
    message = PointStamped(point=point_messages([point])[0])
    message.header.frame_id, message.header.stamp = frame, lab.graph.node.get_clock().now().to_msg()
    lab.graph.publish("clicked_point", message)


def set_goal(lab, x, y, z=0.0):
    message = PoseStamped()
    message.header.frame_id = "g_base"
    [message.pose.position] = point_messages([(x, y, z)])
    lab.graph.publish("goal_pose", message)


def set_parameter(lab, name, value):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    assert (
        lab.graph.call(SetParameters, "cgs_planner/set_parameters", request).results[0].successful
    )


def wait_for_waypoints(markers, points):
    def shown():
        drawn = markers.points("waypoints")
        return len(drawn) == len(points) and np.allclose(drawn, points)

    wait_until(shown, "the waypoints")


def wait_for_tool(lab, point):
    wait_until(lambda: np.linalg.norm(beside(lab.states[-1].position) - point) < NEAR, "the tool")


def test_clicks_are_previewed_undone_and_executed(lab):
    points = [beside(HOME, j1=0.1), beside(HOME, j1=0.2, j2=0.1), beside(HOME, j1=0.5)]
    before = len(targets(lab.emulator))
    for point in points:
        click(lab, point)
    wait_for_waypoints(lab.preview, points)
    assert lab.preview.text("numbers") == "1 2 3"
    assert lab.preview.points("curve")[[0, -1]] == pytest.approx(np.array(points)[[0, -1]])
    assert lab.preview.points("approach")[0] == pytest.approx(beside(HOME), abs=0.001)

    assert lab.trigger("undo").success
    wait_for_waypoints(lab.preview, points[:2])
    assert len(targets(lab.emulator)) == before

    response = lab.trigger("execute")
    assert response.success, response.message
    assert beside(targets(lab.emulator)[-1]) == pytest.approx(points[1], abs=2e-4)
    lab.wait_for_readings(10)
    assert lab.preview.text("status").startswith("Arrived")
    trace = Markers(lab.graph, "trace")
    wait_until(lambda: trace.named("trace"), "the latched trace")
    wait_until(lambda: np.linalg.norm(trace.points("trace")[-1] - points[1]) < NEAR, "its end")
    assert trace.points("trace")[0] == pytest.approx(beside(HOME), abs=NEAR)


def test_a_failing_stretch_is_red_with_its_reason_and_is_not_executed(lab):
    points = [beside(HOME), np.array([0.4, 0.0, 0.2])]
    before = len(targets(lab.emulator))
    for point in points:
        click(lab, point)
    wait_for_waypoints(lab.preview, points)

    lines = [marker for marker in lab.preview.named("failures") if marker.type == Marker.LINE_STRIP]
    assert lines
    assert all(line.color.r > 0.8 > 0.2 > line.color.g for line in lines)
    red = lab.preview.points("failures")
    assert np.linalg.norm(red - points[1], axis=1).min() < 1e-9
    assert np.linalg.norm(red - points[0], axis=1).min() > 0.01
    response = lab.trigger("execute")
    assert not response.success
    assert lab.preview.text("status") == "Out of reach"
    lab.planner.wait_for_log(response.message[:60])
    assert len(targets(lab.emulator)) == before


def test_a_preview_is_planned_again_when_the_arm_has_moved(lab):
    target = beside(HOME, j1=0.1)
    click(lab, target)
    wait_for_waypoints(lab.preview, [target])
    elsewhere = HOME + np.array([0.25, 0.1, 0, 0, 0, 0])
    lab.place(elsewhere)

    def starts_elsewhere():
        return np.allclose(lab.preview.points("approach")[0], beside(elsewhere), atol=0.002)

    wait_until(starts_elsewhere, "a new preview")
    assert lab.trigger("execute").success
    wait_for_tool(lab, target)


def test_a_goal_pose_moves_a_real_arm_only_when_the_parameter_says_so(lab):
    # Not even another node's claim that the arm is emulated may change that.
    lab.graph.publish("emulated", Bool(data=True), LATCHED)
    x, y, _ = beside(HOME, j1=0.2)
    before = len(targets(lab.emulator))
    set_goal(lab, x, y)
    wait_for_waypoints(lab.preview, [(x, y, HEIGHT)])
    lab.wait_for_readings(10)
    assert len(targets(lab.emulator)) == before

    set_parameter(lab, "click_moves_real_arm", True)
    arrivals = lab.planner.log.count("came to rest")
    set_goal(lab, x, y, HEIGHT + 0.02)
    wait_until(lambda: lab.planner.log.count("came to rest") > arrivals, "the motion")
    wait_for_tool(lab, (x, y, HEIGHT + 0.02))
    set_parameter(lab, "click_moves_real_arm", False)


@pytest.mark.parametrize(
    ("point", "frame", "named"),
    [((0.2, 0.0, 0.2), "map", "'map'"), ((np.nan, 0.0, 0.2), "g_base", "finite")],
)
def test_a_bad_click_is_ignored_with_its_reason(lab, point, frame, named):
    click(lab, point, frame)
    wait_until(lambda: "Click ignored" in lab.preview.text("status"), "the notice")
    lab.planner.wait_for_log(named)
    assert not lab.trigger("undo").success
    assert not lab.trigger("execute").success


def test_the_surface_follows_the_working_height(lab):
    scene = Markers(lab.graph, "scene")

    def surface_heights():
        return [marker.pose.position.z for marker in scene.named("surface")]

    wait_until(lambda: surface_heights() == [HEIGHT], "the latched surface")
    set_parameter(lab, "working_height", 0)
    wait_until(lambda: surface_heights() == [0.0], "the lowered surface")
    set_parameter(lab, "working_height", HEIGHT)
    click(lab, (0.2, 0, 0.1))
    wait_until(lambda: surface_heights() == [0.1], "the surface under the waypoint")


def test_a_click_on_the_arm_is_ignored(lab):
    click(lab, (0.04575, 0, 0.03))
    wait_until(lambda: "hit the arm" in lab.preview.text("status"), "the notice")
    assert not lab.trigger("undo").success


@pytest.mark.parametrize("topic", ["preview_path", "preview_poses"])
def test_poses_on_a_topic_become_the_preview(lab, topic):
    points = [beside(HOME, j1=0.1), beside(HOME, j1=0.3)]
    poses = [Pose(position=point) for point in point_messages(points)]
    stamped = Path(poses=[PoseStamped(pose=pose) for pose in poses])
    lab.graph.publish(topic, stamped if topic == "preview_path" else PoseArray(poses=poses))
    wait_for_waypoints(lab.preview, points)
    assert lab.preview.text("status").startswith("Proved")


def test_changing_an_option_plans_the_preview_again(lab):
    click(lab, (0.13, -0.13, 0.28))
    click(lab, (-0.11, 0.13, 0.28))
    wait_until(lambda: lab.preview.named("failures"), "the failure")
    set_parameter(lab, "preview_repair", True)
    wait_until(lambda: lab.preview.named("via points"), "the repaired path")
    assert not lab.preview.named("failures")
    set_parameter(lab, "preview_repair", False)


def test_a_goal_pose_moves_the_built_in_emulator_at_once_and_clear_stops_it():
    with Graph() as graph:
        lab = Lab(graph, None, preview_speed_scale=0.2)
        start = np.array(lab.states[-1].position)

        def goal_pose_has_moved_it():
            set_goal(lab, 0.2, 0.0)
            return np.abs(lab.states[-1].position - start).max() > 0.03

        # Until the planner has heard that the arm is emulated, it only previews.
        wait_until(goal_pose_has_moved_it, "the motion", pause=0.3)
        lab.trigger("clear")
        lab.planner.wait_for_log("The goal was cancelled")
