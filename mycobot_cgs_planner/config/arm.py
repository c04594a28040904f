"""Read the keys of the configuration that describe the robot and its scene.

In each function, `root` is the top level of the configuration, and an absent key keeps the value
that it has in `default`.
"""

from dataclasses import asdict, replace
from pathlib import Path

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
from ..scene.scene import Scene
from .bodies import MAX_EXTENT, parse_obstacles, parse_parts, require_distinct_names
from .section import Section
from .tool import parse_tool

# The top-level keys that `parse_arm` reads.
ARM_KEYS = (
    "variant",
    "base_frame",
    "lengths",
    "wrist",
    "held_angles",
    "tool",
    "limits",
    "collisions",
    "parts",
    "parts_taken_away",
    "tracking_error",
)

# The least lengths (m) of the links that may not be zero.
_MIN_LENGTHS = {"upper_arm": 0.001, "forearm": 0.001}
# The least range (rad) that a joint must have left between its limit margins.
_MIN_JOINT_RANGE = 0.001


def parse_arm(root: Section, default: ArmModel, folder: Path) -> ArmModel:
    """Build the robot and its scene from the preset `default`. Mesh paths start at `folder`."""
    default = _apply_variant(root, default)
    held_angles = root.read_triple("held_angles", default.held_angles)
    _require_hardware_range("held_angles", held_angles, first_joint=3)
    arm = replace(
        default,
        base_frame=root.read_text("base_frame", default.base_frame),
        lengths=_parse_lengths(root, default.lengths),
        wrist=root.read_choice("wrist", WRISTS, default.wrist),
        held_angles=held_angles,
        tool=parse_tool(root, default),
        limits=_parse_limits(root, default.limits),
        scene=_parse_scene(root, default, folder),
        tracking_error=root.read_number("tracking_error", default.tracking_error, 0.0, 0.2),
    )
    # The joints after the first `arm.joints` never move, so they must rest within their limits.
    lower, upper = (limits[arm.joints :] for limits in arm.limits.hard_range())
    resting_angles = held_angles[arm.joints - 3 :]
    if ((resting_angles < lower) | (resting_angles > upper)).any():
        raise InputError("held_angles lie outside limits.lower and limits.upper.")
    if arm.scene.parts:
        require_distinct_names(arm, arm.scene)
    return arm


def _apply_variant(root: Section, default: ArmModel) -> ArmModel:
    """Set the variant (M5, Pi and so on) and its shoulder height, which `lengths` may override."""
    if "variant" not in root:
        return default
    name = root.read_choice("variant", VARIANTS)
    if not default.drivable:
        raise InputError(f"The model '{default.name}' has no variants; use 'mycobot280'.")
    lengths = replace(default.lengths, shoulder_height=VARIANTS[name].shoulder_height)
    return replace(default, variant=name, lengths=lengths)


def _parse_lengths(root: Section, default: Lengths) -> Lengths:
    defaults = asdict(default)
    section = root.read_section("lengths", defaults)
    lengths = {
        key: section.read_number(key, length, _MIN_LENGTHS.get(key, 0.0), 1.0)
        for key, length in defaults.items()
    }
    return Lengths(**lengths)


def _parse_limits(root: Section, default: Limits) -> Limits:
    """Read `limits`. A model whose joints have no end stops takes only speed and acceleration."""
    known_keys = asdict(default) if default.bounded else ("speed", "acceleration")
    section = root.read_section("limits", known_keys)
    limits = replace(
        default,
        speed=section.read_triple("speed", default.speed, 0.001, HARDWARE_SPEED, or_single=True),
        acceleration=section.read_triple(
            "acceleration", default.acceleration, 0.001, HARDWARE_ACCELERATION, or_single=True
        ),
    )
    if not default.bounded:
        return limits
    limits = replace(
        limits,
        lower=section.read_numbers("lower", default.lower, (3, 6)),
        upper=section.read_numbers("upper", default.upper, (3, 6)),
        margin=section.read_number("margin", default.margin, 0.0, 1.0),
    )
    _require_hardware_range("limits.lower", limits.lower, first_joint=0)
    _require_hardware_range("limits.upper", limits.upper, first_joint=0)
    for joint, (lower, upper) in enumerate(zip(*limits.planning_range(6), strict=True), start=1):
        if upper - lower < _MIN_JOINT_RANGE:
            raise InputError(f"limits leave J{joint} no room once the margin is taken off.")
    return limits


def _require_hardware_range(key: str, angles: tuple[float, ...], first_joint: int) -> None:
    """Refuse angles that the real arm cannot take. `first_joint` is 0 if they begin with J1."""
    for joint, angle in enumerate(angles, start=first_joint):
        lower, upper = HARDWARE_LOWER[joint], HARDWARE_UPPER[joint]
        if not lower <= angle <= upper:
            raise InputError(
                f"{key} puts J{joint + 1} at {angle:g} rad, outside the arm's range of "
                f"{lower:.6f} to {upper:.6f} rad."
            )


def _parse_scene(root: Section, default: ArmModel, folder: Path) -> Scene:
    """Read `collisions`, with the clearance, the table and the obstacles; and the parts."""
    scene = default.scene
    if not default.drivable:
        if any(key in root for key in ("collisions", "parts", "parts_taken_away")):
            raise InputError(f"The model '{default.name}' has no collisions; use 'mycobot280'.")
        return scene
    section = root.read_section("collisions", ("clearance", "table_height", "obstacles"))
    table_height = None
    if section.get("table_height", scene.table_height) is not None:
        table_height = section.read_number("table_height", scene.table_height, -MAX_EXTENT, 0.05)
    taken_away = root.get("parts_taken_away", False)
    if not isinstance(taken_away, bool):
        raise InputError("parts_taken_away must be true or false.")
    return Scene(
        clearance=section.read_number("clearance", scene.clearance, 0.0, 0.03),
        table_height=table_height,
        obstacles=parse_obstacles(section.get("obstacles"), "collisions.obstacles", folder),
        parts=parse_parts(root.get("parts"), "parts", folder),
        parts_taken_away=taken_away,
    )
