"""MoveIt's collision objects as obstacles, where moveit_msgs is installed."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.ros import LATCHED, Graph

# isort: split
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, TransformStamped
from shape_msgs.msg import Mesh, MeshTriangle, Plane, SolidPrimitive
from std_msgs.msg import Header

from mycobot_cgs_planner import InputError, Job, PathError, PlannerClient
from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.ros.conversions import point_messages, quaternion_messages
from support.ros_planner import HOME, Lab, beside, send_path, stops, wait_for_stage
from support.waiting import wait_until

Object = pytest.importorskip("moveit_msgs.msg", reason="needs moveit_msgs").CollisionObject

# Two tool points, on either side of the arm's front.
LEFT, RIGHT = np.array([0.15, 0.15, 0.2]), np.array([0.15, -0.15, 0.2])
FLIPPED = (0, 0, np.pi)


def pose(position=(0, 0, 0), turn=(0, 0, 0)):
    [orientation] = quaternion_messages(Rotation.from_rotvec(turn).as_quat())
    return Pose(position=point_messages(position)[0], orientation=orientation)


def primitive(kind, *dimensions):
    return SolidPrimitive(type=getattr(SolidPrimitive, kind), dimensions=dimensions)


def ball(center, name="it", **fields):
    return Object(id=name, primitives=[BALL], primitive_poses=[pose(center)], **fields)


def tetrahedron(center, corner_count=4):
    corners = center + 0.015 * np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    faces = [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]
    return Mesh(
        vertices=point_messages(corners[:corner_count]),
        triangles=[MeshTriangle(vertex_indices=face) for face in faces],
    )


BALL = primitive("SPHERE", 0.02)


@pytest.fixture(scope="module")
def shared_lab():
    with Emulator(angles=HOME) as emulator, Graph() as graph, PlannerClient(graph.node) as client:
        lab = Lab(graph, emulator)
        lab.client, lab.marks = client, 0
        yield lab


@pytest.fixture
def lab(shared_lab):
    publish(shared_lab, Object(operation=Object.REMOVE))
    return shared_lab


def publish(lab, *messages):
    """Publish, and wait until the planner has heard all, and taken in a last object far away."""
    last, lab.marks = f"mark {lab.marks}", lab.marks + 1
    marks = [Object(id=last, operation=Object.REMOVE), ball((5, 5, 5), f"mark {lab.marks}")]
    for message in (*messages, *marks):
        lab.graph.publish("collision_object", message)
    wait_until(lambda: f"mark {lab.marks}" in lab.client.set_obstacles(), "the objects")


def find_blocked(lab):
    """Name the sides at which the tool would be in an obstacle."""
    blocked = []
    for side, point in (("left", LEFT), ("right", RIGHT)):
        try:
            lab.client.send(Job().ptp(point), start=np.zeros(3))
        except PathError as error:
            assert "'it'" in str(error)  # noqa: PT017
            blocked.append(side)
    return blocked


ON_THE_LEFT = {
    "sphere": ball(LEFT),
    "object's pose": Object(id="it", pose=pose(LEFT), primitives=[primitive("BOX", 0.03, 0.03, 0)]),
    "both poses": Object(
        id="it",
        pose=pose((0.3, 0.1, 0.1), FLIPPED),
        primitives=[BALL],
        primitive_poses=[pose((0.15, -0.05, 0.1))],
    ),
    # Height comes before radius. The other way round, these would reach both sides.
    "cylinder": Object(id="it", pose=pose(LEFT), primitives=[primitive("CYLINDER", 0.4, 0.01)]),
    "cone": Object(id="it", pose=pose(LEFT), primitives=[primitive("CONE", 0.4, 0.01)]),
    "mesh": Object(
        id="it", meshes=[tetrahedron(LEFT * (-1, -1, 1))], mesh_poses=[pose(turn=FLIPPED)]
    ),
    # -2y - 0.08 = 0 is y = -0.04, which the pose turns to 0.04 and shifts to 0.14.
    "plane": Object(
        id="it", planes=[Plane(coef=[0, -2, 0, -0.08])], plane_poses=[pose((0, 0.1, 0), FLIPPED)]
    ),
}


@pytest.mark.parametrize("name", ON_THE_LEFT)
def test_a_shape_blocks_the_place_where_it_is(lab, name):
    publish(lab, ON_THE_LEFT[name])
    assert find_blocked(lab) == ["left"]


def test_each_operation_does_what_it_does_in_moveit(lab):
    for message, blocked in [
        (ball(RIGHT), ["right"]),
        # A lone shape's pose became the object's, so this replaces it and is not added to it.
        (Object(id="it", operation=Object.MOVE, pose=pose(LEFT)), ["left"]),
        (ball(RIGHT, operation=Object.APPEND), ["left", "right"]),
        (Object(id="it", operation=Object.MOVE, pose=pose(np.add(LEFT, (0, 0.3, 0)))), ["left"]),
        (ball(RIGHT), ["right"]),
        (Object(id="it", operation=Object.REMOVE), []),
    ]:
        publish(lab, message)
        assert find_blocked(lab) == blocked


def test_an_object_in_another_frame_is_placed_by_its_transform(lab):
    pytest.importorskip("tf2_ros", reason="needs tf2_ros")
    from tf2_msgs.msg import TFMessage

    bench = TransformStamped(header=Header(frame_id="g_base"), child_frame_id="bench")
    bench.transform.translation.x = 0.3
    bench.transform.rotation = pose(turn=FLIPPED).orientation
    lab.graph.publish("/tf_static", TFMessage(transforms=[bench]), LATCHED)
    publish(lab, ball(RIGHT, header=Header(frame_id="bench")))
    assert find_blocked(lab) == ["left"]


def test_an_object_is_placed_where_its_frame_was_at_its_stamp(lab):
    pytest.importorskip("tf2_ros", reason="needs tf2_ros")
    from tf2_msgs.msg import TFMessage

    def seen_at(second, frame):
        return Header(frame_id=frame, stamp=Time(sec=second))

    # A camera on the wrist sees a ball on the left, and moves on to the right.
    moves = [
        TransformStamped(header=seen_at(second, "g_base"), child_frame_id="camera")
        for second in (100, 101)
    ]
    moves[1].transform.translation.y = -0.3
    lab.graph.publish("/tf", TFMessage(transforms=moves))
    for second, blocked in ((101, ["right"]), (100, ["left"]), (0, ["right"])):
        publish(lab, ball(LEFT, header=seen_at(second, "camera")))
        assert find_blocked(lab) == blocked
    publish(lab, ball(LEFT, header=seen_at(50, "camera")))
    with pytest.raises(InputError, match="Cannot transform the frame 'camera'"):
        find_blocked(lab)


def test_the_service_and_the_topic_leave_each_others_obstacles_alone(lab):
    # MoveIt's users often describe the table, on which the base stands.
    table = Object(id="table", pose=pose((0, 0, -0.01)), primitives=[primitive("BOX", 2, 2, 0.02)])
    publish(lab, ball(LEFT), table)
    assert find_blocked(lab) == ["left"]
    lab.client.set_obstacles(
        [{"name": "cup", "shape": "sphere", "center": [1, 1, 1], "radius": 0.1}]
    )
    with pytest.raises(InputError, match="remove it there"):
        lab.client.set_obstacles(remove=["it"])
    assert "cup" not in lab.client.set_obstacles(clear=True)
    assert find_blocked(lab) == ["left"]


def test_a_full_scene_may_be_replaced_by_another(lab):
    for letter in "ab":
        balls = [ball((3, 3, 3), f"{letter}{number}") for number in range(90)]
        publish(lab, Object(operation=Object.REMOVE), *balls)
        assert lab.client.send(Job().ptp(RIGHT)).trajectory.points
        assert sum(name[0] in "ab" for name in lab.client.set_obstacles()) == 90


UNUSABLE = {
    "no shapes": Object(id="it"),
    "frame 'moon'": ball(LEFT, header=Header(frame_id="moon")),
    "not finite": ball((np.nan, 0, 0)),
    "lengths in m": ball((150, 150, 200)),
    "3 dimensions": Object(id="it", primitives=[primitive("BOX", 0.1)]),
    "Type 0": Object(id="it", primitives=[SolidPrimitive()]),
    "more poses": Object(id="it", primitives=[BALL], primitive_poses=[pose(), pose()]),
    "uses vertex 3": Object(id="it", meshes=[tetrahedron(LEFT, 3)]),
    "normal": Object(id="it", planes=[Plane()]),
    "never heard": Object(id="it", operation=Object.MOVE),
    "100 shapes": Object(id="it", primitives=[BALL] * 101),
    "operation, 9": ball(LEFT, operation=b"\x09"),
}


@pytest.mark.parametrize("cause", UNUSABLE)
def test_nothing_is_planned_while_an_object_cannot_be_used(lab, cause):
    publish(lab, UNUSABLE[cause])
    # More shapes do not make up for those that were lost.
    publish(lab, ball((1, 1, 1), operation=Object.APPEND))
    with pytest.raises(InputError, match=f"'it' on collision_object cannot be used.*{cause}"):
        find_blocked(lab)
    publish(lab, ball(LEFT))
    assert lab.client.send(Job().ptp(RIGHT)).trajectory.points


def test_a_goal_waits_for_a_mesh_that_is_still_being_read_and_another_object_does_not(lab):
    rng = np.random.default_rng(0)
    corners = LEFT + rng.uniform(-0.02, 0.02, (90, 3))
    faces = [MeshTriangle(vertex_indices=[k, k + 1, k + 2]) for k in range(0, 90, 3)]
    mesh = Object(id="it", meshes=[Mesh(vertices=point_messages(corners), triangles=faces)])
    publish(lab, mesh)
    assert "it" not in lab.client.set_obstacles()
    assert find_blocked(lab) == ["left"]


@pytest.mark.parametrize("is_usable", [True, False])
def test_a_new_object_stops_a_motion_that_it_may_block(lab, is_usable):
    lab.place(HOME)
    end, before = beside(HOME, j1=-1.2), stops(lab.emulator)
    goal = send_path(lab.graph, end, execute=True, speed_scale=0.02)
    wait_for_stage(goal, "approaching")
    publish(lab, Object(id="it", meshes=[tetrahedron(end, 4 if is_usable else 3)]))
    assert goal.result.error_code == PlanPath.Result.EXECUTION_FAILED
    assert ("is in the way" if is_usable else "cannot be used") in goal.result.message
    assert stops(lab.emulator) > before
