"""The driver's control loop. It runs one goal or job at a time, and knows nothing of ROS.

One thread, the link thread, does all the talking to the arm. In each cycle it reads the joint
angles, and then sends the next target or takes a tool command one step on. Other threads leave
their requests under a lock and get futures. A stop also sets the link's `interrupt`, so that the
link thread gives up any wait at once. Between two cycles it runs one errand, such as a query from
a pymycobot program.
"""

from __future__ import annotations

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from queue import SimpleQueue
from time import monotonic
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ...collision.checker import checker_for
from ...config.driver_settings import DriverSettings
from ...job.actions import Action
from ...scene.arm_model import ArmModel
from ..detectors import RestDetector
from ..errors import (
    BusyError,
    HardwareError,
    LinkError,
    NotReadyError,
    PortError,
    StoppedError,
    ToleranceError,
    describe_firmware_error,
)
from ..goal import Goal
from ..guard import Guard
from ..reading import READING_NOISE, Reading, require_inside_limits
from ..serial_link.link import Link
from ..serial_link.port import Interrupted
from ..tools.action_runner import ActionRunner
from ..tools.gpio import Gpio
from ..tools.wiring import choose_pump
from ..tracking import Sample, Tracker, choose_speed_byte, require_at_start
from .execution import Execution

T = TypeVar("T")

# The check that `expect_goal` asks for will do for that goal while it is at most this old (s). A
# restart takes longer, so the reading that follows would show one.
_FRESH_CHECK_AGE = 0.2
# The time (s) between checks of the firmware's mode and error code, while the arm is idle.
_FIRMWARE_CHECK_INTERVAL = 1.0
# The time (s) between attempts to reconnect.
_RECONNECT_INTERVAL = 0.3
# How long (s) after a stop the arm is watched for coming to rest.
_BRAKING_TIMEOUT = 1.0
# Why a goal is ended or refused once the executor is closing.
_SHUTTING_DOWN = "The driver is shutting down."


class _Errand(NamedTuple):
    """Work for the link thread, and the queue that gets its result or its exception."""

    work: Callable[[], Any]
    outcome: SimpleQueue[Any]


class Executor:
    """Reads the arm all the time, moves it on request, and reconnects when the link is lost.

    Entering it as a context manager connects, or raises. Leaving it stops the arm. Any thread may
    call its public methods. Callbacks run on the link thread, and must be quick.

    Args:
        port: The path of the serial device.
        on_reading: Is called whenever the link thread has set `latest`.
        emulated: Whether the port is the emulator's, in which case no real GPIO pin is touched.
        may_be_off: Whether entering it succeeds, with `problem` set, for an arm that answers but
            cannot move yet. A program may begin with `power_on()`.

    Attributes:
        link: The serial link. Other threads may only read its attributes.
        latest: The newest valid reading.
        problem: Why the link is down; empty while it is up.
    """

    latest: Reading

    def __init__(
        self,
        port: str,
        baud: int,
        arm: ArmModel,
        settings: DriverSettings,
        on_reading: Callable[[], None] = lambda: None,
        emulated: bool = False,
        may_be_off: bool = False,
    ) -> None:
        arm.require_drivable()
        self.link = Link(port, baud, settings)
        self.problem = ""
        self._gpio = Gpio(emulated)
        # This refuses a configuration whose tool is inside the arm, before any goal comes.
        checker_for(arm.robot, arm.scene).prepare()
        self._arm = arm
        self._settings = settings
        self._on_reading = on_reading
        self._lock = threading.Lock()
        self._execution: Execution | None = None
        self._stop_requests: list[Future[bool]] = []
        self._errands: deque[_Errand] = deque()
        # Ends the link thread's idle wait, for a goal, an errand or a stop.
        self._wake = threading.Event()
        self._may_be_off = may_be_off
        self._is_closing = False
        self._is_halting = False
        self._is_goal_expected = False
        self._firmware_checked_at = float("-inf")
        self._thread = threading.Thread(target=self._serve, name="link", daemon=True)

    def __enter__(self) -> Executor:
        try:
            self.latest = self.link.connect()
        except BaseException as error:
            if not (self._may_be_off and isinstance(error, NotReadyError)):
                self.link.close()
                raise
            self.problem = str(error)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop any motion, and wait until the port is closed."""
        with self._lock:
            self._is_closing = True
            self._interrupt(_SHUTTING_DOWN)
        self._thread.join()

    def close_soon(self) -> None:
        """Begin to close at the next cycle. It takes no lock, so a signal handler may call it."""
        self._is_closing = True

    def require_free(self) -> None:
        """Raise a StoppedError or a BusyError if a goal cannot be taken now."""
        if self._is_closing:
            raise StoppedError(_SHUTTING_DOWN)
        if self._stop_requests:
            # The goal may have been sent before the stop, and overtaken by it.
            raise StoppedError("The arm is being stopped; send the goal again once it rests.")
        if self._execution:
            raise BusyError("The driver is busy with another goal; cancel it or wait for it.")

    def submit(
        self,
        job: Goal | Sequence[Goal | Action],
        on_sample: Callable[[Sample], None] = lambda _: None,
    ) -> Execution:
        """Start a goal, or the stages of a job, without waiting for it to end.

        Raises as `require_tool_for` and `require_free` do.
        """
        stages = [job] if isinstance(job, Goal) else job
        self.require_tool_for(stages)
        with self._lock:
            self.require_free()
            self._execution = Execution(stages, on_sample)
            self._wake.set()
            return self._execution

    def expect_goal(self) -> None:
        """Check the firmware now, while a goal is being planned, so that it can begin at once."""
        self._firmware_checked_at = float("-inf")
        self._is_goal_expected = True
        self._wake.set()

    def run_errand(self, work: Callable[[], T]) -> T:
        """Call `work` on the link thread between two cycles, and wait for its result.

        It may use `link`, and must move nothing. During a motion it should send one request at
        most. What it raises is raised here.
        """
        # Unlike a future, this queue has no lock that Ctrl-C could leave taken.
        errand = _Errand(work, SimpleQueue())
        with self._lock:
            if self._is_closing:
                raise StoppedError(_SHUTTING_DOWN)
            self._errands.append(errand)
            self._wake.set()
        outcome = errand.outcome.get()
        if isinstance(outcome, Exception):
            raise outcome
        return cast(T, outcome)

    def measure(self) -> Reading:
        """Read the arm now, and first reconnect if the link is down. Raises a HardwareError."""

        def read() -> Reading:
            self._publish(self.link.connect() if self.problem else self.link.read_with_retries())
            self.problem = ""
            return self.latest

        return self.run_errand(read)

    def require_tool_for(self, stages: Sequence[Goal | Action]) -> None:
        """Raise a ToolError if the stages switch a pump whose pins cannot be used."""
        # A program's `VendorCommand` switches its pins by itself.
        if any(type(stage) is Action and stage.kind == "pump" for stage in stages):
            choose_pump(self._arm.tool.pump, self._gpio)

    def cancel(self, execution: Execution) -> None:
        """Stop the arm if this execution is still running."""
        with self._lock:
            if execution is self._execution:
                self._interrupt("The goal was cancelled.")

    def stop(self) -> Future[bool]:
        """Stop the arm, with or without a goal. The future tells if it was then seen at rest."""
        request: Future[bool] = Future()
        with self._lock:
            if self._is_closing:
                request.set_result(False)
            else:
                self._stop_requests.append(request)
                self._interrupt("The goal was ended by a stop request.")
        return request

    def _interrupt(self, reason: str) -> None:
        """Mark any execution as to be stopped, and wake the link thread. Hold the lock to call."""
        if self._execution:
            self._execution.stop_reason = self._execution.stop_reason or reason
        # A stop under way must be left to read the arm. This request has its turn next.
        if not self._is_halting:
            self.link.interrupt.set()
        self._wake.set()

    # The methods below run on the link thread only.

    def _serve(self) -> None:
        """Run cycles until the executor closes. A request to stop comes before anything else."""
        while True:
            with self._lock:
                self.link.interrupt.clear()
                self._wake.clear()
                execution = self._execution
                stop_requests = list(self._stop_requests)
                if self._is_closing:
                    if not execution and not stop_requests:
                        break
                    self._interrupt(_SHUTTING_DOWN)
            if stop_requests or (execution and execution.stop_reason):
                self._serve_stop(execution, stop_requests)
                continue
            try:
                self._serve_errand()
                if execution or self._idle():
                    self._run_cycle(execution)
            except Interrupted:
                pass
            except Exception as error:
                self._handle_failure(execution, error)
        self.link.close()
        for errand in self._errands:
            errand.outcome.put(StoppedError(_SHUTTING_DOWN))

    def _serve_errand(self) -> None:
        """Run the oldest errand, if there is one. After an interrupt it is run again."""
        if not self._errands:
            return
        try:
            outcome = self._errands[0].work()
        except Interrupted:
            raise
        except Exception as error:
            outcome = error
        self._errands.popleft().outcome.put(outcome)
        if isinstance(outcome, LinkError):
            raise outcome

    def _idle(self) -> bool:
        """Wait, with no goal, until a cycle is due. Return False if other work comes first."""
        if not self.problem and self._is_firmware_check_due(None):
            self._check_firmware()
        now = monotonic()
        due = now + _RECONNECT_INTERVAL if self.problem else self.link.next_cycle_start
        return not self._errands and not self._wake.wait(max(due - now, 0.0))

    def _serve_stop(self, execution: Execution | None, requests: list[Future[bool]]) -> None:
        """Stop the arm, end the execution if there is one, and answer these requests."""
        is_at_rest = self._halt()
        with self._lock:
            del self._stop_requests[: len(requests)]
        if execution:
            doubt = "" if is_at_rest else f" The arm was not seen to stop. {self.problem}".rstrip()
            self._finish(execution, StoppedError(execution.stop_reason + doubt))
        for request in requests:
            request.set_result(is_at_rest)

    def _run_cycle(self, execution: Execution | None) -> None:
        """Reconnect if need be, read the arm, and take the current stage one step on."""
        link = self.link
        if self.problem:
            # A new goal gets one attempt at once, and fails with it.
            link.wait_until(0.0)
            self._publish(link.connect())
            self.problem = ""
        if execution and not execution.guard and (goal := execution.upcoming_goal):
            # Now, with the arm at rest and before it is read, so that no target waits for this.
            execution.guard = Guard(self._arm.robot, goal.find_scene())
        active = execution if execution and execution.is_due else None
        if active and not active.latest:
            link.hasten_next_cycle()
        link.wait_for_next_cycle()
        if self._is_firmware_check_due(active):
            self._check_firmware()
        # No reading, no target: the arm is never driven blind.
        if reading := link.poll():
            self._publish(reading)
            if active and isinstance(active.stage, Action):
                self._continue_action(active, active.stage, reading)
            elif active and isinstance(active.stage, Goal):
                self._continue_motion(active, active.stage, reading)

    def _is_firmware_check_due(self, active: Execution | None) -> bool:
        """The firmware is checked before each stage and while idle, but not during a stage."""
        age = monotonic() - self._firmware_checked_at
        if not active:
            return age > _FIRMWARE_CHECK_INTERVAL
        if active.tracker or active.work:
            return False
        return not (self._is_goal_expected and active.stages_done == 0 and age <= _FRESH_CHECK_AGE)

    def _check_firmware(self) -> None:
        self.link.check_firmware()
        self._firmware_checked_at = monotonic()

    def _continue_action(self, execution: Execution, action: Action, reading: Reading) -> None:
        if execution.work is None:
            guard = execution.guard
            if guard and not execution.stages_done:
                # The tool must not act where the plan did not begin.
                require_at_start(execution.goals[0], reading.angles, guard, self._settings)
            next_scene = guard.scene if guard else None
            execution.work = ActionRunner(action, self._arm.tool, self.link, self._gpio, next_scene)
        desired = execution.latest.desired if execution.latest else reading.angles
        execution.record(Sample(0.0, desired, reading.angles, 1.0))
        error = np.abs(desired - reading.angles).max()
        is_in_place = error <= self._settings.goal_tolerance + READING_NOISE
        is_finished = execution.work.advance(reading, is_in_place)
        execution.opening = execution.work.opening
        if is_finished:
            self._finish_stage(execution)

    def _continue_motion(self, execution: Execution, goal: Goal, reading: Reading) -> None:
        period = self.link.period
        if execution.tracker is None:
            require_inside_limits(reading.angles, self.link.limits)
            assert execution.guard is not None
            execution.tracker = Tracker(goal, reading, execution.guard, self._settings)
        tracker = execution.tracker
        sample = tracker.make_sample(reading, period)
        execution.record(sample)
        tracker.judge(reading, sample)
        if tracker.has_arrived:
            self._finish_stage(execution)
        else:
            target = tracker.advance(monotonic(), period)
            self.link.send_target(target, choose_speed_byte(self._arm.limits))

    def _finish_stage(self, execution: Execution) -> None:
        has_more = execution.finish_stage()
        if not has_more and execution.latest:
            self._finish(execution, execution.latest)

    def _handle_failure(self, execution: Execution | None, error: Exception) -> None:
        """Note a lost link, stop the arm if it was moving, and end the execution with the error."""
        if not isinstance(error, HardwareError):
            logging.getLogger(__name__).error("Unexpected error in the driver", exc_info=error)
            error = HardwareError(f"Unexpected error in the driver: {error!r}")
        if isinstance(error, LinkError) or self.problem:
            self.problem = str(error)
            self._close_port_if_gone(error)
        if execution:
            if execution.tracker:
                self._halt()
                error = self._add_firmware_error(error)
            self._finish(execution, error)

    def _add_firmware_error(self, error: Exception) -> Exception:
        """Add the firmware's error code to a tolerance error: it may tell why a joint failed."""
        if not isinstance(error, ToleranceError) or self.problem:
            return error
        code = None
        with suppress(HardwareError, Interrupted):
            code = self.link.firmware_error = self.link.read_error_code()
        meaning = "unknown" if code is None else describe_firmware_error(code)
        message = f"{error} Firmware error: {meaning}."
        return type(error)(message, error.joint, error.error, error.tolerance)

    def _halt(self) -> bool:
        """Stop the arm, and return whether it was then seen at rest.

        Waiting for that lets the next plan start from where the arm really is.
        """
        with self._lock:
            self._is_halting = True
            self.link.interrupt.clear()
        rest = RestDetector()
        try:
            self.link.stop()
            deadline = monotonic() + _BRAKING_TIMEOUT
            while not self.problem and monotonic() < deadline:
                self.link.wait_for_next_cycle()
                if reading := self.link.poll():
                    self._publish(reading)
                    if rest.update(reading):
                        return True
        except Exception as error:
            self.problem = self.problem or str(error) or repr(error)
            self._close_port_if_gone(error)
        finally:
            self._is_halting = False
        return False

    def _close_port_if_gone(self, error: Exception) -> None:
        # A port that is only silent stays open: opening it restarts some arms.
        if isinstance(error, PortError):
            self.link.close()

    def _publish(self, reading: Reading) -> None:
        self.latest = reading
        self._on_reading()

    def _finish(self, execution: Execution, outcome: Sample | Exception) -> None:
        """End an execution. The executor is free again before its client hears of the outcome."""
        if execution.work:
            execution.work.abandon()
        with self._lock:
            self._execution = None
            self._is_goal_expected = False
        if isinstance(outcome, Exception):
            execution.outcome.set_exception(execution.add_step_number(outcome))
        else:
            execution.outcome.set_result(outcome)
