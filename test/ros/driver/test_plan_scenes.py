"""The topic on which a planner tells the driver a job's scenes, and how the driver uses it."""

from support.ros import LATCHED, Graph

# isort: split
import json
import signal
import threading
from dataclasses import replace
from types import SimpleNamespace

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import String
from std_srvs.srv import Trigger

from mycobot_cgs_planner import InputError, Job
from mycobot_cgs_planner.action import ExecuteJob
from mycobot_cgs_planner.common.trajectory import count_approach_samples
from mycobot_cgs_planner.hardware.emulator import Emulator
from mycobot_cgs_planner.ros import plan_scenes
from mycobot_cgs_planner.ros.conversions import command_messages, trajectory_message
from mycobot_cgs_planner.ros.driver.goals import unpack_goal
from mycobot_cgs_planner.scene.bodies import Sphere
from mycobot_cgs_planner.scene.scene import Scene
from support.cases import planner_for
from support.cli import write
from support.simulated_link import EDGE, TOOLS, describe_cube, draw_healthy_job
from support.waiting import wait_until

Codes = ExecuteJob.Result
# The driver's configuration. It knows of no standing part.
CONFIG = {"wrist": "free", "tool": TOOLS["pump"] | {"part": [EDGE] * 3}}
# The scene of a driver that has an obstacle of its own.
OWN = Scene(0.003, -0.01, (Sphere("lamp", (0, 0.3, 0.3), 0.02),))


def make_request(plan):
    approach_samples = count_approach_samples(plan.path, plan.trajectory)
    return ExecuteJob.Goal(
        trajectory=trajectory_message(plan.trajectory),
        commands=command_messages(plan.actions, approach_samples),
    )


def compute_digest(plan):
    approach_samples = count_approach_samples(plan.path, plan.trajectory)
    return plan_scenes.compute_digest(plan.trajectory, plan.actions, approach_samples)


@pytest.fixture(scope="module")
def plan():
    return draw_healthy_job(0)[0]


def test_the_digest_survives_the_message_and_tells_goals_apart(plan):
    received = deserialize_message(serialize_message(make_request(plan)), ExecuteJob.Goal)
    goal = unpack_goal(received)
    assert plan_scenes.compute_digest(goal.trajectory, goal.actions) == compute_digest(plan)
    assert plan_scenes.compute_digest(goal.trajectory, goal.actions[1:]) != compute_digest(plan)
    assert plan_scenes.compute_digest(goal.trajectory[1:], goal.actions) != compute_digest(plan)


def test_the_parts_and_the_tool_arrive_exactly_and_the_driver_keeps_its_own_surroundings(plan):
    sent = plan.history.scenes
    received = plan_scenes.parse_scenes(plan_scenes.format_scenes("a", sent), "a", OWN, len(sent))

    def describe(scene):
        parts = [[part.solids for part in parts] for parts in (scene.parts, scene.attached)]
        return parts, scene.opening, scene.touchable, scene.is_load_known

    assert [describe(scene) for scene in received] == [describe(scene) for scene in sent]
    assert any(scene.attached for scene in received)
    assert {(s.clearance, s.table_height, s.obstacles) for s in received} == {
        (OWN.clearance, OWN.table_height, OWN.obstacles)
    }


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda m: m.update(digest="b"), "another goal"),
        (lambda m: m.update(parts=3), "parts must be a list"),
        (lambda m: m["scenes"].pop(), "scenes must be a list of"),
        (lambda m: m["scenes"][0].update(table_height=-1), "Unknown key"),
        (lambda m: m["scenes"][0].update(opening=[70, 60]), "opening"),
        (lambda m: m["scenes"][0].update(standing=[-1]), "indices"),
        (lambda m: m["scenes"][0].update(attached=[0, 1]), "at most 1"),
        (lambda m: m["scenes"][0].update(touchable=[{}]), "names"),
        (lambda m: m["scenes"][0].update(is_load_known="yes"), "true or false"),
        (lambda m: m["parts"][0]["body"].update(shape="mesh"), "shape"),
        (lambda m: m["parts"][0]["body"].update(name="lamp"), "obstacle 'lamp'"),
        (lambda m: m["parts"][0]["body"].update(axis=[0, 0, 0]), "unit vector"),
        (lambda m: m["parts"][0]["body"].update(size=[25, 25, 25]), "outside"),
        (lambda m: m["parts"][0]["body"].update(center=[float("nan"), 0, 0]), "finite"),
    ],
)
def test_a_bad_message_is_refused_by_its_cause(plan, spoil, cause):
    message = json.loads(plan_scenes.format_scenes("a", plan.history.scenes))
    spoil(message)
    with pytest.raises(InputError, match=cause):
        plan_scenes.parse_scenes(json.dumps(message), "a", OWN, len(plan.history.scenes))


@pytest.mark.parametrize(
    ("text", "cause"),
    [("{", "not JSON"), ("[" * 200_000, "not JSON"), ("[]", "mapping"), (" " * 8_000_001, "most")],
    ids=["cut", "deep", "list", "long"],
)
def test_text_that_is_no_message_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        plan_scenes.parse_scenes(text, "a", OWN, 1)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    config = write(tmp_path_factory.mktemp("config") / "arm.yaml", str(CONFIG))
    with Emulator() as emulator, Graph() as graph:
        node = graph.start_node("mycobot_driver", port=emulator.port, config=str(config))
        publisher = graph.on_executor(plan_scenes.PlanScenesPublisher, graph.node)
        node.wait_for_log("Ready")
        wait_until(publisher._publisher.get_subscription_count, "the driver's subscription")
        yield SimpleNamespace(graph=graph, emulator=emulator, node=node, publisher=publisher)


def place_arm(lab, plan):
    lab.emulator.faults.stalled_joint = None
    lab.emulator.move_by_hand(plan.trajectory.positions[0])
    assert lab.graph.call(Trigger, "stop").success


def run_and_sink(lab, plan):
    """Send a plan, let J2 sink at up to 10°/s once it moves, and return the driver's message."""
    goal = lab.graph.send_goal(ExecuteJob, "execute_job", make_request(plan))
    wait_until(lambda: goal.done or any(each.progress for each in goal.feedback), "motion")
    lab.emulator.faults.stalled_joint = 1
    pause = threading.Event()
    while not goal.done:
        lab.emulator._servos.angles[1] -= 0.1
        pause.wait(0.01)
    assert goal.result.error_code == Codes.PATH_TOLERANCE_VIOLATED
    return goal.result.error_string


def test_the_driver_watches_the_scenes_that_it_is_told_and_otherwise_tool_part(lab):
    block = describe_cube("block", 0.2, 0, 0.004) | {"size": [0.1, 0.1, 0.004]}
    job = Job().pump("on").line((0.2, -0.01, 0.05)).line((0.2, 0.01, 0.05))
    plan = planner_for(**CONFIG, parts=[block]).plan(job, speed_scale=0.01)
    place_arm(lab, plan)
    with lab.publisher.announce(plan):
        assert "the part is heading into the block" in run_and_sink(lab, plan)
    place_arm(lab, plan)
    assert "the part is heading into the table" in run_and_sink(lab, plan)


def test_a_stop_ends_a_goal_that_waits_for_its_scenes(lab):
    plan = planner_for(**CONFIG).plan([(0.2, -0.05, 0.1), (0.2, 0.05, 0.1)])
    place_arm(lab, plan)
    assert lab.graph.send_goal(ExecuteJob, "execute_job", ExecuteJob.Goal()).result.error_code
    action, service = (lab.graph._entities[name] for name in ("execute_job", "stop"))
    # Frozen, the driver finds both requests waiting.
    lab.node.process.send_signal(signal.SIGSTOP)
    try:
        accepted = lab.graph.on_executor(action.send_goal_async, make_request(plan))
        stopped = lab.graph.on_executor(service.call_async, Trigger.Request())
    finally:
        lab.node.process.send_signal(signal.SIGCONT)
    wait_until(lambda: accepted.done() and stopped.done(), "both answers")
    assert lab.graph.request(accepted.result().get_result_async).result.error_code == Codes.STOPPED
    assert lab.emulator.angles == pytest.approx(plan.trajectory.positions[0], abs=0.05)


def test_a_bad_message_is_logged_and_the_goal_still_runs(lab):
    plan = planner_for(**CONFIG).plan([(0.2, -0.01, 0.1), (0.2, 0.01, 0.1)])
    place_arm(lab, plan)
    history = replace(plan.history, scenes=plan.history.scenes * 2)
    heard = lab.graph.listen(String, "plan_scenes", LATCHED)
    with lab.publisher.announce(replace(plan, history=history)):
        wait_until(lambda: heard and heard[-1].data, "the message")
        goal = lab.graph.send_goal(ExecuteJob, "execute_job", make_request(plan))
        assert goal.result.error_code == Codes.SUCCESSFUL
    lab.node.wait_for_log("plan_scenes.scenes must be a list of 1")
    wait_until(lambda: not heard[-1].data, "its withdrawal")
