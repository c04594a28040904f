"""Keep a program from reaching an arm by any way that is not proved, and show it one port."""

import os
import socket
from collections.abc import Callable
from typing import Any, NoReturn

import pymycobot.utils
import serial
import serial.tools.list_ports
from serial.tools.list_ports_common import ListPortInfo

from ...hardware.control.arm import Arm
from . import children
from .patching.callers import OWN_PACKAGE, find_caller, name_package
from .patching.patches import Patches

# The port that a program finds when no real one is given.
STAND_IN_PORT = "/dev/ttyUSB0"
# The USB vendor and product of the CP210x in an M5's base, by which programs recognise it.
_M5_USB_IDS = (0x10C4, 0xEA60)


def guard_ports(
    patches: Patches,
    arm_port: str | None,
    refuse: Callable[[str], NoReturn],
    warn: Callable[[str], None],
) -> None:
    """Let only the driver open the arm's serial port, and let pymycobot connect no socket.

    Args:
        arm_port: That of a real arm. With None, any port may be an arm's, so none may be opened.
        refuse: Called with the reason, in place of what was tried.
    """
    real_open = serial.Serial.open
    real_for_url = serial.serial_for_url
    real_connect = socket.socket.connect
    real_make_arm = Arm.__init__

    def require_other_device(name: object) -> None:
        opening = f"The program opens the serial port {name} by itself"
        if arm_port is None:
            refuse(
                f"{opening}. An arm there would move unproved, so no port is opened without "
                "--port. With it, other ports than the arm's may be."
            )
        if os.path.realpath(str(name)) == os.path.realpath(arm_port):
            refuse(f"{opening}, so the arm would move unproved. Use MyCobot280.")
        warn(f"{opening}. What it sends there is not checked.")

    def open_port(port: serial.Serial) -> None:
        if name_package(find_caller()) != OWN_PACKAGE:
            require_other_device(port.port)
        real_open(port)

    def open_url(url: str, *arguments: Any, **keywords: Any) -> Any:
        require_other_device(url)
        return real_for_url(url, *arguments, **keywords)

    def connect(connection: socket.socket, address: Any) -> None:
        if name_package(find_caller()) == "pymycobot":
            refuse(f"pymycobot would connect to a robot at {address}, whose moves are not proved.")
        real_connect(connection, address)

    def make_arm(arm: Arm, port: str | None, *arguments: Any, **keywords: Any) -> None:
        if port is not None and arm_port is None:
            refuse(f"The program would connect an Arm to {port}. No port is opened without --port.")
        real_make_arm(arm, port, *arguments, **keywords)

    patches.set(Arm, "__init__", make_arm)
    patches.set(serial.Serial, "open", open_port)
    patches.set(serial, "serial_for_url", open_url)
    patches.set(socket.socket, "connect", connect)
    if arm_port is None:
        # A new Python process has the vendor's classes, unchanged.
        folders = [*children.__path__, os.environ.get("PYTHONPATH")]
        patches.set_variable("PYTHONPATH", os.pathsep.join(filter(None, folders)))


def list_one_port(patches: Patches, port: str | None) -> None:
    """Let a program that looks for its arm find just this port, or a stand-in for None."""

    def comports(include_links: bool = False) -> list[ListPortInfo]:
        info = ListPortInfo(port or STAND_IN_PORT, skip_link_detection=True)
        info.vid, info.pid = _M5_USB_IDS
        info.product = "CP2104 USB to UART Bridge Controller"
        info.apply_usb_info()
        return [info]

    patches.set(serial.tools.list_ports, "comports", comports)
    patches.set(pymycobot.utils, "comports", comports)
