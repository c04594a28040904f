"""How angles, points and bodies are written in sentences."""

from math import degrees

import numpy as np
from numpy.typing import ArrayLike

from ...arm.model import ArmModel
from ...trajectory import Vector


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
