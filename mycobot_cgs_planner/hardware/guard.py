"""Check the measured arm, with its fingers and its load, for collisions with the scene.

The planner checks the trajectory, but the real arm is never exactly on it. These checks cover the
two places where that matters: on its way to the first point, and when a joint leaves the path.

A healthy arm rests millimetres from its target. At the measured angles, fingers may therefore seem
to be in the part or the tray beside them, and a part in its support. That alone is no fault.
"""

from dataclasses import replace
from math import degrees

import numpy as np

from ..collision.checker import Contact, checker_for
from ..common.arrays import Array
from ..common.errors import InputError
from ..common.monitor import Monitor
from ..robot.model import Robot, describe_joint
from ..robot.tools import Tool
from ..scene.scene import TABLE, Scene
from .errors import GoalError, PathToleranceError, StartError
from .reading import READING_NOISE

# The time (s) from a reading to the arm at rest after a stop, as owners report it.
_STOPPING_TIME = 0.3


class Guard:
    """Watches one stage of motion in that stage's scene.

    Making one builds a collision model, which takes milliseconds or more, so do it while the arm
    rests. The guard keeps that model, and `require_clear_heading` never waits for one.

    Raises:
        GoalError: The scene has a part in the tool that would be inside the arm.
    """

    def __init__(self, robot: Robot, scene: Scene) -> None:
        self.robot = robot
        self.scene = scene
        self._checker = checker_for(robot, scene)
        try:
            self._checker.prepare()
        except InputError as error:
            raise GoalError(str(error)) from error

    def require_clear_start(self, measured: Array, first: Array) -> None:
        """Raise a StartError if the straight joint move to a first point is not clear.

        `measured` and `first` are configurations (6,), in rad. The arm must be at rest.
        """
        offsets = np.abs(first - measured)
        if offsets.max() <= READING_NOISE:
            return
        if contact := self.find_obstruction(measured, first):
            joint = int(offsets.argmax())
            raise StartError(
                f"{describe_joint(joint)} is {degrees(offsets[joint]):.1f}° from the trajectory's "
                f"first point, and on the way there the {contact.bodies[0]} would come too near "
                f"the {contact.bodies[1]}. Has the arm moved? Plan again from where it is.",
                joint,
                float(offsets[joint]),
                READING_NOISE,
            )

    def find_obstruction(self, measured: Array, end: Array) -> Contact | None:
        """Find a contact that forbids the straight joint move from rest to `end` (6,), in rad."""
        # No goal is refused over a load that the tool only may be holding.
        scene = self.scene if self.scene.is_load_known else replace(self.scene, attached=())
        contact = _find_obstruction(self.robot, scene, measured, end)
        if contact and not _is_tool_only_settling(self.robot, scene, measured, end):
            return contact
        return None

    def require_clear_heading(
        self, measured: Array, velocities: Array, commanded: Array, healthy_errors: Array
    ) -> None:
        """Raise a PathToleranceError if a joint is off its commands and heads for a collision.

        Args:
            measured: The arm's configuration (6,), in rad.
            velocities: Its joint velocities (6,), in rad/s.
            commanded: Configurations (n, 6) along the part of the trajectory that was lately sent.
            healthy_errors: How far (rad) a healthy joint may be from those: (6,). Nothing is
                checked while every joint is that near, though a pen may then be in its paper.
        """
        lowest, highest = commanded.min(axis=0), commanded.max(axis=0)
        errors = np.maximum(lowest - measured, measured - highest)
        if (errors <= healthy_errors).all():
            return
        extrapolated = measured + velocities * _STOPPING_TIME
        # A joint that follows its commands will not run past them.
        obedient = np.clip(
            extrapolated, np.minimum(lowest, measured), np.maximum(highest, measured)
        )
        move = np.array([measured, np.where(errors > healthy_errors, extrapolated, obedient)])
        if contact := self._checker.find_overlap_along(move):
            joint = int((errors - healthy_errors).argmax())
            raise PathToleranceError(
                f"{describe_joint(joint)} is {degrees(errors[joint]):.1f}° off the "
                f"trajectory, and the {contact.bodies[0]} is heading into the {contact.bodies[1]}. "
                "The joint may be blocked, pushed or limp.",
                joint,
                float(errors[joint]),
                float(healthy_errors[joint]),
            )


def _find_obstruction(robot: Robot, scene: Scene, measured: Array, first: Array) -> Contact | None:
    """Find a contact that forbids the straight joint move between two configurations (6,)."""
    return checker_for(robot, scene).examine_departure(measured).find_obstruction(first, Monitor())


def _is_tool_only_settling(robot: Robot, scene: Scene, measured: Array, first: Array) -> bool:
    """Whether a move that is not clear only brings a gripper or a pump to its place at close work.

    The arm's own links must be clear all the way. The tool and its load must end in nothing, and
    pass through nothing but the part that is being handled and what they seem to be in already.
    """
    if robot.tool.kind == "none":
        return False
    if _find_obstruction(replace(robot, tool=Tool()), replace(scene, attached=()), measured, first):
        return False
    for name in scene.touchable:
        scene = scene.remove(name)
    if checker_for(robot, scene).find_overlap_along(first[None]):
        return False
    while contact := checker_for(robot, scene).find_overlap_along(measured[None]):
        remainder = _remove_fixed_body(scene, contact.bodies[1])
        if remainder == scene:
            # The tool is in the arm itself.
            return False
        scene = remainder
    return not checker_for(robot, scene).find_overlap_along(np.array([measured, first]))


def _remove_fixed_body(scene: Scene, name: str) -> Scene:
    """Take the table, the obstacle or the standing part of this name out of a scene."""
    return replace(
        scene,
        table_height=None if name == TABLE else scene.table_height,
        obstacles=tuple(obstacle for obstacle in scene.obstacles if obstacle.name != name),
        parts=tuple(part for part in scene.parts if part.name != name),
    )
