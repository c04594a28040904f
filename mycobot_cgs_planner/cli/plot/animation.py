"""A GIF of the arm at work, drawn from the solids that its collisions are checked with.

`keyframes` chooses the moments to show, and `canvas` paints the solids.
"""

import io
from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageColor, ImageDraw, ImageFont

from ...common.arrays import Array
from ...job.plan import Plan
from ...report.text import printable
from ...robot.forward import link_frames, tool_position
from ...robot.shapes import link_shapes
from ...scene.parts import Part
from . import colours
from .canvas import OVERSAMPLING, SIZE, Camera, Canvas, PlacedSolid, shade
from .ink import split_ink_and_travel
from .keyframes import Keyframe, list_keyframes
from .outlines import make_ring, split_tool_solids

# The radius (m) of the disc that stands for the table.
_TABLE_RADIUS = 0.3
# The tool's path is drawn through this many points.
_PATH_POINTS = 2000
# How far (rad) round the base axis the camera is from the middle of the path. A path's depth shows
# best from the side, and fingers, which mostly close across the arm's plane, from the front.
_AZIMUTH_FOR_PATH = np.radians(-50)
_AZIMUTH_FOR_PARTS = np.radians(-8)
# The caption's left and top, and the size of its letters, in pixels.
_CAPTION_CORNER = (14, 10)
_CAPTION_SIZE = 18
# How many colours a GIF can have.
_PALETTE_SIZE = 256
# Pillow's value for no dithering. Its name depends on the version, but not its number.
_NO_DITHERING: Any = 0


def animate(plan: Plan) -> bytes:
    """Draw a plan as a GIF, in real time unless it is long. It pauses to name each action."""
    keyframes = list(list_keyframes(plan))
    angles = plan.trajectory.at([keyframe.time for keyframe in keyframes])
    link_poses = link_frames(plan.arm, angles)
    painter = _Painter(plan, link_poses[:, :, :3, 3].reshape(-1, 3))
    pictures = [painter.paint(*frame) for frame in zip(keyframes, link_poses, strict=True)]
    milliseconds = [round(1000 * keyframe.duration) for keyframe in keyframes]
    stream = io.BytesIO()
    pictures[0].save(
        stream, "GIF", save_all=True, append_images=pictures[1:], duration=milliseconds, loop=0
    )
    return stream.getvalue()


class _Painter:
    """Paints the pictures of one plan.

    Args:
        joint_positions: (n, 3), where the joints are (m) in those pictures.
    """

    def __init__(self, plan: Plan, joint_positions: Array) -> None:
        self._robot = plan.arm.robot
        self._links = link_shapes(self._robot)
        self._part_colours = colours.choose_part_colours(plan.history.scenes)
        self._palette = _make_palette(self._part_colours.values())
        self._font = ImageFont.truetype(findfont("DejaVu Sans"), _CAPTION_SIZE)
        trajectory = plan.trajectory
        times = np.linspace(0, trajectory.duration, _PATH_POINTS)
        path = tool_position(self._robot, trajectory.at(times))
        moves_parts = any(effect.taken for effect in plan.history.effects)
        x, y, _ = path.mean(axis=0)
        azimuth = np.arctan2(y, x) + (_AZIMUTH_FOR_PARTS if moves_parts else _AZIMUTH_FOR_PATH)
        self._camera = Camera(np.vstack([joint_positions, path, np.zeros(3)]), azimuth)

        # What never moves is painted once, since a mesh may have thousands of solids.
        self._background = Canvas(self._camera, np.array(self._paint_table(plan)))
        for obstacle in plan.arm.scene.obstacles:
            solids = [(solid, solid.pose) for solid in obstacle.solids]
            self._background.paint_body(solids, colours.OBSTACLE_FILL)
        # Where parts are moved, they are what to look at, and the path would only clutter them.
        if not moves_parts:
            self._paint_path(plan)
        # The background with the standing parts of the latest picture.
        self._standing: tuple[tuple[Part, ...], Canvas] = ((), self._background)

    def paint(self, keyframe: Keyframe, link_poses: Array) -> Image.Image:
        """Paint one picture, with the links at `link_poses` (6, 4, 4)."""
        scene = keyframe.scene
        if scene.parts != self._standing[0]:
            self._standing = (scene.parts, self._background.copy())
            self._paint_parts(self._standing[1], scene.parts, np.eye(4))
        canvas = self._standing[1].copy()
        flange = link_poses[5]
        self._paint_parts(canvas, scene.attached, flange)
        fixed, fingers = split_tool_solids(self._robot, keyframe.opening)
        for solids, colour in ((fixed, colours.TOOL_FILL), (fingers, colours.FINGER_FILL)):
            canvas.paint_body([(solid, flange @ solid.pose) for solid in solids], colour)
        self._paint_links(canvas, link_poses)

        picture = Image.fromarray(canvas.pixels).reduce(OVERSAMPLING)
        caption = printable(f"{keyframe.time:4.1f} s   {keyframe.caption}")
        ImageDraw.Draw(picture).text(_CAPTION_CORNER, caption, colours.EDGE, self._font)
        return picture.quantize(palette=self._palette, dither=_NO_DITHERING)

    def _paint_path(self, plan: Plan) -> None:
        """Paint the tool's way. A pen's travel, and its approach, are paler than its ink."""
        trajectory = plan.trajectory
        approach_times = np.linspace(0, trajectory.duration - plan.path.duration, _PATH_POINTS)
        # The path's own samples include its corners, however many there are.
        times = np.union1d(plan.path.times, np.linspace(0, plan.path.duration, _PATH_POINTS))
        approach = tool_position(self._robot, trajectory.at(approach_times))
        path = tool_position(self._robot, plan.path.at(times))
        ink, travel = split_ink_and_travel(self._robot.tool, path)
        self._background.paint_line(approach, colours.PATH if travel is None else colours.TRAVEL)
        if travel is not None:
            self._background.paint_line(travel, colours.TRAVEL)
        self._background.paint_line(ink, colours.PATH)

    def _paint_table(self, plan: Plan) -> Image.Image:
        """Paint the table, which lies behind everything else."""
        picture = Image.new("RGB", tuple((OVERSAMPLING * SIZE).tolist()), "white")
        pen = ImageDraw.Draw(picture)
        if (height := plan.arm.scene.table_height) is not None:
            table = make_ring((0, 0, height), _TABLE_RADIUS)
            pen.polygon(self._camera.project(table).ravel().tolist(), colours.TABLE_FILL)
        return picture

    def _paint_parts(self, canvas: Canvas, parts: Iterable[Part], frame: Array) -> None:
        """Paint parts that are given in a frame with this pose (4, 4)."""
        for part in parts:
            solid = part.body.solid
            canvas.paint_body([(solid, frame @ solid.pose)], self._part_colours[part.name])

    def _paint_links(self, canvas: Canvas, link_poses: Array) -> None:
        """Paint the base and the links, from the back to the front."""
        # The base's shapes have the link index −1.
        frames = [*link_poses, np.eye(4)]
        links: dict[str, list[PlacedSolid]] = {}
        for shape in self._links:
            pose = frames[shape.link] @ shape.solid.pose
            links.setdefault(shape.name, []).append((shape.solid, pose))

        def measure_nearness(name: str) -> float:
            middle = np.mean([pose[:3, 3] for _, pose in links[name]], axis=0)
            return float(middle @ self._camera.toward_camera)

        for name in sorted(links, key=measure_nearness):
            colour = colours.BASE_FILL if name == "base" else colours.LINK_FILL
            canvas.paint_flat_body(links[name], colour)


def _make_palette(part_colours: Iterable[str]) -> Image.Image:
    """Make the one palette of all pictures, so that what stands still is stored only once."""
    flat_colours = ("white", colours.TABLE_FILL, colours.LINK_FILL, colours.BASE_FILL)
    line_colours = (colours.EDGE, colours.PATH, colours.TRAVEL)
    flat = [np.array(ImageColor.getrgb(colour)) for colour in flat_colours + line_colours]
    # Shrinking the picture blends the two colours at each border.
    entries = [*flat, *((first + second) // 2 for first, second in combinations(flat, 2))]
    entries += [(3 * fill + line) // 4 for fill in flat[:3] for line in flat[len(flat_colours) :]]
    shaded = (colours.TOOL_FILL, colours.FINGER_FILL, colours.OBSTACLE_FILL, *part_colours)
    for colour in dict.fromkeys(shaded):
        entries += list(shade(colour))
    palette = Image.new("P", (1, 1))
    # Some versions of Pillow would fill a short palette up with colours of their own.
    palette.putpalette(np.resize(entries, (_PALETTE_SIZE, 3)).ravel().tolist())
    return palette
