"""A call from a pymycobot program, as an action that is carried out in its turn."""

from collections.abc import Callable
from dataclasses import dataclass

from ...job.actions import Action
from ..serial_link.vendor import Request


@dataclass(frozen=True)
class VendorCommand(Action):
    """An action that is sent as the program wrote it, and not as the driver would send it.

    Its `kind` and `value` say what it does to the scene. One that works no configured tool is a
    wait of 0 s.

    Attributes:
        request: What goes down the serial line, if anything does.
        switch: Sets a pin of this computer, if that is what it does.
        speed: The gripper's, from 1 to 100, if it moves the gripper.
    """

    request: Request | None = None
    switch: Callable[[], object] | None = None
    speed: int = 1
