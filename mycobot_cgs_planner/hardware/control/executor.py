"""Run one goal or job at a time on the thread that owns the port. It knows nothing of ROS."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from time import monotonic

import numpy as np

from ...collision.checker import checker_for
from ...config.driver_settings import DriverSettings
from ...job.actions import Action
from ...scene.arm_model import ArmModel
from ..errors import (
    BusyError,
    HardwareError,
    LinkError,
    PortError,
    StoppedError,
    ToleranceError,
    describe_firmware_error,
)
from ..goal import Goal
from ..guard import READING_NOISE
from ..reading import Reading, RestWatch, require_inside_limits
from ..serial_link.link import Link
from ..serial_link.port import Interrupted
from ..tools.gpio import Gpio
from ..tools.work import ToolWork
from ..tracking import Sample, Tracker, require_at_start, speed_byte
from .execution import Execution

_CHECK_INTERVAL = 1.0
_RETRY_INTERVAL = 0.3
_BRAKING_TIME = 1.0
_SHUTTING_DOWN = "The driver is shutting down."


class Executor:
    """Reads the arm all the time, moves it on request, and reconnects when the link is lost.

    Entering it connects, or raises. Leaving it stops the arm. Its methods are for any thread;
    callbacks run on its own, and must be quick.

    Attributes:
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
    ) -> None:
        arm.require_drivable()
        self.link = Link(port, baud, settings)
        self._gpio, self.problem = Gpio(emulated), ""
        # Built now, so that no cycle of the stream has to wait for it.
        checker_for(arm.robot, arm.scene)
        self._arm, self._settings, self._on_reading = arm, settings, on_reading
        self._lock = threading.Lock()
        self._execution: Execution | None = None
        self._stops: list[Future[bool]] = []
        self._closing = self._halting = False
        self._checked = float("-inf")
        self._thread = threading.Thread(target=self._serve, name="link", daemon=True)

    def __enter__(self) -> Executor:
        try:
            self.latest = self.link.connect()
        except BaseException:
            self.link.close()
            raise
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop any motion and let the port go."""
        with self._lock:
            self._closing = True
            self._interrupt(_SHUTTING_DOWN)
        self._thread.join()

    def close_soon(self) -> None:
        """Begin to close at the next cycle. It takes no lock, so a signal handler may call it."""
        self._closing = True

    def require_free(self) -> None:
        """Raise if a goal cannot be taken now."""
        if self._closing:
            raise StoppedError(_SHUTTING_DOWN)
        if self._stops:
            # It may have been sent before the stop, and overtaken by it.
            raise StoppedError("The arm is being stopped; send the goal again once it rests.")
        if self._execution:
            raise BusyError("The driver is busy with another goal; cancel it or wait for it.")

    def submit(
        self,
        job: Goal | Sequence[Goal | Action],
        on_sample: Callable[[Sample], None] = lambda _: None,
    ) -> Execution:
        """Start a goal, or the stages of a job."""
        stages = [job] if isinstance(job, Goal) else job
        self.require_tool_for(stages)
        with self._lock:
            self.require_free()
            self._execution = Execution(stages, on_sample)
            return self._execution

    def require_tool_for(self, stages: Sequence[Goal | Action]) -> None:
        """Raise if they need pins that cannot be used."""
        pumps = any(isinstance(stage, Action) and stage.kind == "pump" for stage in stages)
        if pumps and self._arm.tool.pump.wiring == "gpio":
            self._gpio.factory()

    def cancel(self, execution: Execution) -> None:
        """Stop the arm if this execution is still running."""
        with self._lock:
            if execution is self._execution:
                self._interrupt("The goal was cancelled.")

    def stop(self) -> Future[bool]:
        """Stop the arm, with or without a goal. Gives whether it was then measured at rest."""
        stopped: Future[bool] = Future()
        with self._lock:
            if self._closing:
                stopped.set_result(False)
            else:
                self._stops.append(stopped)
                self._interrupt("The goal was ended by a stop request.")
        return stopped

    def _interrupt(self, reason: str) -> None:
        if self._execution:
            self._execution.stop_reason = self._execution.stop_reason or reason
        # A stop under way must be left to read the arm. This request has its turn next.
        if not self._halting:
            self.link.interrupt.set()

    def _serve(self) -> None:
        while True:
            with self._lock:
                self.link.interrupt.clear()
                execution, stops = self._execution, list(self._stops)
                if self._closing:
                    if not execution and not stops:
                        break
                    self._interrupt(_SHUTTING_DOWN)
            if stops or (execution and execution.stop_reason):
                self._serve_stops(execution, stops)
                continue
            try:
                self._step(execution)
            except Interrupted:
                pass
            except Exception as error:
                self._fail(execution, error)
        self.link.close()

    def _serve_stops(self, execution: Execution | None, stops: list[Future[bool]]) -> None:
        at_rest = self._halt()
        with self._lock:
            del self._stops[: len(stops)]
        if execution:
            doubt = "" if at_rest else f" The arm was not seen to stop. {self.problem}".rstrip()
            self._finish(execution, StoppedError(execution.stop_reason + doubt))
        for stopped in stops:
            stopped.set_result(at_rest)

    def _step(self, execution: Execution | None) -> None:
        """One cycle."""
        link = self.link
        if self.problem:
            # A new goal gets one attempt at once, and fails with it.
            link.wait_until(0.0 if execution else monotonic() + _RETRY_INTERVAL)
            self._publish(link.connect())
            self.problem = ""
        link.wait_for_tick()
        due = execution if execution and execution.due else None
        if not (due and (due.tracker or due.work)) and (
            due or monotonic() > self._checked + _CHECK_INTERVAL
        ):
            link.check()
            self._checked = monotonic()
        # No reading, no target: the arm is never driven blind.
        if reading := link.poll():
            self._publish(reading)
            if due and isinstance(due.stage, Action):
                self._work(due, due.stage, reading)
            elif due and isinstance(due.stage, Goal):
                self._follow(due, due.stage, reading)

    def _work(self, execution: Execution, action: Action, reading: Reading) -> None:
        if execution.work is None:
            if execution.goals and not execution.done:
                # The tool must not act where the plan did not begin.
                require_at_start(execution.goals[0], reading.angles, self._arm, self._settings)
            execution.work = ToolWork(action, self._arm.tool, self.link, self._gpio)
        desired = execution.latest.desired if execution.latest else reading.angles
        execution.note(Sample(0.0, desired, reading.angles, 1.0))
        offset = np.abs(desired - reading.angles).max()
        if execution.work.advance(reading, offset <= self._settings.goal_tolerance + READING_NOISE):
            self._advance(execution)

    def _follow(self, execution: Execution, goal: Goal, reading: Reading) -> None:
        period = self.link.period
        if execution.tracker is None:
            require_inside_limits(reading.angles, self.link.limits)
            execution.tracker = Tracker(goal, reading, self._arm, self._settings)
        tracker = execution.tracker
        execution.note(sample := tracker.sample(reading, period))
        tracker.judge(reading, sample)
        if tracker.arrived:
            self._advance(execution)
        else:
            self.link.send(tracker.target(monotonic(), period), speed_byte(self._arm.limits))

    def _advance(self, execution: Execution) -> None:
        if not execution.next_stage() and execution.latest:
            self._finish(execution, execution.latest)

    def _fail(self, execution: Execution | None, error: Exception) -> None:
        if not isinstance(error, HardwareError):
            logging.getLogger(__name__).error("Unexpected error in the driver", exc_info=error)
            error = HardwareError(f"Unexpected error in the driver: {error!r}")
        if isinstance(error, LinkError) or self.problem:
            self.problem = str(error)
            self._close_if_gone(error)
        if execution:
            if execution.tracker:
                self._halt()
                error = self._with_firmware_error(error)
            self._finish(execution, error)

    def _with_firmware_error(self, error: Exception) -> Exception:
        if not isinstance(error, ToleranceError) or self.problem:
            return error
        code = None
        with suppress(HardwareError, Interrupted):
            code = self.link.firmware_error = self.link.error_code()
        told = "unknown" if code is None else describe_firmware_error(code)
        message = f"{error} Firmware error: {told}."
        return type(error)(message, error.joint, error.error, error.tolerance)

    def _halt(self) -> bool:
        """Stop the arm, and wait to see it at rest, so that the next plan starts from there."""
        with self._lock:
            self._halting = True
            self.link.interrupt.clear()
        rest = RestWatch()
        try:
            self.link.stop()
            deadline = monotonic() + _BRAKING_TIME
            while not self.problem and monotonic() < deadline:
                self.link.wait_for_tick()
                if reading := self.link.poll():
                    self._publish(reading)
                    if rest.at_rest(reading):
                        return True
        except Exception as error:
            self.problem = self.problem or str(error) or repr(error)
            self._close_if_gone(error)
        finally:
            self._halting = False
        return False

    def _close_if_gone(self, error: Exception) -> None:
        # A port that is only silent stays open: opening it restarts some arms.
        if isinstance(error, PortError):
            self.link.close()

    def _publish(self, reading: Reading) -> None:
        self.latest = reading
        self._on_reading()

    def _finish(self, execution: Execution, outcome: Sample | Exception) -> None:
        if execution.work:
            execution.work.abandon()
        with self._lock:
            self._execution = None
        if isinstance(outcome, Exception):
            execution.outcome.set_exception(execution.located(outcome))
        else:
            execution.outcome.set_result(outcome)
