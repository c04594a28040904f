"""Markers for what surrounds the arm: obstacles, and a surface to click on."""

from collections.abc import Iterator
from math import hypot

import numpy as np
from visualization_msgs.msg import Marker

from ...kinematics.kinds import controls_orientation, kinematics_for, reach_outline
from ...scene.arm_model import ArmModel
from .shapes import WHITE, label, line, sheet, solid_markers

_OBSTACLE = (0.75, 0.45, 0.25, 0.8)
_SURFACE, _RIM = (0.4, 0.6, 0.9, 0.2), (0.4, 0.6, 0.9, 1.0)
_AROUND = np.exp(2j * np.pi * np.arange(65) / 64)


def scene_markers(arm: ArmModel, surface_height: float | None) -> Iterator[Marker]:
    """Everything that does not depend on a path."""
    for obstacle in arm.scene.obstacles:
        yield from solid_markers("obstacles", obstacle.solid, _OBSTACLE)
        yield label("obstacle names", obstacle.center, obstacle.name[:40], WHITE)
    if surface_height is not None:
        yield from _surface(arm, surface_height)


def _surface(arm: ArmModel, height: float) -> Iterator[Marker]:
    """The part of a level plane that is within reach, with rims round what a click can reach."""
    planar = reach_outline(arm)
    rise = height - planar.shoulder_height
    if abs(rise) >= planar.outer_reach:
        return
    radii = [
        hypot(max(reach**2 - rise**2, 0.0) ** 0.5, planar.core_radius)
        for reach in (planar.inner_reach, planar.outer_reach)
    ]
    level = np.column_stack([_AROUND.real, _AROUND.imag, np.zeros(len(_AROUND))])
    inner, outer = (radius * level for radius in radii)
    corners = np.stack([inner[:-1], outer[:-1], outer[1:], inner[:-1], outer[1:], inner[1:]], 1)
    rims = _pointing_down(arm, height, radii[1]) if controls_orientation(arm) else radii
    for marker in (
        sheet("surface", corners, _SURFACE),
        *(line("reach", rim * level, 0.0015, _RIM) for rim in rims),
    ):
        marker.pose.position.z = float(height)
        yield marker


def _pointing_down(arm: ArmModel, height: float, widest: float) -> list[float]:
    """The distances along x at which a tool that points down comes into reach, or leaves it."""
    kinematics, x = kinematics_for(arm.robot), np.arange(0, widest + 0.002, 0.001)
    poses = kinematics.make_poses(np.column_stack([x, 0 * x, 0 * x + height]), None)
    reached = kinematics.boundary_distance(poses) > 0
    return list(x[1:][reached[1:] != reached[:-1]].tolist())
