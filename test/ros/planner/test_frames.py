import numpy as np
import pytest

from support.ros import LATCHED, Graph

# isort: split
from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3

from mycobot_cgs_planner.ros.backend.transforms import FrameTransform
from mycobot_cgs_planner.ros.conversions import point_array
from support.ros_planner import send_path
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
