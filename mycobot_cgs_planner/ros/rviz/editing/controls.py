"""What the handles look like, and how each can be dragged."""

from collections.abc import Sequence

from geometry_msgs.msg import Pose
from visualization_msgs.msg import InteractiveMarker, Marker, MenuEntry
from visualization_msgs.msg import InteractiveMarkerControl as Control

from ...conversions import quaternion_messages
from ..shapes import BLUE, WHITE, YELLOW, label, line, pose_of, solid

MENU = "menu"
_BALL, _SCALE = 0.02, 0.055
_MENU_PLACE = (0.0, 0.0, 0.56)
_HALF = 0.5**0.5
# A control acts along its own x.
_ALONG = {"x": (0, 0, 0, 1), "y": (0, 0, _HALF, _HALF), "z": (0, -_HALF, 0, _HALF)}


def waypoint_handle(
    name: str, pose: Pose, turns: bool, menu: Sequence[MenuEntry]
) -> InteractiveMarker:
    """A ball that slides level, and arrows that lift it. If it `turns`, rings and a pointer too."""
    ball = _control("slide", Control.MOVE_PLANE, "z")
    ball.markers = [solid("", Marker.SPHERE, (0, 0, 0), (_BALL,) * 3, BLUE)]
    controls = [ball, _control("lift", Control.MOVE_AXIS, "z")]
    if turns:
        controls += [_control(f"turn_{axis}", Control.ROTATE_AXIS, axis) for axis in _ALONG]
        # The tool's axis comes in from behind, with a flag along the flange's x.
        pointer = line("", [(0, 0, 0), (0, 0, -0.08), (0.02, 0, -0.08)], 0.003, YELLOW)
        controls.append(Control(name="tool", markers=[pointer]))
    return InteractiveMarker(
        name=name, pose=pose, scale=_SCALE, controls=controls, menu_entries=menu
    )


def menu_button(menu: Sequence[MenuEntry]) -> InteractiveMarker:
    """It opens the menu when there is no waypoint to open it on."""
    button = Control(name=MENU, interaction_mode=Control.MENU, always_visible=True)
    ball = solid("", Marker.SPHERE, (0, 0, 0), (0.03,) * 3, BLUE)
    button.markers = [ball, label("", (0, 0, 0.03), "Menu", WHITE)]
    pose = pose_of(_MENU_PLACE)
    return InteractiveMarker(
        name=MENU, pose=pose, scale=_SCALE, controls=[button], menu_entries=menu
    )


def _control(name: str, mode: int, axis: str) -> Control:
    [turn] = quaternion_messages(_ALONG[axis])
    return Control(
        name=name, interaction_mode=mode, orientation=turn, orientation_mode=Control.FIXED
    )
