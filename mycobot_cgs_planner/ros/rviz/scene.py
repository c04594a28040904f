"""Draw what surrounds the arm: obstacles, standing parts, and a surface to click on.

RViz's Publish Point tool needs something drawn under the mouse. The surface is that: the ring of a
horizontal plane that lies within the arm's reach.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import hypot

import numpy as np
from visualization_msgs.msg import Marker

from ...kinematics.kinds import controls_orientation, kinematics_for, make_reach_outline
from ...robot.model import Robot
from ...scene.arm_model import ArmModel
from ...scene.bodies import Body
from .markers import WHITE, draw_line, draw_solid, draw_text, draw_triangles
from .parts import draw_part, draw_part_name

_OBSTACLE_COLOUR = (0.75, 0.45, 0.25, 0.8)
_SURFACE_COLOUR = (0.4, 0.6, 0.9, 0.2)
_RIM_COLOUR = (0.4, 0.6, 0.9, 1.0)
# The width of the circles that bound what a click can reach, in m.
_RIM_WIDTH = 0.0015
# An obstacle's name is cut to this many characters.
_MAX_NAME_LENGTH = 40
# How many straight pieces draw a circle.
_CIRCLE_PIECES = 64
# The resolution to which the reach of a tool that points down is found, in m.
_RADIUS_STEP = 0.001


def draw_scene(arm: ArmModel, surface_height: float | None) -> Iterator[Marker]:
    """Draw obstacles and parts with their names, and the surface if it has a height, in m."""
    yield from _draw_obstacles(arm.scene.obstacles)
    for part in arm.scene.parts:
        yield from draw_part(part)
        yield draw_part_name(part)
    if surface_height is not None:
        yield from _draw_surface(arm.robot, surface_height)


@lru_cache(maxsize=1)
def _draw_obstacles(obstacles: tuple[Body, ...]) -> list[Marker]:
    """Draw obstacles. A mesh takes hundreds of markers, so they are kept while only parts move."""
    markers: list[Marker] = []
    for obstacle in obstacles:
        for solid in obstacle.solids:
            markers += draw_solid("obstacles", solid, _OBSTACLE_COLOUR)
        name = obstacle.name[:_MAX_NAME_LENGTH]
        markers.append(draw_text("obstacle names", obstacle.center, name, WHITE))
    return markers


def _draw_surface(robot: Robot, height: float) -> Iterator[Marker]:
    """Draw the ring that is within reach at a height, with rims round what a click can reach."""
    outline = make_reach_outline(robot)
    above_shoulder = height - outline.shoulder_height
    if abs(above_shoulder) >= outline.outer_reach:
        return
    # The reach is measured from the shoulder, in a vertical plane that passes the base axis at
    # `core_radius`.
    radii = [
        hypot(max(reach**2 - above_shoulder**2, 0.0) ** 0.5, outline.core_radius)
        for reach in (outline.inner_reach, outline.outer_reach)
    ]
    azimuths = np.linspace(0, 2 * np.pi, _CIRCLE_PIECES + 1)
    circle = np.column_stack([np.cos(azimuths), np.sin(azimuths), np.zeros_like(azimuths)])
    inner, outer = (radius * circle for radius in radii)
    # Two triangles for each piece of the ring.
    corners = np.stack([inner[:-1], outer[:-1], outer[1:], inner[:-1], outer[1:], inner[1:]], 1)
    rims = _find_downward_reach(robot, height, radii[1]) if controls_orientation(robot) else radii
    for marker in (
        draw_triangles("surface", corners, _SURFACE_COLOUR),
        *(draw_line("reach", radius * circle, _RIM_WIDTH, _RIM_COLOUR) for radius in rims),
    ):
        marker.pose.position.z = float(height)
        yield marker


def _find_downward_reach(robot: Robot, height: float, max_radius: float) -> list[float]:
    """Find the radii, in m, at which a tool that points down comes into reach or leaves it."""
    kinematics = kinematics_for(robot)
    radii = np.arange(0, max_radius + 2 * _RADIUS_STEP, _RADIUS_STEP)
    points = np.column_stack([radii, np.zeros_like(radii), np.full_like(radii, height)])
    is_reachable = kinematics.boundary_distance(kinematics.make_poses(points, None)) > 0
    return list(radii[1:][is_reachable[1:] != is_reachable[:-1]].tolist())
