"""The driver as a real process, with the emulator on the far end of its port."""

from support.ros import LATCHED, Graph

# isort: split
import signal
import time
from types import SimpleNamespace

import numpy as np
import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.hardware.emulator import Emulator, Faults
from mycobot_cgs_planner.msg import ToolCommand
from mycobot_cgs_planner.robot.model import JOINT_NAMES
from mycobot_cgs_planner.ros.conversions import trajectory_message
from support.arm_rig import STOP, assert_stopped_and_held, find_frames, glide, targets
from support.waiting import wait_until

Codes = ExecuteTrajectory.Result
LONG_WAIT = ToolCommand(kind="wait", value=3000.0)


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Emulator(link=tmp_path_factory.mktemp("port") / "arm") as emulator, Graph() as graph:
        yield SimpleNamespace(
            graph=graph,
            emulator=emulator,
            node=graph.start_node("mycobot_driver", port=emulator.port),
            states=graph.listen(JointState, "joint_states"),
            diagnostics=graph.listen(DiagnosticArray, "/diagnostics"),
        )


@pytest.fixture
def lab(running):
    """The shared driver, with a healthy arm standing upright."""
    vars(running.emulator.faults).update(vars(Faults()))
    running.emulator.move_by_hand(np.zeros(6))
    running.states.clear()
    wait_until(lambda: len(running.states) > 1 and not any(running.states[-1].position), "rest")
    running.diagnostics.clear()
    running.began = time.monotonic()
    return running


def goal_to(step, start=(0, 0, 0), **fields):
    return ExecuteTrajectory.Goal(trajectory=trajectory_message(glide(start, step)), **fields)


def send(graph, goal):
    return graph.send_goal(ExecuteTrajectory, "execute_trajectory", goal)


def under_way(graph, emulator):
    goal = send(graph, goal_to([2.5, 0, 0], emulator.angles))
    wait_until(lambda: emulator.angles[0] > 0.05, "motion")
    return goal


def assert_next_goal_works(lab):
    wait_until(lambda: not lab.emulator.moving, "rest")
    goal = send(lab.graph, goal_to([0, 0.1, 0], lab.emulator.angles))
    assert goal.status == GoalStatus.STATUS_SUCCEEDED, goal.result.error_string


def diagnosis(lab, condition):
    def matching():
        return next((m.status[0] for m in list(lab.diagnostics) if condition(m.status[0])), None)

    return wait_until(matching, "a diagnosis")


def values(status):
    return {pair.key: pair.value for pair in status.values}


def test_a_goal_in_any_joint_order_moves_the_arm_and_reports_what_was_measured(lab):
    order, motion = [2, 0, 1], glide([0, 0, 0], [0.5, -0.2, 0.1])
    shuffled = Trajectory(motion.times, motion.positions[:, order], motion.velocities[:, order])
    message = trajectory_message(shuffled, [JOINT_NAMES[joint] for joint in order])
    goal = send(lab.graph, ExecuteTrajectory.Goal(trajectory=message))

    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_SUCCEEDED, Codes.SUCCESSFUL)
    last, measured = np.array([0.5, -0.2, 0.1, 0, 0, 0]), lab.emulator.angles
    assert targets(lab.emulator)[-1] == pytest.approx(last, abs=1e-4)
    assert list(goal.result.final_positions) == pytest.approx(measured, abs=0.002)
    assert list(goal.result.final_error) == pytest.approx(last - measured, abs=0.002)
    assert "remaining error is 0." in goal.result.error_string

    progress = [feedback.progress for feedback in goal.feedback]
    assert progress == sorted(progress)
    assert progress[-1] == 1
    middle = goal.feedback[len(progress) // 3]
    assert np.subtract(middle.desired.positions, middle.actual.positions) == pytest.approx(
        list(middle.error.positions)
    )
    assert lab.states[-1].name == list(JOINT_NAMES)
    assert list(lab.states[-1].position) == pytest.approx(measured, abs=0.004)
    moving = diagnosis(lab, lambda status: float(values(status)["send_rate"]) > 0)
    assert 0 < float(values(moving)["read_rate"]) < 22
    assert moving.hardware_id == lab.emulator.port


@pytest.mark.parametrize(
    ("spoil", "code", "text"),
    [
        (lambda t: t.points.clear(), Codes.INVALID_GOAL, "no points"),
        (lambda t: t.joint_names.__setitem__(0, "elbow"), Codes.INVALID_JOINTS, "elbow"),
        (lambda t: t.points[1].positions.pop(), Codes.INVALID_GOAL, "5 positions"),
        (lambda t: t.points[1].positions.__setitem__(0, np.nan), Codes.INVALID_GOAL, "finite"),
        (lambda t: t.points[1].positions.__setitem__(1, 2.0), Codes.INVALID_GOAL, "speed"),
        (lambda t: t.points[0].positions.__setitem__(2, 0.1), Codes.INVALID_GOAL, "J3"),
        (lambda t: setattr(t.header.stamp, "sec", 1000), Codes.OLD_HEADER_TIMESTAMP, "ago"),
    ],
    ids=["empty", "names", "sizes", "nan", "speed", "start", "stamp"],
)
def test_a_bad_goal_is_aborted_with_its_reason_and_nothing_moves(lab, spoil, code, text):
    request = goal_to([0.2, 0, 0])
    spoil(request.trajectory)
    goal = send(lab.graph, request)
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_ABORTED, code)
    assert text in goal.result.error_string
    assert not len(targets(lab.emulator, lab.began))


def test_a_second_goal_is_busy_and_the_stop_service_ends_the_first(lab):
    first = under_way(lab.graph, lab.emulator)
    second = send(lab.graph, goal_to([0.1, 0, 0]))
    assert (second.status, second.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.BUSY)
    assert "busy" in second.result.error_string
    assert not first.done

    assert lab.graph.call(Trigger, "stop").success
    assert (first.status, first.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.STOPPED)
    assert_stopped_and_held(lab.emulator)
    assert_next_goal_works(lab)


def test_a_goal_right_after_a_cancel_waits_for_the_arm_to_rest_and_then_runs(lab):
    # J1 moves so slowly that it rests within the start tolerance of where the next goal begins.
    slow = trajectory_message(glide([0, 0, 0], [0.02, 0, 0]).slowed(1000))
    first = send(lab.graph, ExecuteTrajectory.Goal(trajectory=slow))
    wait_until(lambda: first.feedback, "motion")
    first.cancel_without_waiting()
    second = send(lab.graph, goal_to([0, 0.1, 0]))
    assert second.status == GoalStatus.STATUS_SUCCEEDED, second.result.error_string
    assert first.status == GoalStatus.STATUS_CANCELED
    assert lab.emulator.angles[1] == pytest.approx(0.1, abs=0.02)


def test_a_stop_ends_a_goal_that_came_after_a_cancel(lab):
    first = under_way(lab.graph, lab.emulator)
    first.cancel()
    second = lab.graph.send_goal(ExecuteJob, "execute_job", ExecuteJob.Goal(commands=[LONG_WAIT]))
    assert lab.graph.call(Trigger, "stop").success
    assert second.result.error_code == Codes.STOPPED


def test_a_goal_that_a_stop_overtakes_does_not_move_the_arm_afterwards(lab):
    assert lab.graph.call(Trigger, "stop").success
    send(lab.graph, ExecuteTrajectory.Goal())
    action, service = (lab.graph._entities[name] for name in ("execute_trajectory", "stop"))
    # Frozen, the driver finds both requests waiting.
    lab.node.process.send_signal(signal.SIGSTOP)
    try:
        accepted = lab.graph.on_executor(action.send_goal_async, goal_to([1, 0, 0]))
        stopped = lab.graph.on_executor(service.call_async, Trigger.Request())
    finally:
        lab.node.process.send_signal(signal.SIGCONT)
    wait_until(lambda: accepted.done() and stopped.done(), "both answers")
    result = lab.graph.request(accepted.result().get_result_async).result
    assert result.error_code == Codes.STOPPED
    assert lab.emulator.angles[0] < 0.1


def test_cancel_while_a_read_is_unanswered_stops_the_arm_and_the_next_goal_works(lab):
    goal = under_way(lab.graph, lab.emulator)
    lab.emulator.faults.lost_replies = 2
    wait_until(lambda: lab.emulator.faults.lost_replies < 2, "a lost reply")
    goal.cancel()
    assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_CANCELED, Codes.STOPPED)
    assert len(find_frames(lab.emulator, STOP, lab.began)) >= 3
    assert_stopped_and_held(lab.emulator)
    assert_next_goal_works(lab)


def test_a_stalled_joint_breaks_the_goals_own_path_tolerance(lab):
    lab.emulator.faults.stalled_joint = 1
    goal = send(lab.graph, goal_to([0, 0.14, 0], path_tolerance=[0.05] * 6))
    assert goal.result.error_code == Codes.PATH_TOLERANCE_VIOLATED
    assert "J2" in goal.result.error_string


def test_unplugging_aborts_the_goal_silences_the_state_and_is_recovered_from(lab):
    goal = under_way(lab.graph, lab.emulator)
    lab.emulator.unplug()
    try:
        assert goal.status == GoalStatus.STATUS_ABORTED
        assert goal.result.error_code == Codes.HARDWARE_FAULT
        assert not lab.graph.call(Trigger, "stop").success
        diagnosis(lab, lambda status: status.level == DiagnosticStatus.ERROR)
        lab.states.clear()
        lab.diagnostics.clear()
        diagnosis(lab, lambda status: "does not exist" in status.message)
        assert not lab.states
    finally:
        lab.emulator.plug_in()
    assert_next_goal_works(lab)
    diagnosis(lab, lambda status: values(status)["reconnections"] != "0")


def test_diagnostics_tell_of_failed_reads_firmware_errors_and_limits(lab):
    before = int(values(diagnosis(lab, lambda s: s.level == DiagnosticStatus.OK))["failed_reads"])
    lab.emulator.faults.short_replies = 1
    lab.emulator.faults.error_code = 17
    status = diagnosis(
        lab, lambda s: "collision" in s.message and int(values(s)["failed_reads"]) > before
    )
    assert status.level == DiagnosticStatus.WARN
    lab.emulator.faults.false_angles = np.radians([0, 138, 0, 0, 0, 0])
    assert diagnosis(lab, lambda s: "drives back in" in s.message).level == DiagnosticStatus.WARN
    lab.emulator.faults.false_angles = np.radians([0, 141, 0, 0, 0, 0])
    assert diagnosis(lab, lambda s: "move J2 by hand" in s.message).level == DiagnosticStatus.ERROR


def test_an_arm_on_a_port_is_never_said_to_be_emulated(lab):
    said = lab.graph.listen(Bool, "emulated", LATCHED)
    assert wait_until(lambda: said, "the flag")[0].data is False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_arm_and_ends_the_goal(number):
    with Emulator() as emulator, Graph() as graph:
        node = graph.start_node("mycobot_driver", port=emulator.port)
        goal = under_way(graph, emulator)
        node.process.send_signal(number)
        assert node.process.wait(60) == 0
        assert (goal.status, goal.result.error_code) == (GoalStatus.STATUS_ABORTED, Codes.STOPPED)
        assert_stopped_and_held(emulator)
        assert "Traceback" not in node.log


def test_a_killed_driver_leaves_the_arm_near_and_its_successor_does_not_resume():
    with Emulator() as emulator, Graph() as graph:
        node = graph.start_node("mycobot_driver", port=emulator.port)
        under_way(graph, emulator)
        node.kill()
        when_killed = emulator.angles[0]
        graph.start_node("mycobot_driver", port=emulator.port).wait_for_log("Ready")
        sent = len(targets(emulator))
        states = graph.listen(JointState, "joint_states")
        wait_until(lambda: len(states) > 5, "states")
        assert len(targets(emulator)) == sent
        assert emulator.angles[0] - when_killed < 0.15


def test_with_no_port_it_runs_the_emulator_and_says_so():
    with Graph() as graph:
        graph.start_node("mycobot_driver", baud=1e6).wait_for_log("No real arm will move")
        said = graph.listen(Bool, "emulated", LATCHED)
        assert send(graph, goal_to([0.1, 0, 0])).status == GoalStatus.STATUS_SUCCEEDED
        assert wait_until(lambda: said, "the flag")[0].data is True


def test_a_silent_port_is_an_error_with_hints_and_no_state():
    with Emulator() as emulator, Graph() as graph:
        emulator.faults.silent = True
        states = graph.listen(JointState, "joint_states")
        node = graph.start_node("mycobot_driver", port=emulator.port)
        assert node.process.wait(60) == 3
        assert "Transponder" in node.log
        assert "1000000 baud" in node.log
        assert "emulator" not in node.log
        assert not states


@pytest.mark.parametrize(
    ("parameters", "status", "text"),
    [
        ({"port": "/nonexistent/ttyUSB0"}, 3, "does not exist"),
        ({"config": "/nonexistent/arm.yaml"}, 2, "Cannot read"),
        ({"baud": "fast"}, 2, "baud"),
        ({"port": 3}, 2, "port"),
    ],
)
def test_a_bad_start_exits_with_its_cause_and_never_falls_back(parameters, status, text):
    with Graph() as graph:
        node = graph.start_node("mycobot_driver", **parameters)
        assert node.process.wait(60) == status
        assert text in node.log
        assert "Traceback" not in node.log
        assert "running the firmware emulator" not in node.log
