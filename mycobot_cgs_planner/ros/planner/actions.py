"""The servers of the actions `plan_path` and `plan_job`, which differ only in their messages."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from mycobot_cgs_planner.action import PlanJob, PlanPath

from ..backend.progress import Progress
from ..backend.request import JobRequest, Outcome
from ..backend.runner import RequestRunner
from ..backend.transforms import TransformLookup
from ..backend.workers import Workers
from ..serving import RESULT_LIFETIME, StatusRepeater
from .requests import parse_job_goal, parse_path_goal
from .results import build_job_feedback, build_job_result, build_path_feedback, build_path_result

# The most goals, of both actions together, that are worked on at once.
MAX_GOALS = 16
# The least time between two feedback messages within one stage and step, in s.
_FEEDBACK_PERIOD = 0.1


class _ActionCodec(NamedTuple):
    """An action's type, and the functions that read its goal and write its other messages."""

    action_type: Any
    parse_goal: Callable[[Any, TransformLookup], JobRequest]
    build_feedback: Callable[[Progress], Any]
    build_result: Callable[[Outcome, Callable[[], bool]], Any]


_CODECS = {
    "plan_path": _ActionCodec(PlanPath, parse_path_goal, build_path_feedback, build_path_result),
    "plan_job": _ActionCodec(PlanJob, parse_job_goal, build_job_feedback, build_job_result),
}


class PlanActions:
    """Accepts every goal, since a rejection carries no reason, and runs each in its own thread."""

    def __init__(
        self,
        node: Node,
        workers: Workers,
        runner: RequestRunner,
        transforms: TransformLookup,
        on_outcome: Callable[[Outcome], None],
    ) -> None:
        """`on_outcome` is called on a goal's worker thread, with what there is to display."""
        self._logger = node.get_logger()
        self._workers = workers
        self._runner = runner
        self._transforms = transforms
        self._on_outcome = on_outcome
        self._goal_counts = dict.fromkeys(_CODECS, 0)
        self._repeaters = {
            name: StatusRepeater(
                ActionServer(
                    node,
                    codec.action_type,
                    name,
                    partial(self._execute, name),
                    callback_group=ReentrantCallbackGroup(),
                    cancel_callback=lambda _: CancelResponse.ACCEPT,
                    result_timeout=RESULT_LIFETIME,
                )
            )
            for name, codec in _CODECS.items()
        }

    def refresh(self) -> None:
        """Repeat the status of the goals under way. Call this often, on the executor's thread."""
        for name, count in self._goal_counts.items():
            if count:
                self._repeaters[name].repeat()

    async def _execute(self, name: str, handle: ServerGoalHandle) -> Any:
        codec = _CODECS[name]
        if sum(self._goal_counts.values()) >= MAX_GOALS:
            handle.abort()
            message = f"The planner is working on {MAX_GOALS} goals already. Try again later."
            result_type = codec.action_type.Result
            return result_type(error_code=result_type.BUSY, message=message)
        self._goal_counts[name] += 1
        try:
            result = await self._workers.start(self._prepare(codec, handle))
        finally:
            self._goal_counts[name] -= 1
        if handle.request.execute:
            self._logger.info(result.message)
        if result.error_code == result.SUCCESS:
            handle.succeed()
        elif result.error_code == result.CANCELED and handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result

    def _prepare(self, codec: _ActionCodec, handle: ServerGoalHandle) -> Callable[[], Any]:
        """Return the work that turns a goal into its result message, for a worker thread."""

        def cancelled() -> bool:
            return handle.is_cancel_requested or self._workers.is_closing

        read_request = partial(codec.parse_goal, handle.request, self._transforms)
        feedback = _FeedbackPublisher(handle, codec)
        work = self._runner.prepare(read_request, cancelled, self._on_outcome, feedback.publish)
        return lambda: codec.build_result(work(), cancelled)


class _FeedbackPublisher:
    """Publishes each new stage and step at once, and progress within them at a modest rate."""

    def __init__(self, handle: ServerGoalHandle, codec: _ActionCodec) -> None:
        self._handle = handle
        self._codec = codec
        self._stage_and_step = ("", 0)
        self._due_at = 0.0

    def publish(self, progress: Progress) -> None:
        now = time.monotonic()
        stage_and_step = (progress.stage, progress.step)
        if stage_and_step != self._stage_and_step or now >= self._due_at:
            self._stage_and_step = stage_and_step
            self._due_at = now + _FEEDBACK_PERIOD
            self._handle.publish_feedback(self._codec.build_feedback(progress))
