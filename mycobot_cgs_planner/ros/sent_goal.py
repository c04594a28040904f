"""A goal that a client has sent to an action server, for another thread to wait on."""

import threading
import time
from collections.abc import Callable
from typing import Any

from rclpy.action import ActionClient
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID


class SentGoal:
    """One goal at a server.

    Call its methods on the executor's thread: rclpy can lose the reply to any other thread.

    Args:
        goal_id: 16 bytes that no other goal has.
        on_feedback: Gets each feedback message until the goal has ended, on the executor's thread.

    Attributes:
        ended: Set once the server has rejected the goal or sent its result, or is given up on.
        result: The server's result; None until then, and for a rejected goal.
        last_heard_at: The `time.monotonic()` of the latest feedback, or else of its creation.
    """

    def __init__(self, goal_id: bytes, on_feedback: Callable[[Any], None]) -> None:
        self.id = UUID(uuid=list(goal_id))
        self.ended = threading.Event()
        self.result: Any = None
        self.last_heard_at = time.monotonic()
        self.was_sent = False
        self.has_feedback = False
        self._pass_on_feedback = on_feedback
        self._handle: Any = None
        self._is_cancelled = False

    def send(self, client: ActionClient, goal: Any) -> None:
        """Send the goal, unless it is cancelled already, and ask for its result."""
        if self._is_cancelled:
            self.ended.set()
            return
        answer = client.send_goal_async(goal, self._on_feedback, self.id)
        self.was_sent = True
        answer.add_done_callback(self._on_answer)

    def cancel(self) -> None:
        """Cancel now, or as soon as the server accepts the goal, however late that is."""
        self._is_cancelled = True
        if self._handle is not None:
            self._handle.cancel_goal_async()

    def _on_answer(self, answer: Future) -> None:
        if not answer.result().accepted:
            self.ended.set()
            return
        self._handle = answer.result()
        if self._is_cancelled:
            self.cancel()
        self._handle.get_result_async().add_done_callback(self._on_result)

    def _on_feedback(self, message: Any) -> None:
        self.last_heard_at = time.monotonic()
        self.has_feedback = True
        if not self.ended.is_set():
            self._pass_on_feedback(message.feedback)

    def _on_result(self, response: Future) -> None:
        self.result = response.result().result
        self.ended.set()
