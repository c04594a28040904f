"""How angles, points, bodies and counts are written in sentences."""

from math import degrees

from numpy.typing import ArrayLike

from ..common.arguments import name_setting
from ..common.arrays import as_vector
from ..robot.shapes import TOOL_TIP
from ..scene.scene import Scene


def name_free_wrist() -> str:
    """Write the setting that frees the wrist, as the caller would give it."""
    return name_setting("wrist", "free")


def describe_angle(angle: float) -> str:
    """Write an angle in both units: `1.571 rad (90.0°)`."""
    return f"{angle:.3f} rad ({degrees(angle):.1f}°)"


def describe_point(point: ArrayLike, decimals: int = 4) -> str:
    """Write a position in metres: `(0.2000, 0.0000, 0.1000) m`."""
    # Adding zero turns -0.0 into 0.0.
    parts = (f"{round(part, decimals) + 0.0:.{decimals}f}" for part in as_vector(point))
    return f"({', '.join(parts)}) m"


def describe_count(count: int, noun: str) -> str:
    """Write `1 sample`, or `2,000 samples`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_body(scene: Scene, name: str) -> str:
    """Write `the table` or `the forearm`, but `the obstacle 'bottle'` for a name the user gave."""
    is_obstacle = any(obstacle.name == name for obstacle in scene.obstacles)
    return f"the obstacle '{name}'" if is_obstacle else f"the {name}"


def describe_contact(scene: Scene, bodies: tuple[str, str]) -> str:
    """Say that the first of two bodies would come too near the second."""
    moving, other = bodies
    text = f"the {moving} would hit {describe_body(scene, other)}"
    needs_no_clearance = moving == TOOL_TIP or any(body.name == moving for body in scene.attached)
    if needs_no_clearance:
        return text
    return f"{text} or come inside the clearance of {scene.clearance:g} m"
