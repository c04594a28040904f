"""Keep one arm's calls in order: prove each, carry it out, and follow the scene.

Calls are gathered in a `Batch`. Outside a job, a batch has one call and runs at once.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from math import degrees, radians
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import CancelledError, InputError
from ..common.monitor import Monitor
from ..config import Config
from ..hardware.errors import HardwareError, StoppedError
from ..hardware.serial_link.vendor import Request, call_vendor_method
from ..hardware.tools.vendor_command import VendorCommand
from ..job.actions import MAX_WAIT, Action, require_action_count
from ..job.options import require_waypoint_count
from ..planning.planner import Planner
from ..scene.scene import Scene
from .interrupts import hear_ctrl_c
from .proof.frames import FrameReader, Frames
from .proof.moves import JOINT_SPEED_UNIT, JointMove, Move, PoseMove, find_joint_speed
from .proof.prover import Prover
from .proof.steps import Call, ProgramArm, State, Step, find_state_after
from .tool_calls import UNCHECKED_TOOL, may_work_other_pump, read_pump_command

if TYPE_CHECKING:
    from .host import Host

# An arm whose joints are this near (rad) to where they came to rest has not been disturbed.
_UNDISTURBED = radians(1)
# In a job, a shorter time (s) after a command is the program's own work, and not a pause.
_MIN_PAUSE = 0.02
# What pymycobot's commands return when the firmware acknowledges them.
ACKNOWLEDGED = 1


@dataclass
class Batch:
    """Calls that are all proved before the first is carried out.

    Attributes:
        stops: How many stops had been asked for when it began. Another one ends it.
        state: Where its proved steps leave the arm; None until the arm has been measured.
        moves: Those that come after the steps, and have yet to be proved.
        last_move: The latest, whether or not it has been proved.
        last_command: If the latest call was a command: that call, and the time after it.
    """

    stops: int
    state: State | None = None
    steps: list[Step] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    last_move: Move | None = None
    last_command: tuple[Call, float] | None = None


class Controller:
    """One arm, for all the objects and threads of a program that use it.

    Attributes:
        users: How many objects have it open.
        frame_reader: Knows what coordinates mean.
        state: The tool and the scene, as the steps so far have left them. Its angles are not kept
            up to date.
    """

    def __init__(self, host: Host, config: Config, open_arm: Callable[[], ProgramArm]) -> None:
        self.config = config
        self.users = 0
        self._host = host
        # The algebra is derived, and a tool that cannot fit is refused, before the port is opened.
        Planner(config.arm)
        self._arm = open_arm()
        self.frame_reader = FrameReader(config.arm.robot, self.ask, self._warn_here)
        is_sucking = any(
            read_pump_command(config.arm.tool, "gpio", pin, level) == ("pump", 1.0)
            for pin, level in host.pin_levels.items()
        )
        self.state = State(np.zeros(6), config.arm.scene, is_target=False, is_sucking=is_sucking)
        # The steps that are being carried out.
        self._running: list[Step] | None = None
        self._last_move: Move | None = None
        # The last move's target and the reading on arrival, (6,) each; None once they may not hold.
        self._arrival: tuple[Array, Array] | None = None
        self._stops = 0
        self._warned: set[object] = set()
        self._turn = threading.RLock()
        self._batch: Batch | None = None
        self._batch_thread: threading.Thread | None = None
        self._stop_hearing = hear_ctrl_c(self._count_stop)
        # Now, so that the first move need not wait. An arm that is off is read when it is needed.
        with suppress(HardwareError):
            self.find_frames()

    def close(self) -> None:
        """Stop any motion, and close the port."""
        self._count_stop()
        self._stop_hearing()
        self._host.controllers = {k: c for k, c in self._host.controllers.items() if c is not self}
        self._arm.close()

    def stop(self) -> bool:
        """End the calls under way in all threads. Return whether the arm was then seen at rest."""
        self._count_stop()
        return self._arm.stop()

    def end_calls(self) -> None:
        """End the calls under way in all threads, as `stop` does, but leave an idle arm alone."""
        self._count_stop()
        if self.is_moving:
            self._arm.stop()

    @property
    def is_moving(self) -> bool:
        """Whether steps are being carried out."""
        return self._running is not None

    @property
    def is_gathering(self) -> bool:
        """Whether this thread is inside a job, so that its calls are not carried out yet."""
        return self._batch_thread is threading.current_thread()

    @contextmanager
    def gather(self) -> Iterator[Batch]:
        """Gather this thread's calls, and at the end prove them all and then carry them out.

        Inside another such context it only adds to that one's batch. Other threads wait their turn.
        """
        if self.is_gathering:
            assert self._batch
            self._require_no_stop(self._batch)
            self._keep_pause(self._batch)
            yield self._batch
            return
        batch = Batch(self._stops)
        with self._turn:
            if self.is_moving:
                # Only a signal's handler gets here, in the middle of its own thread's move.
                self.end_calls()
                self._end_run()
                batch = Batch(self._stops)
            try:
                self._batch, self._batch_thread = batch, threading.current_thread()
                yield batch
                self._keep_pause(batch)
                if batch.moves:
                    self._prove_moves(batch)
            except CancelledError:
                raise _make_stop_error() from None
            finally:
                self._batch, self._batch_thread = None, None
            if batch.steps:
                self._carry_out(batch)

    def move(self, make_move: Callable[[], Move]) -> None:
        """Make a move. `make_move` is called in its turn, and may ask `predict_angles`."""
        with self.gather() as batch:
            move = make_move()
            require_waypoint_count(len(batch.moves) + 1)
            batch.moves.append(move)
            batch.last_move = move
            limit = min(self.config.arm.limits.speed)
            if not move.is_line and find_joint_speed(move) > limit:
                text = (
                    f"limits.speed caps the joints at {degrees(limit):.0f}°/s, which is speed "
                    f"{limit / JOINT_SPEED_UNIT:.0f}, here and from now on."
                )
                self.warn(move.call, text, once=True)

    def require_possible(self, move: Move) -> None:
        """Raise the `PathError` for a move that would be refused, and do not make it."""
        with self.gather() as batch:
            self._make_prover(batch).prove_moves([move], self._prove_moves(batch))

    def find_frames(self) -> Frames:
        """Give what coordinates mean now, or raise a HardwareError that says why it is unknown."""
        if not self.frame_reader.is_up_to_date:
            # For an arm that is off or unplugged, this raises the plainer error.
            self._arm.measure()
        return self.frame_reader.frames

    def wait(self, call: Call, seconds: float) -> None:
        """Rest for so many seconds, in a job."""
        with self.gather() as batch:
            self._add_action(batch, call, Action("wait", seconds))

    def command(self, call: Call, command: VendorCommand, *, forgets_opening: bool = False) -> Any:
        """Carry out a call that does not move the joints, and give the firmware's answer.

        Args:
            forgets_opening: Whether the gripper's opening is not known after it.
        """
        is_in_job = self.is_gathering
        with self.gather() as batch:
            # The gripper's fingers take time, so the executor watches them as it does in a job.
            if is_in_job or command.kind == "gripper":
                self._add_action(batch, call, command, forgets_opening)
                batch.last_command = (call, time.monotonic()) if is_in_job else None
                return ACKNOWLEDGED
            after = self.state
            # Any other command goes out at once, and even to an arm that is off.
            if command.works_tool:
                after = self._prove_pump_command(call, command)
                # This stands if the link fails, or Ctrl-C comes, as the command goes out.
                if bool(after.scene.attached) != bool(self.state.scene.attached):
                    self.state = replace(self.state, unfinished=call)
            elif forgets_opening:
                after = replace(after, scene=_forget_opening(call, after.scene))
            answer = self._arm.exchange(command.request) if command.request else ACKNOWLEDGED
            if command.switch:
                command.switch()
            self.state = after
            return answer

    def set_output(
        self,
        call: Call,
        wiring: str,
        pin: int,
        level: int,
        request: Request | None = None,
        switch: Callable[[], object] | None = None,
    ) -> Any:
        """Set a pin by a `request` or by a `switch`. If it works the pump, the scene follows."""
        tool = self.config.arm.tool
        if may_work_other_pump(tool, wiring, pin):
            self.warn(call, UNCHECKED_TOOL, once=True)
        kind, value = read_pump_command(tool, wiring, pin, level)
        return self.command(call, VendorCommand(kind, value, request=request, switch=switch))

    def send_now(self, request: Request) -> Any:
        """Send a request at once, even during a move or inside a job, and give its answer."""
        return self._arm.exchange(request)

    def ask(self, query: str) -> Any:
        """Give the firmware's answer to the pymycobot query of this name."""
        return call_vendor_method(query, (), {}, self.send_now)

    def forget_target(self) -> None:
        """Take note that the servos may no longer hold their last target."""
        self._arrival = None

    def change_scene(self, change: Callable[[Scene], Scene]) -> None:
        """Change the scene in which the following calls are proved."""
        if self.is_gathering:
            raise InputError("The scene cannot be changed inside a job. Change it before the job.")
        with self._turn:
            self.state = replace(self.state, scene=change(self.state.scene))

    def predict_angles(self) -> Array:
        """Give the angles (6,), in rad, at which the calls so far leave the arm."""
        with self.gather() as batch:
            if batch.moves and isinstance(last := batch.moves[-1], JointMove):
                return last.angles
            return self._prove_moves(batch).angles

    def predict_end(self) -> Array:
        """Give the end pose (4, 4) at which they leave it, in the present frames."""
        with self.gather() as batch:
            frames = self.find_frames()
            last = batch.moves[-1] if batch.moves else None
            if isinstance(last, PoseMove) and last.frames is frames:
                return last.end
            return frames.locate_end(self.predict_angles())

    def find_held_move(self) -> Move | None:
        """Give the move at whose end the arm rests undisturbed or, in a job, will rest."""
        if self.is_gathering and self._batch and self._batch.last_move:
            return self._batch.last_move
        with suppress(HardwareError):
            if not self.is_moving and self._measure().is_target:
                return self._last_move
        return None

    def warn(self, call: Call, text: str, *, once: bool = False) -> None:
        """Warn once for each line of the program or, with `once`, for the whole program."""
        key = text if once else (text, call.file, call.line)
        if key not in self._warned:
            # In this order, since a filter may make the warning an error, and must each time.
            self._host.warn(call, text)
            self._warned.add(key)

    def _warn_here(self, text: str) -> None:
        self.warn(Call("myCobot 280", *self._host.locate_call()), text, once=True)

    def _count_stop(self) -> None:
        # It takes no lock, since a signal handler calls it.
        self._stops += 1

    def _measure(self) -> State:
        """Find the state from which the next step begins.

        A healthy joint rests a degree or more from its target, and if it were sent its own reading
        it would sag again. So an arm that still is where its last move ended goes on from that
        move's target, as it does between the steps of a job.
        """
        measured = self._arm.measure()
        if arrival := self._arrival:
            target, reading = arrival
            if np.abs(measured - reading).max() <= _UNDISTURBED:
                return replace(self.state, angles=target, is_target=True)
        return replace(self.state, angles=measured, is_target=False)

    def _require_no_stop(self, batch: Batch) -> None:
        if self._stops != batch.stops:
            raise _make_stop_error()

    def _prove_pump_command(self, call: Call, command: VendorCommand) -> State:
        """Give the state after it. A pump may be switched off wherever the arm is."""
        try:
            state = self._measure()
        except HardwareError:
            if command.value:
                raise
            scene = self.state.scene
            for part in scene.attached:
                self.warn(call, f"The arm cannot be read, so '{part.name}' leaves the scene.")
            scene = replace(scene, attached=(), is_load_known=True)
            return replace(self.state, scene=scene, is_sucking=False, unfinished=None)
        step = Prover(self.config.arm, Monitor()).prove_action(call, command, state)
        self._announce(step)
        return step.after

    def _make_prover(self, batch: Batch) -> Prover:
        return Prover(self.config.arm, Monitor(cancelled=lambda: self._stops != batch.stops))

    def _prove_moves(self, batch: Batch) -> State:
        """Prove the moves that a batch has gathered, and give the state after them."""
        state = batch.state or self._measure()
        steps = self._make_prover(batch).prove_moves(batch.moves, state)
        batch.steps += steps
        batch.moves = []
        batch.state = steps[-1].after if steps else state
        return batch.state

    def _add_action(
        self, batch: Batch, call: Call, action: Action, forgets_opening: bool = False
    ) -> None:
        require_action_count(len(batch.steps) + 1)
        step = self._make_prover(batch).prove_action(call, action, self._prove_moves(batch))
        if forgets_opening:
            scene = _forget_opening(call, step.after.scene)
            step = replace(step, after=replace(step.after, scene=scene))
        batch.steps.append(step)
        batch.state = step.after

    def _keep_pause(self, batch: Batch) -> None:
        """Keep the time that a job's program let pass after a command, such as a vent's pulse."""
        if batch.last_command:
            call, then = batch.last_command
            batch.last_command = None
            if (pause := time.monotonic() - then) >= _MIN_PAUSE:
                wait = Action("wait", min(pause, MAX_WAIT))
                self._add_action(batch, replace(call, text=f"the pause after {call.text}"), wait)

    def _announce(self, step: Step) -> None:
        self._host.report(step)
        for call, text in step.warnings:
            self.warn(call, text)

    def _carry_out(self, batch: Batch) -> None:
        """Run a batch's steps, and keep the scene true however that ends."""
        steps = batch.steps
        check = partial(self._require_no_stop, batch)
        for step in steps:
            self._announce(step)
        check()
        self._arrival = None
        try:
            self._running = steps
            self._arm.carry_out(steps, check)
        finally:
            self._end_run()
        if self._stops != batch.stops:
            # The arm may have been given other steps since, by a signal's handler.
            return
        self._last_move = batch.last_move or self._last_move
        last = steps[-1].after
        with suppress(HardwareError):
            if last.is_target:
                self._arrival = last.angles, self._arm.measure()
            self.frame_reader.refine(last.angles)

    def _end_run(self) -> None:
        if steps := self._running:
            self.state = find_state_after(steps, self._arm.steps_done)
        self._running = None


def _make_stop_error() -> StoppedError:
    return StoppedError("The call was ended by stop() or Ctrl-C.")


def _forget_opening(call: Call, scene: Scene) -> Scene:
    if scene.attached:
        raise InputError(
            f"{call}: this may drop the part '{scene.attached[0].name}' unchecked. Open the "
            "gripper with set_gripper_value first."
        )
    return replace(scene, opening=None)
