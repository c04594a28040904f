"""What pymycobot's gripper and pin calls mean for the configured tool."""

from ..robot.gripper import CLOSED, OPEN
from ..robot.tools import USUAL_PUMPS, Pump, Tool

UNCHECKED_TOOL = (
    "The configuration has no such tool, so the call is carried out, but the tool's shape and its "
    "load are not checked. Set tool.kind and, for a pump, tool.wiring and tool.pins."
)
# The opening for each flag of `set_gripper_state`. The flag 254 lets the fingers go limp.
OPENING_OF_FLAG = {0: OPEN, 1: CLOSED}
# The kind and the value of an action that changes nothing in the scene.
NO_EFFECT = ("wait", 0.0)


def is_usual_pump_pin(wiring: str, pin: int) -> bool:
    """Whether the vendor's examples switch a pump by this pin."""
    return pin in USUAL_PUMPS[wiring].pins


def may_work_other_pump(tool: Tool, wiring: str, pin: int) -> bool:
    """Whether a pin usually switches a pump, and the configured tool does not have it."""
    is_own = any(pump.wiring == wiring and pin in pump.all_pins for pump in _list_pumps(tool))
    return is_usual_pump_pin(wiring, pin) and not is_own


def read_pump_command(tool: Tool, wiring: str, pin: int, level: int) -> tuple[str, float]:
    """Give the kind and the value of the action that setting a pin amounts to. Low is on."""
    for pump in _list_pumps(tool):
        if pump.wiring == wiring and pin in pump.pins:
            return "pump", float(not level)
    return NO_EFFECT


def _list_pumps(tool: Tool) -> list[Pump]:
    return [pump for pump in (tool.pump, tool.pump.fallback) if pump and tool.kind == "pump"]
