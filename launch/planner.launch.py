"""Start the planner and the driver, and RViz on request."""

import os

from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from mycobot_cgs_planner.config import read_config
from mycobot_cgs_planner.files.inputs.text import MAX_FILE_BYTES, read_text
from mycobot_cgs_planner.robot.urdf import robot_description

PACKAGE = "mycobot_cgs_planner"
# Each launch argument's default and description.
ARGUMENTS = {
    "port": ("", "The arm's serial port. With none, the driver runs the firmware emulator."),
    "baud": ("", "Baud rate. With none, that of the configured variant."),
    "config": ("", "YAML configuration file. With none, the defaults."),
    "namespace": ("", "Namespace of all the nodes."),
    "rviz": ("false", "Also start RViz and robot_state_publisher."),
    "file": ("", "A waypoint file to edit in RViz."),
    "description": ("", "URDF file to show in RViz in place of the generated one."),
    "driver": ("true", "Set to false when the driver runs on another computer."),
}
# Two arms have the same link names, so each namespace keeps its own transforms.
OWN_TRANSFORMS = [("/tf", "tf"), ("/tf_static", "tf_static")]


def generate_launch_description():
    """Declare the arguments. The nodes are made later, once the arguments have values."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=create_nodes)])


def create_nodes(context):
    """List the nodes to start, for the launch arguments in `context`."""
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    for name in ("config", "file", "description"):
        # A shell leaves the ~ in name:=~/file alone.
        given[name] = os.path.expanduser(given[name])
    # A mistake in the configuration stops the launch here, with one message. Its warnings are
    # dropped, since the nodes print them.
    arm = read_config(given["config"], None, lambda warning: None).arm
    node_options = {
        "namespace": given["namespace"],
        "output": "screen",
        "remappings": OWN_TRANSFORMS,
    }
    config = {"config": as_text(given["config"])}
    serial_link = {"port": as_text(given["port"]), "baud": int(given["baud"] or arm.baud)}

    own_nodes = [
        Node(
            package=PACKAGE,
            executable="cgs_planner",
            parameters=[config | {"preview_file": as_text(given["file"])}],
            on_exit=end_launch,
            **node_options,
        ),
        Node(
            package=PACKAGE,
            executable="mycobot_driver",
            parameters=[config | serial_link],
            condition=IfCondition(given["driver"]),
            on_exit=end_launch,
            **node_options,
        ),
    ]
    if not IfCondition(given["rviz"]).evaluate(context):
        return own_nodes

    path = given["description"]
    urdf = read_text(path, path, MAX_FILE_BYTES) if path else robot_description(arm)
    layout = get_package_share_path(PACKAGE) / "resource" / "planner.rviz"
    # First, so that a missing package stops the launch before the driver has opened its port.
    return [
        Node(
            package="robot_state_publisher",
            executable="robot_state_publisher",
            parameters=[{"robot_description": as_text(urdf)}],
            **node_options,
        ),
        Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(layout), "-f", arm.base_frame],
            **node_options,
        ),
        *own_nodes,
    ]


def end_launch(event, context):
    """End the launch when a node exits. Only an exception gives `ros2 launch` an error status."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} failed; its message is above.")
    return Shutdown()


def as_text(value):
    """Mark a parameter as text, which launch would otherwise read as YAML."""
    return ParameterValue(value, value_type=str)
