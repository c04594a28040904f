"""How each of the driver's action types reads a goal, and writes its feedback and its result."""

from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectoryPoint

from mycobot_cgs_planner.action import ExecuteJob, ExecuteTrajectory

from ...hardware.control.execution import Execution
from ...hardware.errors import StartError
from ...hardware.tracking import Sample, describe_arrival
from ...robot.model import JOINT_NAMES
from ..conversions import duration_message
from .goals import GoalContents, ResultCodes, find_error_code, unpack_goal


class DriverCodec:
    """The messages of `ExecuteTrajectory`. Subclasses adapt them to the other action types."""

    def __init__(self, node: Node, action_type: Any = ExecuteTrajectory) -> None:
        self.action_type = action_type
        self._node = node

    def unpack(self, request: Any) -> GoalContents:
        """Copy a goal out of its message, and check the names and sizes in it."""
        return unpack_goal(request)

    def discard(self, request: Any) -> None:
        """Drop what is large in a goal's message, once it has been unpacked or refused."""
        # The garbage collector would hold up the stream of targets each time it walked these.
        request.trajectory.points = []

    def build_feedback(self, execution: Execution, sample: Sample) -> Any:
        """Write the feedback for a sample; None if there is nothing to tell."""
        return self._build_tracking_feedback(sample, progress=sample.progress)

    def build_result(
        self, execution: Execution | None, outcome: Sample | Exception
    ) -> tuple[Any, str]:
        """Write the result for a goal's last sample or its error, and a line for the log.

        `execution` is None for a goal that was refused before it began.
        """
        result = self.action_type.Result()
        if isinstance(outcome, Exception):
            result.error_code = find_error_code(outcome)
            result.error_string = str(outcome)
        else:
            result.error_code = ResultCodes.SUCCESSFUL
            result.error_string = describe_arrival(outcome)
            result.final_positions = outcome.measured.tolist()
            result.final_error = outcome.error.tolist()
        return result, result.error_string

    def _build_tracking_feedback(self, sample: Sample, **more_fields: float) -> Any:
        time = duration_message(sample.time)
        desired, actual, error = (
            JointTrajectoryPoint(positions=angles.tolist(), time_from_start=time)
            for angles in (sample.desired, sample.measured, sample.error)
        )
        return self.action_type.Feedback(
            header=Header(stamp=self._node.get_clock().now().to_msg()),
            joint_names=list(JOINT_NAMES),
            desired=desired,
            actual=actual,
            error=error,
            **more_fields,
        )


class JobCodec(DriverCodec):
    """The messages of `ExecuteJob`."""

    def __init__(self, node: Node) -> None:
        super().__init__(node, ExecuteJob)

    def build_feedback(self, execution: Execution, sample: Sample) -> Any:
        command_index = execution.commands_done if execution.work else -1
        return ExecuteJob.Feedback(progress=sample.progress, command=command_index)

    def build_result(
        self, execution: Execution | None, outcome: Sample | Exception
    ) -> tuple[Any, str]:
        result, message = super().build_result(execution, outcome)
        result.commands_done = execution.commands_done if execution else 0
        return result, message


class StandardCodec(DriverCodec):
    """The messages of `control_msgs/FollowJointTrajectory`."""

    def build_feedback(self, execution: Execution, sample: Sample) -> Any:
        return self._build_tracking_feedback(sample)

    def build_result(
        self, execution: Execution | None, outcome: Sample | Exception
    ) -> tuple[Any, str]:
        if not isinstance(outcome, Exception):
            message = describe_arrival(outcome)
            return self.action_type.Result(error_string=message), message
        code, message = find_error_code(outcome), str(outcome)
        if code < ResultCodes.GOAL_TOLERANCE_VIOLATED:
            # This action lacks the code, so the nearest that it has stands in.
            has_moved = execution and execution.tracker
            code = ResultCodes.PATH_TOLERANCE_VIOLATED if has_moved else ResultCodes.INVALID_GOAL
        if (
            isinstance(outcome, StartError)
            and execution
            and execution.goals[0].trajectory.times[0] > 0
        ):
            message += " A goal of several points must begin with the measured angles."
        return self.action_type.Result(error_code=code, error_string=message), message
