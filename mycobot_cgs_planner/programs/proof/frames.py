"""What the firmware means by coordinates, and the poses of our own model that they stand for.

*Coordinates* are pymycobot's six numbers: x, y, z in mm, and rx, ry, rz in degrees, where the
rotation is Rz·Ry·Rx. The firmware works them out with lengths of its own, which differ from the
URDF's by up to 3 mm, and may give them for a tool frame and in a world frame. The planner keeps
the configured lengths, since the shapes that it checks go with those.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Array
from ...geometry.rotations import angle_between, from_euler, from_matrix, to_euler, to_matrix
from ...geometry.solids import invert_transforms, make_transform
from ...hardware.errors import HardwareError
from ...kinematics.kinds import kinematics_for
from ...robot.firmware_lengths import matching_lengths
from ...robot.forward import link_frames
from ...robot.model import Lengths, Robot

# How often the posture is solved for again as the lengths are allowed for. Each pass gains two
# digits, except at a singularity.
_CORRECTIONS = 2
# How many postures the firmware's lengths are matched at. One alone may fit two sets of lengths.
_POSTURES_MATCHED = 4
# Two postures differ if some joint does by this much (rad).
_OTHER_POSTURE = 0.3
# Firmware whose lengths are not known may differ from the configuration by this much (m).
_MAX_MISMATCH = 0.005
# Its orientation may differ by this much (rad).
_MAX_TWIST = np.radians(1)
# An arm that moves between two queries seems not to match. It is asked this many times.
_ATTEMPTS = 3


def to_transform(coordinates: Sequence[float]) -> Array:
    """Convert pymycobot's coordinates to a pose (4, 4), in m."""
    rotation = to_matrix(from_euler(np.radians(coordinates[3:])))
    return make_transform(rotation, np.divide(coordinates[:3], 1000))


def to_coordinates(pose: Array) -> list[float]:
    """Convert a pose (4, 4), in m, to pymycobot's coordinates."""
    return [*(1000 * pose[:3, 3]).tolist(), *np.degrees(to_euler(pose[:3, :3])).tolist()]


def measure_miss(first: Array, second: Array) -> tuple[float, float]:
    """Measure the distance (m) and the angle (rad) between two poses (4, 4)."""
    turn = angle_between(from_matrix(first[:3, :3]), from_matrix(second[:3, :3]))
    return float(np.linalg.norm(first[:3, 3] - second[:3, 3])), float(turn)


@dataclass(frozen=True, eq=False)
class Frames:
    """One meaning of coordinates. An *end pose* (4, 4) is coordinates as a transform, in m.

    Attributes:
        robot: The configured one, for which plans are made.
        lengths: The firmware's.
        tool: (4, 4), the end in the flange's frame.
        world: (4, 4), the frame of the coordinates in the firmware's base frame.
    """

    robot: Robot
    lengths: Lengths
    tool: Array = field(default_factory=lambda: np.eye(4))
    world: Array = field(default_factory=lambda: np.eye(4))

    @cached_property
    def _firmware_robot(self) -> Robot:
        return replace(self.robot, lengths=self.lengths)

    @property
    def lever(self) -> float:
        """How far (m) the end is from the robot's tool point, which is what a plan guides."""
        flange_gain = self.lengths.flange - self.robot.lengths.flange
        end = self.tool[:3, 3] + (0, 0, flange_gain)
        return float(np.linalg.norm(end - self.robot.tool.offset))

    def locate_end(self, angles: Array) -> Array:
        """Give the end pose that the firmware would report for six angles (rad)."""
        flange = link_frames(self._firmware_robot, angles)[5]
        return invert_transforms(self.world) @ flange @ self.tool

    def locate_flange(self, end: Array) -> Array:
        """Give the flange's pose (4, 4) in the firmware's base frame, for an end pose."""
        return self.world @ end @ invert_transforms(self.tool)

    def find_tool_pose(self, end: Array, near: Array) -> tuple[Array, Array]:
        """Find where the robot's tool point is when the firmware reports this end pose.

        That depends a little on the posture, if the two have different wrists.

        Args:
            near: (6,), in rad. The IK solution nearest to these angles is taken.

        Returns:
            The pose as the planner takes it, x, y, z (m) and a quaternion; and that IK solution,
            which is only a rough one if the pose is out of reach.
        """
        flange = self.locate_flange(end)
        point = flange[:3] @ (*self.robot.tool.offset, 1)
        pose = np.concatenate([point, from_matrix(flange[:3, :3])])
        kinematics = kinematics_for(self.robot)
        branches = np.arange(kinematics.branch_count)[:, None]
        for _ in range(_CORRECTIONS):
            solutions = kinematics.inverse(pose[None], branches)[:, 0]
            posture = solutions[np.abs(solutions - near).sum(axis=1).argmin()]
            ours = link_frames(self.robot, posture)[5, :3, 3]
            theirs = link_frames(self._firmware_robot, posture)[5, :3, 3]
            pose[:3] = point + ours - theirs
        return pose, posture


class FrameReader:
    """Learns an arm's `Frames` from its firmware, and holds them against its `get_coords`.

    Args:
        ask: Calls the pymycobot query of that name, and gives its answer.
    """

    def __init__(self, robot: Robot, ask: Callable[[str], Any], warn: Callable[[str], None]):
        self._robot = robot
        self._ask = ask
        self._warn = warn
        self._frames: Frames | None = None
        # By the name of its query, each setting that the program has made or the firmware has told.
        self._settings: dict[str, Any] = {}
        # The angles (rad) and the flange's position (m) at each posture that was matched.
        self._postures: list[Array] = []
        self._flanges: list[Array] = []

    @property
    def frames(self) -> Frames:
        """What coordinates mean now. Raises a HardwareError if that cannot be told."""
        if self._frames is None:
            self._frames = self._read()
        return self._frames

    @property
    def is_up_to_date(self) -> bool:
        """Whether `frames` can be given without asking the firmware."""
        return self._frames is not None

    def note_setting(self, name: str, value: object) -> None:
        """Take note that `set_end_type`, `set_tool_reference` or their like has been sent."""
        self._settings[name.replace("set_", "get_", 1)] = value
        self._frames = None

    def refine(self, angles: Array) -> None:
        """Match the lengths again, if the arm rests in a new posture (6,) and few were seen."""
        is_new = all(np.abs(angles - seen).max() > _OTHER_POSTURE for seen in self._postures)
        if 0 < len(self._postures) < _POSTURES_MATCHED and is_new:
            self._frames = None
            self._frames = self._read()

    def _read(self) -> Frames:
        frames = Frames(
            self._robot,
            self._robot.lengths,
            tool=self._read_frame("get_end_type", "get_tool_reference"),
            world=self._read_frame("get_reference_frame", "get_world_reference"),
        )
        distance = twist = np.inf
        for _ in range(_ATTEMPTS):
            degrees, coordinates = self._ask("get_angles"), self._ask("get_coords")
            if not _is_six_numbers(degrees):
                raise HardwareError("The arm does not report its angles. Are its servos on?")
            if not _is_six_numbers(coordinates):
                self._warn(
                    "The arm does not answer get_coords, so the configured lengths are used."
                )
                return frames
            angles = np.radians(degrees)
            end = to_transform(coordinates)
            distance, twist = measure_miss(frames.locate_end(angles), end)
            postures = [*self._postures, angles]
            flanges = [*self._flanges, frames.locate_flange(end)[:3, 3]]
            lengths = matching_lengths(self._robot, np.array(postures), np.array(flanges))
            if lengths and twist <= _MAX_TWIST:
                self._postures, self._flanges = postures, flanges
                return replace(frames, lengths=lengths)
        difference = (
            f"The firmware's get_coords is {1000 * distance:.1f} mm and {np.degrees(twist):.1f}° "
            "from where its angles put the arm, and no lengths that the vendor gives explain that"
        )
        if distance > _MAX_MISMATCH or twist > _MAX_TWIST:
            raise HardwareError(
                f"{difference}, so it is not known what its coordinates mean. Is the arm at rest? "
                "Try set_end_type(0) and set_reference_frame(0), or `mycobot-cgs doctor`."
            )
        self._warn(f"{difference}. The configured lengths are used.")
        self._postures, self._flanges = [], []
        return frames

    def _read_frame(self, is_used: str, reference: str) -> Array:
        """Read a frame (4, 4) by the names of its two queries. It is the identity unless used."""
        if self._read_setting(is_used) != 1:
            return np.eye(4)
        coordinates = self._read_setting(reference)
        return to_transform(coordinates) if _is_six_numbers(coordinates) else np.eye(4)

    def _read_setting(self, query: str) -> Any:
        # An earlier program may have left it set.
        if query not in self._settings:
            self._settings[query] = self._ask(query)
        return self._settings[query]


def _is_six_numbers(answer: object) -> bool:
    return isinstance(answer, list) and len(answer) == 6
