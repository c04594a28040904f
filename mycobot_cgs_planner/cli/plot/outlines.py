"""The arm and the obstacles as lines to draw, each (n, 3) in metres."""

import numpy as np

from ...common.arrays import Array, Vector
from ...robot.forward import link_frames, tool_position
from ...scene.arm_model import ArmModel
from ...scene.bodies import Body, Box, Cylinder

_TURN = np.linspace(0, 2 * np.pi, 73)


def ring(center: Vector, radius: float) -> Array:
    """A level circle."""
    return center + radius * np.column_stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN])


def skeleton(arm: ArmModel, angles: Array) -> Array:
    """One line from the base through the middle of each link to the tool, for six angles."""
    frames = link_frames(arm, angles)
    points = [np.zeros(3), frames[0, :3, 3]]
    # The long links lie to one side of their joints' origins.
    for link, length, aside in ((1, arm.lengths.upper_arm, 0.062), (2, arm.lengths.forearm, 0.0)):
        points += [frames[link, :3] @ (along, 0, aside, 1) for along in (0, -length)]
    return np.array([*points, *frames[3:, :3, 3], tool_position(arm, angles)])


def sphere_lines(center: Vector, radius: float) -> list[Array]:
    """Three great circles."""
    return [center + np.roll(ring((0, 0, 0), radius), turn, axis=1) for turn in range(3)]


def obstacle_lines(obstacle: Body) -> list[Array]:
    """A wire frame, the first line of which is the outline from above."""
    if isinstance(obstacle, Box):
        length, width, height = obstacle.size
        signs = np.array([1, -1, -1, 1, 1]), np.array([1, 1, -1, -1, 1])
        corners = (signs[0] * length + 1j * signs[1] * width) / 2 * np.exp(1j * obstacle.yaw)
        middle = obstacle.center + np.column_stack([corners.real, corners.imag, np.zeros(5)])
        return _prism(middle, height, every=1)
    if isinstance(obstacle, Cylinder):
        return _prism(ring(obstacle.center, obstacle.radius), obstacle.height, every=9)
    return sphere_lines(obstacle.center, obstacle.radius)


def _prism(middle: Array, height: float, every: int) -> list[Array]:
    rise = np.array([0, 0, height / 2])
    top, bottom = middle + rise, middle - rise
    return [top, bottom, *np.stack([top, bottom], axis=1)[::every]]
