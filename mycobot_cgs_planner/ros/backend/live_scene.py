"""The scene as it is now: the configured one, and the obstacles that a service has added."""

import threading
from dataclasses import replace
from math import atan2
from reprlib import repr as brief

import numpy as np
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import msg
from mycobot_cgs_planner.srv import SetObstacles

from ...collision.checker import checker_for
from ...common.arrays import as_vector
from ...common.errors import InputError
from ...common.monitor import Monitor
from ...common.trajectory import count_approach_samples
from ...config.arm import MAX_OBSTACLES, obstacle_in
from ...job.effects import split_by_scene
from ...job.options import validate_orientations
from ...job.plan import Plan
from ...planning.planner import Planner
from ...scene.arm_model import ArmModel
from ...scene.bodies import Body, Box, Sphere
from ..conversions import point_array, quaternion_array
from .transforms import PATIENCE, TransformLookup
from .workers import Workers


class World:
    """`planner` is replaced whole, so a thread that holds one has a scene that stands still."""

    def __init__(
        self, node: Node, planner: Planner, frames: TransformLookup, workers: Workers
    ) -> None:
        self.planner, self._configured = planner, planner.arm
        self._frames, self._workers, self._changing = frames, workers, threading.Lock()
        self._added: dict[str, Body] = {}
        group = ReentrantCallbackGroup()
        node.create_service(SetObstacles, "set_obstacles", self._serve, callback_group=group)

    @property
    def arm(self) -> ArmModel:
        """With the present scene."""
        return self.planner.arm

    async def _serve(
        self, request: SetObstacles.Request, response: SetObstacles.Response
    ) -> SetObstacles.Response:
        try:
            await self._workers.start(lambda: self._change(request))
            response.success, response.message = (
                True,
                f"Obstacles added in all: {len(self._added)}.",
            )
        except InputError as error:
            response.message = str(error)
        response.names = [obstacle.name for obstacle in _obstacles(self.arm)]
        return response

    def _change(self, request: SetObstacles.Request) -> None:
        scene = self._configured.scene
        if not self._configured.drivable:
            raise InputError(f"The model '{self._configured.name}' has no collisions.")
        too_many = InputError(f"A scene has at most {MAX_OBSTACLES} obstacles.")
        if len(request.add) > MAX_OBSTACLES:
            raise too_many
        new = [self._obstacle(message, index) for index, message in enumerate(request.add)]
        names = [obstacle.name for obstacle in new]
        for name in {obstacle.name for obstacle in scene.obstacles} & {*request.remove, *names}:
            raise InputError(f"{name!r} is in the configuration, so it cannot be changed here.")
        if len(set(names)) < len(names):
            raise InputError("Two of the new obstacles have the same name.")
        with self._changing:
            for name in set(request.remove) - set(self._added):
                raise InputError(f"There is no obstacle {brief(name)} to remove.")
            gone = self._added if request.clear else request.remove
            added = {name: kept for name, kept in self._added.items() if name not in gone}
            added |= dict(zip(names, new, strict=True))
            if len(obstacles := (*scene.obstacles, *added.values())) > MAX_OBSTACLES:
                raise too_many
            arm = replace(self._configured, scene=replace(scene, obstacles=obstacles))
            self.planner, self._added = Planner(arm), added

    def _obstacle(self, message: msg.Obstacle, index: int) -> Body:
        frame = self._frames.find(message.header.frame_id, message.header.stamp, PATIENCE)
        sizes = {"radius": message.radius, "height": message.height}
        values = {
            "shape": message.shape,
            "name": message.name,
            "center": frame.points(point_array([message.pose.position]))[0].tolist(),
            **{key: size for key, size in sizes.items() if size},
        }
        if (edges := point_array([message.size])[0]).any():
            values["size"] = edges.tolist()
        if isinstance(obstacle := obstacle_in(values, index, "add"), Sphere):
            return obstacle
        turn = validate_orientations(quaternion_array([message.pose.orientation]), 1)
        axes = Rotation.from_quat(frame.orientations(np.asarray(turn))[0]).as_matrix()
        obstacle = replace(obstacle, axis=as_vector(axes[:, 2]))
        if isinstance(obstacle, Box):
            along, across, _ = axes[:, 0] @ obstacle.solid.pose[:3, :3]
            return replace(obstacle, yaw=atan2(across, along))
        return obstacle


def blocking(
    plan: Plan, known: ArmModel, present: ArmModel, time: float, monitor: Monitor
) -> str | None:
    """The name of an obstacle that was not `known`, and is in the plan's way from this time on."""
    new = tuple(obstacle for obstacle in _obstacles(present) if obstacle not in _obstacles(known))
    if not new:
        return None
    added = replace(present.scene, obstacles=new, table_height=None)
    names, skipped = {o.name for o in new}, count_approach_samples(plan.path, plan.trajectory)
    for scene, part in split_by_scene(present.tool, added, plan.trajectory, plan.actions, skipped):
        checker = checker_for(present.robot, scene)
        ahead = part[max(int(part.times.searchsorted(time)) - 1, 0) :]
        for contact in checker.find_contacts(ahead, monitor) if part.duration >= time else ():
            if contact.bodies[1] in names:
                return contact.bodies[1]
    return None


def _obstacles(arm: ArmModel) -> tuple[Body, ...]:
    return arm.scene.obstacles
