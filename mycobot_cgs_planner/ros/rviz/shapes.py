"""Single RViz markers. `marker_array` numbers them and gives them their frame."""

from collections.abc import Iterable, Iterator
from textwrap import fill

from geometry_msgs.msg import Pose
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...common.arrays import Array, Vector
from ...geometry.solids import Solid
from ..conversions import point_messages, quaternion_messages
from .primitives import primitives

Colour = tuple[float, float, float, float]

RED = (1.0, 0.15, 0.15, 1.0)
GREEN = (0.1, 0.8, 0.3, 1.0)
BLUE = (0.2, 0.5, 1.0, 1.0)
YELLOW = (1.0, 0.85, 0.1, 1.0)
ORANGE = (1.0, 0.5, 0.0, 1.0)
WHITE = (1.0, 1.0, 1.0, 1.0)
GREY = (0.6, 0.6, 0.6, 1.0)

_KINDS = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}
_TEXT_COLUMNS = 40


def marker_array(frame: str, markers: Iterable[Marker]) -> MarkerArray:
    """An array that replaces whatever its topic showed before."""
    numbered = [Marker(action=Marker.DELETEALL), *markers]
    for index, marker in enumerate(numbered):
        marker.id = index
        marker.header.frame_id = frame
    return MarkerArray(markers=numbered)


def solid(name: str, kind: int, center: ArrayLike, size: Vector, colour: Colour) -> Marker:
    """A cube, sphere or cylinder that fills a box of `size`."""
    marker = _marker(name, kind, size, colour)
    [marker.pose.position] = point_messages(center)
    return marker


def solid_markers(name: str, body: Solid, colour: Colour) -> Iterator[Marker]:
    """Those that draw a solid."""
    for shape, frame, size in primitives(body):
        marker = _marker(name, _KINDS[shape], size, colour)
        marker.pose = frame_pose(frame)
        yield marker


def pose_of(position: ArrayLike, quaternion: ArrayLike = (0, 0, 0, 1)) -> Pose:
    return Pose(
        position=point_messages(position)[0], orientation=quaternion_messages(quaternion)[0]
    )


def frame_pose(frame: Array) -> Pose:
    """Of a (4, 4) matrix."""
    return pose_of(frame[:3, 3], Rotation.from_matrix(frame[:3, :3]).as_quat())


def sheet(name: str, corners: ArrayLike, colour: Colour) -> Marker:
    """Triangles, each three of the corners (n, 3)."""
    marker = _marker(name, Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), colour)
    marker.points = point_messages(corners)
    return marker


def line(name: str, points: ArrayLike, width: float, colour: Colour) -> Marker:
    """A line through points (n, 3)."""
    marker = _marker(name, Marker.LINE_STRIP, (width, 0.0, 0.0), colour)
    marker.points = point_messages(points)
    return marker


def dots(name: str, points: ArrayLike, diameter: float, colour: Colour) -> Marker:
    """A ball at each of the points (n, 3)."""
    marker = _marker(name, Marker.SPHERE_LIST, (diameter,) * 3, colour)
    marker.points = point_messages(points)
    return marker


def label(
    name: str, position: ArrayLike, text: str, colour: Colour, height: float = 0.018
) -> Marker:
    """Wrapped text that faces the viewer."""
    marker = solid(name, Marker.TEXT_VIEW_FACING, position, (0.0, 0.0, height), colour)
    marker.text = fill(text, _TEXT_COLUMNS)
    # RViz takes scale.x as the width of a space, and its default is far too wide for small text.
    marker.scale.x = height / 3
    return marker


def _marker(name: str, kind: int, scale: Vector, colour: Colour) -> Marker:
    red, green, blue, alpha = colour
    marker = Marker(ns=name, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=alpha))
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker
