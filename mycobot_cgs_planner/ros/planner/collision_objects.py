"""Take the objects on MoveIt's topic `collision_object` as obstacles, where its type is installed.

A topic has no reply, so a sender cannot learn that its obstacle was not understood, or is still
being worked on. Goals therefore wait for each message that came before them, and are refused while
any object cannot be used.
"""

import reprlib
import threading
from contextlib import suppress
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


class CollisionObjects:
    """Keeps the live scene up to date with the topic.

    One worker at a time takes all the messages that have come. Of those it reads only what still
    counts, so it keeps up with a camera that sends its objects faster than meshes can be covered.
    """

    def __init__(
        self, node: Node, scene: LiveScene, transforms: TransformLookup, workers: Workers
    ) -> None:
        self._logger = node.get_logger()
        self._scene = scene
        self._transforms = transforms
        self._workers = workers
        self._lock = threading.Lock()
        # The messages that wait for the worker, by id, and what it sets once they are done.
        self._waiting: dict[str, list[_Received]] = {}
        self._waiting_done = threading.Event()
        self._is_working = False
        # The objects whose shapes and poses are known, by id. Only the worker uses this.
        self._objects: dict[str, ShapeGroup] = {}
        # The paper's model has no collisions.
        if CollisionObject is not None and scene.arm.drivable:
            node.create_subscription(
                CollisionObject, "collision_object", self._on_message, _QUEUE_DEPTH
            )

    def _on_message(self, message: Any) -> None:
        # Now, since the worker may be seconds behind, and a camera on the wrist moves meanwhile.
        frame = None
        # On any failure the worker tries again, and reports it.
        with suppress(Exception):
            frame = self._transforms.find(message.header.frame_id, message.header.stamp)
        with self._lock:
            if not self._waiting:
                self._waiting_done = self._scene.announce_change()
            if _removes_all(message):
                self._waiting = {}
            # What came before an ADD or a REMOVE of the same object no longer counts, but a
            # removal of all does.
            earlier = self._waiting.get(message.id, [])
            if message.operation in (message.ADD, message.REMOVE):
                earlier = [each for each in earlier if _removes_all(each.message)]
            self._waiting[message.id] = [*earlier, _Received(message, frame)]
            if not self._is_working:
                self._is_working = True
                self._workers.start(self._work)

    def _work(self) -> None:
        while True:
            with self._lock:
                waiting, self._waiting = self._waiting, {}
                done = self._waiting_done
                if not waiting or self._workers.is_closing:
                    self._is_working = False
                    return
            for name, messages in waiting.items():
                self._update(name, messages)
            done.set()

    def _update(self, name: str, messages: list[_Received]) -> None:
        """Apply one object's messages, in order, and tell the scene what has become of it."""
        first = messages[0].message
        try:
            if _removes_all(first):
                for each in {*self._objects, *self._scene.state.object_faults}:
                    self._scene.set_object(each, ())
                self._objects.clear()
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
            self._scene.set_object(name, build_obstacles(name, group))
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


def _removes_all(message: Any) -> bool:
    return bool(message.operation == message.REMOVE and not message.id)
