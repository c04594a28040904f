"""The scene as it is now: the configured one, plus the obstacles added by `set_obstacles`."""

import reprlib
import threading
from dataclasses import replace
from math import atan2
from typing import Any

import numpy as np
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from scipy.spatial.transform import Rotation

from mycobot_cgs_planner import msg
from mycobot_cgs_planner.srv import SetObstacles

from ...collision.checker import checker_for
from ...common.arrays import Array, as_vector
from ...common.errors import InputError
from ...common.monitor import Monitor
from ...common.trajectory import count_approach_samples
from ...config.bodies import MAX_OBSTACLES, parse_obstacle
from ...job.options import validate_orientations
from ...job.plan import Plan
from ...planning.planner import Planner
from ...scene.arm_model import ArmModel
from ...scene.bodies import Body, Box, Cylinder
from ..conversions import point_array, quaternion_array
from .transforms import TRANSFORM_TIMEOUT, TransformLookup
from .workers import Workers


class LiveScene:
    """Serves `set_obstacles`, and keeps a planner for the resulting scene.

    Attributes:
        planner: It is replaced at each change and never modified, so the scene stands still for
            a thread that holds on to one.
    """

    def __init__(
        self, node: Node, planner: Planner, transforms: TransformLookup, workers: Workers
    ) -> None:
        self.planner = planner
        self._configured_arm = planner.arm
        self._transforms = transforms
        self._workers = workers
        self._change_lock = threading.Lock()
        self._added: dict[str, Body] = {}
        group = ReentrantCallbackGroup()
        # rclpy awaits a coroutine, though its annotations allow only a plain function.
        serve: Any = self._serve
        node.create_service(SetObstacles, "set_obstacles", serve, callback_group=group)

    @property
    def arm(self) -> ArmModel:
        """The robot with the current scene. It is a new object after each change."""
        return self.planner.arm

    async def _serve(
        self, request: SetObstacles.Request, response: SetObstacles.Response
    ) -> SetObstacles.Response:
        try:
            # On a worker, since it may have to wait for transforms.
            await self._workers.start(lambda: self._apply(request))
            response.success = True
            response.message = f"Obstacles added in all: {len(self._added)}."
        except InputError as error:
            response.message = str(error)
        response.names = [obstacle.name for obstacle in self.arm.scene.obstacles]
        return response

    def _apply(self, request: SetObstacles.Request) -> None:
        """Carry out the whole of a request, or raise an `InputError` and change nothing."""
        configured = self._configured_arm.scene
        if not self._configured_arm.drivable:
            raise InputError(f"The model '{self._configured_arm.name}' has no collisions.")
        _require_obstacle_count(len(request.add))
        new = [self._parse_obstacle(message, index) for index, message in enumerate(request.add)]
        new_names = [obstacle.name for obstacle in new]
        configured_names = {obstacle.name for obstacle in configured.obstacles}
        if fixed := configured_names & {*request.remove, *new_names}:
            raise InputError(
                f"{fixed.pop()!r} is in the configuration, so it cannot be changed here."
            )
        if len(set(new_names)) < len(new_names):
            raise InputError("Two of the new obstacles have the same name.")
        with self._change_lock:
            if unknown := set(request.remove) - set(self._added):
                raise InputError(f"There is no obstacle {reprlib.repr(unknown.pop())} to remove.")
            removed = self._added if request.clear else request.remove
            added = {name: body for name, body in self._added.items() if name not in removed}
            added |= dict(zip(new_names, new, strict=True))
            obstacles = (*configured.obstacles, *added.values())
            _require_obstacle_count(len(obstacles))
            scene = replace(configured, obstacles=obstacles)
            self.planner = Planner(replace(self._configured_arm, scene=scene))
            self._added = added

    def _parse_obstacle(self, message: msg.Obstacle, index: int) -> Body:
        """Check the request's `add[index]` as a configured obstacle is, in the base frame."""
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
        obstacle = parse_obstacle(values, index, "add")
        if not isinstance(obstacle, Box | Cylinder):
            return obstacle
        given = validate_orientations(quaternion_array([message.pose.orientation]), 1)
        [quaternion] = transform.transform_orientations(np.asarray(given))
        return _orient(obstacle, Rotation.from_quat(quaternion).as_matrix())


def find_blocking_obstacle(
    plan: Plan, checked_arm: ArmModel, current_arm: ArmModel, from_time: float, monitor: Monitor
) -> str | None:
    """Name a new obstacle that the rest of a plan would touch, or return None.

    Args:
        checked_arm: Has the scene in which the plan is known to be clear.
        current_arm: Has the scene as it is now. Only what it adds to the other is checked.
        from_time: Where on the plan's trajectory the check begins, in s.
    """
    checked = checked_arm.scene.obstacles
    new = tuple(body for body in current_arm.scene.obstacles if body not in checked)
    if not new:
        return None
    new_names = {body.name for body in new}
    approach_samples = count_approach_samples(plan.path, plan.trajectory)
    for planned, first, last in plan.history.split_motion(
        plan.trajectory, plan.actions, approach_samples
    ):
        scene = replace(planned, obstacles=new, table_height=None, parts=())
        motion = plan.trajectory[first : last + 1]
        # Each motion keeps the times of the whole trajectory, so its duration is when it ends.
        if motion.duration < from_time:
            continue
        first_sample = max(int(motion.times.searchsorted(from_time)) - 1, 0)
        checker = checker_for(current_arm.robot, scene)
        for contact in checker.find_contacts(motion[first_sample:], monitor):
            if contact.bodies[1] in new_names:
                return contact.bodies[1]
    return None


def _orient(obstacle: Box | Cylinder, rotation: Array) -> Body:
    """Turn an obstacle by a (3, 3) matrix, which becomes its axis and, for a box, its yaw."""
    obstacle = replace(obstacle, axis=as_vector(rotation[:, 2]))
    if isinstance(obstacle, Box):
        # The wanted x axis, in the frame that the box has with no yaw.
        x, y, _ = rotation[:, 0] @ obstacle.solid.pose[:3, :3]
        return replace(obstacle, yaw=atan2(y, x))
    return obstacle


def _require_obstacle_count(count: int) -> None:
    if count > MAX_OBSTACLES:
        raise InputError(f"A scene has at most {MAX_OBSTACLES} obstacles.")
