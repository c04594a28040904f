"""Choose the moments of a plan that its animation shows, and what each one says."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from ...common.trajectory import count_approach_samples
from ...job.history import list_rests
from ...job.plan import Plan
from ...scene.scene import Scene
from .outlines import choose_opening

# How long (s) a frame of a motion is shown.
_FRAME_TIME = 0.08
# A motion that would need more frames than this is sped up.
_MAX_FRAMES = 150
# How many frames show the fingers on their way from one opening to the next.
_FINGER_FRAMES = 3
# How long (s) the animation pauses at an action.
_PAUSE_TIME = 0.4
# How long (s) it pauses at the end.
_FINAL_PAUSE_TIME = 1.5
# A job with more actions than this does not pause at them.
_MAX_PAUSES = 40


class Keyframe(NamedTuple):
    """One picture: the motion at `time` (s), shown for `duration` (s).

    Attributes:
        opening: That of a gripper's fingers, from 0 to 100.
        caption: What is happening, if that can be named.
    """

    time: float
    duration: float
    scene: Scene
    opening: float
    caption: str


def list_keyframes(plan: Plan) -> Iterator[Keyframe]:
    """Yield evenly spaced moments of the motion, and between them those of each action."""
    trajectory = plan.trajectory
    rests = list_rests(plan.actions, count_approach_samples(plan.path, trajectory))
    action_times = trajectory.times[rests].tolist()
    frame_count = min(ceil(trajectory.duration / _FRAME_TIME), _MAX_FRAMES) + 1
    done = 0
    for time in np.linspace(0, trajectory.duration, frame_count).tolist():
        while done < len(rests) and action_times[done] <= time:
            if len(rests) <= _MAX_PAUSES:
                yield from _list_action_keyframes(plan, done, action_times[done])
            done += 1
        scene = plan.history.scenes[done]
        duration = _FINAL_PAUSE_TIME if time == trajectory.duration else _FRAME_TIME
        caption = f"carry {scene.attached[0].name}" if scene.attached else ""
        opening = choose_opening(plan.arm.tool, scene)
        yield Keyframe(time, duration, scene, opening, caption if scene.is_load_known else "")


def _list_action_keyframes(plan: Plan, index: int, time: float) -> Iterator[Keyframe]:
    """Yield the motion of the fingers, if they move, and then a pause with the action done."""
    before, after = plan.history.scenes[index : index + 2]
    effect = plan.history.effects[index]
    if effect.taken:
        caption = f"pick {effect.taken.name}"
    elif effect.released:
        caption = f"place {effect.released.name}"
    else:
        caption = str(plan.actions[index])
    start, end = (choose_opening(plan.arm.tool, scene) for scene in (before, after))
    if effect.taken and not before.find_part(effect.taken.name):
        # A part that is handed to the tool must be there for the fingers to close on.
        before = replace(before, parts=(*before.parts, effect.taken))
    if effect.fingers and start != end:
        for opening in np.linspace(start, end, _FINGER_FRAMES + 1, endpoint=False).tolist():
            yield Keyframe(time, _FRAME_TIME, before, opening, caption)
    yield Keyframe(time, _PAUSE_TIME, after, end, caption)
