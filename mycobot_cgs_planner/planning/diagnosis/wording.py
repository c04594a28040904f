"""How angles, points and bodies are written in sentences."""

from math import degrees

import numpy as np
from numpy.typing import ArrayLike

from ...arm.model import ArmModel
from ...arm.shapes import PART, TOOL_TIP
from ...trajectory import Vector

FREE_WRIST = "--wrist free (in a configuration, wrist: free)"


def body_name(arm: ArmModel, name: str) -> str:
    """The table, or the obstacle 'bottle'."""
    obstacles = arm.scene.obstacles if arm.scene else ()
    is_obstacle = any(obstacle.name == name for obstacle in obstacles)
    return f"the obstacle '{name}'" if is_obstacle else f"the {name}"


def angle_text(angle: float) -> str:
    return f"{angle:.3f} rad ({degrees(angle):.1f}°)"


def point_text(point: ArrayLike, decimals: int = 4) -> str:
    return (
        f"({', '.join(f'{round(part, decimals) + 0.0:.{decimals}f}' for part in vector(point))}) m"
    )


def vector(point: ArrayLike) -> Vector:
    x, y, z = np.asarray(point, dtype=float).tolist()
    return x, y, z


def too_close(arm: ArmModel, bodies: tuple[str, str]) -> str:
    clearance = arm.scene.clearance if arm.scene else 0.0
    other = body_name(arm, bodies[1])
    if bodies[0] in (TOOL_TIP, PART):
        return f"the {bodies[0]} would hit {other}"
    return f"the {bodies[0]} would hit {other} or come inside the clearance of {clearance:g} m"
