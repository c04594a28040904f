"""The actions `plan_path` and `plan_job`."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from mycobot_cgs_planner.action import PlanJob, PlanPath

from ..backend.goal_runner import GoalRunner, Order, Outcome, Progress
from ..backend.transforms import TransformLookup
from ..backend.workers import Workers
from ..serving import StatusRepeater
from .requests import job_order, path_order
from .results import job_result, path_result

MAX_GOALS = 16
# Each change of state sends clients the status of every goal still kept, so keep them briefly.
_RESULT_LIFETIME = 30
_FEEDBACK_PERIOD = 0.1


class _Kind(NamedTuple):
    action: Any
    order: Callable[[Any, TransformLookup], Order]
    feedback: Callable[[Progress], Any]
    result: Callable[[Outcome, Callable[[], bool]], Any]


def _path_feedback(progress: Progress) -> PlanPath.Feedback:
    stage, share, detail = progress[:3]
    return PlanPath.Feedback(stage=stage, step=detail, progress=float(share))


def _job_feedback(progress: Progress) -> PlanJob.Feedback:
    stage, share, detail, step, whole = progress
    share = share if stage == PlanJob.Feedback.PLANNING else whole
    return PlanJob.Feedback(stage=stage, step=step, detail=detail, progress=float(share))


_KINDS = {
    "plan_path": _Kind(PlanPath, path_order, _path_feedback, path_result),
    "plan_job": _Kind(PlanJob, job_order, _job_feedback, job_result),
}


class PlanActions:
    """Accepts every goal, since a rejection carries no reason, and runs each in its own thread."""

    def __init__(
        self,
        node: Node,
        workers: Workers,
        runner: GoalRunner,
        frames: TransformLookup,
        show: Callable[[Outcome], None],
    ) -> None:
        self._workers, self._runner, self._frames, self._show = workers, runner, frames, show
        self._logger, self._goals = node.get_logger(), dict.fromkeys(_KINDS, 0)
        self._statuses = {
            name: StatusRepeater(
                ActionServer(
                    node,
                    kind.action,
                    name,
                    partial(self._execute, name),
                    callback_group=ReentrantCallbackGroup(),
                    cancel_callback=lambda _: CancelResponse.ACCEPT,
                    result_timeout=_RESULT_LIFETIME,
                )
            )
            for name, kind in _KINDS.items()
        }

    def refresh(self) -> None:
        """Call this often."""
        for name, count in self._goals.items():
            if count:
                self._statuses[name].repeat()

    async def _execute(self, name: str, handle: ServerGoalHandle) -> Any:
        kind = _KINDS[name]
        if sum(self._goals.values()) >= MAX_GOALS:
            handle.abort()
            message = f"The planner is working on {MAX_GOALS} goals already. Try again later."
            return kind.action.Result(error_code=kind.action.Result.BUSY, message=message)
        self._goals[name] += 1
        try:
            result = await self._workers.start(self._prepared(kind, handle))
        finally:
            self._goals[name] -= 1
        if handle.request.execute:
            self._logger.info(result.message)
        if result.error_code == result.SUCCESS:
            handle.succeed()
        elif result.error_code == result.CANCELED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    def _prepared(self, kind: _Kind, handle: ServerGoalHandle) -> Callable[[], Any]:
        def cancelled() -> bool:
            return handle.is_cancel_requested or self._workers.closing

        read = partial(kind.order, handle.request, self._frames)
        work = self._runner.prepare(read, cancelled, self._show, _Feedback(handle, kind).publish)
        return lambda: kind.result(work(), cancelled)


class _Feedback:
    """Publishes each new stage and step at once, and progress within them at a modest rate."""

    def __init__(self, handle: ServerGoalHandle, kind: _Kind) -> None:
        self._handle, self._kind = handle, kind
        self._told, self._due = ("", 0), 0.0

    def publish(self, progress: Progress) -> None:
        now, where = time.monotonic(), (progress.stage, progress.step)
        if where != self._told or now >= self._due:
            self._told, self._due = where, now + _FEEDBACK_PERIOD
            self._handle.publish_feedback(self._kind.feedback(progress))
