"""What one command does to the scene: fingers move, and a part is gripped or let go."""

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import Array
from ..geometry.solids import make_transform
from ..robot.gripper import OPEN, FingerMotion, find_opening, measure_gap
from ..robot.tools import Tool
from ..scene import grips
from ..scene.parts import Part
from ..scene.scene import Scene
from ..scene.support import find_landing, find_load, is_stable
from .actions import Action

# A part that is let go at most this far (m) above a support is taken to settle straight onto it.
MAX_DROP = 0.005
# A gripper command under this opening is taken to be meant as a grip.
_GRIPPING_OPENING = OPEN / 2
# Fingers that stop less than this (m) wider than a part may or may not hold it.
_GRIP_SLACK = 0.001
# A push by the fingers of more than this (m) is warned of.
_NOTABLE_PUSH = 0.002


@dataclass(frozen=True)
class Effect:
    """The outcome of one command.

    Attributes:
        scene: The scene after it.
        fingers: How the gripper's fingers move, in order.
        taken, released: The part that it grips or sets down, as it stands, in the base frame.
        supports: The names of the bodies that this part stands on.
        is_new: Whether the part that it takes stood there unseen, being made from `tool.part`.
        warning: A sentence on what is not known, or is probably not meant.
        fault: Why the command cannot be carried out, if it cannot. The scene is then unchanged.
    """

    scene: Scene
    fingers: tuple[FingerMotion, ...] = ()
    taken: Part | None = None
    released: Part | None = None
    supports: tuple[str, ...] = ()
    is_new: bool = False
    warning: str = ""
    fault: str = ""


def assume_load(tool: Tool, scene: Scene, first: Action | None) -> Scene:
    """Put `tool.part` into a tool whose load is not known, unless its first command grips."""
    if tool.part is None or scene.is_load_known or scene.attached:
        return scene
    if first and (_is_grip(first) or (first.kind == "gripper" and _holds(first, tool.part[0]))):
        return scene
    return scene.attach(grips.make_handed_part(tool, scene, tool.head_pose), np.eye(4))


def apply_action(
    tool: Tool, scene: Scene, action: Action, flange: Array | None, following: Action | None = None
) -> Effect:
    """Work out what a command does, with the arm at rest.

    Args:
        flange: Its pose (4, 4) in the base frame. None if the arm's place is not known, as before
            a plan with no start; nothing of the scene is then within the tool's reach.
        following: The next tool command. If that closes further, this one only gets ready.
    """
    if not action.works_tool:
        return Effect(scene)
    if scene.attached:
        effect = _hold_or_release(tool, scene, action, flange)
    else:
        gets_ready = following is not None and following.value < action.value
        effect = _grip(tool, scene, action, flange, gets_ready and action.kind == "gripper")
    if action.kind == "gripper" and effect.scene.attached:
        (held,) = effect.scene.attached
        if fault := _explain_loose_grip(tool, held, action):
            return Effect(scene, taken=effect.taken or held, fault=fault)
    touchable: tuple[str, ...] = (effect.released.name,) if effect.released else ()
    if not (effect.taken or effect.released):
        # The tool has not left a part that it let go, just because its fingers have moved.
        touchable = scene.touchable
    return replace(effect, scene=replace(effect.scene, is_load_known=True, touchable=touchable))


def _is_grip(action: Action) -> bool:
    return action.value < _GRIPPING_OPENING if action.kind == "gripper" else action.value == 1


def _holds(action: Action, width: float) -> bool:
    """Whether a gripper command leaves the fingers closed on a part of this width (m)."""
    return action.value < OPEN and measure_gap(action.value) <= width + _GRIP_SLACK


def _move_empty_tool(scene: Scene, action: Action, warning: str = "") -> Effect:
    """Carry out a command that meets no part."""
    if action.kind == "pump":
        return Effect(scene, warning=warning)
    after = replace(scene, opening=(action.value, action.value))
    return Effect(after, (FingerMotion(scene.opening, action.value),), warning=warning)


def _grip(
    tool: Tool, scene: Scene, action: Action, flange: Array | None, gets_ready: bool
) -> Effect:
    """Carry out a command on an empty tool, which takes a part if there is one to take."""
    if action.kind == "pump" and not action.value:
        return _move_empty_tool(scene, action)
    if flange is not None and (effect := _take_known_part(tool, scene, action, flange)):
        return effect

    if scene.opening is not None and action.value >= scene.opening[0]:
        return _move_empty_tool(scene, action)
    holds_assumed = tool.part and (action.kind == "pump" or _holds(action, tool.part[0]))
    if holds_assumed and flange is not None:
        standing = grips.find_standing_part(tool, scene, grips.locate_head(tool, flange))
        if standing:
            return replace(_attach(tool, scene, standing, flange), is_new=True)
    if gets_ready:
        return _move_empty_tool(scene, action)
    if holds_assumed:
        return _take_handed_part(tool, scene, flange)
    if not _is_grip(action):
        return _move_empty_tool(scene, action)
    if scene.parts or tool.part:
        return _move_empty_tool(
            scene, action, f"{_say_nothing_is_there(tool)}, so it takes no part there."
        )
    warning = (
        f"The {tool.kind} grips, but no part is described, so its load is not checked. Describe it "
        "in the configuration, in parts or as tool.part."
    )
    return _move_empty_tool(scene, action, warning)


def _say_nothing_is_there(tool: Tool) -> str:
    return (
        "The gripper closes on nothing" if tool.kind == "gripper" else "The pump sucks on nothing"
    )


def _take_known_part(tool: Tool, scene: Scene, action: Action, flange: Array) -> Effect | None:
    """Take a part that stands in the scene; None if the command reaches none."""
    head = grips.locate_head(tool, flange)
    if tool.kind == "pump":
        part = grips.find_part_on_cup(tool, scene, head)
        return _attach(tool, scene, part, flange) if part else None
    for part, squeeze in grips.find_parts_between_fingers(scene, head):
        # Any other part that the fingers touch is a collision, which their sweep finds.
        if _holds(action, squeeze.width):
            return _attach(tool, scene, part, flange)
    return None


def _take_handed_part(tool: Tool, scene: Scene, flange: Array | None) -> Effect:
    """Take a `tool.part` that cannot stand under the grip, as if it were put into the tool."""
    if flange is None:
        handed = grips.make_handed_part(tool, scene, tool.head_pose)
        return replace(_attach(tool, scene, handed, np.eye(4)), taken=None, supports=())
    head = grips.locate_head(tool, flange)
    effect = _attach(tool, scene, grips.make_handed_part(tool, scene, head), flange)
    warning = (
        f"{_say_nothing_is_there(tool)}: standing on what is below, tool.part would not reach the "
        "tool point. It is taken to be handed to the tool there."
    )
    return replace(effect, supports=(), warning=warning)


def _attach(tool: Tool, scene: Scene, part: Part, flange: Array) -> Effect:
    """Grip a part that is given in the base frame."""
    if load := find_load(part, scene):
        return Effect(scene, taken=part, fault=f"the part '{load.name}' stands on '{part.name}'.")
    after = scene
    if scene.parts_taken_away:
        after = replace(scene, parts=tuple(each for each in scene.parts if not each.was_set_down))
    supports = find_landing(part.body, scene).supports
    held = replace(part, was_set_down=False)
    if tool.kind == "pump":
        return Effect(after.attach(held, flange), taken=part, supports=supports)

    head = grips.locate_head(tool, flange)
    squeeze = grips.measure_squeeze(part.body, head)
    if fault := _explain_bad_grip(part, squeeze, scene, head):
        return Effect(scene, taken=part, fault=fault)
    touching, holding = find_opening(squeeze.first_gap), find_opening(squeeze.width)
    # An earlier grip may have left it in either of two places. Both lead to the same one now.
    pushed = squeeze.pushed or (part.pushed and grips.measure_squeeze(part.pushed, head).pushed)
    held = replace(held, pushed=pushed or part.pushed)
    after = replace(after.attach(held, flange), opening=(holding, touching))
    fingers = (
        FingerMotion(scene.opening or (touching, OPEN), touching, part.name, part.body.solid),
        FingerMotion((touching, touching), holding, part.name, (squeeze.pushed or part.body).solid),
    )
    warning = ""
    if squeeze.push > _NOTABLE_PUSH:
        warning = (
            f"The part '{part.name}' is gripped off-centre or askew, so the fingers may push it by "
            f"{1000 * squeeze.push:.1f} mm. It may end that far from where the plan says."
        )
    return Effect(after, fingers, taken=part, supports=supports, warning=warning)


def _explain_bad_grip(part: Part, squeeze: grips.Squeeze, scene: Scene, head: Array) -> str:
    """Say why the fingers cannot take a part that is between them; "" if they can."""
    gap = measure_gap(scene.opening[0] if scene.opening else OPEN)
    if squeeze.width > measure_gap(OPEN):
        return (
            f"the part '{part.name}' is too wide for the fingers: {1000 * squeeze.width:.1f} mm, "
            f"and they open to {1000 * measure_gap(OPEN):.1f} mm."
        )
    if squeeze.first_gap > gap:
        return (
            f"the fingers are {1000 * gap:.1f} mm apart, and need {1000 * squeeze.first_gap:.1f} "
            f"mm to go round the part '{part.name}'. Open them further, or grip it in the middle."
        )
    if grips.would_slip_out(part.body, squeeze, scene, head):
        return (
            f"the pads do not reach past the middle of the round part '{part.name}', so they would "
            "squeeze it out. Grip it where it is widest."
        )
    if squeeze.pushed and (obstacle := grips.find_push_obstacle(part.body, squeeze.pushed, scene)):
        return (
            f"the part '{part.name}' is off-centre or askew, and the fingers would push it into "
            f"'{obstacle}'. Grip it square, and in the middle."
        )
    return ""


def _explain_loose_grip(tool: Tool, held: Part, action: Action) -> str:
    """Say so if a command leaves the pads just short of a part, given in the flange's frame."""
    width = grips.measure_squeeze(held.pushed or held.body, tool.head_pose).width
    gap = measure_gap(action.value)
    if gap <= width:
        return ""
    return (
        f"the fingers stop {1000 * gap:.1f} mm apart, and the part '{held.name}' is "
        f"{1000 * width:.1f} mm wide, so whether they hold it is not known. Close them further to "
        "grip it, or open them further to leave it."
    )


def _hold_or_release(tool: Tool, scene: Scene, action: Action, flange: Array | None) -> Effect:
    """Carry out a command on a tool that holds a part."""
    (held,) = scene.attached
    if action.kind == "pump":
        keeps_hold = action.value == 1
    else:
        width = grips.measure_squeeze(held.pushed or held.body, tool.head_pose).width
        keeps_hold = _holds(action, width)
        if scene.opening is None and scene.is_load_known:
            # The fingers are somewhere between the part and fully open.
            holding = find_opening(width)
            scene = replace(scene, opening=(holding, OPEN))
            if keeps_hold:
                solid = None if flange is None else held.transform(flange).solids[-1]
                closing = FingerMotion(scene.opening, holding, held.name, solid)
                opening = holding, max(holding, action.value)
                return Effect(replace(scene, opening=opening), (closing,))
    if keeps_hold:
        return Effect(scene)

    emptied = _move_empty_tool(scene.remove(held.name), action)
    if flange is None:
        place = "before the arm moves, and no start is given"
        return replace(emptied, warning=_say_it_is_lost(held, place) * scene.is_load_known)
    part = held.transform(flange)
    fingers = tuple(
        replace(motion, part_name=part.name, part=(part.pushed or part.body).solid)
        for motion in (emptied.fingers if scene.is_load_known else ())
    )
    emptied = replace(emptied, fingers=fingers or emptied.fingers)
    landing = find_landing(part.body, scene)
    if landing.drop > MAX_DROP:
        # A part that the tool only might have held at the start is not worth a warning.
        place = _describe_drop(landing.drop)
        return replace(emptied, warning=_say_it_is_lost(part, place) * scene.is_load_known)

    part = replace(
        part.transform(make_transform(np.eye(3), (0, 0, -landing.drop))), was_set_down=True
    )
    after = replace(emptied.scene, parts=(*emptied.scene.parts, part))
    warning = ""
    if not is_stable(part.body, scene):
        warning = (
            f"The part '{part.name}' is set down tilted or over an edge, and may tip, slide or "
            "roll. It is taken to stay where it was put."
        )
    return replace(emptied, scene=after, released=part, supports=landing.supports, warning=warning)


def _describe_drop(drop: float) -> str:
    return "with nothing under it" if drop == np.inf else f"{1000 * drop:.1f} mm above its support"


def _say_it_is_lost(part: Part, place: str) -> str:
    return (
        f"The part '{part.name}' is let go {place}. Where it lands is not known, so it leaves the "
        "scene and is not checked from then on."
    )
