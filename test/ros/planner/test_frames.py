import numpy as np
import pytest

from support.ros import LATCHED, Graph

# isort: split
from builtin_interfaces.msg import Time
from geometry_msgs.msg import (
    Point,
    PointStamped,
    Pose,
    PoseArray,
    Quaternion,
    Transform,
    TransformStamped,
    Vector3,
)
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from mycobot_cgs_planner.ros.backend.transforms import FrameTransform
from mycobot_cgs_planner.ros.conversions import point_array
from support.ros_planner import Markers, send_path
from support.waiting import wait_until

# A quarter turn about z, then a shift.
CAMERA = Transform(
    translation=Vector3(x=0.1, y=0.0, z=0.3), rotation=Quaternion(z=0.5**0.5, w=0.5**0.5)
)
IN_CAMERA = np.array([[0.02, -0.1, -0.1], [-0.05, -0.08, -0.05]])
IN_BASE = np.array([[0.2, 0.02, 0.2], [0.18, -0.05, 0.25]])


def test_a_transform_turns_and_then_shifts():
    assert FrameTransform(CAMERA).transform_points(IN_CAMERA) == pytest.approx(IN_BASE)
    # Half a turn about x, and then that quarter turn.
    [turn] = FrameTransform(CAMERA).transform_orientations(np.eye(4)[:1])
    assert turn == pytest.approx([0.5**0.5, 0.5**0.5, 0, 0])


def test_waypoints_in_another_frame_are_transformed_with_tf2():
    pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    from tf2_msgs.msg import TFMessage

    mounting = TransformStamped(child_frame_id="camera", transform=CAMERA)
    mounting.header.frame_id = "g_base"
    with Graph() as graph:
        graph.start_node("cgs_planner")
        graph.publish("/tf_static", TFMessage(transforms=[mounting]), LATCHED)
        used = wait_until(lambda: send_path(graph, IN_CAMERA, frame="camera").result.waypoints)
        assert point_array(used) == pytest.approx(IN_BASE)


def test_a_click_waits_for_the_transform_at_its_stamp():
    pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    from tf2_msgs.msg import TFMessage

    def header(second, frame_id="camera"):
        return Header(stamp=Time(sec=second), frame_id=frame_id)

    def move_camera(second):
        """It moves along y by 1 cm a second."""
        place = Transform(translation=Vector3(x=0.2, y=0.01 * (second - 100), z=0.2))
        moved = TransformStamped(
            header=header(second, "g_base"), child_frame_id="camera", transform=place
        )
        graph.publish("/tf", TFMessage(transforms=[moved]))

    def shows(*ys):
        shown = preview.points("waypoints")
        return len(shown) == len(ys) and np.allclose(shown, [(0.2, y, 0.2) for y in ys])

    with Graph() as graph:
        preview = Markers(graph, "preview")
        planner = graph.start_node("cgs_planner")
        move_camera(100)
        move_camera(104)
        graph.publish("preview_poses", PoseArray(header=header(101), poses=[Pose()]))
        wait_until(lambda: shows(0.01), "a pose of the past")
        graph.publish("clicked_point", PointStamped(header=header(106)))
        graph.publish("clicked_point", PointStamped(header=header(102)))
        move_camera(108)
        wait_until(lambda: shows(0.01, 0.06, 0.02), "the clicks, in their order")
        graph.publish("clicked_point", PointStamped(header=header(200)))
        planner.wait_for_log("Click ignored")
        assert shows(0.01, 0.06, 0.02)


def test_the_draft_is_not_run_while_a_click_waits_and_clear_drops_the_click():
    with Graph() as graph:
        preview = Markers(graph, "preview")
        planner = graph.start_node("cgs_planner")
        assert "no path" in graph.call(Trigger, "execute").message
        assert graph.call(Trigger, "clear").success
        here = Point(x=0.2, z=0.2)
        graph.publish("clicked_point", PointStamped(header=Header(frame_id="camera"), point=here))
        wait_until(lambda: "still wait" in graph.call(Trigger, "execute").message, "the refusal")
        assert graph.call(Trigger, "clear").success
        graph.publish("clicked_point", PointStamped(point=here))
        wait_until(lambda: len(preview.points("waypoints")) == 1, "the next click")
        assert "Click ignored" not in planner.log
