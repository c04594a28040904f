"""Build single RViz markers. `marker_array` numbers them and gives them their frame.

Lengths are in m. `namespace` is the marker's `ns`, by which RViz lets a user hide a group of them.
"""

from collections.abc import Iterable, Iterator
from textwrap import fill
from unicodedata import combining, normalize

from geometry_msgs.msg import Pose
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...common.arrays import Array, Vector
from ...geometry.solids import Solid
from ...robot.primitives import decompose_solid
from ..conversions import point_messages, quaternion_messages

# Red, green, blue and opacity, each from 0 to 1.
Colour = tuple[float, float, float, float]

RED = (1.0, 0.15, 0.15, 1.0)
GREEN = (0.1, 0.8, 0.3, 1.0)
BLUE = (0.2, 0.5, 1.0, 1.0)
YELLOW = (1.0, 0.85, 0.1, 1.0)
ORANGE = (1.0, 0.5, 0.0, 1.0)
WHITE = (1.0, 1.0, 1.0, 1.0)
GREY = (0.6, 0.6, 0.6, 1.0)

# The marker type for each shape of a `Primitive`.
_MARKER_TYPES = {"box": Marker.CUBE, "cylinder": Marker.CYLINDER, "sphere": Marker.SPHERE}
# Text is wrapped at this many characters.
_TEXT_COLUMNS = 40


def marker_array(frame_id: str, markers: Iterable[Marker]) -> MarkerArray:
    """Gather markers into an array that replaces whatever its topic showed before."""
    numbered = [Marker(action=Marker.DELETEALL), *markers]
    for index, marker in enumerate(numbered):
        marker.id = index
        marker.header.frame_id = frame_id
    return MarkerArray(markers=numbered)


def draw_sphere(namespace: str, center: ArrayLike, diameter: float, colour: Colour) -> Marker:
    """Draw one sphere."""
    marker = _make_marker(namespace, Marker.SPHERE, (diameter,) * 3, colour)
    [marker.pose.position] = point_messages(center)
    return marker


def draw_solid(namespace: str, solid: Solid, colour: Colour) -> Iterator[Marker]:
    """Draw a collision solid, as the boxes, cylinders and spheres that enclose it."""
    for primitive in decompose_solid(solid):
        marker = _make_marker(namespace, _MARKER_TYPES[primitive.shape], primitive.size, colour)
        marker.pose = pose_from_matrix(primitive.pose)
        yield marker


def draw_triangles(namespace: str, corners: ArrayLike, colour: Colour) -> Marker:
    """Draw a triangle for each three consecutive corners, of shape (..., 3)."""
    marker = _make_marker(namespace, Marker.TRIANGLE_LIST, (1.0, 1.0, 1.0), colour)
    marker.points = point_messages(corners)
    return marker


def draw_line(namespace: str, points: ArrayLike, width: float, colour: Colour) -> Marker:
    """Draw a line through points (n, 3)."""
    marker = _make_marker(namespace, Marker.LINE_STRIP, (width, 0.0, 0.0), colour)
    marker.points = point_messages(points)
    return marker


def draw_dots(namespace: str, points: ArrayLike, diameter: float, colour: Colour) -> Marker:
    """Draw a sphere at each of the points (n, 3)."""
    marker = _make_marker(namespace, Marker.SPHERE_LIST, (diameter,) * 3, colour)
    marker.points = point_messages(points)
    return marker


def draw_text(
    namespace: str, position: ArrayLike, text: str, colour: Colour, height: float = 0.018
) -> Marker:
    """Draw wrapped text that faces the viewer, in letters of this height."""
    # RViz takes scale.x as the width of a space, and its default is far too wide for small text.
    marker = _make_marker(namespace, Marker.TEXT_VIEW_FACING, (height / 3, 0.0, height), colour)
    [marker.pose.position] = point_messages(position)
    marker.text = fill(_spell_in_ascii(text), _TEXT_COLUMNS)
    return marker


def pose_message(position: ArrayLike, quaternion: ArrayLike = (0, 0, 0, 1)) -> Pose:
    """Make a Pose of a position (3,) and a quaternion (x, y, z, w)."""
    return Pose(
        position=point_messages(position)[0], orientation=quaternion_messages(quaternion)[0]
    )


def pose_from_matrix(matrix: Array) -> Pose:
    """Make a Pose of a homogeneous transform (4, 4)."""
    return pose_message(matrix[:3, 3], Rotation.from_matrix(matrix[:3, :3]).as_quat())


def _spell_in_ascii(text: str) -> str:
    """Drop accents, and put ? for any other character that is not printable ASCII.

    RViz 2 looks each byte up in its font, and so draws only gaps for such a character.
    """
    letters = (letter for letter in normalize("NFKD", text) if not combining(letter))
    return "".join(letter if " " <= letter <= "~" else "?" for letter in letters)


def _make_marker(namespace: str, marker_type: int, scale: Vector, colour: Colour) -> Marker:
    red, green, blue, alpha = colour
    marker = Marker(
        ns=namespace, type=marker_type, color=ColorRGBA(r=red, g=green, b=blue, a=alpha)
    )
    marker.scale.x, marker.scale.y, marker.scale.z = map(float, scale)
    return marker
