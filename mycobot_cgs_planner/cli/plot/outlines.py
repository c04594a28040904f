"""The arm and the bodies as lines to draw. Each line is (n, 3), in metres in the base frame."""

import numpy as np

from ...common.arrays import Array, Vector
from ...geometry.solids import Solid, core_sizes, support_points
from ...robot.forward import link_frames, tool_position
from ...robot.gripper import IS_PAD, OPEN, find_opening
from ...robot.model import Robot
from ...robot.shapes import tool_shapes
from ...robot.tools import Tool
from ...scene.grips import measure_squeeze
from ...scene.scene import Scene

# The angles (rad) of a closed ring's points, 5° apart.
_RING_ANGLES = np.linspace(0, 2 * np.pi, 73)
# The directions (rad) in a picture in which a round solid's outline has a corner.
_SILHOUETTE_ANGLES = (np.arange(32) + 0.5) * np.pi / 16
# A cylinder has a straight edge at every so many points of its ring.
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


def make_wire_frame(solid: Solid) -> list[Array]:
    """Make the lines of a solid. One with rounded edges is drawn as the prism that holds it."""
    if not any((*solid.half, solid.disc)):
        return make_sphere_lines(solid.center, solid.ball)
    x, y, z = solid.half
    if radius := solid.disc + solid.ball:
        ring = make_ring((0, 0, 0), radius)
        section = ring + np.sign(ring) * (x, y, 0)
        edge_stride = _CYLINDER_EDGE_STRIDE
    else:
        # The first corner comes again at the end.
        section = np.array([[x, y, 0], [-x, y, 0], [-x, -y, 0], [x, -y, 0], [x, y, 0]])
        edge_stride = 1
    rise = np.array([0, 0, z + solid.ball])
    top, bottom = section + rise, section - rise
    lines = [top, bottom, *np.stack([top, bottom], axis=1)[:-1:edge_stride]]
    return [line @ solid.pose[:3, :3].T + solid.center for line in lines]


def find_silhouette(solid: Solid, pose: Array, axes: Array) -> Array:
    """Find the corners (n, 3) of a solid's outline in a parallel projection, in their order.

    Args:
        pose: (4, 4), that of the solid's own frame.
        axes: (2, 3), the unit vectors along the picture's two axes.
    """
    rotation, position = pose[:3, :3], pose[:3, 3]
    # Each corner is the farthest point in some direction. A box's farthest corner changes just
    # where the direction is at right angles to an edge, so both sides of that are tried.
    edges = axes @ rotation
    square = np.arctan2(edges[0], -edges[1])[:, None] + (-1e-6, 1e-6, np.pi - 1e-6, np.pi + 1e-6)
    angles = square.ravel() % (2 * np.pi)
    if solid.disc or solid.ball:
        angles = np.concatenate([angles, _SILHOUETTE_ANGLES])
    angles.sort()
    outward = np.column_stack([np.cos(angles), np.sin(angles)]) @ axes
    core = support_points(core_sizes([solid]), (outward @ rotation).T)
    return np.asarray(core.T @ rotation.T + position + solid.ball * outward)


def choose_opening(tool: Tool, scene: Scene) -> float:
    """Choose the opening at which to draw a gripper. An unknown one is open, or on its part."""
    if scene.opening:
        return scene.opening[0]
    if tool.kind == "gripper" and scene.attached:
        return find_opening(measure_squeeze(scene.attached[0].body, tool.head_pose).width)
    return OPEN


def split_tool_solids(robot: Robot, opening: float) -> tuple[list[Solid], list[Solid]]:
    """List the tool's fixed solids, and those of any fingers, in the flange's frame."""
    solids = [shape.solid for shape in tool_shapes(robot, (opening, opening))]
    if robot.tool.kind != "gripper":
        return solids, []
    # The moving solids come last.
    return solids[: -len(IS_PAD)], solids[-len(IS_PAD) :]
