"""Read the `tool` section of the configuration."""

from dataclasses import replace
from math import tau
from reprlib import repr as short_repr

from ..common.errors import InputError
from ..robot.model import Robot
from ..robot.tools import TOOL_KINDS, USUAL_PUMPS, WIRINGS, Pump, Tool
from .section import Section

# The keys that every kind of tool has.
_COMMON_KEYS = ("kind", "offset", "radius", "tip_length")
# The further keys of each kind.
_KEYS_BY_KIND = {
    "none": (),
    "gripper": ("yaw", "part", "wait", "speed"),
    "pump": ("yaw", "part", "wait", "wiring", "pins", "vent_pin", "vent_time"),
}
# The highest pin number of each wiring's chip or header. Not every pin up to it is an output: the
# driver checks that, since a file that only plans may name any.
_HIGHEST_PIN = {"m5": 39, "gpio": 27, "atom": 39}


def parse_tool(root: Section, robot: Robot) -> Tool:
    """Read the `tool` section of the top level, `root`. Absent keys keep `robot`'s values."""
    further_keys = dict.fromkeys(key for keys in _KEYS_BY_KIND.values() for key in keys)
    section = root.read_section("tool", (*_COMMON_KEYS, *further_keys))
    default = robot.tool
    kind = section.read_choice("kind", TOOL_KINDS, default.kind)
    for key in further_keys:
        if key in section and key not in _KEYS_BY_KIND[kind]:
            kinds = " or ".join(name for name, keys in _KEYS_BY_KIND.items() if key in keys)
            raise InputError(f"tool.{key} needs tool.kind: {kinds}.")
    has_part = "part" in section
    return Tool(
        offset=section.read_triple("offset", default.offset, -0.5, 0.5),
        radius=section.read_number("radius", default.radius, 0.0, 0.2),
        tip_length=section.read_number("tip_length", default.tip_length, 0.0, 0.5),
        kind=kind,
        yaw=section.read_number("yaw", default.yaw, -tau, tau),
        part=section.read_triple("part", None, 0.001, 0.3, or_single=True) if has_part else None,
        wait=section.read_number("wait", default.wait, 0.0, 30.0),
        speed=round(section.read_number("speed", default.speed, 1, 100)),
        pump=_parse_pump(section, robot.variant) if kind == "pump" else default.pump,
    )


def _parse_pump(section: Section, variant: str | None) -> Pump:
    """Read the pump's keys of the `tool` section. Their defaults depend on the wiring."""
    # Only the M5 has a base with outputs of its own.
    wiring = section.read_choice("wiring", WIRINGS, "m5" if variant in (None, "m5") else "gpio")
    default = USUAL_PUMPS[wiring]
    highest = _HIGHEST_PIN[wiring]

    def is_pin(value: object) -> bool:
        return type(value) is int and 0 <= value <= highest

    given = section.get("pins", list(default.pins))
    pins = given if isinstance(given, list) else [given]
    if not 1 <= len(pins) <= 4 or not all(map(is_pin, pins)):
        raise InputError(
            f"tool.pins must list 1 to 4 pins from 0 to {highest}, not {short_repr(given)}."
        )
    vent_pin = section.get("vent_pin", None if default.vent_pin in pins else default.vent_pin)
    if vent_pin is not None and (not is_pin(vent_pin) or vent_pin in pins):
        raise InputError(
            f"tool.vent_pin must be null, or a pin from 0 to {highest} that is not in tool.pins."
        )
    vent_time = section.read_number("vent_time", default.vent_time, 0.05, 5.0)
    pump = replace(default, pins=tuple(pins), vent_pin=vent_pin, vent_time=vent_time)
    names_pins = "pins" in section or section.get("vent_pin", None) is not None
    if variant == "arduino" and "wiring" not in section and not names_pins:
        # The vendor wires this variant's pump to its host's GPIO if that is a Pi or a Jetson, and
        # otherwise to the Atom.
        atom = replace(USUAL_PUMPS["atom"], vent_time=vent_time)
        return replace(pump, fallback=replace(atom, vent_pin=None) if vent_pin is None else atom)
    return pump
