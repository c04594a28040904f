"""Take the objects on MoveIt's topic `collision_object` as obstacles, where its type is installed.

A topic has no reply, so a sender cannot learn that its obstacle was not understood, or is still
being worked on. Goals therefore wait for each message that came before them, and are refused while
any object cannot be used.
"""

import reprlib
import threading
from contextlib import nullcontext, suppress
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node

from ...common.errors import InputError
from ..backend.live_scene import LiveScene
from ..backend.transforms import TRANSFORM_TIMEOUT, FrameTransform, TransformLookup
from ..backend.workers import Workers
from .collision_shapes import ShapeGroup, append_shapes, build_obstacles, move_object, read_object

try:
    from moveit_msgs.msg import CollisionObject
except ImportError:
    CollisionObject = None

# How many messages may wait to be received. It is MoveIt's own number.
_QUEUE_DEPTH = 1024


class _Received(NamedTuple):
    """A message, with the transform from its frame to the base if that was known on receipt."""

    message: Any
    frame: FrameTransform | None


class _Backlog(NamedTuple):
    """The messages about one object that wait for its worker, and what it sets once it is done."""

    messages: list[_Received]
    done: threading.Event


class CollisionObjects:
    """Keeps the live scene up to date with the topic.

    Each object has its own worker, so that a box in the arm's way never waits for a slow mesh. A
    worker reads only the messages that still count, so it keeps up with a camera that sends its
    objects faster than meshes can be covered.
    """

    def __init__(
        self, node: Node, scene: LiveScene, transforms: TransformLookup, workers: Workers
    ) -> None:
        self._logger = node.get_logger()
        self._scene = scene
        self._transforms = transforms
        self._workers = workers
        self._lock = threading.Lock()
        self._backlogs: dict[str, _Backlog] = {}
        # The ids of the objects that have a worker, and of all that have not been removed.
        self._working: set[str] = set()
        self._names: set[str] = set()
        # The objects whose shapes and poses are known, by id.
        self._objects: dict[str, ShapeGroup] = {}
        # One mesh is covered at a time: many busy threads would hold up a stop or a cancel.
        self._covering = threading.Lock()
        # The paper's model has no collisions.
        if CollisionObject is not None and scene.arm.drivable:
            node.create_subscription(
                CollisionObject, "collision_object", self._on_message, _QUEUE_DEPTH
            )

    def _on_message(self, message: Any) -> None:
        if message.operation == message.REMOVE:
            for name in [message.id] if message.id else list(self._names):
                self._names.discard(name)
                self._hand_over(name, _Received(message, None))
            return
        # Now, since the worker may be seconds behind, and a camera on the wrist moves meanwhile.
        frame = None
        # On any failure the worker tries again, and reports it.
        with suppress(Exception):
            frame = self._transforms.find(message.header.frame_id, message.header.stamp)
        self._names.add(message.id)
        self._hand_over(message.id, _Received(message, frame))

    def _hand_over(self, name: str, received: _Received) -> None:
        message = received.message
        with self._lock:
            if message.operation == message.REMOVE and name not in self._working:
                # At once, so that there is room in the scene for the objects that follow.
                self._update(name, [received])
                return
            if name not in self._backlogs:
                self._backlogs[name] = _Backlog([], self._scene.announce_change())
            messages = self._backlogs[name].messages
            if message.operation in (message.ADD, message.REMOVE):
                messages.clear()
            messages.append(received)
            if name not in self._working:
                self._working.add(name)
                self._workers.start(partial(self._work, name))

    def _work(self, name: str) -> None:
        while True:
            with self._lock:
                backlog = self._backlogs.pop(name, None)
                if backlog is None or self._workers.is_closing:
                    self._working.remove(name)
                    return
            self._update(name, backlog.messages)
            backlog.done.set()

    def _update(self, name: str, messages: list[_Received]) -> None:
        """Apply one object's messages, in order, and tell the scene what has become of it."""
        first = messages[0].message
        try:
            # Taken out, so that after a failure nothing is built on what it was before.
            group = self._objects.pop(name, None)
            is_lost = group is None and name in self._scene.state.object_faults
            if is_lost and first.operation not in (first.ADD, first.REMOVE):
                return
            for message, frame in messages:
                group = self._apply(message, frame, group)
            if group is None:
                self._scene.set_object(name, ())
                return
            self._objects[name] = group
            with self._covering if group.has_mesh else nullcontext():
                if self._workers.is_closing:
                    raise InputError("The planner is shutting down.")
                obstacles = build_obstacles(name, group)
            self._scene.set_object(name, obstacles)
        # Whatever went wrong, there is an obstacle that the planner does not know.
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else f"{error!r}."
            fault = (
                f"The object {reprlib.repr(name)} on collision_object cannot be used. {cause} "
                "Nothing is planned until it is added again, or removed."
            )
            if self._scene.state.object_faults.get(name) != fault:
                self._logger.error(fault)
            self._scene.set_object_fault(name, fault)

    def _apply(
        self, message: Any, frame: FrameTransform | None, known: ShapeGroup | None
    ) -> ShapeGroup | None:
        """Give an object as it is after a message; None if it is removed."""
        operation = message.operation
        if operation == message.REMOVE:
            return None
        header = message.header
        frame = frame or self._transforms.find(header.frame_id, header.stamp, TRANSFORM_TIMEOUT)
        if operation == message.MOVE:
            if known is None:
                raise InputError("It was moved, but the planner never heard it added.")
            return move_object(known, message, frame)
        if operation not in (message.ADD, message.APPEND):
            raise InputError(f"Its operation, {ord(operation)}, is not known.")
        added = read_object(message, frame)
        return append_shapes(known, added) if known and operation == message.APPEND else added
