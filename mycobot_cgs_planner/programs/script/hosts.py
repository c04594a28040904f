"""The hosts of a program's arm under `mycobot-cgs script`: one to run it, and one to rehearse."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import wraps
from inspect import getmembers, isfunction
from time import monotonic
from typing import Any, NoReturn

import numpy as np

from ...common.arrays import Array
from ...common.errors import CancelledError, InputError, MycobotError
from ...config import Config
from ...hardware.emulator import Behaviour
from ...hardware.errors import HardwareError, StoppedError
from ...hardware.serial_link.vendor import ArgumentError
from ...job.failure import PathError
from .. import vendor_methods
from ..cobot import MyCobot280
from ..connected_arm import ConnectedArm
from ..controller import Controller
from ..host import Host
from ..proof.steps import Call, ProgramArm, Step
from ..tool_calls import is_usual_pump_pin, read_pump_command
from .clock import VirtualClock
from .ending import Ending, UnprovedError
from .gpio.imports import stand_in_for_gpio, watch_real_gpio
from .patching.callers import locate_users_line
from .patching.patches import Patches
from .ports import guard_ports, list_one_port
from .substitution import substitute_classes
from .transcript import Transcript
from .virtual_arm import VirtualArm

# A program is not idle until it has waited this often with no move. One long sleep is a pause.
MIN_IDLE_WAITS = 100
# The virtual time (s) that the reading of an input pin takes, so that a loop on one is idle too.
_INPUT_TIME = 0.01
# The methods that send a command and do not move the joints.
_COMMANDS = vendor_methods.SERVED_COMMANDS - vendor_methods.FRAME_SETTINGS | {
    "set_gripper_value",
    "set_gripper_state",
    "set_basic_output",
    "set_digital_output",
    "set_servo_data",
}
_GPIO_COMMAND = "GPIO"


@dataclass(frozen=True)
class ScriptOptions:
    """How to run or rehearse a program.

    Attributes:
        program: The absolute path of its file.
        config: Takes the place of any that the program gives.
        port: The serial port of a real arm; None for an emulated or a virtual one.
        baud: Takes the place of the program's.
        start: The six angles (rad) at which an emulated or a virtual arm starts; None is upright.
        max_moves: The program is ended at the first move past so many.
        max_idle: A rehearsal is ended after so long (s) with no move.
    """

    program: str
    config: Config | None
    port: str | None
    baud: int | None
    start: Array | None
    max_moves: float
    max_idle: float


class ScriptHost(Host):
    """Gives a program one real or emulated arm, whatever port it names, and ends it at a refusal.

    Args:
        say, warn: Each prints a line for the user.

    Attributes:
        arm: The arm, once the program has opened it.
        config: That arm's.
        refused_file: The file of the call that ended the program, if one did.
    """

    def __init__(
        self,
        options: ScriptOptions,
        transcript: Transcript,
        say: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        super().__init__()
        self.options = options
        self.transcript = transcript
        self.ending = Ending()
        self.arm: ProgramArm | None = None
        self.config: Config | None = None
        self.refused_file = options.program
        self._say = say
        self._warn = warn
        self._process = os.getpid()
        self._ports: list[str | None] = []
        self._warned: set[str] = set()
        # The file of the latest call on each line. A failure gives only its line.
        self._files: dict[int | None, str] = {}
        self._kept_open: Controller | None = None
        self._thread = _ThreadState()
        # When the latest call with a step returned, in s, and the count of moves then.
        self._rested_at: float | None = None
        self._moves_done = 0

    def install(self, patches: Patches) -> None:
        """Change the process, so that all that a program does with an arm comes to this host."""
        self._watch_methods(patches)
        config = self.choose_config(None)
        substitute_classes(patches, self._refuse, config.arm.baud_unless(None))
        guard_ports(patches, self.options.port, self._refuse, self._warn_here)
        list_one_port(patches, self.options.port)
        if self.options.port is None:
            stand_in_for_gpio(patches, self.switch_pin, self._note_input)
        else:
            watch_real_gpio(patches, self.switch_pin)

    def stand_by(self) -> AbstractContextManager[None]:
        """Give a context in which the calling thread does not count as one of the program's."""
        return nullcontext()

    def stop_arm(self) -> None:
        """Stop any move, from any thread."""
        for controller in list(self.controllers.values()):
            if controller.is_moving:
                with suppress(MycobotError):
                    controller.stop()

    def describe_place(self, file: str, line: int) -> str:
        """Write `Line 7`, or `helper.py, line 7` for another file than the program's."""
        if file == self.options.program:
            return f"Line {line}"
        return f"{os.path.basename(file)}, line {line}"

    def choose_config(self, given: Config | None) -> Config:
        return self.options.config or super().choose_config(given)

    def identify_port(self, port: str | None) -> None:
        if port not in self._ports:
            if self._ports:
                self._warn_here(f"{port} is taken to be the same arm as {self._ports[0]}.")
            self._ports.append(port)

    def open_arm(self, port: str | None, baud: int, config: Config) -> ProgramArm:
        start = self.options.start
        self.config = config
        self.arm = self._make_arm(baud, config, np.zeros(6) if start is None else start)
        return self.arm

    def locate_call(self) -> tuple[str, int]:
        file, line = locate_users_line() or super().locate_call()
        self._files[line] = file
        return file, line

    def report(self, step: Step) -> None:
        self.ending.check()
        # Counted as of the last call's return, so that a job is never cut in two.
        if step.plan and self._moves_done >= self.options.max_moves:
            self.ending.end("max_moves")
        state = self._thread
        is_next = self._rested_at is not None and not state.has_steps
        self.transcript.add(step, state.called_at - (self._rested_at or 0.0) if is_next else 0.0)
        state.has_steps = True
        first = step.calls[0]
        if step.action and step.action.works_tool:
            self.transcript.other_commands[first.text.replace("(", " ").partition(" ")[0]] -= 1
        if step.plan or (step.action and step.action.works_tool):
            for call in step.calls:
                self._say(self._describe_step(step, call))

    def warn(self, call: Call, text: str) -> None:
        self._give_warning(f"{self.describe_place(call.file, call.line)}, {call.text}: {text}")

    def switch_pin(self, pin: int, level: int, switch: Callable[[], object]) -> None:
        self.pin_levels[pin] = level
        controller = next(iter(self.controllers.values()), None)
        # A program that is ending may still switch its own devices off.
        if controller is None or self.ending.cause:
            switch()
            return
        with self._serve(_GPIO_COMMAND):
            kind, _ = read_pump_command(controller.config.arm.tool, "gpio", pin, level)
            if kind == "pump" or is_usual_pump_pin("gpio", pin) or controller.is_gathering:
                super().switch_pin(pin, level, switch)
            else:
                # A lamp that another thread blinks need not wait for the end of a move.
                switch()

    def _now(self) -> float:
        return monotonic()

    def _make_arm(self, baud: int, config: Config, start: Array) -> ProgramArm:
        # An emulated arm has the configured lengths, so that it agrees with a rehearsal.
        firmware = Behaviour(dh_table=config.arm.lengths)
        return ConnectedArm(self.options.port, self.options.baud or baud, config, start, firmware)

    def _describe_step(self, step: Step, call: Call) -> str:
        text = f"  {self.describe_place(call.file, call.line)}: {call.text}"
        if not step.plan:
            return f"{text}: {step.action}"
        if call is not step.calls[-1]:
            return text
        together = f" for these {len(step.calls):,}" if len(step.calls) > 1 else ""
        return f"{text}: {step.plan.trajectory.duration:.2f} s{together}"

    def _note_input(self) -> None:
        text = "GPIO inputs are stood in for: each rests at the level of its pull."
        if text not in self._warned:
            self._warned.add(text)
            self._warn_here(text)

    def _warn_here(self, text: str) -> None:
        self._give_warning(f"{self.describe_place(*self.locate_call())}: {text}")

    def _give_warning(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self.transcript.warnings.append(warning)
            self._warn(f"Warning: {warning}")

    def _refuse(self, reason: str) -> NoReturn:
        file, line = self.locate_call()
        self.ending.end(UnprovedError(f"{self.describe_place(file, line)}: {reason}", file, line))

    def _watch_methods(self, patches: Patches) -> None:
        """Have each method of the class, and each job as a whole, run inside `_serve`."""
        real_job = MyCobot280.job

        def watch(name: str, real_method: Callable[..., Any]) -> Callable[..., Any]:
            @wraps(real_method)
            def method(*arguments: Any, **keywords: Any) -> Any:
                with self._serve(name):
                    return real_method(*arguments, **keywords)

            return method

        @contextmanager
        def job(cobot: MyCobot280) -> Iterator[None]:
            with self._serve("job"), real_job(cobot):
                yield

        def gpio_output(cobot: MyCobot280, pin: int, v: int) -> None:
            # The library is watched already, and would tell of the pin a second time.
            cobot.gpio.setup(pin, cobot.gpio.OUT)
            cobot.gpio.output(pin, v)

        for name, member in getmembers(MyCobot280, isfunction):
            if name == "_mesg" or not name.startswith("_"):
                patches.set(MyCobot280, name, watch(name, member))
        patches.set(MyCobot280, "job", job)
        patches.set(MyCobot280, "gpio_output", gpio_output)

    @contextmanager
    def _serve(self, name: str) -> Iterator[None]:
        """Surround one call of the program's. If it is refused, or the arm fails, the program ends.

        A program that was written for pymycobot would take the error for some other, and go on as
        if the arm had moved.
        """
        if os.getpid() != self._process:
            raise InputError("The arm can be used from the program's own process only.")
        self.ending.check()
        state = self._thread
        if not state.depth:
            state.called_at = self._now()
            state.has_steps = False
        state.depth += 1
        try:
            self.transcript.other_commands[name] += name in _COMMANDS or name == _GPIO_COMMAND
            self.transcript.changes_scene |= name == "set_scene" and bool(self.transcript.first)
            yield
        except ArgumentError as error:
            self._warn_here(f"{name} was not carried out: {error}")
            raise
        except (StoppedError, CancelledError):
            self.ending.check()
            raise
        except MycobotError as error:
            self._end_for(error, name)
        finally:
            state.depth -= 1
            if state.has_steps and not state.depth:
                self._rested_at = self._now()
                self._moves_done = self.transcript.move_count
        self._keep_arm_open()

    def _end_for(self, error: MycobotError, method: str) -> NoReturn:
        if isinstance(error, PathError):
            if not self.ending.cause:
                self.refused_file = self._files.get(error.failures[0].line, self.options.program)
            self.ending.end(error)
        message = f"{self.describe_place(*self.locate_call())}: {error}"
        if isinstance(error, HardwareError):
            self.ending.end(HardwareError(message))
        if method in ("open", "set_scene"):
            self.ending.end(InputError(message))
        self._refuse(str(error))

    def _keep_arm_open(self) -> None:
        """Count as a user of the arm, so that its pose and scene outlast a program's `close()`."""
        if self._kept_open is None and (controller := self.controllers.get(None)):
            self._kept_open = controller
            controller.users += 1


class RehearsalHost(ScriptHost):
    """Gives a program a virtual arm, on a virtual clock."""

    def install(self, patches: Patches) -> None:
        super().install(patches)
        self._clock = VirtualClock(self._check_idle)
        self._clock.install(patches)

    def stand_by(self) -> AbstractContextManager[None]:
        return self._clock.stand_by()

    def _now(self) -> float:
        return self._clock.now()

    def _make_arm(self, baud: int, config: Config, start: Array) -> ProgramArm:
        return VirtualArm(config, start, self._clock, self._warn_here)

    def _note_input(self) -> None:
        super()._note_input()
        self._clock.sleep(_INPUT_TIME)

    def _check_idle(self) -> None:
        clock = self._clock
        if clock.idle_waits > MIN_IDLE_WAITS and clock.idle_time > self.options.max_idle:
            self.ending.declare("max_idle")
        self.ending.check()


class _ThreadState(threading.local):
    """Where one thread is in its calls to the arm.

    Attributes:
        depth: How many calls, and jobs, it is inside.
        called_at: When it entered the outermost, in s.
        has_steps: Whether that one has led to a step.
    """

    depth = 0
    called_at = 0.0
    has_steps = False
