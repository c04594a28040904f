"""Allow for another node that works the tool while it is at a standing part.

The planner hears that there was a command, but not which. The part may still stand there, or hang
in the tool and go wherever the arm goes next. No one scene covers both.
"""

from collections.abc import Mapping
from dataclasses import replace

from ...common.arrays import Array
from ...common.errors import InputError
from ...geometry.proximity import SolidSet, measure_point_distances
from ...job.actions import Action
from ...job.effects import apply_action
from ...job.job import Job
from ...robot.forward import link_frames
from ...robot.gripper import OPEN
from ...scene import grips
from ...scene.arm_model import ArmModel

# A cup this near a part (m) may take it: the cup is soft, and a real arm is millimetres off.
_CUP_REACH = 0.01


def list_parts_within_reach(arm: ArmModel, angles: Array) -> list[str]:
    """Name the described standing parts that a tool command at these angles (6,) could take.

    One made from `tool.part` is left out, since such a part is assumed to be in the tool anyway.
    """
    tool, scene = arm.tool, arm.scene
    parts = tuple(part for part in scene.parts if not part.is_assumed)
    if not parts:
        return []
    head = grips.locate_head(tool, link_frames(arm.robot, angles)[5])
    if tool.kind == "gripper":
        found = grips.find_parts_between_fingers(replace(scene, parts=parts, opening=None), head)
        return [part.name for part, _ in found]
    if tool.kind == "pump":
        cup = (head @ (*grips.locate_cup(tool), 1))[None, :3]
        solids = SolidSet.from_solids([part.body.solid for part in parts])
        [distances] = measure_point_distances(cup, solids)
        return [part.name for part, gap in zip(parts, distances, strict=True) if gap <= _CUP_REACH]
    return []


def require_grips_settled(
    job: Job, arm: ArmModel, maybe_taken: Mapping[str, str], start: Array | None
) -> None:
    """Raise an `InputError` unless a job begins by gripping each such part, or by letting it go.

    Args:
        maybe_taken: For each part's name, a clause that says why it may be in the tool.
        start: The angles (6,) at which the job begins, in rad, if they are known.
    """
    kind = arm.tool.kind
    first = next((each for after, each in job.commands if after < 0 and each.kind == kind), None)
    for name, reason in maybe_taken.items():
        if first is None or start is None or not _settles(first, name, arm, start):
            raise InputError(
                f"It is not known whether the tool has taken the part {name!r}, since {reason} "
                f"there. If the tool is still at it, begin the job with a {kind} command that "
                "grips it or lets it go. Otherwise empty the tool, and call set_parts with "
                f"remove: [{name}], and with add where it now stands."
            )


def _settles(command: Action, name: str, arm: ArmModel, angles: Array) -> bool:
    """Whether a command has the same outcome for a part, whether or not the tool holds it."""
    if command.value == (OPEN if command.kind == "gripper" else 0):
        return name in list_parts_within_reach(arm, angles)
    taken = apply_action(arm.tool, arm.scene, command, link_frames(arm.robot, angles)[5]).taken
    return taken is not None and taken.name == name
