"""Points from any frame into the arm's base frame."""

import numpy as np
from builtin_interfaces.msg import Time as TimeMessage
from geometry_msgs.msg import Transform
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time
from scipy.spatial.transform import Rotation

from ...errors import InputError
from ...trajectory import Array

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


class FrameError(InputError):
    """No transform leads from a frame to the arm's base."""


class Frames:
    """Uses tf2 where it is installed; without it, only the base frame is known."""

    def __init__(self, node: Node, base_frame: str) -> None:
        self._base_frame = base_frame
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer()
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def to_base(
        self, points: Array, frame: str, stamp: TimeMessage | None = None, patience: float = 0.0
    ) -> Array:
        """Points (n, 3) in the base frame, by the transform at `stamp` or else the latest.

        Only a thread other than the executor's may wait `patience` seconds for a transform.
        """
        if frame.removeprefix("/") in ("", self._base_frame):
            return points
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
        return transformed(points, found.transform)


def transformed(points: Array, transform: Transform) -> Array:
    """Points (n, 3) of a transform's child frame, in its parent frame."""
    turn, shift = transform.rotation, transform.translation
    rotation = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w])
    return points @ rotation.as_matrix().T + np.array([shift.x, shift.y, shift.z])
