"""An emulated arm, which speaks the firmware's serial protocol on a pseudo-terminal.

`Emulator` (terminal.py) moves bytes, `Firmware` obeys and answers each request, and `Servos` and
`Gripper` model the motion. It has no collisions. It follows pymycobot's source, the vendor's
protocol pages and owners' published measurements.
"""

from .behaviour import Behaviour, Faults
from .protocol import Command, SerialFrame
from .terminal import Emulator

__all__ = ["Behaviour", "Command", "Emulator", "Faults", "SerialFrame"]
