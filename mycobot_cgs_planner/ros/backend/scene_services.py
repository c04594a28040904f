"""The services `set_obstacles` and `set_parts`, which share the type `SetObstacles`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from mycobot_cgs_planner import msg
from mycobot_cgs_planner.srv import SetObstacles

from ...common.arrays import Array
from ...common.errors import InputError
from ...config.bodies import MAX_OBSTACLES, MAX_PARTS, parse_obstacle, parse_part
from ...geometry.rotations import to_matrix
from ...geometry.solids import make_transform
from ...job.options import validate_orientations
from ...scene.bodies import put_at
from ..conversions import point_array, quaternion_array
from .live_scene import LiveScene
from .transforms import TRANSFORM_TIMEOUT, TransformLookup
from .workers import Workers


class SceneServices:
    """Checks each request's bodies as configured ones are, and hands them to the live scene."""

    def __init__(
        self, node: Node, scene: LiveScene, transforms: TransformLookup, workers: Workers
    ) -> None:
        self._scene = scene
        self._transforms = transforms
        self._workers = workers
        group = ReentrantCallbackGroup()
        # rclpy awaits a coroutine, though its annotations allow only a plain function.
        servers: dict[str, Any] = {
            "set_obstacles": self._serve_obstacles,
            "set_parts": self._serve_parts,
        }
        for name, serve in servers.items():
            node.create_service(SetObstacles, name, serve, callback_group=group)

    async def _serve_obstacles(
        self, request: SetObstacles.Request, response: SetObstacles.Response
    ) -> SetObstacles.Response:
        await self._answer(response, lambda: self._change_obstacles(request))
        response.names = [obstacle.name for obstacle in self._scene.arm.scene.obstacles]
        return response

    async def _serve_parts(
        self, request: SetObstacles.Request, response: SetObstacles.Response
    ) -> SetObstacles.Response:
        await self._answer(response, lambda: self._change_parts(request))
        scene = self._scene.arm.scene
        response.names = [part.name for part in scene.parts + scene.attached]
        return response

    async def _answer(self, response: SetObstacles.Response, change: Callable[[], str]) -> None:
        try:
            # On a worker, since it may have to wait for transforms.
            response.message = await self._workers.start(change)
            response.success = True
        except InputError as error:
            response.message = str(error)

    def _change_obstacles(self, request: SetObstacles.Request) -> str:
        obstacles = [
            put_at(parse_obstacle(values, index, "add"), pose)
            for index, (values, pose) in enumerate(self._read(request, "obstacles", MAX_OBSTACLES))
        ]
        return self._scene.change_obstacles(request.clear, request.remove, obstacles)

    def _change_parts(self, request: SetObstacles.Request) -> str:
        parts = []
        for index, (values, pose) in enumerate(self._read(request, "parts", MAX_PARTS)):
            part = parse_part(values, index, "add")
            parts.append(replace(part, body=put_at(part.body, pose)))
        return self._scene.change_parts(request.clear, request.remove, parts)

    def _read(
        self, request: SetObstacles.Request, noun: str, most: int
    ) -> list[tuple[dict[str, object], Array]]:
        """Read each body to add. Messages call them `noun`, and a scene has `most` at most."""
        if not self._scene.arm.drivable:
            raise InputError(f"The model '{self._scene.arm.name}' has no collisions.")
        if len(request.add) > most:
            raise InputError(f"A scene has at most {most} {noun}.")
        if len({message.name for message in request.add}) < len(request.add):
            raise InputError(f"Two of the new {noun} have the same name.")
        return [self._read_body(message) for message in request.add]

    def _read_body(self, message: msg.Obstacle) -> tuple[dict[str, object], Array]:
        """Give a body's keys, as in a configuration, and its pose (4, 4) in the base frame."""
        if message.shape == "mesh":
            raise InputError(
                "A mesh can be given only in the configuration, or on collision_object."
            )
        header = message.header
        transform = self._transforms.find(header.frame_id, header.stamp, TRANSFORM_TIMEOUT)
        [center] = transform.transform_points(point_array([message.pose.position]))
        values = {"shape": message.shape, "name": message.name, "center": center.tolist()}
        # A message has the sizes of every shape, and zero stands for one that is not given.
        if message.radius:
            values["radius"] = message.radius
        if message.height:
            values["height"] = message.height
        if (edges := point_array([message.size])[0]).any():
            values["size"] = edges.tolist()
        if message.shape == "sphere":
            return values, make_transform(np.eye(3), center)
        given = validate_orientations(quaternion_array([message.pose.orientation]), 1)
        [quaternion] = transform.transform_orientations(np.asarray(given))
        return values, make_transform(to_matrix(quaternion), center)
