"""What release 0.2.0 added to the nodes, and `send_job`. All tests share one pair of nodes."""

import signal
import subprocess
from importlib.util import find_spec

import numpy as np
import pytest

from compatibility.arm import GOAL_TOLERANCE, JOINT_NAMES, near, tool_points, tool_speeds
from compatibility.processes import PATIENCE, installed, running
from compatibility.release_0_2.poses import DATA, DOWN, FAR, GRIPPER, TILTED, axes, distance
from compatibility.test_nodes import ABORTED, SUCCEEDED, Client, duration, point, seconds, xyz

# isort: split
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Pose, PoseArray, PoseStamped, Quaternion, Vector3
from nav_msgs.msg import Path
from rclpy.action import get_action_server_names_and_types_by_node
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback
from visualization_msgs.msg import InteractiveMarkerUpdate
from visualization_msgs.srv import GetInteractiveMarkers

from mycobot_cgs_planner import Planner, load_config, read_job
from mycobot_cgs_planner.action import ExecuteJob, PlanJob, PlanPath
from mycobot_cgs_planner.msg import JobStep, Obstacle, ToolCommand
from mycobot_cgs_planner.srv import SetObstacles

Planned, Executed = PlanJob.Result, ExecuteJob.Result
CONFIG, BENCH = DATA / "config_gripper.yaml", Header(frame_id="bench")
CONFIGURED = {"crate", "lamp", "post"}
A, B, C = [0.2, -0.04, 0.07], [0.2, 0.0, 0.07], [0.18, 0.0, 0.07]
ABOVE = [0.2, -0.3, -1.1, -0.1, 0.0, 0.2]
# Near upright, so that motions are short, and further apart than the goal tolerance.
HOME, AWAY = [0.0, -0.1, -0.2, 0.1, 0.0, 0.0], [0.15, -0.1, -0.2, 0.1, 0.15, 0.15]


def quaternion(rotation):
    return Quaternion(**dict(zip("xyzw", rotation.as_quat().tolist(), strict=True)))


def pose(place, rotation=DOWN):
    return Pose(position=point(place), orientation=quaternion(rotation))


def move(kind, *places, **fields):
    return JobStep(kind=kind, points=list(map(point, places)), **fields)


def angles_of(result):
    return np.array([p.positions for p in result.trajectory.points])


def ball(name, place, radius=0.02):
    return Obstacle(name=name, shape="sphere", pose=Pose(position=point(place)), radius=radius)


class JobClient(Client):
    def angles(self):
        self.states.clear()
        return np.array(self.wait(lambda: self.states[1:])[-1].position)

    def send_steps(self, *steps, **fields):
        return self.send(PlanJob, "plan_job", PlanJob.Goal(steps=list(steps), **fields))

    def job(self, *steps, **fields):
        return self.outcome(self.send_steps(*steps, **fields)[0])[1]

    def go_to(self, angles):
        # The last test's motion may still be winding down.
        self.wait(lambda: self.job(JobStep(joints=angles), execute=True).error_code == 0)

    def obstacles(self, **fields):
        return self.call(SetObstacles, "set_obstacles", **fields)

    def send_job(self, *words):
        """The command and the environment that start `send_job` beside the nodes."""
        namespace = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        return [installed("lib", "send_job"), *map(str, words), *namespace], self._environment

    def exit_status(self, *words):
        command, environment = self.send_job(*words)
        with running(command, env=environment, stdout=subprocess.DEVNULL) as process:
            self.wait(lambda: process.poll() is not None)
        return process.returncode

    def handles(self):
        response = self.call(GetInteractiveMarkers, "handles/get_interactive_markers")
        return {marker.name: marker for marker in response.markers}

    def wait_for_handles(self, *places):
        def there():
            found = self.handles()
            names = sorted(name for name in found if name.startswith("waypoint_"))
            positions = xyz(found[name].pose.position for name in names)
            return len(names) == len(places) and positions == near(places) and found

        return self.wait(there)

    def choose(self, handle, title):
        entries = self.handles()[handle].menu_entries
        [entry] = [entry.id for entry in entries if entry.title == title]
        chosen = Feedback(marker_name=handle, event_type=Feedback.MENU_SELECT, menu_entry_id=entry)
        self.publish("handles/feedback", chosen)


@pytest.fixture(scope="module")
def ros():
    with JobClient() as client:
        client.start("mycobot_driver", config=CONFIG)
        client.start("cgs_planner", config=CONFIG)
        client.go_to(HOME)
        yield client


def test_the_new_parameters_have_their_defaults(ros):
    driver = {"controller": "arm_controller", "baud": 1000000}
    assert ros.parameters("mycobot_driver", driver) == driver
    assert ros.parameters("cgs_planner", ["preview_file"]) == {"preview_file": ""}
    assert ros.set(preview_shape="ptp") == ros.set(preview_shape="uniform") == [True]


@pytest.mark.skipif(not find_spec("control_msgs"), reason="needs control_msgs")
def test_the_controller_parameter_names_an_action():
    with Client() as ros:
        ros.start("mycobot_driver", controller="left")
        node = ("mycobot_driver", ros.namespace)
        ros.wait(lambda: node in ros.node.get_node_names_and_namespaces())
        name = f"{ros.namespace}/left/follow_joint_trajectory"
        kinds = ros.wait(
            lambda: dict(get_action_server_names_and_types_by_node(ros.node, *node)).get(name)
        )
        assert kinds == ["control_msgs/action/FollowJointTrajectory"]


def test_plan_job_plans_every_kind_of_step(ros):
    bend, end = [[0.19, 0.0, 0.082], [0.19, 0.0, 0.082]], [0.18, 0.03, 0.07]
    result = ros.job(
        JobStep(kind=JobStep.GRIPPER, value=20.0),
        move(JobStep.PTP, A, orientations=[quaternion(TILTED)]),
        move(JobStep.LINE, B, max_tool_speed=0.02),
        JobStep(kind=JobStep.WAIT, value=2.0, number=40, line=50),
        move(JobStep.LINE, C, controls=list(map(point, bend))),
        move(JobStep.SPLINE, end),
        JobStep(kind=JobStep.PUMP, value=1.0),
        JobStep(joints=ABOVE),
        header=BENCH,
        start=HOME,
        speed_scale=0.5,
        search_budget=100.0,
    )
    assert (result.error_code, list(result.failures)) == (Planned.SUCCESS, []), result.message
    assert xyz(result.waypoints) == near([A, B, C, end, tool_points(ABOVE, **GRIPPER)])
    angles = angles_of(result)
    tool = tool_points(angles, **GRIPPER)
    at_a, at_b = (np.linalg.norm(tool - place, axis=1).argmin() for place in (A, B))
    assert angles[[0, -1]] == near([HOME, ABOVE])
    assert [axes(angles[at_a]), axes(angles[at_b])] == near([TILTED.as_matrix(), DOWN.as_matrix()])
    assert tool_speeds(seconds(result.trajectory), tool)[at_a:at_b].max() == near(0.01, 1e-3)
    assert distance(tool, [0.19, 0, 0.079]) < 0.002
    assert [(c.kind, c.value, c.point, c.step, c.line) for c in result.commands] == [
        ("gripper", 20, -1, 1, 0),
        ("wait", 2, at_b, 40, 50),
    ]
    # There is no pump.
    assert result.warnings
    assert result.summary
    assert 0 < result.least_gap < 0.2
    assert 0 < result.survivable_error < 1
    assert result.joint_motion == near(np.abs(np.diff(angles[at_a:], axis=0)).sum(), 0.02)
    assert min(result.limit_margin, result.singularity_margin, result.planning_time) > 0


def test_plan_job_takes_a_shape_a_tolerance_and_a_cap(ros):
    options = {"shape": "lines", "tolerance": 0.004, "max_tool_speed": 0.03}
    result = ros.job(move("", A, B, C), start=ABOVE, **options)
    tool = tool_points(angles_of(result), **GRIPPER)
    assert tool[-1] == near(C)
    assert 1e-4 < distance(tool, B) < 0.005
    assert tool_speeds(seconds(result.trajectory), tool).max() == near(0.03, 2e-3)


def test_plan_job_repairs_on_request(ros):
    # Every waypoint is within reach, but the spline bulges out of it.
    places = [[0.16, -0.1, 0.05], [0.262, -0.015, 0.05], [0.262, 0.015, 0.05], [0.19, 0.02, 0.05]]
    assert ros.job(move("spline", *places)).error_code == Planned.PATH_FAILED
    result = ros.job(move("spline", *places), repair=True, repair_budget=100.0)
    assert result.error_code == Planned.SUCCESS, result.message
    assert len(result.waypoints) > len(places)


def test_plan_job_says_what_is_wrong(ros):
    result = ros.job(move("ptp", A), move("line", B), move("line", FAR))
    assert (result.error_code, result.failed_steps[-1]) == (Planned.PATH_FAILED, 3)
    assert len(result.failures) == len(result.failed_steps)
    assert result.message
    for steps, fields, code in [
        ([move("ptp", A), JobStep(kind="gripper")], {}, Planned.INVALID_GOAL),
        ([move("ptp", A)], {"start": HOME, "execute": True}, Planned.INVALID_GOAL),
        ([move("ptp", A)], {"search_budget": -1.0}, Planned.INVALID_GOAL),
        ([move("ptp", A)], {"repair_budget": -1.0}, Planned.INVALID_GOAL),
        ([move("ptp", A)], {"header": Header(frame_id="nowhere")}, Planned.UNKNOWN_FRAME),
    ]:
        assert ros.job(*steps, **fields).error_code == code, fields


def test_plan_path_goes_point_to_point_and_points_a_free_wrist_down(ros):
    result = ros.plan([A, B], shape="ptp")[1]
    assert result.error_code == PlanPath.Result.SUCCESS
    last = angles_of(result)[-1]
    assert (tool_points(last, **GRIPPER), axes(last)) == (near(B), near(DOWN.as_matrix()))


def test_plan_job_executes(ros):
    handle, feedback = ros.send_steps(
        JobStep(joints=AWAY),
        JobStep(kind="gripper", value=90.0),
        JobStep(joints=HOME),
        execute=True,
    )
    status, result = ros.outcome(handle)
    assert (status, result.error_code) == (SUCCEEDED, Planned.SUCCESS), result.message
    assert (result.last_step, result.commands_done) == (3, 1)
    assert 0 < result.final_error < 0.04
    assert ros.angles() == near(HOME, GOAL_TOLERANCE)
    seen = {(message.stage, message.step) for message in feedback}
    assert seen >= {("planning", 0), ("approaching", 1), ("moving", 3)}
    # 0.2.0 may give the next move's number while it acts, so only a lower bound is held.
    assert min(step for stage, step in seen if stage == "acting") >= 2
    assert all(0 <= message.progress <= 1 for message in feedback)
    assert all(message.detail for message in feedback if message.stage == "acting")


@pytest.mark.parametrize("code", ["STOPPED", "BLOCKED", "CANCELED"])
def test_a_running_job_ends_with_the_code_for_what_stopped_it(ros, code):
    target = [1.5, -0.8, -0.4, 0.0, 0.0, 0.0]
    steps = JobStep(joints=target), JobStep(kind="gripper", value=100.0)
    handle, feedback = ros.send_steps(*steps, execute=True, speed_scale=0.01)
    ros.wait(lambda: any(message.stage != "planning" for message in feedback))
    if code == "STOPPED":
        assert ros.job(*steps, execute=True).error_code == Planned.BUSY
        assert ros.trigger("stop")
    elif code == "BLOCKED":
        assert ros.obstacles(add=[ball("hand", tool_points(target, **GRIPPER))]).success
    else:
        ros.reply(handle.cancel_goal_async())
    status, result = ros.outcome(handle)
    ros.obstacles(clear=True)
    assert status == (GoalStatus.STATUS_CANCELED if code == "CANCELED" else ABORTED)
    assert (result.error_code, result.commands_done) == (getattr(Planned, code), 0)


def test_set_obstacles_adds_replaces_removes_and_clears(ros):
    def names(**fields):
        response = ros.obstacles(**fields)
        assert response.success, response.message
        return set(response.names) ^ CONFIGURED

    def touched():
        return {body for failure in ros.job(move("ptp", B)).failures for body in failure.bodies}

    # Each lies along x as it is turned, and ends in the gripper. Upright, they are far from it.
    lying = Pose(position=point([0.45, 0, 0.12]), orientation=Quaternion(y=0.5**0.5, w=0.5**0.5))
    for shape in (
        {"shape": "box", "size": Vector3(x=0.02, y=0.02, z=0.5)},
        {"shape": "cylinder", "radius": 0.01, "height": 0.5},
    ):
        assert names(add=[Obstacle(header=BENCH, name="rod", pose=lying, **shape)]) == {"rod"}
        assert "rod" in touched()
    assert names(add=[ball("rod", FAR), ball("cup", [0.2, 0, 0.12])]) == {"rod", "cup"}
    assert "cup" in touched()
    refused = ros.obstacles(remove=["cup", "crate"])
    assert (refused.success, bool(refused.message)) == (False, True)
    assert names() == {"rod", "cup"}
    assert names(remove=["cup"]) == {"rod"}
    assert not touched()
    assert ros.wait_for_marker_at("markers/scene", FAR)
    assert names(clear=True) == set()


def test_execute_job_works_the_tool_at_rests_or_alone(ros):
    def sent(**fields):
        handle, feedback = ros.send(ExecuteJob, "execute_job", ExecuteJob.Goal(**fields))
        return ros.outcome(handle)[1], feedback

    ros.go_to(HOME)
    wait = ToolCommand(kind="wait", value=0.4, step=1, line=2)
    assert sent(commands=[wait])[0].commands_done == 1
    assert (
        sent(commands=[ToolCommand(kind="pump", value=1.0)])[0].error_code == Executed.INVALID_GOAL
    )

    points = [
        JointTrajectoryPoint(positions=q, velocities=[0.0] * 6, time_from_start=duration(t))
        for q, t in ((ros.angles().tolist(), 0), (AWAY, 0.7))
    ]
    result, feedback = sent(
        trajectory=JointTrajectory(joint_names=JOINT_NAMES, points=points),
        commands=[ToolCommand(kind="gripper", value=100.0, point=1)],
        path_tolerance=[0.5] * 6,
        goal_tolerance=[0.05] * 6,
        goal_time_tolerance=duration(10),
    )
    assert (result.error_code, result.commands_done) == (Executed.SUCCESSFUL, 1), (
        result.error_string
    )
    assert list(result.final_positions) == near(AWAY, GOAL_TOLERANCE)
    assert list(result.final_error) == near(np.subtract(AWAY, result.final_positions), 1e-3)
    assert list(dict.fromkeys(message.command for message in feedback))[:2] == [-1, 0]
    assert all(0 <= message.progress <= 1 for message in feedback)


def test_send_job_plans_with_its_flags_and_moves_nothing(ros, write):
    before = ros.angles()
    status = ros.exit_status(
        *("--units", "mm", "--origin", *B, "--scale", 2, "--orientation", "170,10,-80"),
        *("--shape", "lines", "--tolerance", 0.001, "--speed-scale", 0.5, "--repair"),
        *("--max-tool-speed", 0.1, "--search-budget", 100, "--start", 0, 0, 0),
        write("line.csv", "0,0,0\n0,30,0\n"),
    )
    assert status == 0
    assert ros.wait_for_marker_at("markers/plan", [0.2, 0.06, 0.07])
    assert ros.angles() == near(before, 0.02)
    assert ros.exit_status(write("far.csv", "0.6,0,0.1\n")) == 1
    assert ros.exit_status(write("bad.csv", "x,y,z\n0.2,0,nan\n")) == 2


def test_send_job_executes_and_cancels_on_ctrl_c(ros, write):
    file = write("home.txt", str(np.degrees(HOME).tolist()))
    assert ros.exit_status(file, "--as", "angles", "--execute") == 0
    assert ros.angles() == near(HOME, GOAL_TOLERANCE)
    file = write("slow.csv", "j1,j2,j3\n1.8,-0.1,-0.2\n")
    command, environment = ros.send_job(file, "--execute", "--speed-scale", 0.2)
    with running(command, env=environment) as process:
        ros.wait(lambda: ros.angles()[0] > 0.06)
        process.send_signal(signal.SIGINT)
        assert process.wait(PATIENCE) == 130
    assert ros.angles()[0] < 1.7


def test_a_path_or_a_pose_array_replaces_the_preview(ros):
    stamped = [PoseStamped(header=BENCH, pose=pose(place)) for place in (A, B, C)]
    ros.publish("preview_path", Path(header=BENCH, poses=stamped))
    ros.wait_for_handles(A, B, C)
    ros.publish("preview_poses", PoseArray(header=BENCH, poses=[pose(B, TILTED), pose(A)]))
    turned = ros.wait_for_handles(B, A)["waypoint_1"].pose.orientation
    assert abs(TILTED.as_quat() @ [turned.x, turned.y, turned.z, turned.w]) == near(1)


def test_a_preview_file_is_edited_with_handles_and_saved(ros, write):
    updates = ros.listen(InteractiveMarkerUpdate, "handles/update", 100)
    file = write("path.csv", "".join(f"{x},{y},{z}\n" for x, y, z in (C, B, A)))
    assert ros.set(preview_file=str(file)) == [True]
    assert "menu" in ros.wait_for_handles(C, B, A)
    assert ros.wait(lambda: any(m.name == "waypoint_3" for u in updates for m in u.markers))

    lifted = [0.2, -0.04, 0.08]
    for event in (Feedback.POSE_UPDATE, Feedback.MOUSE_UP):
        drag = Feedback(header=BENCH, marker_name="waypoint_3", event_type=event, pose=pose(lifted))
        ros.publish("handles/feedback", drag)
    ros.wait_for_handles(C, B, lifted)
    ros.choose("waypoint_1", "Delete")
    ros.wait_for_handles(B, lifted)
    ros.choose("menu", "Save")
    saved = file.with_name("waypoints_1.csv")
    ros.wait(lambda: saved.exists() and saved.stat().st_size)
    assert Planner(load_config(CONFIG).arm).plan(read_job(saved)).waypoints == near([B, lifted])


def test_a_second_node_of_a_kind_exits_with_2(ros):
    twins = [ros.start(node, config=CONFIG) for node in ("mycobot_driver", "cgs_planner")]
    assert [process.wait(PATIENCE) for process in twins] == [2, 2]
