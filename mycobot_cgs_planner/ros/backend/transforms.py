"""Poses from any frame into the arm's base frame."""

from builtin_interfaces.msg import Time as TimeMessage
from geometry_msgs.msg import Transform
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from ...common.arrays import Array
from ...common.errors import InputError
from ...geometry.rotations import multiply
from ..conversions import point_array, quaternion_array

# How long (s) a goal or a request waits for a transform.
PATIENCE = 1.0

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class FrameError(InputError):
    """No transform leads from a frame to the arm's base."""


class FrameTransform:
    """Where a frame is in the base frame; with no `transform`, it is that frame."""

    def __init__(self, transform: Transform | None) -> None:
        self._shift = transform and point_array([transform.translation])
        self._turn = transform and Rotation.from_quat(quaternion_array([transform.rotation])[0])

    def points(self, points: Array) -> Array:
        """Its points (n, 3), in the base frame."""
        return points if self._turn is None else points @ self._turn.as_matrix().T + self._shift

    def orientations(self, quaternions: Array) -> Array:
        """Likewise, (n, 4)."""
        return quaternions if self._turn is None else multiply(self._turn.as_quat(), quaternions)


class TransformLookup:
    """Uses tf2 where it is installed; without it, only the base frame is known."""

    def __init__(self, node: Node, base_frame: str) -> None:
        self._base_frame = base_frame
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def find(
        self, frame: str, stamp: TimeMessage | None = None, patience: float = 0.0
    ) -> FrameTransform:
        """By the transform at `stamp`, or else the latest.

        Only a thread other than the executor's may wait `patience` seconds for a transform.
        """
        if frame.removeprefix("/") in ("", self._base_frame):
            return FrameTransform(None)
        problem = f"Cannot transform the frame {frame!r} to the base frame {self._base_frame!r}"
        if tf2_ros is None:
            raise FrameError(f"{problem}: tf2_ros is not installed. Send points in the base frame.")
        try:
            found = self._buffer.lookup_transform(
                self._base_frame,
                frame.removeprefix("/"),
                Time() if stamp is None else Time.from_msg(stamp),
                Duration(seconds=patience),
            )
        except (tf2_ros.TransformException, ValueError) as error:
            raise FrameError(f"{problem}: {error}") from error
        return FrameTransform(found.transform)
