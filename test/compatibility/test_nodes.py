"""`cgs_planner` and `mycobot_driver`, as a client of the release sees them."""

from importlib.util import find_spec

import numpy as np
import pytest

from compatibility.arm import (
    ARC,
    GOAL_TOLERANCE,
    JOINT_NAMES,
    OVERSHOOT,
    PLANNING_LIMITS,
    near,
    tool_points,
    tool_speeds,
)
from compatibility.graph import LATCHED, Graph
from compatibility.processes import PATIENCE, emulator

# isort: split
from action_msgs.msg import GoalStatus
from builtin_interfaces.msg import Duration, Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Point, PointStamped, Pose, PoseStamped
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.action import get_action_server_names_and_types_by_node
from rclpy.parameter import Parameter, parameter_value_to_python
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Empty, Header
from std_srvs.srv import Trigger
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import MarkerArray

from mycobot_cgs_planner.action import ExecuteTrajectory, PlanPath

Planned, Executed = PlanPath.Result, ExecuteTrajectory.Result
SUCCEEDED, ABORTED = GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_ABORTED
# Near upright, so that motions are short, and further apart than the goal tolerance.
HOME, LEFT, RIGHT = [0.0, -0.1, -0.2], [0.2, -0.15, -0.25], [-0.2, -0.15, -0.25]
BASE = Header(frame_id="g_base")
PLANNER_DEFAULTS = {
    "config": "",
    "working_height": 0.2,
    "click_moves_real_arm": False,
    "preview_repair": False,
    "preview_shape": "uniform",
    "preview_speed_scale": 1,
}


def point(xyz):
    return Point(**dict(zip("xyz", map(float, xyz), strict=True)))


def xyz(points):
    return np.array([[p.x, p.y, p.z] for p in points])


def duration(seconds):
    return Duration(sec=int(seconds), nanosec=int(seconds % 1 * 1e9))


def seconds(trajectory):
    return np.array(
        [p.time_from_start.sec + p.time_from_start.nanosec / 1e9 for p in trajectory.points]
    )


class Client(Graph):
    def __init__(self):
        super().__init__()
        self.states = self.listen(JointState, "joint_states")

    def pose(self):
        """J1-J3, from a reading that has yet to come."""
        self.states.clear()
        return np.array(self.wait(lambda: self.states[1:])[-1].position[:3])

    def parameters(self, node, names):
        values = self.call(GetParameters, f"{node}/get_parameters", names=list(names)).values
        return dict(zip(names, map(parameter_value_to_python, values), strict=True))

    def set(self, **values):
        messages = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        response = self.call(SetParameters, "cgs_planner/set_parameters", parameters=messages)
        return [result.successful for result in response.results]

    def trigger(self, name):
        return self.call(Trigger, name).success

    def send_path(self, points, **fields):
        goal = PlanPath.Goal(waypoints=list(map(point, points)), **fields)
        return self.send(PlanPath, "plan_path", goal)

    def plan(self, points, **fields):
        return self.outcome(self.send_path(points, **fields)[0])

    def send_motion(self, end, time=None, start=None, names=JOINT_NAMES, stamp=None, **fields):
        """Move J1-J3 straight to `end`. The goal lists them backwards, which is allowed."""
        start = self.pose() if start is None else np.array(start)
        time = time or np.abs(end - start).max() / 0.4 + 0.1
        points = [
            JointTrajectoryPoint(positions=list(map(float, q))[::-1], time_from_start=duration(t))
            for q, t in ((start, 0), (end, time))
        ]
        trajectory = JointTrajectory(joint_names=names[2::-1], points=points)
        trajectory.header.stamp = stamp or Time()
        goal = ExecuteTrajectory.Goal(trajectory=trajectory, **fields)
        return self.send(ExecuteTrajectory, "execute_trajectory", goal)

    def move(self, end, **options):
        return self.outcome(self.send_motion(end, **options)[0])

    def go_home(self):
        # The last test's motion may still be winding down.
        self.wait(lambda: self.move(HOME)[0] == SUCCEEDED)

    def wait_for_marker_at(self, topic, position):
        """Subscribes only now, so that a message which is not latched would be missed."""
        arrays = self.listen(MarkerArray, topic, LATCHED)

        def found():
            for marker in (marker for array in arrays for marker in array.markers):
                places = xyz([marker.pose.position]) + xyz(marker.points or [Point()])
                if np.linalg.norm(places - position, axis=1).min() < 0.02:
                    return marker
            return None

        return self.wait(found)


@pytest.fixture(scope="module")
def ros():
    """Both nodes with no parameter, so that the driver runs its emulator."""
    with Client() as client:
        client.start("mycobot_driver")
        client.start("cgs_planner")
        # A plan has an approach once the planner hears the driver.
        client.wait(lambda: len(client.plan([tool_points(HOME)])[1].trajectory.points) > 1)
        yield client


@pytest.mark.parametrize(
    ("node", "role", "expected"),
    [
        ("cgs_planner", "action", {"plan_path": "mycobot_cgs_planner/action/PlanPath"}),
        (
            "cgs_planner",
            "service",
            dict.fromkeys(("undo", "clear", "execute"), "std_srvs/srv/Trigger"),
        ),
        (
            "cgs_planner",
            "subscriber",
            {
                "goal_pose": "geometry_msgs/msg/PoseStamped",
                "clicked_point": "geometry_msgs/msg/PointStamped",
                "joint_states": "sensor_msgs/msg/JointState",
                "emulated": "std_msgs/msg/Bool",
                "stop_requested": "std_msgs/msg/Empty",
            },
        ),
        (
            "cgs_planner",
            "publisher",
            {
                f"markers/{name}": "visualization_msgs/msg/MarkerArray"
                for name in ("scene", "preview", "plan", "trace")
            },
        ),
        (
            "mycobot_driver",
            "action",
            {"execute_trajectory": "mycobot_cgs_planner/action/ExecuteTrajectory"}
            | (
                {"follow_joint_trajectory": "control_msgs/action/FollowJointTrajectory"}
                if find_spec("control_msgs")
                else {}
            ),
        ),
        ("mycobot_driver", "service", {"stop": "std_srvs/srv/Trigger"}),
        (
            "mycobot_driver",
            "publisher",
            {
                "stop_requested": "std_msgs/msg/Empty",
                "joint_states": "sensor_msgs/msg/JointState",
                "emulated": "std_msgs/msg/Bool",
                "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
            },
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "names",
)
def test_a_node_has_its_names_and_types(ros, node, role, expected):
    def listed():
        if role == "action":
            found = get_action_server_names_and_types_by_node(ros.node, node, ros.namespace)
        else:
            found = getattr(ros.node, f"get_{role}_names_and_types_by_node")(node, ros.namespace)
        return {name.removeprefix(f"{ros.namespace}/"): kinds[0] for name, kinds in found}

    ros.wait(lambda: (node, ros.namespace) in ros.node.get_node_names_and_namespaces())
    ros.wait(lambda: listed().keys() >= expected.keys())
    assert listed().items() >= expected.items()


def test_the_parameters_have_their_defaults(ros):
    driver = {"port": "", "baud": 115200, "config": ""}
    assert ros.parameters("mycobot_driver", driver) == driver
    assert ros.parameters("cgs_planner", PLANNER_DEFAULTS) == PLANNER_DEFAULTS


def test_the_planners_parameters_change_while_it_runs_within_their_ranges(ros):
    changed = {
        "working_height": 1,
        "click_moves_real_arm": True,
        "preview_repair": True,
        "preview_shape": "lines",
        "preview_speed_scale": 0.01,
    }
    try:
        assert all(ros.set(**changed))
        assert not any(
            ros.set(working_height=50.0, preview_shape="nonsense", preview_speed_scale=2.0)
        )
        assert ros.parameters("cgs_planner", changed) == changed
    finally:
        ros.set(**{name: PLANNER_DEFAULTS[name] for name in changed})


def test_the_driver_publishes_its_state(ros):
    emulated = ros.listen(Bool, "emulated", LATCHED)
    arrays = ros.listen(DiagnosticArray, "/diagnostics")
    state = ros.wait(lambda: ros.states)[-1]
    assert (list(state.name), len(state.position)) == (JOINT_NAMES, 6)
    assert ros.wait(lambda: emulated)[0].data is True
    name = f"{ros.namespace[1:]}/mycobot_driver"
    status = ros.wait(lambda: [s for array in arrays for s in array.status if name in s.name])[0]
    values = {pair.key: pair.value for pair in status.values}
    assert (values["emulated"], values["firmware_error"]) in (("true", "none"), ("true", "unknown"))
    for key in ("read_rate", "send_rate", "read_time", "failed_reads", "reconnections"):
        assert float(values[key]) >= 0


def test_execute_trajectory_moves_the_arm(ros):
    ros.go_home()
    handle, feedback = ros.send_motion(
        LEFT,
        path_tolerance=[0.5, 0.0, -1.0],
        goal_tolerance=[0.0, 0.05, 0.05],
        goal_time_tolerance=duration(5),
    )
    status, result = ros.outcome(handle)
    assert (status, result.error_code) == (SUCCEEDED, Executed.SUCCESSFUL)
    goal = np.array([*LEFT, 0, 0, 0])
    assert list(result.final_positions) == near(goal, GOAL_TOLERANCE)
    assert list(result.final_error) == near(goal - result.final_positions, 1e-3)
    assert ros.pose() == near(LEFT, GOAL_TOLERANCE)
    assert feedback
    for message in feedback:
        assert list(message.joint_names) == JOINT_NAMES
        assert 0 <= message.progress <= 1
        lag = np.subtract(message.desired.positions, message.actual.positions)
        assert list(message.error.positions) == near(lag)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"end": [1, -1, -1], "time": 0.1}, Executed.INVALID_GOAL),
        ({"end": HOME, "start": [2, 0, 0]}, Executed.INVALID_GOAL),
        ({"end": HOME, "names": ["a", "b", "c"]}, Executed.INVALID_JOINTS),
        ({"end": HOME, "stamp": Time(sec=1)}, Executed.OLD_HEADER_TIMESTAMP),
        (
            {"end": HOME, "goal_tolerance": [1e-7] * 3, "goal_time_tolerance": duration(0.2)},
            Executed.GOAL_TOLERANCE_VIOLATED,
        ),
    ],
    ids=["too fast", "far start", "joint names", "old stamp", "goal tolerance"],
)
def test_the_driver_aborts_a_goal_with_the_code_for_its_fault(ros, options, code):
    def ended():
        status, result = ros.move(**options)
        return result.error_code not in (Executed.BUSY, Executed.STOPPED) and (status, result)

    status, result = ros.wait(ended)
    assert (status, result.error_code) == (ABORTED, code)
    assert result.error_string


def test_a_moving_arm_is_busy_until_stop_is_called(ros):
    stops = ros.listen(Empty, "stop_requested")
    ros.go_home()
    handle, feedback = ros.send_motion(LEFT, time=2 * PATIENCE)
    ros.wait(lambda: feedback)
    assert ros.move(HOME)[1].error_code == Executed.BUSY
    assert ros.trigger("stop")
    assert ros.outcome(handle)[1].error_code == Executed.STOPPED
    assert ros.wait(lambda: stops)


def test_plan_path_plans_with_the_goals_options_and_moves_nothing(ros):
    ros.go_home()
    options = {"timing": "quintic", "steps": 30, "selection": "greedy", "shape": "lines"}
    status, result = ros.plan(ARC[:3], header=BASE, speed_scale=0.5, max_tool_speed=0.05, **options)
    assert (status, result.error_code, list(result.failures)) == (SUCCEEDED, Planned.SUCCESS, [])
    assert xyz(result.waypoints) == near(ARC[:3])
    trajectory = result.trajectory
    assert (trajectory.header.frame_id, list(trajectory.joint_names)) == ("g_base", JOINT_NAMES)
    assert {(len(p.velocities), len(p.accelerations)) for p in trajectory.points} == {(6, 6)}
    angles = np.array([p.positions for p in trajectory.points])
    tool = tool_points(angles)
    assert angles[0, :3] == near(HOME, GOAL_TOLERANCE)
    assert tool[-1] == near(ARC[2])
    assert tool_speeds(seconds(trajectory), tool).max() == near(0.025, 1e-3)
    path = angles[np.linalg.norm(tool - ARC[0], axis=1).argmin() :, :3]
    assert result.joint_motion == near(np.abs(np.diff(path, axis=0)).sum(), 0.01)
    assert result.limit_margin == near((PLANNING_LIMITS - np.abs(path)).min(), 0.01)
    assert 0.03 < result.singularity_margin < 0.1
    assert result.planning_time > 0
    assert ros.wait_for_marker_at("markers/plan", ARC[2]).header.frame_id == "g_base"
    assert ros.pose() == near(HOME, GOAL_TOLERANCE)


def test_plan_path_executes(ros):
    ros.go_home()
    handle, feedback = ros.send_path(tool_points([LEFT, RIGHT]), execute=True)
    status, result = ros.outcome(handle)
    assert (status, result.error_code) == (SUCCEEDED, Planned.SUCCESS), result.message
    pose = ros.pose()
    assert pose == near(RIGHT, GOAL_TOLERANCE)
    assert 0 < result.final_error < 0.02
    stages = list(dict.fromkeys(message.stage for message in feedback))
    assert stages == ["planning", "approaching", "moving"]
    assert all(0 <= message.progress <= 1 for message in feedback)
    assert ros.wait_for_marker_at("markers/trace", tool_points(pose))


def test_an_executing_goal_keeps_others_off_the_arm_until_it_is_cancelled(ros):
    ros.go_home()
    handle, feedback = ros.send_path([tool_points(LEFT)], execute=True, speed_scale=0.003)
    ros.wait(lambda: any(message.stage != "planning" for message in feedback))
    assert ros.plan([tool_points(RIGHT)], execute=True)[1].error_code == Planned.BUSY
    assert ros.plan([tool_points(RIGHT)])[1].error_code == Planned.SUCCESS
    ros.reply(handle.cancel_goal_async())
    status, result = ros.outcome(handle)
    assert (status, result.error_code) == (GoalStatus.STATUS_CANCELED, Planned.CANCELED)


def test_plan_path_says_where_a_path_fails_and_repairs_on_request(ros):
    status, result = ros.plan([[0.2, 0, 0.2], [0.4, 0, 0.2]])
    assert (status, result.error_code) == (ABORTED, Planned.PATH_FAILED)
    failure = result.failures[-1]
    assert (failure.cause, failure.boundary, failure.s_end) == ("unreachable", "outer", 1)
    assert xyz([failure.position]) == near([[0.2 + 0.2 * failure.s_start, 0, 0.2]])
    assert xyz(failure.nearest_reachable) == near([[0.288, 0, 0.181]], 0.002)
    assert failure.message
    assert ros.plan(OVERSHOOT)[1].error_code == Planned.PATH_FAILED
    assert len(ros.plan(OVERSHOOT, repair=True)[1].waypoints) > len(OVERSHOOT)


@pytest.mark.parametrize(
    ("points", "fields", "code"),
    [
        ([], {}, Planned.INVALID_GOAL),
        (ARC, {"timing": "nonsense"}, Planned.INVALID_GOAL),
        (ARC, {"header": Header(frame_id="nowhere")}, Planned.UNKNOWN_FRAME),
    ],
    ids=["no waypoints", "bad option", "unknown frame"],
)
def test_the_planner_aborts_a_goal_with_the_code_for_its_fault(ros, points, fields, code):
    status, result = ros.plan(points, **fields)
    assert (status, result.error_code) == (ABORTED, code)
    assert result.message


def test_clicked_points_are_previewed_undone_executed_and_cleared(ros):
    ros.go_home()
    assert ros.trigger("clear")
    for place in (tool_points(LEFT), ARC[0]):
        ros.publish("clicked_point", PointStamped(header=BASE, point=point(place)))
    assert ros.wait_for_marker_at("markers/preview", ARC[0])
    assert ros.pose() == near(HOME, GOAL_TOLERANCE)
    assert ros.trigger("undo")
    assert ros.trigger("execute")
    assert ros.pose() == near(LEFT, GOAL_TOLERANCE)
    assert ros.trigger("clear")
    assert not ros.trigger("execute")


def test_a_goal_pose_moves_the_built_in_emulator_at_once(ros):
    ros.go_home()
    ros.publish("goal_pose", PoseStamped(header=BASE, pose=Pose(position=point(tool_points(LEFT)))))
    assert ros.wait(lambda: ros.pose() == near(LEFT, GOAL_TOLERANCE))
    # Leave the planner free for the next test.
    ros.trigger("clear")
    ros.wait(lambda: ros.plan([tool_points(LEFT)], execute=True)[0] == SUCCEEDED)


def test_both_nodes_take_a_configuration_and_an_arm_on_a_port_counts_as_real(write):
    ball = "{shape: sphere, name: ball, center: [0.5, 0.4, 0.3], radius: 0.01}"
    config = write(
        "arm.yaml",
        f"base_frame: bench\nlimits: {{speed: 0.3}}\ncollisions: {{obstacles: [{ball}]}}",
    )
    click = PoseStamped(
        header=Header(frame_id="bench"), pose=Pose(position=point(tool_points(LEFT)))
    )
    with emulator("--start", *HOME) as port, Client() as ros:
        ros.start("mycobot_driver", port=port, baud=1000000, config=config)
        ros.start("cgs_planner", config=config)
        emulated = ros.listen(Bool, "emulated", LATCHED)
        assert ros.wait(lambda: emulated)[0].data is False
        assert ros.wait_for_marker_at("markers/scene", [0.5, 0.4, 0.3]).header.frame_id == "bench"
        # At 0.45 rad/s: within the default limit, but not the configured one.
        assert ros.move([0.9, *HOME[1:]], time=2)[1].error_code == Executed.INVALID_GOAL

        ros.publish("goal_pose", click)
        ros.wait_for_marker_at("markers/preview", tool_points(LEFT))
        # Had the click moved the arm, this goal would find it busy or elsewhere.
        assert ros.move(HOME, start=HOME, time=0.3)[0] == SUCCEEDED
        assert ros.set(click_moves_real_arm=True) == [True]
        ros.publish("goal_pose", click)
        assert ros.wait(lambda: ros.pose() == near(LEFT, GOAL_TOLERANCE))


@pytest.mark.parametrize(
    ("node", "parameter", "status"),
    [("cgs_planner", "config", 2), ("mycobot_driver", "config", 2), ("mycobot_driver", "port", 3)],
)
def test_a_node_that_cannot_start_exits_with_its_status(tmp_path, node, parameter, status):
    with Graph() as graph:
        assert graph.start(node, **{parameter: tmp_path / "absent"}).wait(PATIENCE) == status
