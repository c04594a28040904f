"""The ways to edit and run the draft other than its handles and menu.

These are RViz's Publish Point and 2D Goal Pose tools, the topics `preview_path` and
`preview_poses`, the parameter `preview_file`, and the services `undo`, `clear` and `execute`.
"""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from time import monotonic
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import Point, PointStamped, Pose, PoseArray, PoseStamped
from nav_msgs import msg as nav_msgs
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ....common.arrays import Array
from ....common.errors import InputError
from ....files.inputs.placement import Placement
from ....files.inputs.text import read_source
from ....files.reader import parse_job
from ....job.options import validate_orientations, validate_point
from ....report.text import printable
from ....robot.forward import link_frames, tool_position
from ....robot.model import Robot
from ....robot.primitives import decompose_solid, estimate_depth, list_robot_shapes
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import RemoteArm
from ...backend.request import describe_outcome
from ...backend.transforms import TRANSFORM_TIMEOUT, FrameError, FrameTransform, TransformLookup
from ...backend.workers import Workers
from ...conversions import point_array, quaternion_array
from ..display import Display
from .draft import NO_PATH, Draft
from .preview import Preview

# About how accurately RViz places a click, in m.
_CLICK_ACCURACY = 0.005
# A click within this distance of the tool point, in m, may be meant even though it is on the arm.
_NEAR_THE_TOOL = 0.04

_STILL_WAITING = "The latest waypoints still wait for their transform. Try again in a second."


class _WaitingInput(NamedTuple):
    """A message that waits for its transform, until the `monotonic()` of `deadline`."""

    name: str
    header: Header
    apply: Callable[[FrameTransform], None]
    deadline: float


class PreviewInputs:
    """Turns topics, services and files into edits. Every method runs on the executor's thread."""

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        transforms: TransformLookup,
        robot: Robot,
        remote_arm: RemoteArm,
        workers: Workers,
        preview: Preview,
        display: Display,
    ) -> None:
        self._logger = node.get_logger()
        self._parameters = parameters
        self._transforms = transforms
        self._robot = robot
        self._remote_arm = remote_arm
        self._workers = workers
        self._preview = preview
        self._display = display
        self._loaded_file = ""
        self._waiting: deque[_WaitingInput] = deque()
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal_pose, 10)
        node.create_subscription(PointStamped, "clicked_point", self._on_clicked_point, 100)
        node.create_subscription(nav_msgs.Path, "preview_path", self._on_path, 1)
        node.create_subscription(PoseArray, "preview_poses", self._on_pose_array, 1)
        node.create_service(Trigger, "undo", self._undo)
        node.create_service(Trigger, "clear", self._clear)
        # In the node's own group, waiting for the motion would hold up every other callback.
        group = ReentrantCallbackGroup()
        node.create_service(Trigger, "execute", self._execute, callback_group=group)

    def refresh(self) -> None:
        """Apply the inputs that wait, and load the file that the parameter names if it is new."""
        self._apply_waiting_inputs()
        if (file := self._parameters["preview_file"]) != self._loaded_file:
            self._loaded_file = file
            if file:
                self.load(Path(file))

    def load(self, path: Path) -> None:
        """Replace the draft by the job in a file, read on a worker so that a stop is heard."""
        draft_before = self._preview.draft

        def read() -> Draft:
            # Reading a pipe might never end.
            if not os.path.isfile(path):
                raise InputError(f"{path} is not a file.")
            job = parse_job(read_source(path.absolute()), Placement(), self._log_warning)
            return Draft.from_job(job, self._robot)

        async def read_and_show() -> None:
            with self.report_bad_input("File"):
                draft = await self._workers.start(read)
                if self._preview.draft is not draft_before:
                    raise InputError(f"The waypoints were edited while {path} was read.")
                self._preview.set_draft(draft)

        self._workers.call_on_executor(read_and_show)

    def clear(self) -> None:
        """Clear the preview, with the inputs that have not reached it yet."""
        self._waiting.clear()
        self._preview.clear()

    @contextmanager
    def report_bad_input(self, input_name: str) -> Iterator[None]:
        """Catch an `InputError`, and tell the user that this input was ignored, and why."""
        try:
            yield
        except InputError as error:
            self._preview.notify(
                f"{input_name} ignored: see the log", f"{input_name} ignored. {error}"
            )

    def _log_warning(self, text: str) -> None:
        self._logger.warning(printable(text))

    def _on_goal_pose(self, message: PoseStamped) -> None:
        apply = partial(self._go_to, message.pose, self._remote_arm.stop_count)
        self._enqueue("Goal pose", message.header, apply)

    def _on_clicked_point(self, message: PointStamped) -> None:
        self._enqueue("Click", message.header, partial(self._append_point, message.point))

    def _on_path(self, message: nav_msgs.Path) -> None:
        with self.report_bad_input("Path"):
            frame_ids = {stamped.header.frame_id for stamped in (message, *message.poses)} - {""}
            if len(frame_ids) > 1:
                raise InputError("Its poses are in more than one frame.")
            # A pose's own stamp often says when to be there.
            header = Header(stamp=message.header.stamp, frame_id=next(iter(frame_ids), ""))
            poses = [stamped.pose for stamped in message.poses]
            self._enqueue("Path", header, partial(self._set_poses, poses))

    def _on_pose_array(self, message: PoseArray) -> None:
        self._enqueue("Poses", message.header, partial(self._set_poses, message.poses))

    def _enqueue(self, name: str, header: Header, apply: Callable[[FrameTransform], None]) -> None:
        """Apply an input with the transform at its stamp: at once, or as soon as that is known."""
        deadline = monotonic() + TRANSFORM_TIMEOUT
        self._waiting.append(_WaitingInput(name, header, apply, deadline))
        self._apply_waiting_inputs()

    def _apply_waiting_inputs(self) -> None:
        """Apply inputs in order, up to the first whose transform may still come.

        A click is stamped "now", which is later than the latest transform of a frame that moves.
        """
        while self._waiting:
            name, header, apply, deadline = self._waiting.popleft()
            with self.report_bad_input(name):
                try:
                    transform = self._transforms.find(header.frame_id, header.stamp)
                except FrameError:
                    if monotonic() > deadline:
                        raise
                    self._waiting.appendleft(_WaitingInput(name, header, apply, deadline))
                    return
                apply(transform)

    def _go_to(self, pose: Pose, stop_count: int, transform: FrameTransform) -> None:
        """Make one point the whole draft, and go there if the arm may move on a click."""
        if stop_count != self._remote_arm.stop_count:
            raise InputError("The arm was told to stop while it waited for its transform.")
        point = transform.transform_points(point_array([pose.position]))
        if pose.orientation.x or pose.orientation.y or pose.orientation.z:
            self._logger.warning("The goal pose's orientation is not used, only its position.")
        # RViz's 2D Goal Pose tool always sends z = 0.
        if pose.position.z == 0:
            point[0, 2] = self._parameters["working_height"]
        self._preview.set_draft(Draft.from_points(point))
        if self._remote_arm.is_emulated or self._parameters["click_moves_real_arm"]:
            self._preview.execute()
        else:
            self._logger.info("Previewing only. Choose Execute in the menu to move the arm.")

    def _append_point(self, clicked: Point, transform: FrameTransform) -> None:
        point = validate_point(transform.transform_points(point_array([clicked]))[0])
        if hit := self._name_obstruction(point):
            self._preview.notify(f"That click hit {hit}", f"Click ignored: it lies on {hit}.")
        else:
            self._preview.set_draft(self._preview.draft.append(point))

    def _name_obstruction(self, point: Array) -> str:
        """Name what a click landed on if that only stood in front of what was meant, or give ""."""
        surface_height = self._display.surface_height
        if surface_height is not None and abs(point[2] - surface_height) <= _CLICK_ACCURACY:
            return ""
        if self._display.status.covers(point):
            return "the label"
        return "the arm" if self._is_on_the_arm(point) else ""

    def _is_on_the_arm(self, point: Array) -> bool:
        angles = self._remote_arm.angles
        if angles is None:
            return False
        if np.linalg.norm(point - tool_position(self._robot, angles)) < _NEAR_THE_TOOL:
            return False
        # The base's link index is -1, so its frame comes last.
        frames = [*link_frames(self._robot, angles), np.eye(4)]
        in_link_frame = [(point - frame[:3, 3]) @ frame[:3, :3] for frame in frames]
        depth = max(
            estimate_depth(primitive, in_link_frame[shape.link])
            for shape in list_robot_shapes(self._robot)
            for primitive in decompose_solid(shape.solid)
        )
        return abs(depth) <= _CLICK_ACCURACY

    def _set_poses(self, poses: Sequence[Pose], transform: FrameTransform) -> None:
        """Replace the draft by a path through these poses."""
        quaternions = quaternion_array(pose.orientation for pose in poses)
        # A sender that sets no orientation leaves them all at the default.
        given = validate_orientations(quaternions, len(poses)) if quaternions[:, :3].any() else None
        orientations = None if given is None else transform.transform_orientations(given)
        points = transform.transform_points(point_array(pose.position for pose in poses))
        self._preview.set_draft(Draft.from_points(points, orientations))

    def _undo(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._waiting:
            return Trigger.Response(success=False, message=_STILL_WAITING)
        if not (count := len(self._preview.draft)):
            return Trigger.Response(success=False, message="There is no waypoint to remove.")
        self._preview.set_draft(self._preview.draft.delete(count - 1))
        return Trigger.Response(success=True, message=f"Removed waypoint {count}.")

    def _clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self.clear()
        return Trigger.Response(success=True, message="Cleared.")

    async def _execute(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._waiting:
            return Trigger.Response(success=False, message=_STILL_WAITING)
        if not len(self._preview.draft):
            return Trigger.Response(success=False, message=NO_PATH)
        outcome = await self._preview.execute()
        return Trigger.Response(success=outcome.error is None, message=describe_outcome(outcome))
