"""The arm of a rehearsal. It follows each plan exactly, and the emulator's firmware answers."""

import threading
from collections.abc import Callable, Sequence
from math import inf
from typing import Any, cast

import numpy as np

from ...common.arrays import Array
from ...common.trajectory import Trajectory
from ...config import Config
from ...hardware.emulator import Behaviour, EmulatedArm
from ...hardware.errors import NotReadyError, ReadError, StoppedError
from ...hardware.goal import make_goal
from ...hardware.reading import require_inside_limits
from ...hardware.serial_link.port import Port
from ...hardware.serial_link.vendor import NO_ANSWER, Cobot, Request
from ...hardware.tools.vendor_command import VendorCommand
from ...job.actions import Action
from ..proof.steps import Step
from .clock import VirtualClock

# The time (s) between two looks at a gripper's moving fingers.
_GRIPPER_POLL_INTERVAL = 0.1


class VirtualArm:
    """A `ProgramArm` on a virtual clock, whose firmware has the configuration's lengths.

    Args:
        start: Its six angles, in rad.
    """

    def __init__(
        self, config: Config, start: Array, clock: VirtualClock, warn: Callable[[str], None]
    ) -> None:
        self._warn = warn
        self.steps_done = 0
        self._config = config
        self._clock = clock
        self._behaviour = Behaviour(
            deaf_window=0.0, bus_noise=False, dead_band=0.0, dh_table=config.arm.lengths
        )
        self._device = EmulatedArm(start, self._behaviour, clock.now, history=0)
        self._cobot = Cobot(cast(Port, _Line(self._device)), read_timeout=inf)
        self._line_lock = threading.Lock()
        self._angles = np.array(start, dtype=float)
        # The motion under way, and the virtual time (s) at which it began.
        self._motion: tuple[Trajectory, float] | None = None
        # When the steps under way were stopped, in virtual time (s).
        self._stopped_at = inf

    def measure(self) -> Array:
        """Give the angles (6,) in rad, or raise the driver's error for an arm that cannot move."""
        if self._device.faults.powered_off:
            raise NotReadyError("The arm's servos are powered off. Call power_on().")
        angles = self._find_angles()
        lower, upper = np.radians(self._device.firmware.motion.limits)
        require_inside_limits(angles, (lower, upper))
        return angles

    def exchange(self, request: Request) -> Any:
        """Give the firmware's answer to a request, in the time that a real arm would take."""
        with self._line_lock:
            angles = self._find_angles()
            self._device.move_by_hand(angles)
            try:
                answer = request.send(self._cobot)
            except ReadError:
                answer = NO_ANSWER
            # Calibrating a servo changes what it reads.
            if not self._motion and not np.allclose(self._device.angles, angles):
                self._angles = self._device.angles
        self._clock.sleep(self._behaviour.read_latency)
        return answer

    def carry_out(self, steps: Sequence[Step], check: Callable[[], None]) -> None:
        """Let the steps take their virtual time, unless they are stopped."""
        self.steps_done = 0
        self._stopped_at = inf
        for step in steps:
            if step.plan:
                # The driver's own checks, so that a rehearsal passes nothing that it would refuse.
                make_goal(self._config.arm, self._config.driver, step.plan.trajectory)
        for step in steps:
            check()
            if step.plan:
                self._follow(step.plan.trajectory)
            elif step.action:
                self._perform(step.action)
            self.steps_done += 1

    def stop(self) -> bool:
        """End a `carry_out` where the arm is now."""
        self._stopped_at = min(self._stopped_at, self._clock.now())
        return True

    def close(self) -> None:
        """End a `carry_out`. There is no port to give up."""
        self.stop()

    def _find_angles(self) -> Array:
        if motion := self._motion:
            trajectory, began = motion
            return trajectory.at(min(self._clock.now(), self._stopped_at) - began)
        return self._angles.copy()

    def _follow(self, trajectory: Trajectory) -> None:
        if released := self._device.firmware.motion.released:
            released.clear()
            self._warn(
                "Servos are released, and this move is taken to switch them on. If they stay limp, "
                "a run ends here with a fault. Call focus_all_servos() first."
            )
        self._motion = trajectory, self._clock.now()
        self._clock.note_move(trajectory.duration)
        try:
            self._pass_time(trajectory.duration)
            self._angles = trajectory.positions[-1]
        except StoppedError:
            self._angles = self._find_angles()
            raise
        finally:
            self._motion = None

    def _perform(self, action: Action) -> None:
        if isinstance(action, VendorCommand):
            if action.switch:
                action.switch()
            if action.request:
                self.exchange(action.request)
        if action.kind == "wait":
            self._pass_time(action.value)
        elif action.kind == "gripper":
            self._pass_time(self._config.arm.tool.wait)
            while self._device.firmware.peripherals.gripper.is_moving_at(self._clock.now()):
                self._pass_time(_GRIPPER_POLL_INTERVAL)

    def _pass_time(self, seconds: float) -> None:
        self._clock.sleep(seconds, lambda: self._stopped_at < inf)
        if self._stopped_at < inf:
            raise StoppedError("The motion was stopped.")


class _Line:
    """What `Cobot` needs of a `Port`, with the emulated arm at its other end. No read waits."""

    deadline = inf

    def __init__(self, device: EmulatedArm) -> None:
        self._device = device
        self._unread = bytearray()

    def isOpen(self) -> bool:
        return True

    def reset_input_buffer(self) -> None:
        self._unread.clear()

    def write(self, data: list[int]) -> None:
        self._device.write(bytes(data))
        self._unread += self._device.read(until=inf)

    def read(self) -> bytes:
        if not self._unread:
            raise ReadError("The arm did not reply.")
        return bytes([self._unread.pop(0)])
