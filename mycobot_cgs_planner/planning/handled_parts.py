"""Last checks of a finished motion, for contacts with parts that its scenes allow too freely.

A scene is the same all along a move. So it lets a held part sink a little into anything, and not
only into its support, and a suction cup press anywhere on its part. And before the first tool
command, when the tool's state is not known, it leaves out the `tool.part`s that are gripped later.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt

import numpy as np

from ..collision.checker import checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory, count_approach_samples
from ..job.actions import Action
from ..job.failure import Failure
from ..job.history import SceneHistory, list_rests
from ..job.plan import Plan
from ..report.failures import explain_shove
from ..robot.forward import chain_frames
from ..robot.gripper import OPEN, OpeningRange
from ..robot.model import Robot
from ..robot.shapes import SUCTION_CUP, TOOL_TIP
from ..scene.grips import locate_cup
from ..scene.parts import RESTING_ALLOWANCE
from ..scene.scene import TABLE, Scene
from ..scene.support import find_landing

# While a cup presses on a part, it may be this far (m) sideways from where it grips or lets go.
_MAX_DRAG = 0.002
# A held part may be this far (m) inside what is not its support, to slide out of a tight row.
_SLIDING_ALLOWANCE = 1.5e-5


def find_shoved_part(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    path: Trajectory,
    motion: Trajectory,
    monitor: Monitor,
) -> Failure | None:
    """Check `motion`, which is any approach and then the `path` that the actions are on."""
    approach_samples = count_approach_samples(path, motion)
    rests = list_rests(actions, approach_samples)
    if failure := _find_hit_before_grip(robot, history, rests, motion, monitor):
        return failure
    grips = [
        rest
        for rest, effect in zip(rests, history.effects, strict=True)
        if effect.taken or effect.released
    ]
    for scene, first, last in history.split_motion(motion, actions, approach_samples):
        piece = motion[first : last + 1]
        if scene.attached:
            failure = _find_grazing_part(robot, scene, piece, monitor)
        elif scene.touchable and robot.tool.kind == "pump":
            # The grips just before and after this piece. The cup may also start on its part.
            before = max((rest for rest in grips if rest <= first), default=0)
            after = min((rest for rest in grips if rest >= last), default=before)
            at_grips = motion.positions[[before, after]]
            failure = _find_dragging_cup(robot, scene, piece, at_grips, monitor)
        if failure:
            return failure
    return None


def describe_assumed_opening(plan: Plan, monitor: Monitor) -> tuple[str, ...]:
    """Warn if the first moves are clear of a `tool.part` only because the fingers count as open."""
    rests = list_rests(plan.actions, count_approach_samples(plan.path, plan.trajectory))
    if not _find_hit_before_grip(
        plan.arm.robot, plan.history, rests, plan.trajectory, monitor, opening=None
    ):
        return ()
    return (
        "The gripper's opening is not known at the start, and the way to tool.part is clear only "
        "for open fingers. Open the gripper first.",
    )


def _find_hit_before_grip(
    robot: Robot,
    history: SceneHistory,
    rests: list[int],
    motion: Trajectory,
    monitor: Monitor,
    opening: OpeningRange | None = (OPEN, OPEN),
) -> Failure | None:
    """Check the motion up to the first tool command, with an empty tool, against those parts.

    Args:
        opening: Stands in for one that is not known. No gripper goes round a part at every opening.
    """
    start = history.scenes[0]
    known = next((i for i, scene in enumerate(history.scenes) if scene.is_load_known), 0)
    if not known or not rests[known - 1]:
        return None
    shown = {part.name for part in start.parts}
    left_out = [
        part
        for part in history.scenes[known].parts
        if part.is_assumed and not part.was_set_down and part.name not in shown
    ]
    effect = history.effects[known - 1]
    if effect.taken and effect.is_new and robot.tool.kind == "gripper" and start.opening is None:
        left_out.append(effect.taken)
    if not left_out:
        return None
    scene = replace(start, table_height=None, obstacles=(), parts=tuple(left_out), attached=())
    scene = replace(scene, opening=start.opening or opening)
    names = [part.name for part in left_out]
    contacts = checker_for(robot, scene).find_touches(
        motion[: rests[known - 1] + 1], None, names, monitor
    )
    if hit := next(contacts, None):
        advice = "That stands where the job later grips it. Go round it, or first empty the tool."
        return explain_shove(robot, scene, motion, hit.start, hit.bodies, "hit", advice)
    return None


def _find_grazing_part(
    robot: Robot, scene: Scene, piece: Trajectory, monitor: Monitor
) -> Failure | None:
    """Find a held part that enters anything but what it rests on at the ends of a motion."""
    (held,) = scene.attached
    others = {TABLE, *(body.name for body in scene.obstacles + scene.parts)}
    for flange in chain_frames(robot, piece.positions[[0, -1]])[-1]:
        landing = find_landing(held.transform(flange).body, scene)
        if landing.drop <= 2 * RESTING_ALLOWANCE:
            others -= set(landing.supports)
    # The scene's own checker shows at once that most motions come nowhere near.
    corner = sqrt(3) * RESTING_ALLOWANCE
    near = checker_for(robot, scene).find_touches(piece, [held.name], others, monitor, corner)
    if not any(near):
        return None
    exact = checker_for(robot, replace(scene, allowance=_SLIDING_ALLOWANCE))
    contacts = list(exact.find_touches(piece, [held.name], others, monitor))
    # A start in contact has its own check, that the arm only moves out of it.
    at_start = {contact.bodies for contact in contacts if contact.start == 0}
    if hit := next((contact for contact in contacts if contact.bodies not in at_start), None):
        advice = "Leave more room there."
        return explain_shove(robot, scene, piece, hit.start, hit.bodies, "graze", advice)
    return None


def _find_dragging_cup(
    robot: Robot, scene: Scene, piece: Trajectory, at_grips: Array, monitor: Monitor
) -> Failure | None:
    """Find a cup that presses on a part away from where it is at the angles `at_grips` (2, 6)."""
    cup = robot.tool.head_pose @ (*locate_cup(robot.tool), 1)
    flanges = chain_frames(robot, at_grips)[-1]
    checker = checker_for(robot, scene)
    for contact in checker.find_touches(piece, [SUCTION_CUP, TOOL_TIP], scene.touchable, monitor):
        angles = piece.at(np.array([contact.start, contact.end]))
        # (2 grips, 2 times, 3)
        offsets = (chain_frames(robot, angles)[-1] @ cup - (flanges @ cup)[:, None])[..., :3]
        drags = np.linalg.norm(np.cross(offsets, flanges[:, None, :3, 2]), axis=-1)
        if drags.max(axis=1).min() > _MAX_DRAG:
            advice = "Come to a part, and leave it, in a line along the cup."
            return explain_shove(
                robot, scene, piece, contact.start, contact.bodies, "drag across", advice
            )
    return None
