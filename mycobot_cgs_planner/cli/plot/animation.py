"""A GIF of the arm at work, drawn from the solids that its collisions are checked with."""

import io
from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from ...common.arrays import Array
from ...common.trajectory import count_approach_samples
from ...geometry.solids import Solid, core_sizes, support_points
from ...job.effects import list_scenes
from ...job.plan import Plan
from ...robot.forward import link_frames, tool_position
from ...robot.shapes import link_shapes, tool_shapes
from ...scene.arm_model import ArmModel
from ...scene.parts import PART
from ...scene.scene import Scene
from .outlines import ring

_SIZE, _FINER, _MARGIN = np.array([560, 440]), 2, 0.07
_FRAME_TIME, _MOST_FRAMES, _MOST_PAUSES, _PAUSE = 0.08, 150, 40, 0.7
_ELEVATION, _ASIDE = np.radians([24, -50])
_RIM = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)
_COLOURS = {"base": "#b9bec6", PART: "#e69500", "obstacle": "#cfa97c", "link": "#e9ecf1"}
# Pillow's quickest way to a palette, whose name depends on its version.
_OCTREE = 2
_TOOL, _EDGE, _TABLE, _PATH = "#59616d", "#3c434d", "#efe9df", "#1f5fa8"


class _Moment(NamedTuple):
    time: float
    shown_for: float
    scene: Scene
    caption: str


def animation(plan: Plan) -> bytes:
    """In real time, unless the motion is long. It pauses at each action, and names it."""
    arm, trajectory = plan.arm, plan.trajectory
    moments = list(_moments(plan))
    frames = link_frames(arm, trajectory.at([moment.time for moment in moments]))
    trace = tool_position(arm, trajectory.at(np.linspace(0, trajectory.duration, 2000)))
    view = _View(np.vstack([frames[:, :, :3, 3].reshape(-1, 3), trace, np.zeros(3)]), trace)
    pictures = [
        _picture(view, replace(arm, scene=moment.scene), links, trace, moment.caption)
        for moment, links in zip(moments, frames, strict=True)
    ]
    stream, durations = io.BytesIO(), [round(1000 * moment.shown_for) for moment in moments]
    pictures[0].save(
        stream, "GIF", save_all=True, append_images=pictures[1:], duration=durations, loop=0
    )
    return stream.getvalue()


def _moments(plan: Plan) -> Iterator[_Moment]:
    arm, trajectory = plan.arm, plan.trajectory
    actions, scenes, total = (
        plan.actions,
        list_scenes(arm.tool, arm.scene, plan.actions),
        trajectory.duration,
    )
    skipped = count_approach_samples(plan.path, trajectory)
    rests = [0 if a.sample is None else trajectory.times[skipped + a.sample] for a in actions]
    times = np.linspace(0, total, min(ceil(total / _FRAME_TIME), _MOST_FRAMES) + 1).tolist()
    done = 0
    for time in times:
        while done < len(actions) and rests[done] <= time:
            if len(actions) <= _MOST_PAUSES:
                caption = f"{rests[done]:.1f} s: {actions[done]}"
                yield _Moment(rests[done], _PAUSE, scenes[done + 1], caption)
            done += 1
        yield _Moment(time, _PAUSE if time == total else _FRAME_TIME, scenes[done], f"{time:.1f} s")


class _View:
    """A parallel projection that shows these points, from beside the trace."""

    def __init__(self, points: Array, trace: Array) -> None:
        x, y, _ = trace.mean(axis=0)
        turn, rise = np.exp(1j * (np.arctan2(y, x) + _ASIDE)), np.exp(1j * _ELEVATION)
        self.toward = np.array([turn.real * rise.real, turn.imag * rise.real, rise.imag])
        right = np.array([-turn.imag, turn.real, 0])
        self._axes = np.array([right, np.cross(right, self.toward)])
        flat = points @ self._axes.T
        self._middle = (flat.min(axis=0) + flat.max(axis=0)) / 2
        self._scale = (_FINER * _SIZE / (np.ptp(flat, axis=0) + 2 * _MARGIN)).min()

    def pixels(self, points: Array) -> list[float]:
        flat = (points @ self._axes.T - self._middle) * self._scale + _FINER * _SIZE / 2
        return list(flat.ravel().tolist())

    def outline(self, solid: Solid, pose: Array) -> list[float]:
        """Its farthest point in each direction of the picture."""
        outward = np.column_stack([_RIM.real, _RIM.imag]) @ self._axes
        core = support_points(core_sizes([solid]), (outward @ pose[:3, :3]).T)
        return self.pixels(core.T @ pose[:3, :3].T + pose[:3, 3] + solid.ball * outward)


def _picture(view: _View, arm: ArmModel, links: Array, trace: Array, caption: str) -> Image.Image:
    picture = Image.new("RGB", tuple((_FINER * _SIZE).tolist()), "white")
    pen = ImageDraw.Draw(picture)
    if arm.scene.table_height is not None:
        pen.polygon(view.pixels(ring((0, 0, arm.scene.table_height), 0.3)), _TABLE)
    pen.line(view.pixels(trace), _PATH, _FINER)
    for group, colour in sorted(_bodies(arm, links), key=lambda body: _depth(view, *body)):
        outlines = [view.outline(solid, pose) for solid, pose in group]
        # The fills cover every edge but that of the whole body.
        for outline in outlines:
            pen.line(outline + outline[:4], _EDGE, 3 * _FINER, joint="curve")
        for outline in outlines:
            pen.polygon(outline, colour)
    picture = picture.reduce(_FINER)
    ImageDraw.Draw(picture).text((10, 8), caption, _EDGE)
    return picture.quantize(32, _OCTREE)


def _bodies(arm: ArmModel, links: Array) -> Iterator[tuple[list[tuple[Solid, Array]], str]]:
    """Each body's solids with their poses, and its colour."""
    frames = [*links, np.eye(4)]
    shown = {arm.tool.kind, "suction cup"}
    tool = [part for part in tool_shapes(arm) if arm.tool.kind == "none" or part.name in shown]
    for parts, usual in ((link_shapes(arm), _COLOURS["link"]), (tool, _TOOL)):
        for name in dict.fromkeys(part.name for part in parts):
            own = [part for part in parts if part.name == name]
            solids = [(part.solid, frames[part.link] @ part.solid.pose) for part in own]
            yield solids, _COLOURS.get(name, usual)
    for body in arm.scene.attached:
        yield [(body.solid, links[5] @ body.solid.pose)], _COLOURS[PART]
    for obstacle in arm.scene.obstacles:
        yield [(obstacle.solid, obstacle.solid.pose)], _COLOURS["obstacle"]


def _depth(view: _View, group: list[tuple[Solid, Array]], colour: str) -> float:
    # A gripper's solids enclose its part, which should show all the same.
    lead = 0.05 * (colour == _COLOURS[PART])
    return float(np.mean([pose[:3, 3] for _, pose in group], axis=0) @ view.toward) + lead
