"""The arm and the obstacles as lines to draw. Each line is (n, 3), in metres in the base frame."""

import numpy as np

from ...common.arrays import Array, Vector
from ...robot.forward import link_frames, tool_position
from ...robot.model import Robot
from ...scene.bodies import Body, Box, Cylinder

# The angles (rad) of a closed ring's points, 5° apart.
_RING_ANGLES = np.linspace(0, 2 * np.pi, 73)
# A cylinder has an upright edge at every so many of them.
_CYLINDER_EDGE_STRIDE = 9
# The middle of the upper arm lies this far (m) along J2's axis from that joint's origin.
_UPPER_ARM_OFFSET = 0.062


def make_ring(center: Vector, radius: float) -> Array:
    """Make a level circle."""
    x, y = np.cos(_RING_ANGLES), np.sin(_RING_ANGLES)
    return center + radius * np.column_stack([x, y, np.zeros_like(x)])


def make_skeleton(robot: Robot, angles: Array) -> Array:
    """Make one line from the base through the middle of each link to the tool, for six angles."""
    frames = link_frames(robot, angles)
    points = [np.zeros(3), frames[0, :3, 3]]
    long_links = ((1, robot.lengths.upper_arm, _UPPER_ARM_OFFSET), (2, robot.lengths.forearm, 0.0))
    for link, length, offset in long_links:
        # Each runs along −x in its own frame.
        points += [frames[link, :3] @ (x, 0, offset, 1) for x in (0, -length)]
    return np.array([*points, *frames[3:, :3, 3], tool_position(robot, angles)])


def make_sphere_lines(center: Vector, radius: float) -> list[Array]:
    """Make three great circles at right angles, the level one first."""
    level = make_ring((0, 0, 0), radius)
    return [center + np.roll(level, shift, axis=1) for shift in range(3)]


def make_wire_frame(obstacle: Body) -> list[Array]:
    """Make the lines of an obstacle. The first is its outline as seen from above."""
    if isinstance(obstacle, Box):
        length, width, height = obstacle.size
        # The corners are x + iy, with the first one again at the end.
        x = np.array([1, -1, -1, 1, 1]) * length
        y = np.array([1, 1, -1, -1, 1]) * width
        corners = (x + 1j * y) / 2 * np.exp(1j * obstacle.yaw)
        section = obstacle.center + np.column_stack([corners.real, corners.imag, np.zeros(5)])
        return _make_prism(section, height, edge_stride=1)
    if isinstance(obstacle, Cylinder):
        section = make_ring(obstacle.center, obstacle.radius)
        return _make_prism(section, obstacle.height, _CYLINDER_EDGE_STRIDE)
    return make_sphere_lines(obstacle.center, obstacle.radius)


def _make_prism(section: Array, height: float, edge_stride: int) -> list[Array]:
    """Make the top, the bottom and the upright edges, from the section at half height."""
    rise = np.array([0, 0, height / 2])
    top, bottom = section + rise, section - rise
    return [top, bottom, *np.stack([top, bottom], axis=1)[::edge_stride]]
