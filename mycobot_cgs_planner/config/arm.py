"""Build an arm model from the configuration's keys."""

from dataclasses import asdict, replace
from math import pi

from ..common.errors import InputError
from ..robot.model import (
    HARDWARE_ACCELERATION,
    HARDWARE_LOWER,
    HARDWARE_SPEED,
    HARDWARE_UPPER,
    WRISTS,
    Lengths,
    Limits,
)
from ..robot.variants import VARIANTS
from ..scene.arm_model import ArmModel
from ..scene.bodies import Body, Box, Cylinder, Sphere
from ..scene.scene import Scene
from .section import Section
from .tool import configured_tool

ARM_KEYS = (
    "variant",
    "base_frame",
    "lengths",
    "wrist",
    "held_angles",
    "tool",
    "limits",
    "collisions",
    "tracking_error",
)
MAX_OBSTACLES = 100
_OBSTACLE_KEYS = {"box": ("size", "yaw"), "sphere": ("radius",), "cylinder": ("radius", "height")}
_FARTHEST = 10.0
_THINNEST = 1e-6


def configured(base: ArmModel, top: Section) -> ArmModel:
    """`base` with the changes that `top` asks for."""
    base = _as_variant(base, top)
    held = top.triple("held_angles", base.held_angles)
    _require_hardware_range("held_angles", held, first_joint=3)
    arm = replace(
        base,
        base_frame=top.text("base_frame", base.base_frame),
        lengths=_lengths(base.lengths, top),
        wrist=top.choice("wrist", WRISTS, base.wrist),
        held_angles=held,
        tool=configured_tool(base, top),
        limits=_limits(base, top),
        scene=_scene(base, top),
        tracking_error=top.number("tracking_error", base.tracking_error, 0.0, 0.2),
    )
    lower, upper = (ends[arm.joints :] for ends in arm.limits.hard_range())
    unplanned = held[arm.joints - 3 :]
    if ((unplanned < lower) | (unplanned > upper)).any():
        raise InputError("held_angles lie outside limits.lower and limits.upper.")
    return arm


def _as_variant(base: ArmModel, top: Section) -> ArmModel:
    if "variant" not in top:
        return base
    name = top.choice("variant", VARIANTS)
    if not base.drivable:
        raise InputError(f"The model '{base.name}' has no variants; use 'mycobot280'.")
    lengths = replace(base.lengths, shoulder_height=VARIANTS[name].shoulder_height)
    return replace(base, variant=name, lengths=lengths)


def _lengths(base: Lengths, top: Section) -> Lengths:
    defaults = asdict(base)
    section = top.section("lengths", defaults)
    shortest = {"upper_arm": 0.001, "forearm": 0.001}
    return Lengths(
        **{
            key: section.number(key, default, shortest.get(key, 0.0), 1.0)
            for key, default in defaults.items()
        }
    )


def _limits(arm: ArmModel, top: Section) -> Limits:
    base = arm.limits
    section = top.section("limits", asdict(base) if base.bounded else ("speed", "acceleration"))
    limits = replace(
        base,
        speed=section.triple("speed", base.speed, 0.001, HARDWARE_SPEED, or_single=True),
        acceleration=section.triple(
            "acceleration", base.acceleration, 0.001, HARDWARE_ACCELERATION, or_single=True
        ),
    )
    if not base.bounded:
        return limits
    limits = replace(
        limits,
        lower=section.numbers("lower", base.lower, (3, 6)),
        upper=section.numbers("upper", base.upper, (3, 6)),
        margin=section.number("margin", base.margin, 0.0, 1.0),
    )
    _require_hardware_range("limits.lower", limits.lower, first_joint=0)
    _require_hardware_range("limits.upper", limits.upper, first_joint=0)
    for joint, (lower, upper) in enumerate(zip(*limits.planning_range(6), strict=True), start=1):
        if upper - lower < 0.001:
            raise InputError(f"limits leave J{joint} no room once the margin is taken off.")
    return limits


def _require_hardware_range(name: str, angles: tuple[float, ...], first_joint: int) -> None:
    for joint, angle in enumerate(angles, start=first_joint):
        lower, upper = HARDWARE_LOWER[joint], HARDWARE_UPPER[joint]
        if not lower <= angle <= upper:
            raise InputError(
                f"{name} puts J{joint + 1} at {angle:g} rad, outside the arm's range of "
                f"{lower:.6f} to {upper:.6f} rad."
            )


def _scene(arm: ArmModel, top: Section) -> Scene:
    base = arm.scene
    if not arm.drivable:
        if "collisions" in top:
            raise InputError(f"The model '{arm.name}' has no collisions; use 'mycobot280'.")
        return base
    section = top.section("collisions", ("clearance", "table_height", "obstacles"))
    listed = section.get("obstacles")
    if listed is None:
        listed = []
    if not isinstance(listed, list) or len(listed) > MAX_OBSTACLES:
        raise InputError(f"collisions.obstacles must be a list of at most {MAX_OBSTACLES} shapes.")
    has_table = section.get("table_height", base.table_height) is not None
    return Scene(
        section.number("clearance", base.clearance, 0.0, 0.03),
        section.number("table_height", base.table_height, -_FARTHEST, 0.05) if has_table else None,
        tuple(obstacle_in(values, index) for index, values in enumerate(listed)),
    )


def obstacle_in(values: object, index: int, listed_in: str = "collisions.obstacles") -> Body:
    """The one that a mapping describes."""
    path = f"{listed_in}[{index}]"
    shape = values.get("shape") if isinstance(values, dict) else None
    if not isinstance(shape, str) or shape not in _OBSTACLE_KEYS:
        raise InputError(f"{path}.shape must be one of: {', '.join(_OBSTACLE_KEYS)}.")
    section = Section(values, path, ("shape", "name", "center", *_OBSTACLE_KEYS[shape]))
    name = section.text("name", f"{shape} {index + 1}")
    center = section.triple("center", None, -_FARTHEST, _FARTHEST)
    if shape == "box":
        size = section.triple("size", None, _THINNEST, _FARTHEST)
        return Box(name, center, size, section.number("yaw", 0.0, -2 * pi, 2 * pi))
    radius = section.number("radius", None, _THINNEST, _FARTHEST)
    if shape == "sphere":
        return Sphere(name, center, radius)
    return Cylinder(name, center, radius, section.number("height", None, _THINNEST, _FARTHEST))
