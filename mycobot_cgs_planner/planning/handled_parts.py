"""Last checks of a finished motion, for two contacts with parts that its scenes leave out.

A scene lets a suction cup press on its part wherever it is. And while the tool may be holding a
`tool.part` from the start, the scene leaves out those that stand where the job later grips them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..collision.checker import checker_for
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory, count_approach_samples
from ..job.actions import Action
from ..job.failure import Failure
from ..job.history import SceneHistory, list_rests
from ..report.failures import explain_dragging_cup, explain_hit_before_grip
from ..robot.forward import chain_frames
from ..robot.model import Robot
from ..scene.grips import locate_cup

# While a cup presses on a part, it may be this far (m) sideways from where it grips or lets go.
_MAX_DRAG = 0.008


def find_shoved_part(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    path: Trajectory,
    motion: Trajectory,
    monitor: Monitor,
) -> Failure | None:
    """Make both checks of `motion`: any approach, and then the `path` that the actions are on."""
    approach_samples = count_approach_samples(path, motion)
    rests = list_rests(actions, approach_samples)
    return _find_hit_before_grip(robot, history, rests, motion, monitor) or _find_dragging_cup(
        robot, history, actions, motion, approach_samples, monitor
    )


def _find_hit_before_grip(
    robot: Robot, history: SceneHistory, rests: list[int], motion: Trajectory, monitor: Monitor
) -> Failure | None:
    """Check the motion up to the first tool command, in case the tool began empty."""
    start = history.scenes[0]
    known = next((i for i, scene in enumerate(history.scenes) if scene.is_load_known), 0)
    if not known or not start.attached or not rests[known - 1]:
        return None
    left_out = tuple(
        part
        for part in history.scenes[known].parts
        if part.is_assumed and not part.was_set_down and part not in start.parts
    )
    names = tuple(part.name for part in left_out)
    if not left_out:
        return None
    scene = replace(
        start, table_height=None, obstacles=(), parts=left_out, attached=(), touchable=names
    )
    for contact in checker_for(robot, scene).find_contacts(motion[: rests[known - 1] + 1], monitor):
        if contact.bodies[1] in names:
            angles = motion.at(contact.start)
            return explain_hit_before_grip(robot, scene, contact.start, angles, contact.bodies)
    return None


def _find_dragging_cup(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    motion: Trajectory,
    approach_samples: int,
    monitor: Monitor,
) -> Failure | None:
    """Find a cup that presses on a part away from where it takes or leaves it."""
    if robot.tool.kind != "pump":
        return None
    cup = robot.tool.head_pose @ (*locate_cup(robot.tool), 1)
    rests = list_rests(actions, approach_samples)
    grips = [
        rest
        for rest, effect in zip(rests, history.effects, strict=True)
        if effect.taken or effect.released
    ]
    for scene, first, last in history.split_motion(motion, actions, approach_samples):
        if not scene.touchable:
            continue
        # The grips just before and after this piece. The cup may also start on its part.
        before = max((rest for rest in grips if rest <= first), default=0)
        after = min((rest for rest in grips if rest >= last), default=before)
        flanges = chain_frames(robot, motion.positions[[before, after]])[-1]
        for contact in checker_for(robot, scene).find_pressing(motion[first : last + 1], monitor):
            times = np.array([contact.start, contact.end])
            angles = motion.at(times)
            # (2 grips, 2 times, 3)
            offsets = (chain_frames(robot, angles)[-1] @ cup - (flanges @ cup)[:, None])[..., :3]
            drags = np.linalg.norm(np.cross(offsets, flanges[:, None, :3, 2]), axis=-1)
            if drags.max(axis=1).min() > _MAX_DRAG:
                worst = drags.min(axis=0).argmax()
                return explain_dragging_cup(
                    robot, scene, times[worst], angles[worst], contact.bodies
                )
    return None
