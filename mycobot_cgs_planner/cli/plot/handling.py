"""What a still picture shows of a job's parts, and of the fingers that handle them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...geometry.solids import Solid, place_solid
from ...job.plan import Plan
from ...robot.forward import link_frames
from ...robot.gripper import IS_PAD
from ...scene.parts import Part
from ...scene.scene import Scene
from .colours import choose_part_colours
from .outlines import choose_opening, split_tool_solids


class DrawnPart(NamedTuple):
    """A part at one place, with its solid in the base frame."""

    name: str
    solid: Solid
    colour: str


@dataclass(frozen=True)
class DrawnHandling:
    """The parts and the tool, in the base frame.

    Attributes:
        parts: Where the parts are in the end, the lowest first.
        earlier_parts: Each place from which a part was picked.
        pads: The gripper's two pads, as they close on a part and as they are about to let it go.
        tool: The tool's solids at the end.
    """

    parts: list[DrawnPart]
    earlier_parts: list[DrawnPart] = field(default_factory=list)
    pads: list[Solid] = field(default_factory=list)
    tool: list[Solid] = field(default_factory=list)


def describe_standing_parts(scene: Scene) -> DrawnHandling:
    """Describe a scene in which nothing is moved."""
    return DrawnHandling(_colour_parts(list(scene.parts), choose_part_colours([scene])))


def describe_handling(plan: Plan) -> DrawnHandling:
    """Describe what a plan does with its parts."""
    robot = plan.arm.robot
    history = plan.history
    pads = []
    for index, (action, effect) in enumerate(zip(plan.actions, history.effects, strict=True)):
        if action.sample is not None and effect.fingers and (effect.taken or effect.released):
            holding = history.scenes[index + 1 if effect.taken else index]
            _, fingers = split_tool_solids(robot, choose_opening(robot.tool, holding))
            flange = link_frames(robot, plan.path.positions[action.sample])[5]
            pads += [place_solid(fingers[pad], flange) for pad in np.flatnonzero(IS_PAD)]

    scene = plan.final_scene
    flange = link_frames(robot, plan.path.positions[-1])[5]
    fixed, fingers = split_tool_solids(robot, choose_opening(robot.tool, scene))
    part_colours = choose_part_colours(history.scenes)
    held = [part.transform(flange) for part in scene.attached]
    picked = [effect.taken for effect in history.effects if effect.taken]
    return DrawnHandling(
        parts=_colour_parts([*scene.parts, *held], part_colours),
        earlier_parts=_colour_parts(picked, part_colours),
        pads=pads,
        tool=[] if robot.tool.kind == "none" else [place_solid(s, flange) for s in fixed + fingers],
    )


def _colour_parts(parts: list[Part], part_colours: dict[str, str]) -> list[DrawnPart]:
    drawn = [DrawnPart(part.name, part.body.solid, part_colours[part.name]) for part in parts]
    return sorted(drawn, key=lambda part: part.solid.center[2])
