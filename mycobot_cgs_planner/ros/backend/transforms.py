"""Bring points and orientations from any tf frame into the arm's base frame."""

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

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

# How long a goal or a service request waits for a transform, in s.
TRANSFORM_TIMEOUT = 1.0


class FrameError(InputError):
    """No transform leads from a frame to the arm's base."""


class FrameTransform:
    """The rigid transform from some frame to the base frame. None makes the identity."""

    def __init__(self, transform: Transform | None) -> None:
        self._translation: Array | None = None
        self._rotation: Rotation | None = None
        if transform is not None:
            self._translation = point_array([transform.translation])
            self._rotation = Rotation.from_quat(quaternion_array([transform.rotation])[0])

    def transform_points(self, points: Array) -> Array:
        """Express points (n, 3) of the frame in the base frame."""
        if self._rotation is None:
            return points
        return points @ self._rotation.as_matrix().T + self._translation

    def transform_orientations(self, quaternions: Array) -> Array:
        """Express quaternions (n, 4) of the frame, as x, y, z, w, in the base frame."""
        if self._rotation is None:
            return quaternions
        return multiply(self._rotation.as_quat(), quaternions)


class TransformLookup:
    """Finds transforms with tf2 where that is installed. Without it, only the base is known."""

    def __init__(self, node: Node, base_frame: str) -> None:
        self._base_frame = base_frame
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def find(
        self, frame_id: str, stamp: TimeMessage | None = None, timeout: float = 0.0
    ) -> FrameTransform:
        """Find the transform from a frame to the base, or raise a `FrameError`.

        Args:
            frame_id: The frame's name. An empty one means the base frame.
            stamp: The time of the transform. None or zero takes the latest.
            timeout: How long to wait for it, in s. The executor's thread must not wait, since
                that is the thread that receives transforms.
        """
        name = frame_id.removeprefix("/")
        if name in ("", self._base_frame):
            return FrameTransform(None)
        problem = f"Cannot transform the frame {frame_id!r} to the base frame {self._base_frame!r}"
        if tf2_ros is None:
            raise FrameError(f"{problem}: tf2_ros is not installed. Send points in the base frame.")
        try:
            found = self._buffer.lookup_transform(
                self._base_frame,
                name,
                Time() if stamp is None else Time.from_msg(stamp),
                Duration(seconds=timeout),
            )
        except (tf2_ros.TransformException, ValueError) as error:
            raise FrameError(f"{problem}: {error}") from error
        return FrameTransform(found.transform)
