"""The scenes that a job passes through, from one command to the next."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from ..common.arrays import Array
from ..common.monitor import UNMONITORED, Monitor
from ..common.trajectory import Trajectory
from ..geometry.proximity import SolidSet
from ..robot.forward import link_frames
from ..robot.model import Robot
from ..robot.tools import Tool
from ..scene.grips import name_new_part
from ..scene.parts import Part
from ..scene.scene import Scene
from ..scene.support import find_overlaps, raise_sunken_parts
from .actions import Action, describe_step
from .effects import Effect, apply_action, assume_load


@dataclass(frozen=True)
class SceneHistory:
    """What n actions do.

    Attributes:
        scenes: n + 1 of them: the scene before the first action, and the scene after each.
        effects: That of each action.
    """

    scenes: tuple[Scene, ...]
    effects: tuple[Effect, ...]

    def list_warnings(self, actions: Sequence[Action]) -> list[str]:
        """List the effects' warnings with their steps. One that repeats is given once."""
        places: dict[str, list[Action]] = {}
        for action, effect in zip(actions, self.effects, strict=True):
            if effect.warning:
                places.setdefault(effect.warning, []).append(action)
        warnings = []
        for warning, repeats in places.items():
            first = repeats[0]
            prefix = f"{describe_step(first.step, first.line)}: " if first.step else ""
            suffix = f" The same holds at {len(repeats) - 1:,} more." if len(repeats) > 1 else ""
            warnings.append(prefix + warning + suffix)
        return warnings

    def get_approach_scene(self, actions: Sequence[Action]) -> Scene:
        """Give the scene in which the arm first moves, after the actions that come before that."""
        return self.scenes[sum(action.sample is None for action in actions)]

    def split_motion(
        self, motion: Trajectory, actions: Sequence[Action], approach_samples: int = 0
    ) -> Iterator[tuple[Scene, int, int]]:
        """Cut a motion wherever an action changes the scene.

        Args:
            approach_samples: How many samples of `motion` come before the one from which the
                actions count theirs.

        Yields:
            Each piece's scene, and the indices of its first and last samples.
        """
        rests = list_rests(actions, approach_samples)
        spans = pairwise([0, *rests, len(motion.times) - 1])
        moving = [
            (scene, first, last)
            for scene, (first, last) in zip(self.scenes, spans, strict=True)
            if first < last
        ]
        if not moving:
            yield self.get_approach_scene(actions), 0, 0
        for scene, group in groupby(moving, lambda span: span[0]):
            run = list(group)
            yield scene, run[0][1], run[-1][2]


def list_rests(actions: Sequence[Action], approach_samples: int) -> list[int]:
    """List the sample at which the arm rests for each action, in a motion with an approach."""
    return [0 if action.sample is None else approach_samples + action.sample for action in actions]


def trace_actions(
    tool: Tool,
    scene: Scene,
    actions: Sequence[Action],
    flanges: Sequence[Array | None],
    monitor: Monitor = UNMONITORED,
) -> SceneHistory:
    """Carry out actions on a scene, each with the flange at its pose; see `apply_action`."""
    following: list[Action | None] = [None]
    for action in reversed(actions):
        following.append(action if action.works_tool else following[-1])
    following.reverse()

    scenes = [assume_load(tool, raise_sunken_parts(scene), following[0])]
    effects: list[Effect] = []
    for index, (action, flange) in enumerate(zip(actions, flanges, strict=True)):
        monitor.check()
        effect = apply_action(tool, scenes[-1], action, flange, following[index + 1])
        if (taken := effect.taken) and not effect.fault:
            # While the opening is not known, `planning/handled_parts.py` checks the way to it.
            if effect.is_new and (tool.kind == "pump" or scenes[-1].opening is not None):
                _show_earlier(taken, scenes, effects)
            _allow_touching(taken, scenes)
        scenes.append(effect.scene)
        effects.append(effect)
    return SceneHistory(tuple(scenes), tuple(effects))


def trace_motion(
    robot: Robot, scene: Scene, path: Trajectory, actions: Sequence[Action], start: Array | None
) -> SceneHistory:
    """Carry out a plan's actions at their samples of its `path`, or else at the `start` (6,)."""
    rests = [
        start if action.sample is None else path.positions[action.sample] for action in actions
    ]
    flanges = [None if angles is None else link_frames(robot, angles)[5] for angles in rests]
    return trace_actions(robot.tool, scene, actions, flanges)


def _allow_touching(part: Part, scenes: list[Scene]) -> None:
    """Let the tool touch a part that it is about to take, in the scenes since it became empty."""
    for index in reversed(range(len(scenes))):
        scene = scenes[index]
        if scene.attached or not scene.find_part(part.name):
            break
        if part.name not in scene.touchable:
            scenes[index] = replace(scene, touchable=(*scene.touchable, part.name))


def _show_earlier(part: Part, scenes: list[Scene], effects: Sequence[Effect]) -> None:
    """Put a part that was made from `tool.part` into the earlier scenes in which it stood there.

    That is from the start of the job. But if another part was taken from its place, as from a
    feeder, or if the cell's parts come and go, it arrives once that other part has been let go.
    """
    grips = [(index, effect.taken) for index, effect in enumerate(effects) if effect.taken]
    earlier = [taken.body.solid for _, taken in grips]
    overlaps = find_overlaps(part.body, SolidSet.from_solids(earlier))
    first = 0
    for (index, _), is_in_its_place in zip(grips, overlaps, strict=True):
        if is_in_its_place or scenes[-1].parts_taken_away:
            first = index + 1
    # It may be the very part that the tool was taken to hold at the start.
    first = max(
        [first, *(i + 1 for i, s in enumerate(scenes) if s.attached and not s.is_load_known)]
    )
    while first and first < len(scenes) and scenes[first].attached:
        first += 1
    for index in range(first, len(scenes)):
        scene = scenes[index]
        # Its name may be that of an earlier part, which has left the scene since.
        name = name_new_part(scene) if scene.find_part(part.name) else part.name
        shown = replace(part, body=replace(part.body, name=name))
        scenes[index] = replace(scene, parts=(*scene.parts, shown))
