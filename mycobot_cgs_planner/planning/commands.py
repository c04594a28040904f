"""Check that each tool command can be carried out, and that moving fingers hit nothing."""

from collections.abc import Sequence

from ..collision.checker import CollisionChecker
from ..common.arrays import Array
from ..common.monitor import UNMONITORED, Monitor
from ..job.actions import Action
from ..job.failure import Failure
from ..job.history import SceneHistory
from ..report.failures import explain_command
from ..report.wording import describe_contact
from ..robot.model import Robot


def find_command_failures(
    robot: Robot,
    history: SceneHistory,
    actions: Sequence[Action],
    rests: Sequence[tuple[Array | None, int | None]],
    *,
    sweep_fingers: bool = True,
    monitor: Monitor = UNMONITORED,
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
        monitor.check()
        checker = CollisionChecker(robot, scene)
        for motion in effect.fingers:
            # At the start the arm may already be in contact, and opening may be the way out.
            if contact := checker.find_finger_contact(motion, angles, may_leave=waypoint is None):
                contact_text = describe_contact(effect.scene, contact, scene)
                problem = f"as its fingers move, {contact_text.rstrip('.')}."
                return [explain_command(robot, action, angles, waypoint, problem, contact)]
    return []
