"""Build the interactive markers: what each handle looks like, and how it can be dragged."""

from collections.abc import Sequence

from geometry_msgs.msg import Pose
from visualization_msgs.msg import InteractiveMarker, MenuEntry
from visualization_msgs.msg import InteractiveMarkerControl as Control

from ...conversions import quaternion_messages
from ..markers import BLUE, GREY, WHITE, YELLOW, draw_line, draw_sphere, draw_text, pose_message

# The name of the interactive marker that only opens the menu.
MENU_BUTTON = "menu"
# Where that button floats, above the arm and the status label, in m.
_BUTTON_POSITION = (0.0, 0.0, 0.56)
# The diameter of the button, in m.
_BUTTON_DIAMETER = 0.03
# The diameter of the ball at a waypoint, in m.
_BALL_DIAMETER = 0.02
# How far above a part's centre the ball of its pick or place floats, in m.
_BALL_RISE = 0.035
# The size of the arrows and rings that RViz draws round a handle, in m.
_HANDLE_SCALE = 0.055
# A line in the waypoint's frame, in m: the tool's axis, which comes in from behind, with a flag
# along the flange's x.
_POINTER = [(0, 0, 0), (0, 0, -0.08), (0.02, 0, -0.08)]
# The width of that line, in m.
_POINTER_WIDTH = 0.003
# A control acts along its own x. These quaternions turn that onto each axis of the base frame.
_AXIS_ORIENTATIONS = {
    "x": (0, 0, 0, 1),
    "y": (0, 0, 0.5**0.5, 0.5**0.5),
    "z": (0, -(0.5**0.5), 0, 0.5**0.5),
}


def build_waypoint_handle(
    name: str, pose: Pose, can_rotate: bool, is_chosen: bool, menu: Sequence[MenuEntry]
) -> InteractiveMarker:
    """Build a ball that slides horizontally, with arrows that lift it.

    If it `can_rotate`, it has a pointer that shows the tool and, while it `is_chosen`, rings to
    turn it by.
    """
    ball = _build_control("slide", Control.MOVE_PLANE, "z")
    ball.markers = [draw_sphere("", (0, 0, 0), _BALL_DIAMETER, BLUE)]
    controls = [ball, _build_control("lift", Control.MOVE_AXIS, "z")]
    if can_rotate and is_chosen:
        for axis in _AXIS_ORIENTATIONS:
            controls.append(_build_control(f"turn_{axis}", Control.ROTATE_AXIS, axis))
    if can_rotate:
        pointer = draw_line("", _POINTER, _POINTER_WIDTH, YELLOW)
        controls.append(Control(name="tool", markers=[pointer]))
    return InteractiveMarker(
        name=name, pose=pose, scale=_HANDLE_SCALE, controls=controls, menu_entries=menu
    )


def build_part_handle(
    name: str, pose: Pose, can_move: bool, can_turn: bool, menu: Sequence[MenuEntry]
) -> InteractiveMarker:
    """Build the handle of a pick or a place, whose pose is the part's.

    It has a ball above the part. If it cannot move, that only opens the menu. If it `can_turn`, it
    has a ring that turns the part about the vertical.
    """
    ball = _build_control("slide", Control.MOVE_PLANE if can_move else Control.MENU, "z")
    ball.markers = [draw_sphere("", (0, 0, _BALL_RISE), _BALL_DIAMETER, BLUE if can_move else GREY)]
    controls = [ball]
    if can_move:
        controls.append(_build_control("lift", Control.MOVE_AXIS, "z"))
    if can_turn:
        controls.append(_build_control("turn_z", Control.ROTATE_AXIS, "z"))
    return InteractiveMarker(
        name=name, pose=pose, scale=_HANDLE_SCALE, controls=controls, menu_entries=menu
    )


def build_menu_button(menu: Sequence[MenuEntry]) -> InteractiveMarker:
    """Build the button that opens the menu even when there is no waypoint to open it on."""
    # Were it `always_visible`, Publish Point would put waypoints on it.
    button = Control(name=MENU_BUTTON, interaction_mode=Control.MENU)
    button.markers = [
        draw_sphere("", (0, 0, 0), _BUTTON_DIAMETER, BLUE),
        draw_text("", (0, 0, _BUTTON_DIAMETER), "Menu", WHITE),
    ]
    pose = pose_message(_BUTTON_POSITION)
    return InteractiveMarker(
        name=MENU_BUTTON, pose=pose, scale=_HANDLE_SCALE, controls=[button], menu_entries=menu
    )


def _build_control(name: str, mode: int, axis: str) -> Control:
    [orientation] = quaternion_messages(_AXIS_ORIENTATIONS[axis])
    return Control(
        name=name, interaction_mode=mode, orientation=orientation, orientation_mode=Control.FIXED
    )
