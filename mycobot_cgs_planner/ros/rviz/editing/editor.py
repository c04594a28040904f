"""Keep a handle on each waypoint of the draft, and turn a drag of one into an edit."""

import numpy as np
from geometry_msgs.msg import Pose
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from ....geometry.rotations import angle_between
from ....job.job import PICK, PLACE
from ....job.options import validate_orientations
from ....kinematics.kinds import controls_orientation
from ....robot.model import Robot
from ...backend.transforms import TransformLookup
from ...conversions import point_array, quaternion_array
from ..handles import HandleServer
from ..markers import pose_message
from .controls import MENU_BUTTON, build_menu_button, build_part_handle, build_waypoint_handle
from .draft import Draft
from .inputs import PreviewInputs
from .menu import Menu
from .preview import Preview

# Only this many waypoints, from the first, get a handle.
MAX_HANDLES = 100
# The name of each waypoint's interactive marker.
_NAMES = [f"waypoint_{number}" for number in range(1, MAX_HANDLES + 1)]
# RViz keeps poses in single precision, so it sends one back changed by up to this, in m or rad.
_POSE_ROUNDING = 1e-6


class HandleEditor:
    """The waypoints' handles and the menu button. Call every method on the executor's thread."""

    def __init__(
        self,
        handles: HandleServer,
        robot: Robot,
        transforms: TransformLookup,
        preview: Preview,
        inputs: PreviewInputs,
        menu: Menu,
    ) -> None:
        self._handles = handles
        self._can_rotate = controls_orientation(robot)
        self._transforms = transforms
        self._preview = preview
        self._inputs = inputs
        self._menu = menu
        # What the handles in RViz stand for; None before the first refresh.
        self._shown_draft: Draft | None = None
        self._shown_menu_state: tuple[object, ...] | None = None
        self._shown_choice: int | None = None
        # The index of the waypoint that was clicked last, which alone has rings.
        self._chosen: int | None = None
        handles.on_feedback = self._on_feedback
        handles.possible_leftovers.update(_NAMES)

    def refresh(self) -> None:
        """Rebuild the handles if what they show has changed, but never during a drag."""
        if self._preview.is_dragging:
            return
        draft = self._preview.draft
        menu_state = self._menu.poll_state()
        if menu_state != self._shown_menu_state:
            self._handles.put(build_menu_button(self._menu.build_entries(on_a_waypoint=False)))
        elif draft is self._shown_draft and self._chosen == self._shown_choice:
            return
        if self._shown_draft is not None and len(draft) != len(self._shown_draft):
            # The index may now be another waypoint's.
            self._chosen = None
        self._shown_choice = self._chosen
        self._shown_draft = draft
        self._shown_menu_state = menu_state
        entries = self._menu.build_entries(on_a_waypoint=True)
        self._handles.erase(_NAMES[len(draft) :])
        for index, name in enumerate(_NAMES[: len(draft)]):
            pose = self._get_handle_pose(draft, index)
            move = draft.waypoints.moves[index]
            is_chosen = index == self._chosen
            if move in (PICK, PLACE):
                can_move = not draft.waypoints.part_names[index]
                can_turn = move == PLACE and is_chosen
                handle = build_part_handle(name, pose, can_move, can_turn, entries)
            else:
                handle = build_waypoint_handle(name, pose, self._can_rotate, is_chosen, entries)
            self._handles.put(handle)

    def _get_handle_pose(self, draft: Draft, index: int) -> Pose:
        orientation = draft.get_orientation(index) if self._can_rotate else (0, 0, 0, 1)
        return pose_message(draft.waypoints.points[index], orientation)

    def _on_feedback(self, feedback: Feedback) -> None:
        name = feedback.marker_name
        event = feedback.event_type
        index = _NAMES.index(name) if name in _NAMES[: len(self._preview.draft)] else None
        if event == Feedback.MENU_SELECT and (name == MENU_BUTTON or index is not None):
            self._menu.choose(feedback.menu_entry_id, index)
        elif event in (Feedback.POSE_UPDATE, Feedback.MOUSE_UP) and index is not None:
            # Not at the press, since new controls might then come under the mouse.
            if event == Feedback.MOUSE_UP:
                self._chosen = index
            with self._inputs.report_bad_input("Drag"):
                self._drag(index, feedback)

    def _drag(self, index: int, feedback: Feedback) -> None:
        """Move a waypoint to where RViz says its handle is, during a drag or at its end."""
        draft = self._preview.draft
        transform = self._transforms.find(feedback.header.frame_id)
        [point] = transform.transform_points(point_array([feedback.pose.position]))
        orientation = None
        has_rotated = False
        move = draft.waypoints.moves[index]
        if self._can_rotate and move != PICK:
            given = validate_orientations(quaternion_array([feedback.pose.orientation]), 1)
            [new] = transform.transform_orientations(np.asarray(given))
            old = draft.get_orientation(index)
            has_rotated = bool(angle_between(new, old) > _POSE_ROUNDING)
            # A place with no orientation leaves the part's turn to the planner, until it is turned.
            orientation = new if has_rotated else None if move == PLACE else old
        # Written so that NaN counts as a move, which the draft then refuses.
        has_moved = not np.abs(point - draft.waypoints.points[index]).max() <= _POSE_ROUNDING
        is_mouse_down = feedback.event_type == Feedback.POSE_UPDATE
        if has_rotated or has_moved:
            self._preview.set_draft(draft.move(index, point, orientation), is_mouse_down)
            self._handles.move(_NAMES[index], self._get_handle_pose(self._preview.draft, index))
            # The handle is where it should be, and rebuilding it would end the drag.
            if self._shown_draft is draft:
                self._shown_draft = self._preview.draft
        elif self._preview.is_dragging and not is_mouse_down:
            # The drag is over, so the draft is now planned in full.
            self._preview.set_draft(draft)
