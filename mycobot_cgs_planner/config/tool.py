"""Read the `tool` section of the configuration."""

from dataclasses import replace
from math import tau
from reprlib import repr as brief

from ..common.errors import InputError
from ..robot.tools import TOOL_KINDS, USUAL_PUMPS, WIRINGS, Pump, Tool
from ..scene.arm_model import ArmModel
from .section import Section

_ANY_TOOL = ("kind", "offset", "radius", "tip_length")
_KEYS = {
    "none": (),
    "gripper": ("yaw", "part", "wait", "speed"),
    "pump": ("yaw", "part", "wait", "wiring", "pins", "vent_pin", "vent_time"),
}
_LAST_PIN = {"m5": 39, "gpio": 27}


def configured_tool(arm: ArmModel, top: Section) -> Tool:
    """The arm's tool, with the changes below `top`."""
    special = dict.fromkeys(key for keys in _KEYS.values() for key in keys)
    base, section = arm.tool, top.section("tool", (*_ANY_TOOL, *special))
    kind = section.choice("kind", TOOL_KINDS, base.kind)
    for key in special:
        if key in section and key not in _KEYS[kind]:
            kinds = " or ".join(name for name, keys in _KEYS.items() if key in keys)
            raise InputError(f"tool.{key} needs tool.kind: {kinds}.")
    return Tool(
        section.triple("offset", base.offset, -0.5, 0.5),
        section.number("radius", base.radius, 0.0, 0.2),
        section.number("tip_length", base.tip_length, 0.0, 0.5),
        kind,
        section.number("yaw", base.yaw, -tau, tau),
        section.triple("part", None, 0.001, 0.3, or_single=True) if "part" in section else None,
        wait=section.number("wait", base.wait, 0.0, 30.0),
        speed=round(section.number("speed", base.speed, 1, 100)),
        pump=_pump(arm, section) if kind == "pump" else base.pump,
    )


def _pump(arm: ArmModel, section: Section) -> Pump:
    # Only the M5 has a base with outputs of its own.
    wiring = section.choice("wiring", WIRINGS, "m5" if arm.variant in (None, "m5") else "gpio")
    usual, last = USUAL_PUMPS[wiring], _LAST_PIN[wiring]

    def is_pin(value: object) -> bool:
        return type(value) is int and 0 <= value <= last

    given = section.get("pins", list(usual.pins))
    pins = given if isinstance(given, list) else [given]
    if not 1 <= len(pins) <= 4 or not all(map(is_pin, pins)):
        raise InputError(f"tool.pins must list 1 to 4 pins from 0 to {last}, not {brief(given)}.")
    vent = section.get("vent_pin", None if usual.vent_pin in pins else usual.vent_pin)
    if vent is not None and (not is_pin(vent) or vent in pins):
        raise InputError(
            f"tool.vent_pin must be null, or a pin from 0 to {last} that is not in tool.pins."
        )
    vent_time = section.number("vent_time", usual.vent_time, 0.05, 5.0)
    return replace(usual, pins=tuple(pins), vent_pin=vent, vent_time=vent_time)
