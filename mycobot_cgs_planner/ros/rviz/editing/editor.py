"""A handle for each waypoint of the preview, and what dragging one does."""

import numpy as np
from geometry_msgs.msg import Pose
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from ....geometry.rotations import angle_between
from ....job.options import validate_orientations
from ....kinematics.kinds import controls_orientation
from ....scene.arm_model import ArmModel
from ...backend.transforms import TransformLookup
from ...conversions import point_array, quaternion_array
from ..handles import HandleServer
from ..shapes import pose_of
from .controls import MENU, menu_button, waypoint_handle
from .draft import Draft
from .inputs import Inputs
from .menu import Menu
from .preview import Preview

MAX_HANDLES = 100
_NAMES = [f"waypoint_{number}" for number in range(1, MAX_HANDLES + 1)]
# RViz keeps poses in single precision, so one that it sends back differs by up to this.
_UNCHANGED = 1e-6


class Editor:
    """For the executor's thread."""

    def __init__(
        self,
        handles: HandleServer,
        arm: ArmModel,
        frames: TransformLookup,
        preview: Preview,
        inputs: Inputs,
        menu: Menu,
    ) -> None:
        self._handles, self._arm, self._frames = handles, arm, frames
        self._preview, self._inputs, self._menu = preview, inputs, menu
        self._shown: tuple[Draft, tuple[object, ...]] | None = None
        handles.on_feedback = self._on_feedback
        handles.inherited.update(_NAMES)

    def refresh(self) -> None:
        """Make the handles anew if the draft or the menu has changed, but not under the mouse."""
        draft = self._preview.draft
        if self._preview.dragging or self._shown == (current := (draft, self._menu.state())):
            return
        if self._shown is None or self._shown[1] != current[1]:
            self._handles.put(menu_button(self._menu.entries(on_a_waypoint=False)))
        self._shown, entries = current, self._menu.entries(on_a_waypoint=True)
        self._handles.erase(_NAMES[len(draft) :])
        for index, name in enumerate(_NAMES[: len(draft)]):
            pose = self._pose(draft, index)
            self._handles.put(waypoint_handle(name, pose, controls_orientation(self._arm), entries))

    def _pose(self, draft: Draft, index: int) -> Pose:
        free = controls_orientation(self._arm)
        turn = draft.orientation(index) if free else (0, 0, 0, 1)
        return pose_of(draft.rows.points[index], turn)

    def _on_feedback(self, feedback: Feedback) -> None:
        name = feedback.marker_name
        index = _NAMES.index(name) if name in _NAMES[: len(self._preview.draft)] else None
        if feedback.event_type == Feedback.MENU_SELECT and (name == MENU or index is not None):
            self._menu.choose(feedback.menu_entry_id, index)
        elif feedback.event_type in (Feedback.POSE_UPDATE, Feedback.MOUSE_UP) and index is not None:
            with self._inputs.ignoring("Drag"):
                self._drag(index, feedback)

    def _drag(self, index: int, feedback: Feedback) -> None:
        draft, frame = self._preview.draft, self._frames.find(feedback.header.frame_id)
        [point], turn = frame.points(point_array([feedback.pose.position])), None
        if controls_orientation(self._arm):
            given = validate_orientations(quaternion_array([feedback.pose.orientation]), 1)
            [turn], before = (
                frame.orientations(np.asarray(given)),
                draft.orientation(index),
            )
            turned = bool(angle_between(turn, before) > _UNCHANGED)
            turn = turn if turned else before
        else:
            turned = False
        held_on = feedback.event_type == Feedback.POSE_UPDATE
        if turned or not np.abs(point - draft.rows.points[index]).max() <= _UNCHANGED:
            self._preview.edit(draft.moved(index, point, turn), dragging=held_on)
            self._handles.move(_NAMES[index], self._pose(self._preview.draft, index))
            # The handle is where it should be, and making it anew would end the drag.
            if self._shown and self._shown[0] is draft:
                self._shown = self._preview.draft, self._shown[1]
        elif self._preview.dragging and not held_on:
            self._preview.edit(draft)
