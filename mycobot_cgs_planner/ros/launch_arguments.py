"""Check the launch file's arguments, all of them before any process starts.

launch itself evaluates an argument only as it starts the node that uses it. An error at that moment
can leave the nodes before it running, with no launch to end them.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any
from xml.etree import ElementTree

from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from ..common.errors import InputError
from ..config import read_config
from ..files.inputs.placement import Placement
from ..files.inputs.text import MAX_FILE_BYTES, read_source, read_text
from ..files.reader import parse_job
from ..hardware.serial_link.port import MAX_BAUD
from ..report.text import printable
from ..robot.gripper import DRIVEN_JOINT
from ..robot.urdf import robot_description
from ..scene.arm_model import ArmModel

# The `description` which says that another launch file publishes the arm's.
NO_DESCRIPTION = "none"
# The spellings that launch's own conditions take.
_SWITCH_VALUES = {"true": True, "1": True, "false": False, "0": False}
# The arguments that launch and launch_ros read themselves.
_BUILT_IN_ARGUMENTS = (
    "emulate_tty",
    "launch-prefix",
    "launch-prefix-filter",
    "ros_namespace",
    "sigkill_timeout",
    "sigterm_timeout",
)


@dataclass(frozen=True)
class LaunchSettings:
    """What the arguments come to.

    Attributes:
        values: Each argument by name: a switch as a bool, `baud` as an int, any other as text.
        arm: The configured arm.
    """

    values: dict[str, Any]
    arm: ArmModel

    def load_urdf(self) -> str:
        """Give the URDF text to publish: that of the file `description`, or the generated one."""
        path = self.values["description"]
        return read_text(path, path, MAX_FILE_BYTES) if path else robot_description(self.arm)


def check_arguments(given: Mapping[str, str], defaults: Mapping[str, str]) -> LaunchSettings:
    """Read every argument, or raise an `InputError` that names the first bad one.

    An argument whose default is true or false is a switch. Any other has a function in `_READERS`.
    """
    values: dict[str, Any] = {}
    for name, text in given.items():
        read = _read_switch if defaults[name] in ("true", "false") else _READERS[name]
        with _naming(name, text):
            values[name] = read(text)
    with _naming("config", given["config"]):
        # The nodes print the warnings.
        arm = read_config(values["config"], None, lambda _: None).arm
        if values["driver"]:
            arm.require_drivable()
    if path := values["file"]:
        with _naming("file", given["file"]):
            parse_job(read_source(path), Placement(), lambda _: None).require_usable_by(arm)
    if values["driver"] and values["port"] and not os.path.exists(values["port"]):
        with _naming("port", given["port"]):
            raise InputError(
                f"The port {values['port']} does not exist. Check the cable; "
                "`ls /dev/serial/by-id` lists the USB serial ports."
            )
    return LaunchSettings(values | {"baud": values["baud"] or arm.baud}, arm)


def refuse_unknown_arguments(command_line: Iterable[str], known: Iterable[str]) -> None:
    """Raise an `InputError` for a `name:=value` that nothing reads, which launch would ignore."""
    names = list(known)
    for name, _, _ in (word.partition(":=") for word in command_line):
        if name not in (*names, *_BUILT_IN_ARGUMENTS):
            similar = get_close_matches(name, names, 1)
            advice = f"Did you mean {similar[0]}?" if similar else f"They are: {', '.join(names)}."
            raise InputError(f"{printable(name)} is none of the launch arguments. {advice}")


def has_moving_fingers(urdf: str) -> bool:
    """Whether a URDF text has the joint that the planner reports the gripper's opening by."""
    return ElementTree.fromstring(urdf).find(f"joint[@name='{DRIVEN_JOINT}']") is not None


@contextmanager
def _naming(name: str, text: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(printable(f"Launch argument {name}:={text}: {error}")) from error


def _read_switch(text: str) -> bool:
    if (value := _SWITCH_VALUES.get(text.strip().lower())) is None:
        raise InputError("It must be true or false.")
    return value


def _read_baud(text: str) -> int:
    """Read a baud rate; 0 if none is given."""
    if not text:
        return 0
    if not (re.fullmatch(r"\s*[0-9]{1,9}\s*", text) and 1 <= int(text) <= MAX_BAUD):
        raise InputError(f"It must be a whole number from 1 to {MAX_BAUD}, such as 115200.")
    return int(text)


def _read_namespace(text: str) -> str:
    try:
        # launch_ros also supplies the first slash, and drops a last one.
        validate_namespace("/" + text.removeprefix("/").rstrip("/"))
    except (InvalidNamespaceException, UnicodeError) as error:
        raise InputError(
            "It must be ROS names with / between them: ASCII letters, digits and _, no digit first."
        ) from error
    return text


def _read_controller(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", text):
        raise InputError("It must be a plain ROS name, such as arm_controller.")
    return text


def _read_path(text: str) -> str:
    # A shell leaves the ~ in name:=~/file alone.
    path = os.path.expanduser(text)
    if any("\ud800" <= character <= "\udfff" for character in path):
        raise InputError("The name is not UTF-8, which a ROS parameter must be. Rename it.")
    return path


def _read_file_path(text: str) -> str:
    path = _read_path(text)
    # A pipe could be read only once, and that might never end.
    if path and not os.path.isfile(path):
        raise InputError(f"{path} is not a file.")
    return path


def _read_description(text: str) -> str:
    if text in ("", NO_DESCRIPTION):
        return text
    path = _read_file_path(text)
    try:
        root = ElementTree.fromstring(read_text(path, path, MAX_FILE_BYTES))
    except ElementTree.ParseError as error:
        raise InputError(f"It is not XML: {error}.") from error
    if any("xacro" in element.tag for element in root.iter()):
        raise InputError("It has xacro macros. Expand them first: xacro FILE > arm.urdf")
    if root.tag != "robot" or root.find("link") is None:
        raise InputError("It is not a URDF, which has <link> elements in a <robot>.")
    return path


# The function that checks each argument other than a switch, and gives its value.
_READERS: dict[str, Callable[[str], Any]] = {
    "port": _read_path,
    "baud": _read_baud,
    "config": _read_file_path,
    "namespace": _read_namespace,
    "file": _read_file_path,
    "description": _read_description,
    "controller": _read_controller,
}
