"""Work out the scenes of a goal whose client does not tell them.

The driver then knows only its configuration and the goal's commands. Those show how far the fingers
are open, and what the tool takes: a configured part if one is described there, or else `tool.part`.
They do not show whether the other configured parts still stand where they did, so those are left
out. A part that the goal sets down stays until the next grip.
"""

from collections.abc import Sequence
from dataclasses import replace

from ..common.arrays import Array
from ..job.actions import Action
from ..job.effects import apply_action, assume_load
from ..robot.forward import link_frames
from ..scene.arm_model import ArmModel
from ..scene.scene import Scene


class EstimatedScenes:
    """The scenes to watch: at index k, the one after k actions.

    Each is worked out when it is first asked for, which is at a rest. A grip or a release takes
    milliseconds, so for thousands at once the client would give up waiting.

    Args:
        rests: The configurations (n, 6), in rad, at which the n actions are carried out.
    """

    def __init__(self, arm: ArmModel, actions: Sequence[Action], rests: Array) -> None:
        self._robot = arm.robot
        self._actions = actions
        self._rests = rests
        # At index k, the first tool command from action k on.
        self._next_commands: list[Action | None] = [None]
        for action in reversed(actions):
            self._next_commands.append(action if action.works_tool else self._next_commands[-1])
        self._next_commands.reverse()
        configured = replace(arm.scene, parts_taken_away=True)
        self._traced = [assume_load(arm.tool, configured, self._next_commands[0])]

    def __getitem__(self, index: int) -> Scene:
        while len(self._traced) <= index:
            self._traced.append(self._apply(len(self._traced) - 1))
        scene = self._traced[index]
        set_down = tuple(part for part in scene.parts if part.was_set_down)
        return replace(scene, parts=set_down, is_load_known=False)

    def _apply(self, index: int) -> Scene:
        """Give the scene after the action with this index."""
        tool = self._robot.tool
        scene = self._traced[index]
        action = self._actions[index]
        following = self._next_commands[index + 1]
        flange = link_frames(self._robot, self._rests[index])[5]
        effect = apply_action(tool, scene, action, flange, following)
        if effect.fault and effect.taken:
            # The fingers would not go round that part, so it cannot be there any longer.
            effect = apply_action(tool, scene.remove(effect.taken.name), action, flange, following)
        if effect.fault:
            # Nor round `tool.part`. Wherever they have stopped, every opening covers it.
            return replace(effect.scene, opening=None)
        return effect.scene
