"""The messages of `control_msgs/GripperCommand`, whose goal becomes one gripper command.

Its `position` has two meanings in ROS. The action's definition says that it is the gap between the
fingers, whereas MoveIt and ros2_control put a joint's position there. 0 would be closed in the one
and nearly open in the other, so each meaning is served under its own name.
"""

from collections.abc import Callable
from math import nan
from typing import Any, NamedTuple

from rclpy.node import Node

from ...hardware.control.execution import Execution
from ...hardware.errors import GoalError
from ...hardware.tools.action_runner import SAME_OPENING
from ...hardware.tracking import Sample
from ...job.actions import Action
from ...robot.gripper import CLOSED, DRIVEN_JOINT, OPEN, find_crank_angle, find_opening, measure_gap
from .codecs import DriverCodec
from .goals import GoalContents

# The widest gap (m) that may be asked for. It is the vendor's figure; its model opens 1.6 mm less.
_MAX_GAP = 0.045
_CLOSED_ANGLE = find_crank_angle(CLOSED)
_OPEN_ANGLE = find_crank_angle(OPEN)
# A position that is past its range by no more than this (m or rad) is at the range's end.
_POSITION_ROUNDING = 1e-3


class PositionScale(NamedTuple):
    """One meaning of `position`: its range, and its conversions to and from an opening."""

    meaning: str
    closed: float
    open: float
    to_opening: Callable[[float], float]
    from_opening: Callable[[float], float]


def _find_opening_at_angle(angle: float) -> float:
    share = (angle - _CLOSED_ANGLE) / (_OPEN_ANGLE - _CLOSED_ANGLE)
    return OPEN * min(max(share, 0.0), 1.0)


GAP = PositionScale("the gap between the fingers in m", 0.0, _MAX_GAP, find_opening, measure_gap)
ANGLE = PositionScale(
    f"the angle of the joint {DRIVEN_JOINT} in rad",
    _CLOSED_ANGLE,
    _OPEN_ANGLE,
    _find_opening_at_angle,
    find_crank_angle,
)


class GripperCodec(DriverCodec):
    """Reads and writes positions on one scale. The result has no text, so the log gives causes."""

    def __init__(self, node: Node, action_type: Any, scale: PositionScale) -> None:
        super().__init__(node, action_type)
        self._scale = scale

    def unpack(self, request: Any) -> GoalContents:
        scale, position = self._scale, request.command.position
        if not scale.closed - _POSITION_ROUNDING <= position <= scale.open + _POSITION_ROUNDING:
            raise GoalError(
                f"The gripper's position is {position:g}. Here it is {scale.meaning}, from "
                f"{scale.closed:g} (closed) to {scale.open:g}."
            )
        if request.command.max_effort > 0:
            self._node.get_logger().warning("max_effort is not kept: the gripper sets its force.")
        return GoalContents([Action("gripper", round(scale.to_opening(position)))])

    def discard(self, request: Any) -> None:
        pass

    def build_feedback(self, execution: Execution, sample: Sample) -> Any:
        if not execution.work or execution.opening is None:
            return None
        position = self._scale.from_opening(execution.opening)
        return self.action_type.Feedback(position=position, effort=nan)

    def build_result(
        self, execution: Execution | None, outcome: Sample | Exception
    ) -> tuple[Any, str]:
        result = self.action_type.Result(position=nan, effort=nan)
        if isinstance(outcome, Exception):
            return result, str(outcome)
        assert execution is not None
        assert isinstance(execution.stage, Action)
        if execution.opening is None:
            return result, "The gripper was sent its command, but does not tell its opening."
        result.position = self._scale.from_opening(execution.opening)
        result.reached_goal = abs(execution.opening - execution.stage.value) < SAME_OPENING
        result.stalled = not result.reached_goal
        return result, f"The gripper's opening is {execution.opening} of {OPEN:g}."
