"""A path clicked together in RViz: its topics, its services, and keeping its preview current."""

from functools import partial
from math import radians

import numpy as np
from geometry_msgs.msg import Point, PointStamped, PoseStamped
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from mycobot_cgs_planner.action import PlanPath

from ...errors import InputError
from ...planning.options import MAX_COORDINATE, MAX_WAYPOINTS
from ...trajectory import Array
from ..conversions import point_array, point_messages
from ..planner.frames import Frames
from ..planner.goal_runner import GoalRunner
from ..planner.parameters import PlannerParameters
from ..planner.remote_arm import RemoteArm
from ..planner.workers import Workers
from .display import Display
from .paths import PathView

_MOVED = radians(0.5)
_AT_REST = radians(0.1)


class Preview:
    """Holds the clicked waypoints. All its methods run on the executor's thread."""

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        workers: Workers,
        runner: GoalRunner,
        frames: Frames,
        arm: RemoteArm,
        display: Display,
    ) -> None:
        self._logger = node.get_logger()
        self._parameters = parameters
        self._workers = workers
        self._runner = runner
        self._frames = frames
        self._arm = arm
        self._display = display
        self._waypoints: Array = np.empty((0, 3))
        # Counts, by which work that is under way learns that it is no longer wanted.
        self._revision = 0
        self._clearings = 0
        self._planned_from: Array | None = None
        self._planned_with = self._options()
        self._last_pose: Array | None = None

        node.create_subscription(PoseStamped, "goal_pose", self._on_goal_pose, 10)
        node.create_subscription(PointStamped, "clicked_point", self._on_clicked_point, 100)
        node.create_service(Trigger, "undo", self._undo)
        node.create_service(Trigger, "clear", self._clear)
        # In the node's own group, waiting for the motion would hold up every other callback.
        group = ReentrantCallbackGroup()
        node.create_service(Trigger, "execute", self._execute, callback_group=group)

    def refresh(self) -> None:
        """Plan again if the options have changed, or the arm has come to rest somewhere else."""
        pose, previous = self._arm.pose, self._last_pose
        self._last_pose = pose
        if not len(self._waypoints) or self._arm.in_use:
            return
        moved = _within(pose, previous, _AT_REST) and not _within(pose, self._planned_from, _MOVED)
        if moved or self._options() != self._planned_with:
            self._plan()

    def _on_goal_pose(self, message: PoseStamped) -> None:
        position = message.pose.position
        point = self._located(position, message.header.frame_id)
        if point is None:
            return
        turn = message.pose.orientation
        if turn.x or turn.y or turn.z:
            self._logger.warning("The goal pose's orientation is not used, only its position.")
        if position.z == 0:
            point[0, 2] = self._parameters["working_height"]
        self._waypoints = point
        if self._arm.emulated or self._parameters["click_moves_real_arm"]:
            self._plan(execute=True)
        else:
            self._logger.info("Previewing only. Call the execute service to move the arm.")
            self._plan()

    def _on_clicked_point(self, message: PointStamped) -> None:
        point = self._located(message.point, message.header.frame_id)
        if point is None:
            return
        if len(self._waypoints) >= MAX_WAYPOINTS:
            self._ignore(InputError(f"A path has at most {MAX_WAYPOINTS:,} waypoints."))
            return
        self._waypoints = np.concatenate([self._waypoints, point])
        self._plan()

    def _undo(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not len(self._waypoints):
            return Trigger.Response(success=False, message="There is no waypoint to remove.")
        message = f"Removed waypoint {len(self._waypoints)}."
        self._waypoints = self._waypoints[:-1]
        if len(self._waypoints):
            self._plan()
        else:
            self._blank()
        return Trigger.Response(success=True, message=message)

    def _clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._waypoints = self._waypoints[:0]
        self._clearings += 1
        self._blank()
        self._display.show_path("plan", None)
        self._display.clear_trace()
        return Trigger.Response(success=True, message="Cleared.")

    async def _execute(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not len(self._waypoints):
            return Trigger.Response(success=False, message="There is no path. Click a point first.")
        result = await self._plan(execute=True)
        return Trigger.Response(success=result.error_code == result.SUCCESS, message=result.message)

    def _plan(self, execute: bool = False) -> Future:
        """Planning is deterministic, so an arm that has not moved runs just what was shown."""
        self._revision += 1
        revision, clearings = self._revision, self._clearings
        self._planned_from, self._planned_with = self._arm.pose, self._options()
        goal = PlanPath.Goal(
            waypoints=point_messages(self._waypoints), execute=execute, **self._planned_with
        )

        def cancelled() -> bool:
            return clearings != self._clearings if execute else revision != self._revision

        def show_if_current(view: PathView) -> None:
            if revision == self._revision:
                self._display.show_path("preview", view)

        show = partial(self._workers.on_executor, show_if_current)
        return self._workers.start(lambda: self._runner.run(goal, cancelled, show))

    def _blank(self) -> None:
        self._revision += 1
        self._display.show_path("preview", None)

    def _options(self) -> dict[str, object]:
        names = ("repair", "shape", "speed_scale")
        return {name: self._parameters[f"preview_{name}"] for name in names}

    def _located(self, point: Point, frame: str) -> Array | None:
        """A click as (1, 3) in the base frame; None, with the reason shown, if it is no use."""
        try:
            located = self._frames.to_base(point_array([point]), frame)
            if not (np.abs(located) <= MAX_COORDINATE).all():
                raise InputError(f"Coordinates must be finite and within {MAX_COORDINATE:g} m.")
        except InputError as error:
            self._ignore(error)
            return None
        return located

    def _ignore(self, error: InputError) -> None:
        notice = InputError(f"The click was ignored. {error}")
        self._logger.warning(str(notice))
        self._display.show_path("preview", PathView(self._waypoints, notice))


def _within(first: Array | None, second: Array | None, angle: float) -> bool:
    return first is not None and second is not None and np.abs(first - second).max() <= angle
