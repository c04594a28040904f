"""What a job's commands do to the scene, and so which scene holds in each part of a motion."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from ..common.trajectory import Trajectory
from ..robot.tools import Tool
from ..scene.parts import make_held_part
from ..scene.scene import Scene
from .actions import OPEN, Action


def list_scenes(tool: Tool, scene: Scene, actions: Sequence[Action]) -> list[Scene]:
    """List the scene before the first action, and the scene after each action.

    The tool is known to be empty only before a first grip, and once it is fully open or off.
    At all other times it is taken to hold `tool.part`.
    """
    part = make_held_part(tool)
    if part is None:
        return [scene] * (len(actions) + 1)
    loaded = scene.attach(part)
    first = next((action for action in actions if action.kind != "wait"), None)
    scenes = [scene if first and _grips(first) else loaded]
    for action in actions:
        if action.kind == "wait":
            scenes.append(scenes[-1])
        else:
            scenes.append(scene if _releases(action) else loaded)
    return scenes


def find_approach_scene(tool: Tool, scene: Scene, actions: Sequence[Action]) -> Scene:
    """Give the scene in which the arm first moves, after the actions that come before that."""
    return list_scenes(tool, scene, actions)[sum(action.sample is None for action in actions)]


def split_by_scene(
    tool: Tool,
    scene: Scene,
    motion: Trajectory,
    actions: Sequence[Action],
    approach_samples: int = 0,
) -> Iterator[tuple[Scene, Trajectory]]:
    """Cut a motion wherever an action changes the scene, and give each piece with its scene.

    Args:
        scene: The scene before the job.
        approach_samples: How many samples of `motion` come before the one from which the actions
            count theirs.
    """
    rests = [0 if action.sample is None else approach_samples + action.sample for action in actions]
    spans = pairwise([0, *rests, len(motion.times) - 1])
    moving = [
        (current, first, last)
        for current, (first, last) in zip(list_scenes(tool, scene, actions), spans, strict=True)
        if first < last
    ]
    if not moving:
        yield find_approach_scene(tool, scene, actions), motion
    for current, group in groupby(moving, lambda span: span[0]):
        run = list(group)
        yield current, motion[run[0][1] : run[-1][2] + 1]


def _grips(action: Action) -> bool:
    return action.value < OPEN / 2 if action.kind == "gripper" else action.value == 1


def _releases(action: Action) -> bool:
    return action.value == (OPEN if action.kind == "gripper" else 0)
