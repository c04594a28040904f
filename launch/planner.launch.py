"""Start the planner, the driver and robot_state_publisher, and RViz on request."""

import os
import sys
import sysconfig

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_path,
)
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from mycobot_cgs_planner.common.errors import InputError
from mycobot_cgs_planner.ros.launch_arguments import (
    NO_DESCRIPTION,
    check_arguments,
    has_moving_fingers,
    refuse_unknown_arguments,
)

PACKAGE = "mycobot_cgs_planner"
# Each launch argument's default and description. `check_arguments` checks them all.
ARGUMENTS = {
    "port": ("", "The arm's serial port. With none, the driver runs the firmware emulator."),
    "baud": ("", "Baud rate. With none, that of the configured variant."),
    "config": ("", "YAML configuration file. With none, the defaults."),
    "namespace": ("", "Namespace of all the nodes."),
    "rviz": ("false", "Also start RViz."),
    "file": ("", "A waypoint file to edit in RViz."),
    "description": ("", "URDF file in place of the generated one, or 'none' to publish none."),
    "driver": ("true", "Set to false when the driver runs on another computer."),
    "use_sim_time": ("false", "Have all the nodes take their time from /clock."),
    "controller": ("arm_controller", "MoveIt calls <controller>/follow_joint_trajectory."),
    "old_action_name": ("true", "Set to false beside move_group, to drop execute_trajectory."),
}
# Those that only the driver reads, as parameters of the same names.
DRIVER_ARGUMENTS = ("port", "baud", "controller", "old_action_name")
# Two arms have the same link names, so each namespace keeps its own transforms.
OWN_TRANSFORMS = {"/tf": "tf", "/tf_static": "tf_static"}
# robot_state_publisher hears one topic, and `joint_states` has the arm's six joints only. So a
# second one hears the fingers. What it would only repeat goes to hidden topics.
FINGERS_ONLY = {
    "joint_states": "gripper_joint_states",
    "robot_description": "_gripper/robot_description",
    "/tf_static": "_gripper/tf_static",
}


def generate_launch_description():
    """Declare the arguments. The nodes are made later, once the arguments have values."""
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=create_nodes)])


def create_nodes(context):
    """List the nodes to start. Whatever is wrong with the arguments raises before any does."""
    add_virtual_environment()
    # If another launch file includes this one, the command line has that one's arguments.
    if is_started_directly():
        refuse_unknown_arguments(context.argv, ARGUMENTS)
    defaults = {name: default for name, (default, _) in ARGUMENTS.items()}
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    settings = check_arguments(given, defaults)
    values = settings.values

    nodes = create_state_publishers(settings)
    if values["rviz"]:
        if not is_installed("rviz2"):
            raise InputError("rviz:=true needs the package rviz2, which is not installed.")
        layout = get_package_share_path(PACKAGE) / "resource" / "planner.rviz"
        arguments = ["-d", str(layout), "-f", settings.arm.base_frame]
        nodes.append(create_node(settings, "rviz2", "rviz2", {}, arguments=arguments))
    parameters = {"config": values["config"], "preview_file": values["file"]}
    nodes.append(create_node(settings, PACKAGE, "cgs_planner", parameters, on_exit=end_launch))
    if values["driver"]:
        parameters = {name: values[name] for name in ("config", *DRIVER_ARGUMENTS)}
        nodes.append(
            create_node(settings, PACKAGE, "mycobot_driver", parameters, on_exit=end_launch)
        )
    elif unused := [name for name in DRIVER_ARGUMENTS if given[name] != defaults[name]]:
        warn(f"Not used, since driver is false: {', '.join(unused)}.")
    return nodes


def create_state_publishers(settings):
    """List the nodes that publish the description and its transforms, if they can be had."""
    package = "robot_state_publisher"
    if settings.values["description"] == NO_DESCRIPTION:
        return []
    try:
        if not is_installed(package):
            raise InputError(f"The package {package} is not installed.")
        urdf = settings.load_urdf()
    except InputError as error:
        # The planner and the driver need neither.
        if settings.values["rviz"] or settings.values["description"]:
            raise
        warn(f"{error} So there is no TF and no robot_description.")
        return []
    parameters = {"robot_description": urdf}
    nodes = [create_node(settings, package, package, parameters)]
    if has_moving_fingers(urdf):
        name = "gripper_state_publisher"
        nodes.append(create_node(settings, package, package, parameters, FINGERS_ONLY, name=name))
    return nodes


def create_node(settings, package, executable, parameters, remappings=None, **options):
    """Make a node in the namespace. `options` are further arguments of `Node`."""
    typed = {name: as_text(v) if isinstance(v, str) else v for name, v in parameters.items()}
    # False is not passed on, so that a launch file which includes this one can set it for all.
    if settings.values["use_sim_time"]:
        typed["use_sim_time"] = True
    return Node(
        package=package,
        executable=executable,
        namespace=settings.values["namespace"],
        parameters=[typed] if typed else None,
        remappings=list((OWN_TRANSFORMS | (remappings or {})).items()),
        output="screen",
        **options,
    )


def add_virtual_environment():
    """Let the checks import what the nodes can, such as trimesh for a mesh in the configuration.

    `ros2 launch` runs on the system's Python, whichever environment is active.
    """
    if root := os.environ.get("VIRTUAL_ENV"):
        folder = sysconfig.get_path("purelib", "posix_prefix", {"base": root})
        if folder not in sys.path:
            sys.path.append(folder)


def is_started_directly():
    """Whether this is the file that was given to `ros2 launch`."""
    name = os.path.basename(__file__)
    for before, word in zip(sys.argv, sys.argv[1:], strict=False):
        if os.path.basename(word) == name:
            return before == PACKAGE or (os.path.isfile(word) and os.path.samefile(word, __file__))
    return False


def is_installed(package):
    """Whether a ROS package can be found."""
    try:
        get_package_prefix(package)
    except PackageNotFoundError:
        return False
    return True


def warn(text):
    """Write a warning into the launch's output."""
    get_logger(PACKAGE).warning(text)


def end_launch(event, context):
    """End the launch when a node exits. Only an exception gives `ros2 launch` an error status."""
    if event.returncode and not context.is_shutdown:
        raise RuntimeError(f"{event.process_name} failed; its message is above.")
    return Shutdown()


def as_text(value):
    """Mark a parameter as text, which launch would otherwise read as YAML."""
    return ParameterValue(value, value_type=str)
