"""Check the tool's work: each command, the fingers as they move, and the cup as it presses."""

from collections.abc import Sequence

import numpy as np

from ..collision.checker import CollisionChecker, checker_for
from ..common.arrays import Array
from ..common.monitor import Monitor
from ..common.trajectory import Trajectory
from ..job.actions import Action
from ..job.failure import Failure
from ..job.history import SceneHistory, list_rests
from ..report.failures import explain_command, explain_dragging_cup
from ..report.wording import describe_contact
from ..robot.forward import chain_frames
from ..robot.model import Robot
from ..scene.grips import locate_cup

# While a cup presses on a part, it may be this far (m) sideways from where it grips or lets go.
_MAX_DRAG = 0.008


def find_command_failures(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    rests: Sequence[tuple[Array | None, int | None]],
    *,
    sweep_fingers: bool = True,
) -> list[Failure]:
    """Find the first command that fails, if one does. What follows it would mean nothing.

    Args:
        rests: For each action, the six angles (rad) at which the arm rests, or None if they are
            not known; and the index of its waypoint, or None if it comes before the arm moves.
        sweep_fingers: Whether to check the fingers' motions too.
    """
    for scene, effect, action, (angles, waypoint) in zip(
        history.scenes, history.effects, actions, rests, strict=False
    ):
        if effect.fault and effect.taken:
            bodies = robot.tool.kind, effect.taken.name
            return [explain_command(robot, action, angles, waypoint, effect.fault, bodies)]
        if angles is None or not sweep_fingers:
            continue
        checker = CollisionChecker(robot, scene)
        for motion in effect.fingers:
            # At the start the arm may already be in contact, and opening may be the way out.
            if contact := checker.find_finger_contact(motion, angles, may_leave=waypoint is None):
                contact_text = describe_contact(effect.scene, contact, scene)
                problem = f"as its fingers move, {contact_text.rstrip('.')}."
                return [explain_command(robot, action, angles, waypoint, problem, contact)]
    return []


def find_dragging_cup(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    motion: Trajectory,
    approach_samples: int,
    monitor: Monitor,
) -> Failure | None:
    """Find a cup that presses on a part away from where it takes or leaves it, and so shoves it.

    Args:
        approach_samples: As in `SceneHistory.split_motion`.
    """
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
