"""What fills the preview besides its handles: clicks, poses on topics, files and three services."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from geometry_msgs.msg import PointStamped, Pose, PoseArray, PoseStamped
from nav_msgs import msg as nav_msgs
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from ....common.arrays import Array
from ....common.errors import InputError
from ....files.inputs.placement import Placement
from ....files.inputs.text import read_source
from ....files.reader import parse_job
from ....job.options import validate_orientations, validate_point
from ....report.text import printable
from ....robot.forward import link_frames, tool_position
from ...backend.goal_runner import message_of
from ...backend.live_scene import World
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import RemoteArm
from ...backend.transforms import TransformLookup
from ...backend.workers import Workers
from ...conversions import point_array, quaternion_array
from ..primitives import depth_in, drawn_shapes, primitives
from .draft import NO_PATH, Draft
from .preview import Preview

# RViz places a click to about this (m). One near the tool point may be meant.
_PICK_ERROR, _NEAR_THE_TOOL = 0.005, 0.04


class Inputs:
    """All its methods run on the executor's thread."""

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        frames: TransformLookup,
        world: World,
        arm: RemoteArm,
        workers: Workers,
        preview: Preview,
        surface_height: Callable[[], float | None],
    ) -> None:
        self._logger, self._parameters, self._frames = node.get_logger(), parameters, frames
        self._model, self._arm, self._preview = world.arm, arm, preview
        self._workers, self._surface_height, self._file = workers, surface_height, ""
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
        """Load the file that the parameter names, if that has changed."""
        if (file := self._parameters["preview_file"]) != self._file:
            self._file = file
            if file:
                self.load(Path(file))

    def load(self, path: Path) -> None:
        """Replace the draft by the job in a file, which is read aside so that a stop is heard."""
        before = self._preview.draft

        def read() -> Draft:
            # Reading a pipe might never end.
            if not os.path.isfile(path):
                raise InputError(f"{path} is not a file.")
            job = parse_job(read_source(path.absolute()), Placement(), self._remark)
            return Draft.of(job, self._model)

        async def take() -> None:
            with self.ignoring("File"):
                draft = await self._workers.start(read)
                if self._preview.draft is not before:
                    raise InputError(f"The waypoints were edited while {path} was read.")
                self._preview.edit(draft)

        self._workers.on_executor(take)

    @contextmanager
    def ignoring(self, what: str) -> Iterator[None]:
        """Say so if this cannot be used, and leave the draft as it was."""
        try:
            yield
        except InputError as error:
            self._preview.tell(f"{what} ignored: see the log", f"{what} ignored. {error}")

    def _remark(self, text: str) -> None:
        self._logger.warning(printable(text))

    def _on_goal_pose(self, message: PoseStamped) -> None:
        with self.ignoring("Goal pose"):
            position, turn = message.pose.position, message.pose.orientation
            point = self._frames.find(message.header.frame_id).points(point_array([position]))
            if turn.x or turn.y or turn.z:
                self._logger.warning("The goal pose's orientation is not used, only its position.")
            if position.z == 0:
                point[0, 2] = self._parameters["working_height"]
            self._preview.edit(Draft.through(point))
            if self._arm.emulated or self._parameters["click_moves_real_arm"]:
                self._preview.execute()
            else:
                self._logger.info("Previewing only. Choose Execute in the menu to move the arm.")

    def _on_clicked_point(self, message: PointStamped) -> None:
        with self.ignoring("Click"):
            frame = self._frames.find(message.header.frame_id)
            point = validate_point(frame.points(point_array([message.point]))[0])
            if self._on_the_arm(point):
                self._preview.tell("That click hit the arm", "Click ignored: it lies on the arm.")
            else:
                self._preview.edit(self._preview.draft.appended(point))

    def _on_the_arm(self, point: Array) -> bool:
        pose, height = self._arm.pose, self._surface_height()
        if pose is None or (height is not None and abs(point[2] - height) <= _PICK_ERROR):
            return False
        if np.linalg.norm(point - tool_position(self._model, pose)) < _NEAR_THE_TOOL:
            return False
        frames = [*link_frames(self._model, pose), np.eye(4)]
        depth = max(
            depth_in(primitive, (point - frames[part.link][:3, 3]) @ frames[part.link][:3, :3])
            for part in drawn_shapes(self._model)
            for primitive in primitives(part.solid)
        )
        return abs(depth) <= _PICK_ERROR

    def _on_path(self, message: nav_msgs.Path) -> None:
        with self.ignoring("Path"):
            named = {stamped.header.frame_id for stamped in (message, *message.poses)} - {""}
            if len(named) > 1:
                raise InputError("Its poses are in more than one frame.")
            self._take([stamped.pose for stamped in message.poses], next(iter(named), ""))

    def _on_pose_array(self, message: PoseArray) -> None:
        with self.ignoring("Poses"):
            self._take(message.poses, message.header.frame_id)

    def _take(self, poses: Sequence[Pose], frame_id: str) -> None:
        frame, turns = self._frames.find(frame_id), quaternion_array(p.orientation for p in poses)
        # A sender that sets no orientation leaves them all at the default.
        given = validate_orientations(turns, len(poses)) if turns[:, :3].any() else None
        points = frame.points(point_array(pose.position for pose in poses))
        self._preview.edit(
            Draft.through(points, None if given is None else frame.orientations(given))
        )

    def _undo(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not (count := len(self._preview.draft)):
            return Trigger.Response(success=False, message="There is no waypoint to remove.")
        self._preview.edit(self._preview.draft.without(count - 1))
        return Trigger.Response(success=True, message=f"Removed waypoint {count}.")

    def _clear(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._preview.clear()
        return Trigger.Response(success=True, message="Cleared.")

    async def _execute(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not len(self._preview.draft):
            return Trigger.Response(success=False, message=NO_PATH)
        outcome = await self._preview.execute()
        return Trigger.Response(success=outcome.error is None, message=message_of(outcome))
