"""How angles, points, bodies and counts are written in sentences."""

from math import degrees

from numpy.typing import ArrayLike

from ..common.arguments import name_setting
from ..common.arrays import as_vector
from ..job.failure import Miss
from ..robot.shapes import GRIPPER, TOOL_TIP
from ..scene.grips import ASSUMED_PART
from ..scene.scene import Scene

TAKEN_AWAY_ADVICE = (
    "If a conveyor or a hand brings parts and takes them away, set parts_taken_away: true in the "
    "configuration."
)


def name_free_wrist() -> str:
    """Write the setting that frees the wrist, as the caller would give it."""
    return name_setting("wrist", "free")


def describe_angle(angle: float) -> str:
    """Write an angle in both units: `1.571 rad (90.0°)`."""
    return f"{angle:.3f} rad ({degrees(angle):.1f}°)"


def describe_miss(miss: Miss, decimals: int = 2) -> str:
    """Write `2.92 mm and 0.27°`, or the distance alone if the turn is too small to show."""
    distance = f"{1000 * miss.distance:.{decimals}f} mm"
    turn = round(degrees(miss.turn), decimals)
    return f"{distance} and {turn:.{decimals}f}°" if turn else distance


def describe_point(point: ArrayLike, decimals: int = 4) -> str:
    """Write a position in metres: `(0.2000, 0.0000, 0.1000) m`."""
    # Adding zero turns -0.0 into 0.0.
    parts = (f"{round(part, decimals) + 0.0:.{decimals}f}" for part in as_vector(point))
    return f"({', '.join(parts)}) m"


def describe_count(count: int, noun: str) -> str:
    """Write `1 sample`, or `2,000 samples`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_body(name: str, *scenes: Scene) -> str:
    """Write `the table` or `the forearm`, but `the obstacle 'bottle'` for a name the user gave."""
    for scene in scenes:
        if any(obstacle.name == name for obstacle in scene.obstacles):
            return f"the obstacle '{name}'"
        if name != ASSUMED_PART and scene.find_part(name):
            return f"the part '{name}'"
    return f"the {name}"


def describe_contact(scene: Scene, bodies: tuple[str, str], *other_scenes: Scene) -> str:
    """Say that the first of two bodies would come too near the second, with no full stop.

    Args:
        other_scenes: More scenes in which to look their names up.
    """
    moving, other = bodies
    text = " would hit ".join(describe_body(name, scene, *other_scenes) for name in bodies)
    if not (moving == TOOL_TIP or scene.find_part(moving) or other in scene.touchable):
        text += f" or come inside the clearance of {scene.clearance:g} m"
    part = scene.find_part(other)
    if part and part.is_assumed and not part.was_set_down:
        text += ". That is a tool.part, which stands where the job later grips it"
    if part and (part.was_set_down or part.is_assumed) and not scene.parts_taken_away:
        text += f". {TAKEN_AWAY_ADVICE[:-1]}"
    if moving == GRIPPER and scene.opening is None:
        text += ". Until a gripper command sets the opening, every opening counts"
    return text
