"""What the running nodes offer, against the docs, the RViz layout and the launch file."""

import ast
import re

import pytest
import yaml

from support.ros import Graph

# isort: split
from rcl_interfaces.srv import DescribeParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy

from support.cli import ROOT
from support.waiting import PATIENCE, wait_until

DOCS = (ROOT / "docs" / "interfaces.md").read_text("utf-8")
NODES = ("cgs_planner", "mycobot_driver")
FROM_ROS = re.compile(
    r"use_sim_time|start_type_description_service|rosout|parameter_events|_uptime.*|tf.*"
)


def documented(heading):
    """Every name in code type in the first column of the tables under a heading."""
    section = next(part for part in DOCS.split("\n## ") if heading in part.splitlines()[0])
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return set(re.findall(r"`([^`]+)`", " ".join(cells)))


@pytest.fixture(scope="module")
def graph():
    with Graph() as graph:
        _, planner = [graph.start_node(node) for node in reversed(NODES)]
        planner.wait_for_log("Ready")
        wait_until(lambda: graph.node.count_publishers("joint_states"), "the driver")
        yield graph


@pytest.mark.parametrize("node", NODES)
def test_every_parameter_is_described_and_documented(graph, node):
    listed = graph.call(ListParameters, f"{node}/list_parameters").result.names
    names = [name for name in listed if not FROM_ROS.fullmatch(name)]
    assert "config" in names
    assert set(names) <= documented(node)
    request = DescribeParameters.Request(names=names)
    descriptors = graph.call(DescribeParameters, f"{node}/describe_parameters", request).descriptors
    assert len(descriptors) == len(names)
    for descriptor in descriptors:
        assert descriptor.description
        if descriptor.type == Parameter.Type.DOUBLE.value:
            assert descriptor.floating_point_range


@pytest.mark.parametrize("node", NODES)
def test_every_topic_service_and_action_is_documented(graph, node):
    graph.call(ListParameters, f"{node}/list_parameters")
    own = (node, graph.namespace)
    found = [
        *graph.node.get_publisher_names_and_types_by_node(*own),
        *graph.node.get_subscriber_names_and_types_by_node(*own),
        *graph.node.get_service_names_and_types_by_node(*own),
    ]
    names = {name.removeprefix(f"{graph.namespace}/").split("/_action")[0] for name, _ in found}
    names = {n for n in names if not FROM_ROS.fullmatch(n.lstrip("/")) and not n.startswith(node)}
    assert "joint_states" in names
    assert names <= documented(node)


@pytest.mark.parametrize(
    ("definition", "node"),
    [
        ("action/PlanPath.action", "cgs_planner"),
        ("action/PlanJob.action", "cgs_planner"),
        ("msg/JobStep.msg", "cgs_planner"),
        ("msg/Obstacle.msg", "cgs_planner"),
        ("srv/SetObstacles.srv", "cgs_planner"),
        ("action/ExecuteJob.action", "mycobot_driver"),
        ("msg/ToolCommand.msg", "mycobot_driver"),
        ("msg/PathFailure.msg", "cgs_planner"),
        ("action/ExecuteTrajectory.action", "mycobot_driver"),
    ],
)
def test_every_field_and_error_code_is_documented(definition, node):
    text = (ROOT / definition).read_text()
    names = re.findall(r"^(?!#|---|string [A-Z])\S+ (\w+)", text, re.MULTILINE)
    assert names
    assert set(names) <= documented(node)


def test_every_launch_argument_is_documented():
    module = ast.parse((ROOT / "launch" / "planner.launch.py").read_text())
    assigned = {s.targets[0].id: s.value for s in module.body if isinstance(s, ast.Assign)}
    assert set(ast.literal_eval(assigned["ARGUMENTS"])) == documented("Launch")


def test_every_topic_in_the_rviz_layout_has_a_node_at_its_other_end(graph):
    layout = yaml.safe_load((ROOT / "resource" / "planner.rviz").read_text())
    manager = layout["Visualization Manager"]
    ends = {
        "MarkerArray": (graph.node.get_publishers_info_by_topic, "visualization_msgs/MarkerArray"),
        "PublishPoint": (graph.node.get_subscriptions_info_by_topic, "geometry_msgs/PointStamped"),
    }
    items = [item for item in manager["Displays"] + manager["Tools"] if "Topic" in item]
    assert len(items) == 6
    for item in items:
        find, message_type = ends[item["Class"].split("/")[1]]
        topic = f"{graph.namespace}/{item['Topic']['Value']}"
        [end] = wait_until(lambda find=find, topic=topic: find(topic), topic)
        assert (end.node_name, end.topic_type.replace("/msg", "")) == (NODES[0], message_type)
        latched = end.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        assert latched == (item["Topic"]["Durability Policy"] == "Transient Local")

    assert {layout["Window Geometry"][f"Hide {side} Dock"] for side in ("Left", "Right")} == {False}

    [handles] = [item for item in manager["Displays"] if item["Name"] == "Handles"]
    assert graph.node.count_publishers(f"{handles['Interactive Markers Namespace']}/update") == 1

    # This one is robot_state_publisher's, which the launch file starts.
    [model] = [item["Description Topic"] for item in manager["Displays"] if item["Name"] == "Arm"]
    assert (model["Value"], model["Durability Policy"]) == ("robot_description", "Transient Local")


@pytest.mark.parametrize(
    ("name", "value", "accepted"),
    [
        ("preview_speed_scale", 1, True),
        ("preview_speed_scale", 0.5, True),
        ("preview_speed_scale", 2, False),
        ("preview_speed_scale", 0.0, False),
        ("preview_speed_scale", float("nan"), False),
        ("preview_speed_scale", True, False),
        ("working_height", "high", False),
        ("working_height", None, False),
        ("preview_shape", "lines", True),
        ("preview_shape", "wavy", False),
        ("click_moves_real_arm", "no", False),
        ("config", "other.yaml", False),
    ],
)
def test_parameters_take_only_values_that_make_sense(graph, name, value, accepted):
    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    [result] = graph.call(SetParameters, "cgs_planner/set_parameters", request).results
    assert result.successful == accepted, result.reason


@pytest.mark.parametrize(
    ("parameters", "named"),
    [({"config": "missing.yaml"}, "missing.yaml"), ({"working_height": 150}, "working_height")],
)
def test_a_bad_setting_ends_the_planner_with_its_cause(graph, parameters, named):
    planner = graph.start_node("cgs_planner", f"{graph.namespace}/bad", **parameters)
    assert planner.process.wait(PATIENCE) == 2
    assert named in planner.log
    assert "Traceback" not in planner.log
