"""Markers for what surrounds the arm: obstacles, the reach, and a surface to click on."""

from collections.abc import Iterator
from math import cos, hypot, pi, sin

import numpy as np
from visualization_msgs.msg import Marker

from ...arm.model import ArmModel
from ...collision.obstacles import Box, Obstacle, Sphere
from ...kinematics.kinds import reach_outline
from .shapes import GREY, WHITE, label, line, solid

_OBSTACLE = (0.75, 0.45, 0.25, 0.8)
_SURFACE = (0.4, 0.6, 0.9, 0.2)
_FAINT = (*GREY[:3], 0.5)
_WIRE = 0.0006
_SURFACE_THICKNESS = 0.0002
_MERIDIANS = 8


def scene_markers(arm: ArmModel, working_height: float) -> Iterator[Marker]:
    """Everything that does not depend on a path."""
    for obstacle in arm.scene.obstacles if arm.scene else ():
        yield _obstacle(obstacle)
        yield label("obstacle names", obstacle.center, obstacle.name, WHITE)
    yield from _reach(arm, working_height)


def _obstacle(obstacle: Obstacle) -> Marker:
    if isinstance(obstacle, Box):
        marker = solid("obstacles", Marker.CUBE, obstacle.center, obstacle.size, _OBSTACLE)
        turn = marker.pose.orientation
        turn.z, turn.w = sin(obstacle.yaw / 2), cos(obstacle.yaw / 2)
        return marker
    width = 2 * obstacle.radius
    if isinstance(obstacle, Sphere):
        return solid("obstacles", Marker.SPHERE, obstacle.center, (width,) * 3, _OBSTACLE)
    size = (width, width, obstacle.height)
    return solid("obstacles", Marker.CYLINDER, obstacle.center, size, _OBSTACLE)


def _reach(arm: ArmModel, working_height: float) -> Iterator[Marker]:
    """The boundaries as wires, since a solid would catch the clicks meant for the surface."""
    planar = reach_outline(arm)
    core, shoulder = planar.core_radius, planar.shoulder_height

    section = planar.section(33)
    radius, height = np.hstack([section, section[:, :1]])
    for bearing in np.arange(_MERIDIANS) * 2 * pi / _MERIDIANS:
        outline = np.column_stack([radius * cos(bearing), radius * sin(bearing), height])
        yield line("reach", outline, _WIRE, _FAINT)

    rise = working_height - shoulder
    if abs(rise) <= planar.outer_reach:
        around = np.linspace(0, 2 * pi, 65)
        for limit in (planar.inner_reach, planar.outer_reach):
            size = hypot(max(limit**2 - rise**2, 0.0) ** 0.5, core)
            ring = [(size * cos(angle), size * sin(angle), working_height) for angle in around]
            yield line("reach", ring, 2 * _WIRE, GREY)

    width = 2 * planar.shell[1]
    disc = (width, width, _SURFACE_THICKNESS)
    yield solid("surface", Marker.CYLINDER, (0, 0, working_height), disc, _SURFACE)
