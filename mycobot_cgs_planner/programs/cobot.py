"""`MyCobot280` and `MyCobot`, which take the place of pymycobot's classes of those names.

Units are pymycobot's: degrees, millimetres, and speeds from 1 to 100. The moves are here, the
constructor is in `connection.py`, and the other methods are in `other_calls.py`.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import radians
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Array
from ..common.errors import InputError
from ..config.bodies import change_scene
from ..hardware.serial_link.vendor import (
    NO_ANSWER,
    ArgumentError,
    call_vendor_method,
)
from ..job.actions import parse_action_value
from .arguments import read_axis, read_number, read_six, read_speed
from .controller import ACKNOWLEDGED
from .other_calls import OtherCalls
from .proof.frames import measure_miss, to_coordinates, to_transform
from .proof.moves import JointMove, Move, PoseMove
from .proof.near_misses import clip_to_planning_range
from .proof.steps import Call

# The speed of `go_home`, as in pymycobot.
_HOME_SPEED = 10
# `is_in_position` takes a pose for a move's target if it is within this distance (m) and angle.
_SAME_DISTANCE = 0.001
_SAME_ANGLE = radians(1)


class MyCobot280(OtherCalls):
    """A myCobot 280 with pymycobot's methods, whose moves are proved before they are made.

    Each move returns when the arm has arrived. One that cannot be made raises `PathError` before
    anything moves, and the object stays usable. docs/programs.md lists what else differs.

    Args:
        port: The path of the serial device, or None for an emulated arm.
        timeout: Not used. The configuration's `driver` section has the timeouts.
        debug: Not used.
        thread_lock: Not used. Threads may always share the object.
        config: A configuration, or the path of its file: the tool, the table, obstacles and parts.

    Raises:
        HardwareError: The port cannot be opened, or nothing answers on it.
    """

    _is_cut_short = False

    # What pymycobot does not have.

    @contextmanager
    def job(self) -> Iterator[None]:
        """Gather the calls of a `with` block, prove them all, and only then carry them out.

        Lines and short moves that follow each other become one smooth motion. If the block raises,
        or any call in it is refused, none is carried out.
        """
        with self._controller.gather():
            yield

    def set_scene(
        self,
        parts: Sequence[Mapping[str, object]] | None = None,
        obstacles: Sequence[Mapping[str, object]] | None = None,
    ) -> None:
        """Say where a camera now sees things. The arguments are `Planner.plan`'s, in metres."""
        robot = self._controller.config.arm.robot
        self._controller.change_scene(lambda scene: change_scene(robot, scene, parts, obstacles))

    # Moves.

    def send_angles(self, angles: ArrayLike, speed: float, _async: bool = False) -> int | None:
        """Go by any clear way to six angles."""
        call = self._locate("send_angles", angles, speed)
        target = np.radians(read_six("angles", angles))
        return self._move(speed, lambda: JointMove(call, speed, target), _async)

    def send_radians(self, radians: ArrayLike, speed: float, _async: bool = False) -> int | None:
        """Go by any clear way to six angles in rad."""
        call = self._locate("send_radians", radians, speed)
        target = read_six("radians", radians)
        # pymycobot checks the speed of every move but this.
        speed = min(max(read_number("speed", speed), 1), 100)
        return self._move(speed, lambda: JointMove(call, speed, target), _async)

    def sync_send_angles(self, degrees: ArrayLike, speed: float, timeout: float = 15) -> int:
        """Do as `send_angles` does. A move ends on arrival or raises, whatever the `timeout`."""
        call = self._locate("sync_send_angles", degrees, speed)
        target = np.radians(read_six("degrees", degrees))
        self._move(speed, lambda: JointMove(call, speed, target))
        return ACKNOWLEDGED

    def send_angle(self, id: int, degree: float, speed: float, _async: bool = False) -> int | None:
        """Turn one joint, from 1 to 6, to an angle."""
        call = self._locate("send_angle", id, degree, speed)
        angle = radians(read_number("degree", degree))
        return self._move_joint(call, read_axis("id", id), lambda _: angle, speed, _async)

    def jog_increment_angle(
        self, joint_id: int, increment: float, speed: float, _async: bool = False
    ) -> int | None:
        """Turn one joint by an angle."""
        call = self._locate("jog_increment_angle", joint_id, increment, speed)
        turn = radians(read_number("increment", increment))
        joint = read_axis("joint_id", joint_id)
        return self._move_joint(call, joint, lambda angle: angle + turn, speed, _async)

    jog_increment = jog_increment_angle

    def go_home(self) -> int | None:
        """Stand upright, slowly."""
        call = self._locate("go_home")
        return self._move(_HOME_SPEED, lambda: JointMove(call, _HOME_SPEED, np.zeros(6)))

    def send_coords(
        self, coords: ArrayLike, speed: float, mode: int | None = None, _async: bool = False
    ) -> int | None:
        """Go to x, y, z, rx, ry, rz: in a line if `mode` is 1, and otherwise by any clear way."""
        call = self._locate("send_coords", coords, speed, mode)
        target = read_six("coords", coords).tolist()
        return self._move_end(call, lambda: target, speed, mode, _async)

    def sync_send_coords(
        self, coords: ArrayLike, speed: float, mode: int = 0, timeout: float = 15
    ) -> int:
        """Do as `send_coords` does. A move ends on arrival or raises, whatever the `timeout`."""
        call = self._locate("sync_send_coords", coords, speed, mode)
        target = read_six("coords", coords).tolist()
        self._move_end(call, lambda: target, speed, mode)
        return ACKNOWLEDGED

    def send_coord(self, id: int, coord: float, speed: float, _async: bool = False) -> int | None:
        """Set one coordinate, from 1 for x to 6 for rz, by any clear way."""
        call = self._locate("send_coord", id, coord, speed)
        value = read_number("coord", coord)
        return self._move_coordinate(call, read_axis("id", id), lambda _: value, speed, _async)

    def jog_increment_coord(
        self, id: int, increment: float, speed: float, _async: bool = False
    ) -> int | None:
        """Add to one coordinate, by any clear way."""
        call = self._locate("jog_increment_coord", id, increment, speed)
        change = read_number("increment", increment)
        axis = read_axis("id", id)
        return self._move_coordinate(call, axis, lambda value: value + change, speed, _async)

    def stop(self) -> int:
        """Stop the arm, from any thread. The call that was under way raises `HardwareError`."""
        return ACKNOWLEDGED if self._controller.stop() else NO_ANSWER

    def pause(self) -> int:
        """Do as `stop` does. A proved move cannot be taken up again halfway."""
        self._is_cut_short = self._controller.is_moving
        return self.stop()

    def resume(self) -> int:
        """Do nothing, unless `pause` has ended a move, for which it raises `InputError`."""
        was_cut_short, self._is_cut_short = self._is_cut_short, False
        if was_cut_short:
            raise InputError("resume would move the arm unproved. Send the move again.")
        return ACKNOWLEDGED

    def wait(self, t: float) -> MyCobot280:
        """Rest for `t` seconds. Unlike `time.sleep`, this keeps its place in a job."""
        if self._controller.is_gathering:
            self._controller.wait(self._locate("wait", t), parse_action_value("wait", t))
        else:
            time.sleep(t)
        return self

    # Queries that the firmware alone cannot answer.

    def get_angles(self) -> Any:
        """Give the six angles. Inside a job, they are those that its calls so far lead to."""
        if self._controller.is_gathering:
            return np.degrees(self._controller.predict_angles()).round(2).tolist()
        return self._controller.ask("get_angles")

    def get_radians(self) -> Any:
        """Give `get_angles` in rad, to three decimals."""
        angles = self.get_angles()
        return np.radians(angles).round(3).tolist() if isinstance(angles, list) else NO_ANSWER

    def get_coords(self) -> Any:
        """Give x, y, z, rx, ry, rz. Inside a job, they are those that its calls so far lead to."""
        if self._controller.is_gathering:
            return [round(value, 2) for value in to_coordinates(self._controller.predict_end())]
        return self._controller.ask("get_coords")

    def get_angles_coords(self) -> Any:
        """Give `get_angles` and then `get_coords`, in one list."""
        if self._controller.is_gathering:
            return self.get_angles() + self.get_coords()
        return self._controller.ask("get_angles_coords")

    def is_moving(self) -> int:
        """Give 1 while a move is under way, in another thread, and otherwise 0."""
        return int(self._controller.is_moving)

    def is_in_position(self, data: ArrayLike, id: int = 0) -> int:
        """Give 1 if the arm is at these angles or, for an `id` of 1, at these coordinates.

        The target of the last move counts, even if a nearby posture stood in for it.
        """
        controller = self._controller
        values = read_six("data", data)
        if self._is_target_of(controller.find_held_move(), values, id):
            return 1
        arguments = values.tolist(), id
        return int(call_vendor_method("is_in_position", arguments, {}, controller.send_now))

    def _is_target_of(self, move: Move | None, values: Array, kind: int) -> bool:
        """Whether angles (kind 0) or coordinates (kind 1) are those that a move was sent to."""
        if kind == 0 and isinstance(move, JointMove):
            return bool(np.abs(np.radians(values) - move.angles).max() <= _SAME_ANGLE)
        if kind == 1 and isinstance(move, PoseMove):
            # The tool frame or the world frame may have been changed since.
            asked = self._controller.find_frames().locate_flange(to_transform(values.tolist()))
            distance, turn = measure_miss(asked, move.frames.locate_flange(move.end))
            return distance <= _SAME_DISTANCE and turn <= _SAME_ANGLE
        return False

    def _move(self, speed: float, make: Callable[[], Move], _async: bool = False) -> int | None:
        """Make the move that `make` gives in its turn, and return what pymycobot would."""

        def make_checked() -> Move:
            move = make()
            try:
                return replace(move, speed=read_speed(speed))
            except ArgumentError:
                # A target that cannot be reached is the graver fault, so that is told first.
                self._controller.require_possible(replace(move, speed=100))
                raise

        self._controller.move(make_checked)
        return None if _async else ACKNOWLEDGED

    def _move_joint(
        self, call: Call, joint: int, change: Callable[[float], float], speed: float, _async: bool
    ) -> int | None:
        def make() -> Move:
            present = self._controller.predict_angles()
            # A joint that was parked outside the planning range cannot stay there.
            angles = clip_to_planning_range(self._controller.config.arm.robot, present)
            angles[joint] = change(present[joint])
            return JointMove(call, speed, angles)

        return self._move(speed, make, _async)

    def _move_coordinate(
        self, call: Call, axis: int, change: Callable[[float], float], speed: float, _async: bool
    ) -> int | None:
        def find_target() -> list[float]:
            coordinates = to_coordinates(self._controller.predict_end())
            coordinates[axis] = change(coordinates[axis])
            return coordinates

        return self._move_end(call, find_target, speed, None, _async)

    def _move_end(
        self,
        call: Call,
        find_target: Callable[[], list[float]],
        speed: float,
        mode: int | None,
        _async: bool = False,
    ) -> int | None:
        is_line = mode is not None and read_number("mode", mode) == 1

        def make() -> Move:
            frames = self._controller.find_frames()
            return PoseMove(call, speed, to_transform(find_target()), frames, is_line)

        return self._move(speed, make, _async)


class MyCobot(MyCobot280):
    """pymycobot's older name for the class. It is `MyCobot280` in all else."""

    def sync_send_angles(self, degrees: ArrayLike, speed: float, timeout: float = 30) -> int:
        """Do as `send_angles` does. A move ends on arrival or raises, whatever the `timeout`."""
        return super().sync_send_angles(degrees, speed, timeout)
