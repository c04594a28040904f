"""Keep a program from reaching an arm by any way that is not proved, and show it one port."""

import socket
from collections.abc import Callable
from typing import Any, NoReturn

import pymycobot.utils
import serial
import serial.tools.list_ports
from serial.tools.list_ports_common import ListPortInfo

from .patching.callers import OWN_PACKAGE, find_caller, name_package
from .patching.patches import Patches

# The port that a program finds when no real one is given.
STAND_IN_PORT = "/dev/ttyUSB0"
# The USB vendor and product of the CP210x in an M5's base, by which programs recognise it.
_M5_USB_IDS = (0x10C4, 0xEA60)


def guard_ports(patches: Patches, refuse: Callable[[str], NoReturn]) -> None:
    """Let only the driver open a serial port, and let pymycobot connect no socket.

    Args:
        refuse: Called with the reason, in place of what was tried.
    """
    real_open = serial.Serial.open
    real_connect = socket.socket.connect

    def refuse_port(name: object, *_: object, **__: object) -> NoReturn:
        refuse(
            f"The program opens the serial port {name} by itself. An arm there would move "
            "unproved, so only MyCobot280 and MyCobot may. If it is another device, import "
            "MyCobot280 from mycobot_cgs_planner, and run the program with python."
        )

    def open_port(port: serial.Serial) -> None:
        if name_package(find_caller()) != OWN_PACKAGE:
            refuse_port(port.port)
        real_open(port)

    def connect(connection: socket.socket, address: Any) -> None:
        if name_package(find_caller()) == "pymycobot":
            refuse(f"pymycobot would connect to a robot at {address}, whose moves are not proved.")
        real_connect(connection, address)

    patches.set(serial.Serial, "open", open_port)
    patches.set(serial, "serial_for_url", lambda url, *_, **__: refuse_port(url))
    patches.set(socket.socket, "connect", connect)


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
