"""The `plan_path` action."""

import time
from collections.abc import Callable

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from mycobot_cgs_planner.action import PlanPath

from ..rviz.paths import PathView
from .goal_runner import GoalRunner
from .workers import Workers

MAX_GOALS = 16
# Each change of state sends clients the status of every goal still kept, so keep them briefly.
_RESULT_LIFETIME = 30
_FEEDBACK_PERIOD = 0.1


class PlanAction:
    """Accepts every goal, since a rejection carries no reason, and runs each in its own thread."""

    def __init__(
        self, node: Node, workers: Workers, runner: GoalRunner, show: Callable[[PathView], None]
    ) -> None:
        self._workers = workers
        self._runner = runner
        self._show = show
        self._goals = 0
        self._server = ActionServer(
            node,
            PlanPath,
            "plan_path",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            result_timeout=_RESULT_LIFETIME,
        )

    async def _execute(self, handle: ServerGoalHandle) -> PlanPath.Result:
        if self._goals >= MAX_GOALS:
            handle.abort()
            message = f"The planner is working on {MAX_GOALS} goals already. Try again later."
            return PlanPath.Result(error_code=PlanPath.Result.BUSY, message=message)
        self._goals += 1
        try:
            result = await self._workers.start(
                lambda: self._runner.run(
                    handle.request,
                    lambda: handle.is_cancel_requested,
                    self._show,
                    _Feedback(handle).publish,
                )
            )
        finally:
            self._goals -= 1
        if result.error_code == result.SUCCESS:
            handle.succeed()
        elif result.error_code == result.CANCELED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result


class _Feedback:
    """Publishes each new stage at once, and progress within a stage at a modest rate."""

    def __init__(self, handle: ServerGoalHandle) -> None:
        self._handle = handle
        self._stage = ""
        self._due = 0.0

    def publish(self, stage: str, progress: float, step: str = "") -> None:
        now = time.monotonic()
        if stage != self._stage or now >= self._due:
            self._stage, self._due = stage, now + _FEEDBACK_PERIOD
            feedback = PlanPath.Feedback(stage=stage, step=step, progress=float(progress))
            self._handle.publish_feedback(feedback)
