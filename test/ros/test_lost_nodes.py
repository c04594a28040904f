"""One node ends while the arm is moving."""

import signal

import pytest

from support.ros import Graph

# isort: split
from action_msgs.msg import GoalStatus, GoalStatusArray
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from mycobot_cgs_planner.action import PlanPath
from mycobot_cgs_planner.hardware.emulator import Emulator
from support.arm_rig import targets
from support.ros_planner import HOME, Lab, beside, send_path, stops, wait_for_stage
from support.waiting import PATIENCE, wait_until


@pytest.fixture
def lab():
    with Emulator(angles=HOME) as emulator, Graph() as graph:
        yield Lab(graph, emulator)


def start_moving(lab, turn, speed_scale):
    goal = send_path(lab.graph, beside(HOME, j1=turn), execute=True, speed_scale=speed_scale)
    wait_for_stage(goal, "approaching", 0.01)
    return goal


def test_when_the_planner_is_killed_the_driver_finishes_the_proved_motion(lab):
    statuses = lab.graph.listen(GoalStatusArray, "mycobot_driver/execute_trajectory/_action/status")
    start_moving(lab, turn=0.4, speed_scale=0.4)
    lab.planner.kill()

    def succeeded():
        return statuses and statuses[-1].status_list[-1].status == GoalStatus.STATUS_SUCCEEDED

    wait_until(succeeded, "the driver to end its goal")
    assert targets(lab.emulator)[-1, 0] == pytest.approx(HOME[0] + 0.4, abs=0.001)
    lab.wait_for_readings()
    assert lab.driver.process.poll() is None


def test_when_the_driver_is_killed_the_planner_aborts_and_works_with_the_next_one(lab):
    goal = start_moving(lab, turn=0.8, speed_scale=0.05)
    lab.driver.kill()
    # The new driver's joint states must not pass for news of the old goal.
    lab.graph.start_node("mycobot_driver", port=lab.emulator.port)

    assert goal.status == GoalStatus.STATUS_ABORTED
    assert goal.result.error_code == PlanPath.Result.EXECUTION_FAILED
    assert "driver" in goal.result.message
    lab.wait_for_readings()
    result = send_path(lab.graph, beside(HOME, j1=-0.05), execute=True).result
    assert result.error_code == PlanPath.Result.SUCCESS, result.message


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP], ids=lambda number: number.name
)
def test_a_planner_that_is_told_to_end_stops_the_arm_first(lab, number):
    if number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN:
        pytest.skip("under nohup the nodes ignore a hang-up")
    goal = start_moving(lab, turn=0.8, speed_scale=0.05)
    stopped = stops(lab.emulator)
    lab.planner.process.send_signal(number)

    assert lab.planner.process.wait(PATIENCE) == 0
    assert stops(lab.emulator) > stopped
    assert goal.result.error_code == PlanPath.Result.CANCELED
    assert "Traceback" not in lab.planner.log


def test_a_planner_starts_again_at_once_after_a_crash(lab):
    lab.planner.kill()
    lab.graph.start_node("cgs_planner").wait_for_log("Ready")
    client, replies = lab.graph.on_executor(lab.graph.node.create_client, Trigger, "clear"), []

    def answered():
        # The dead planner stays on the graph, so requests are lost until the new one is found.
        replies.append(lab.graph.on_executor(client.call_async, Trigger.Request()))
        return any(reply.done() and reply.result().success for reply in replies)

    wait_until(answered, "the new planner", pause=0.2)


@pytest.mark.parametrize(
    ("node", "role"), [("cgs_planner", "planner"), ("mycobot_driver", "driver")]
)
def test_a_node_gives_way_to_an_older_one_on_another_machine(node, role):
    with Graph() as graph:
        beats, ours = graph.listen(Float64, f"_uptime/{role}"), graph.start_node(node)
        wait_until(lambda: beats, "its first beat")
        graph.publish(f"_uptime/{role}", Float64(data=0.0))
        heard = len(beats)
        wait_until(lambda: len(beats) > heard + 2, "it to go on beside a younger one")

        def has_ended():
            graph.on_executor(elder.publish, Float64(data=3600.0))
            return ours.process.poll()

        elder = graph.on_executor(graph.node.create_publisher, Float64, f"_uptime/{role}", 1)
        assert wait_until(has_ended, "its end", pause=0.2) == 2
        assert f"Another {role} already runs" in ours.log
