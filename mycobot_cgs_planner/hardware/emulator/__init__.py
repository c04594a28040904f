"""An emulated arm, which speaks the firmware's serial protocol on a pseudo-terminal.

`EmulatedArm` (device.py) takes and gives bytes on any clock, and `Emulator` (terminal.py) serves it
in real time. `Firmware` obeys and answers each request, with `MotionControl` and `Peripherals`.
`Servos` and `Gripper` model the motion. It has no collisions. It follows pymycobot's source, the
vendor's protocol pages and owners' published measurements.
"""

from .behaviour import Behaviour, Faults
from .coords import DH_TABLES
from .device import EmulatedArm
from .protocol import Command, SerialFrame
from .terminal import Emulator

__all__ = ["DH_TABLES", "Behaviour", "Command", "EmulatedArm", "Emulator", "Faults", "SerialFrame"]
