"""Use a running `cgs_planner` from Python, with the library's jobs and errors.

The other modules of this folder need ROS, and are imported only once a client is made. So
`from mycobot_cgs_planner import *` works without it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from numbers import Real
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ...common.errors import InputError, MycobotError
from ...job.job import Job
from ...job.options import DEFAULT_REPAIR_BUDGET, DEFAULT_SEARCH_BUDGET, Options

if TYPE_CHECKING:
    from rclpy.node import Node

    from mycobot_cgs_planner.action import PlanJob

    from .connection import PlannerConnection


class PlannerClient:
    """Sends jobs, parts and obstacles to the planner node, and waits for its answers.

    It has a ROS node and a thread of its own. So any thread may call it, also in a callback of a
    spinning node, whatever the executor. Use it in a `with` statement, or call `close`.

    Args:
        node: Your node, whose context and namespace it shares. With None it starts ROS for itself,
            with any `--ros-args` of the command line, and needs no `rclpy.init`.
        namespace: The planner's, if it is another.
        timeout: How long (s) the planner may be absent before a call gives up.
    """

    _connection: PlannerConnection

    def __init__(
        self, node: Node | None = None, *, namespace: str | None = None, timeout: float = 10.0
    ) -> None:
        if not isinstance(timeout, Real) or not 0 < float(timeout) <= inf:
            raise InputError(f"timeout must be a number of seconds above 0, not {timeout!r}.")
        try:
            from . import connection
        except ImportError as error:
            raise MycobotError(
                f"PlannerClient needs ROS 2, and this package built by colcon: {error}."
            ) from error
        self._connection = connection.PlannerConnection(node, namespace, timeout)

    def __enter__(self) -> PlannerClient:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def send(
        self,
        job: Job,
        *,
        execute: bool = False,
        frame: str = "",
        orientation: object = None,
        shape: str | None = None,
        speed_scale: float = 1.0,
        max_tool_speed: float | None = None,
        repair: bool = False,
        repair_budget: float = DEFAULT_REPAIR_BUDGET,
        search_budget: float = DEFAULT_SEARCH_BUDGET,
        tolerance: float = 0.0,
        start: ArrayLike | None = None,
        progress: Callable[[PlanJob.Feedback], object] | None = None,
        cancelled: Callable[[], object] | None = None,
    ) -> PlanJob.Result:
        """Have a job proved and, with `execute`, run. Return the result message of `plan_job`.

        Whatever interrupts this call, such as a signal or an error in `progress`, first cancels the
        goal. Options that are not described here are those of `Planner.plan`.

        Args:
            frame: The tf frame of the job's points. By default it is the one that the job's file
                names, or else the arm's base.
            orientation: A scipy `Rotation` of the flange, for the waypoints that have none.
            progress: Is called with each feedback message, on the calling thread.
            cancelled: Is polled on the calling thread. Once it is true, the goal is cancelled.

        Raises:
            InputError: The job, an option or the frame cannot be used.
            PathError: The arm cannot follow the job. It has `failures`, but no `curve`.
            UndecidedError: The curve runs along a degenerate place.
            CancelledError: The goal was cancelled. If the arm was moving, it has been stopped.
            HardwareError: There is no planner or no arm, the arm is busy, or its run was ended.
                If the planner gave the error, its `result` is the message, with the exact code.
        """
        cancel_count = self._connection.cancel_count
        from . import messages

        options = Options(
            shape=shape,
            speed_scale=speed_scale,
            max_tool_speed=max_tool_speed,
            repair=repair,
            repair_budget=repair_budget,
            search_budget=search_budget,
            tolerance=tolerance,
        )
        goal = messages.build_goal(job, options, execute, frame, orientation, start)
        warnings = messages.list_file_warnings(job, execute)
        result = self._connection.run_goal(goal, progress, cancelled, cancel_count)
        result.warnings = [*warnings, *result.warnings]
        messages.require_success(goal, result)
        return result

    def cancel(self) -> None:
        """Cancel each `send` that is under way, which then raises `CancelledError`."""
        self._connection.cancel_goals()

    def set_parts(
        self, add: Sequence[Any] = (), *, remove: Sequence[str] = (), clear: bool = False
    ) -> list[str]:
        """Tell the planner where the parts are, and return the names of all that it knows.

        Args:
            add: Each is a dict with a `name`, as in a configuration, in the base frame; or an
                `Obstacle` message, in any frame. One with a known name replaces that part.
            remove: The names of parts that have gone; "held" for whatever the tool holds.
            clear: Whether to remove every standing part first.

        Raises:
            InputError: The request cannot be used, and nothing has changed.
            HardwareError: There is no planner.
        """
        return self._change_scene("set_parts", add, remove, clear)

    def set_obstacles(
        self, add: Sequence[Any] = (), *, remove: Sequence[str] = (), clear: bool = False
    ) -> list[str]:
        """Do as `set_parts` does, for obstacles. `clear` removes those that were added this way."""
        return self._change_scene("set_obstacles", add, remove, clear)

    def close(self) -> None:
        """Cancel each `send` that is under way, wait for it to end, and leave the ROS graph."""
        self._connection.close()

    def _change_scene(
        self, service: str, add: Sequence[Any], remove: Sequence[str], clear: bool
    ) -> list[str]:
        from . import messages

        request = messages.build_scene_request(add, remove, clear, service == "set_parts")
        response = self._connection.call(service, request)
        if not response.success:
            raise InputError(response.message)
        return list(response.names)
