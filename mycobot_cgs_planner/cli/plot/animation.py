"""A GIF of the arm at work, drawn from the solids that its collisions are checked with.

Each solid is convex, so its outline is one polygon. Bodies are painted from back to front.
"""

import io
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from ...common.arrays import Array
from ...common.trajectory import count_approach_samples
from ...geometry.solids import Solid, core_sizes, support_points
from ...job.plan import Plan
from ...robot.forward import link_frames, tool_position
from ...robot.model import Robot
from ...robot.shapes import link_shapes, tool_shapes
from ...scene.scene import Scene
from . import colours
from .outlines import make_ring

# The picture's width and height, in pixels.
_SIZE = np.array([560, 440])
# It is drawn this many times as large and then shrunk, which smooths the edges.
_OVERSAMPLING = 2
# The space (m) that is left round the joints and the tool's path.
_MARGIN = 0.07
# The radius (m) of the disc that stands for the table.
_TABLE_RADIUS = 0.3
# The tool's path is drawn through this many points.
_PATH_POINTS = 2000
# The camera looks down by this angle (rad),
_ELEVATION = np.radians(24)
# from this far (rad) round the base axis from the middle of the path.
_AZIMUTH_FROM_PATH = np.radians(-50)
# The directions in the picture, as complex numbers, in which an outline has a corner.
_OUTLINE_DIRECTIONS = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
# A gripper's solids enclose its part. To show all the same, that is painted as if this much (m)
# nearer to the camera.
_PART_DEPTH_BIAS = 0.05

# How long (s) a frame of the motion is shown.
_FRAME_TIME = 0.08
# A motion that would need more frames than this is sped up.
_MAX_FRAMES = 150
# How long (s) the animation pauses at an action, and at the end.
_PAUSE_TIME = 0.7
# A job with more actions than this does not pause at them.
_MAX_PAUSES = 40
_PALETTE_SIZE = 32
# Pillow's quickest way to choose a palette. Its name depends on the version, but not its number.
_FAST_OCTREE = 2


class _Keyframe(NamedTuple):
    """One picture of the GIF: the motion at `time` (s), shown for `duration` (s)."""

    time: float
    duration: float
    scene: Scene
    caption: str


class _PaintedBody(NamedTuple):
    """Solids that are painted as one, each with its pose (4, 4) in the base frame."""

    solids: list[tuple[Solid, Array]]
    colour: str
    depth_bias: float = 0.0


def animate(plan: Plan) -> bytes:
    """Draw a plan as a GIF, in real time unless it is long. It pauses to name each action."""
    robot = plan.arm.robot
    trajectory = plan.trajectory
    keyframes = list(_list_keyframes(plan))
    link_poses = link_frames(robot, trajectory.at([keyframe.time for keyframe in keyframes]))
    path = tool_position(robot, trajectory.at(np.linspace(0, trajectory.duration, _PATH_POINTS)))
    joint_positions = link_poses[:, :, :3, 3].reshape(-1, 3)
    camera = _Camera(np.vstack([joint_positions, path, np.zeros(3)]), path)
    pictures = [
        _paint(camera, robot, keyframe, poses, path)
        for keyframe, poses in zip(keyframes, link_poses, strict=True)
    ]
    milliseconds = [round(1000 * keyframe.duration) for keyframe in keyframes]
    stream = io.BytesIO()
    pictures[0].save(
        stream, "GIF", save_all=True, append_images=pictures[1:], duration=milliseconds, loop=0
    )
    return stream.getvalue()


def _list_keyframes(plan: Plan) -> Iterator[_Keyframe]:
    """Yield evenly spaced moments of the motion, with a pause between them at each action."""
    trajectory = plan.trajectory
    actions = plan.actions
    scenes = plan.history.scenes
    approach_samples = count_approach_samples(plan.path, trajectory)
    action_times = [
        0 if action.sample is None else trajectory.times[approach_samples + action.sample]
        for action in actions
    ]
    frame_count = min(ceil(trajectory.duration / _FRAME_TIME), _MAX_FRAMES) + 1
    actions_done = 0
    for time in np.linspace(0, trajectory.duration, frame_count).tolist():
        while actions_done < len(actions) and action_times[actions_done] <= time:
            action_time = action_times[actions_done]
            caption = f"{action_time:.1f} s: {actions[actions_done]}"
            actions_done += 1
            if len(actions) <= _MAX_PAUSES:
                yield _Keyframe(action_time, _PAUSE_TIME, scenes[actions_done], caption)
        duration = _PAUSE_TIME if time == trajectory.duration else _FRAME_TIME
        yield _Keyframe(time, duration, scenes[actions_done], f"{time:.1f} s")


class _Camera:
    """A parallel projection that looks at the tool's path from one side.

    Args:
        in_view: (n, 3), points (m) that must all fit into the picture.
        path: (m, 3), the tool's path.
    """

    def __init__(self, in_view: Array, path: Array) -> None:
        x, y, _ = path.mean(axis=0)
        azimuth = np.arctan2(y, x) + _AZIMUTH_FROM_PATH
        level = np.cos(_ELEVATION)
        self._toward_camera = np.array(
            [np.cos(azimuth) * level, np.sin(azimuth) * level, np.sin(_ELEVATION)]
        )
        right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
        down = np.cross(right, self._toward_camera)
        self._axes = np.array([right, down])
        flat = in_view @ self._axes.T
        self._center = (flat.min(axis=0) + flat.max(axis=0)) / 2
        extent = np.ptp(flat, axis=0) + 2 * _MARGIN
        self._pixels_per_metre = (_OVERSAMPLING * _SIZE / extent).min()

    def project(self, points: Array) -> list[float]:
        """Convert points (n, 3) to pixels, as the flat list x, y, x, y ... that Pillow takes."""
        from_center = (points @ self._axes.T - self._center) * self._pixels_per_metre
        return list((from_center + _OVERSAMPLING * _SIZE / 2).ravel().tolist())

    def find_outline(self, solid: Solid, pose: Array) -> list[float]:
        """Find, in pixels, the polygon through a solid's farthest point in each direction."""
        rotation, position = pose[:3, :3], pose[:3, 3]
        outward = np.column_stack([_OUTLINE_DIRECTIONS.real, _OUTLINE_DIRECTIONS.imag]) @ self._axes
        core = support_points(core_sizes([solid]), (outward @ rotation).T)
        return self.project(core.T @ rotation.T + position + solid.ball * outward)

    def measure_nearness(self, body: _PaintedBody) -> float:
        """Measure how far (m) towards the camera a body's middle lies."""
        middle = np.mean([pose[:3, 3] for _, pose in body.solids], axis=0)
        return float(middle @ self._toward_camera) + body.depth_bias


def _paint(
    camera: _Camera, robot: Robot, keyframe: _Keyframe, link_poses: Array, path: Array
) -> Image.Image:
    """Paint one picture, with the links at `link_poses` (6, 4, 4)."""
    scene = keyframe.scene
    picture = Image.new("RGB", tuple((_OVERSAMPLING * _SIZE).tolist()), "white")
    pen = ImageDraw.Draw(picture)
    if scene.table_height is not None:
        table = make_ring((0, 0, scene.table_height), _TABLE_RADIUS)
        pen.polygon(camera.project(table), colours.TABLE_FILL)
    pen.line(camera.project(path), colours.PATH, _OVERSAMPLING)
    for body in sorted(_list_bodies(robot, scene, link_poses), key=camera.measure_nearness):
        outlines = [camera.find_outline(solid, pose) for solid, pose in body.solids]
        # All edges go first, so that the fills cover every edge but that of the whole body.
        for outline in outlines:
            closed = outline + outline[:4]
            pen.line(closed, colours.EDGE, 3 * _OVERSAMPLING, joint="curve")
        for outline in outlines:
            pen.polygon(outline, body.colour)
    picture = picture.reduce(_OVERSAMPLING)
    ImageDraw.Draw(picture).text((10, 8), keyframe.caption, colours.EDGE)
    return picture.quantize(_PALETTE_SIZE, _FAST_OCTREE)


def _list_bodies(robot: Robot, scene: Scene, link_poses: Array) -> Iterator[_PaintedBody]:
    """Yield the links, the tool, any attached part, and the obstacles."""
    # The base's shapes have the link index −1.
    frames = [*link_poses, np.eye(4)]
    # Of a gripper or a pump, only the shapes of the device itself are shown.
    kind = robot.tool.kind
    tool = [s for s in tool_shapes(robot) if kind == "none" or s.name in (kind, "suction cup")]
    for shapes, colour in ((link_shapes(robot), colours.LINK_FILL), (tool, colours.TOOL_FILL)):
        for name in dict.fromkeys(shape.name for shape in shapes):
            solids = [(s.solid, frames[s.link] @ s.solid.pose) for s in shapes if s.name == name]
            yield _PaintedBody(solids, colours.BASE_FILL if name == "base" else colour)
    flange = link_poses[5]
    for part in scene.attached:
        solids = [(part.body.solid, flange @ part.body.solid.pose)]
        yield _PaintedBody(solids, colours.PART_FILL, _PART_DEPTH_BIAS)
    for obstacle in scene.obstacles:
        yield _PaintedBody([(obstacle.solid, obstacle.solid.pose)], colours.OBSTACLE_FILL)
