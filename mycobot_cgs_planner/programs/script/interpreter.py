"""Execute a program in this process, as `python PROGRAM.py ARGUMENTS` would."""

import atexit
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import partial
from importlib.util import decode_source
from inspect import isfunction
from types import FrameType, ModuleType, TracebackType
from typing import Any
from weakref import WeakSet

from ...common.errors import CancelledError, InputError, MycobotError
from ...common.signals import list_ending_signals
from ...hardware.serial_link.vendor import ArgumentError
from .ending import FINISHED, Ending, ProgramEnded, ProgramError
from .patching.callers import OWN_PACKAGE, is_installed, is_users_code, name_package
from .patching.patches import Patches

# The size limit of a program's file.
MAX_PROGRAM_BYTES = 5_000_000


class Program:
    """A user's Python file, compiled and not yet run.

    Raises:
        InputError: It cannot be read, or is not Python.
    """

    def __init__(self, path: str, arguments: Sequence[str]) -> None:
        self.path = path
        self.arguments = list(arguments)
        self.file = os.path.abspath(path)
        try:
            with open(path, "rb") as stream:
                data = stream.read(MAX_PROGRAM_BYTES + 1)
        except OSError as error:
            raise InputError(f"Cannot read the program {path}: {error.strerror}.") from error
        if len(data) > MAX_PROGRAM_BYTES:
            raise InputError(f"{path} is over the limit of {MAX_PROGRAM_BYTES / 1e6:g} MB.")
        if path.endswith(".ipynb"):
            raise InputError(f"{path} is a notebook. `jupyter nbconvert --to script` converts it.")
        try:
            self.code = compile(decode_source(data), self.file, "exec", dont_inherit=True)
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{path} is not a Python 3 program: {error}.") from error


class Interpreter:
    """Runs a program as `__main__`, and declares its `ending` however that comes."""

    def __init__(self, program: Program, ending: Ending, patches: Patches) -> None:
        self._program = program
        self._ending = ending
        self._module = ModuleType("__main__")
        self._module.__file__ = program.file
        self._earlier_threads = set(threading.enumerate())
        self._exit_handlers: list[partial[object]] = []
        self._pools: WeakSet[Executor] = WeakSet()
        self._is_running = False

        folder = os.path.dirname(os.path.realpath(program.file))
        patches.callback(_forget_helper_modules, folder, set(sys.modules))
        patches.set_module("__main__", self._module)
        patches.set(sys, "argv", [program.path, *program.arguments])
        patches.set(sys, "path", [folder, *sys.path])
        patches.set(threading, "excepthook", lambda info: self._handle(info.exc_value))
        self._collect_exit_handlers(patches)
        self._collect_pools(patches)
        self._take_signals(patches)
        self._take_exit(patches)
        patches.set(sys, "unraisablehook", partial(_report_unraisable, sys.unraisablehook))

    def run(self, stand_by: Callable[[], AbstractContextManager[None]]) -> None:
        """Run the program, wait for its threads other than daemons, and call its exit handlers.

        Args:
            stand_by: Gives the context in which this thread waits for the others.
        """
        self._is_running = True
        self._attempt(self._run_main_thread)
        with stand_by():
            self._attempt(self._join_threads)
        while self._exit_handlers:
            self._attempt(self._exit_handlers.pop())
        self._attempt(self._drop_objects)
        self._is_running = False

    def list_threads(self) -> list[threading.Thread]:
        """List the threads that have started since this was made, and still run."""
        threads = set(threading.enumerate()) - self._earlier_threads
        return [thread for thread in threads if thread.is_alive()]

    def _run_main_thread(self) -> None:
        exec(self._program.code, vars(self._module))

    def _join_threads(self) -> None:
        # Python does this at exit, or the idle workers of a pool would never end.
        for pool in list(self._pools):
            pool.shutdown()
        while threads := [thread for thread in self.list_threads() if not thread.daemon]:
            threads[0].join()

    def _drop_objects(self) -> None:
        """Let each `__del__` of the program's run while it has its arm, which it may send home."""
        names = vars(self._module)
        for name in list(names):
            finalizer = getattr(type(names.get(name)), "__del__", None)
            if isfunction(finalizer) and not is_installed(finalizer.__code__.co_filename):
                del names[name]

    def _attempt(self, stage: Callable[[], object]) -> None:
        try:
            stage()
        except SystemExit as request:
            if request.code not in (None, 0):
                self._ending.declare(_describe_exit(request.code))
        except BaseException as error:
            self._handle(error)

    def _handle(self, error: BaseException | None) -> None:
        """End the program for an exception that has reached the top of any of its threads."""
        if error is None or isinstance(error, SystemExit) or self._ending.cause:
            return
        # pymycobot too raises for a bad argument, so that is the program's own fault.
        if isinstance(error, MycobotError) and not isinstance(error, ArgumentError):
            self._ending.declare(error)
        elif isinstance(error, KeyboardInterrupt):
            self._ending.declare(CancelledError("Interrupted."))
        else:
            self._ending.declare(_describe_exception(error))

    def _collect_exit_handlers(self, patches: Patches) -> None:
        """Keep the program's `atexit` handlers, to call them while it still has its arm."""
        real_register = atexit.register
        real_unregister = atexit.unregister

        def register(function: Callable[..., object], *arguments: Any, **keywords: Any) -> Any:
            if not is_users_code(sys._getframe(1)):
                return real_register(function, *arguments, **keywords)
            self._exit_handlers.append(partial(function, *arguments, **keywords))
            return function

        def unregister(function: Callable[..., object]) -> None:
            self._exit_handlers = [kept for kept in self._exit_handlers if kept.func != function]
            real_unregister(function)

        patches.set(atexit, "register", register)
        patches.set(atexit, "unregister", unregister)

    def _collect_pools(self, patches: Patches) -> None:
        def collect(real_init: Callable[..., None]) -> Callable[..., None]:
            def init(pool: Executor, *arguments: Any, **keywords: Any) -> None:
                real_init(pool, *arguments, **keywords)
                self._pools.add(pool)

            return init

        for kind in (ThreadPoolExecutor, ProcessPoolExecutor):
            patches.set(kind, "__init__", collect(kind.__init__))

    def _take_exit(self, patches: Patches) -> None:
        """Let `os._exit` end the program alone, so that it hides no refusal and stops the arm."""
        real_exit = os._exit
        process = os.getpid()

        def exit_program(status: int) -> None:
            if os.getpid() != process:
                real_exit(status)
            self._ending.end(_describe_exit(status) if status else FINISHED)

        patches.set(os, "_exit", exit_program)

    def _take_signals(self, patches: Patches) -> None:
        """Let Ctrl-C and its like end the program, even one that handles or ignores them."""
        real_signal = signal.signal
        real_getsignal = signal.getsignal
        handlers: dict[int, Any] = dict.fromkeys(list_ending_signals(), signal.default_int_handler)
        process = os.getpid()

        def interrupt(number: int, frame: FrameType | None) -> None:
            if os.getpid() != process:
                # A child that was forked ends as it would have without us.
                real_signal(number, signal.SIG_DFL)
                signal.raise_signal(number)
            # Later signals are ignored, so that they cannot cut the stopping of the arm short.
            if self._ending.cause:
                return
            self._ending.declare(CancelledError("Interrupted."))
            if self._is_running:
                handler = handlers[number]
                (handler if callable(handler) else signal.default_int_handler)(number, frame)

        def set_handler(number: int, handler: Any) -> Any:
            if number not in handlers:
                return real_signal(number, handler)
            old, handlers[number] = handlers[number], handler
            return old

        def get_handler(number: int) -> Any:
            return handlers[number] if number in handlers else real_getsignal(number)

        for number in handlers:
            patches.callback(real_signal, number, real_signal(number, interrupt))
        patches.set(signal, "signal", set_handler)
        patches.set(signal, "getsignal", get_handler)


def _report_unraisable(report: Callable[[Any], object], unraisable: Any) -> None:
    """Report an exception in a `__del__` as usual, unless it only ends the program."""
    if not isinstance(unraisable.exc_value, ProgramEnded):
        report(unraisable)


def _describe_exit(code: object) -> ProgramError:
    how = "status" if isinstance(code, int) else "the message"
    return ProgramError(f"The program exited with {how} {code!r}.")


def _describe_exception(error: BaseException) -> ProgramError:
    """Print the traceback of a program's own exception, without our frames above the program's."""
    frames: TracebackType | None = error.__traceback__
    while frames and name_package(frames.tb_frame) == OWN_PACKAGE:
        frames = frames.tb_next
    traceback.print_exception(type(error), error, frames)
    lines = [line for frame, line in traceback.walk_tb(frames) if name_package(frame) == "__main__"]
    place = f"At line {lines[-1]} the" if lines else "The"
    reason = f": {error}" if str(error) else "."
    return ProgramError(f"{place} program raised {type(error).__name__}{reason}")


def _forget_helper_modules(folder: str, earlier: set[str]) -> None:
    """Drop the modules that were imported from beside the program, which may hold its arm."""
    for name in set(sys.modules) - earlier:
        file = vars(sys.modules[name]).get("__file__") if sys.modules[name] else None
        top = os.path.join(folder, name.partition(".")[0])
        if file and file.startswith((top + ".", top + os.sep)) and not name.startswith(OWN_PACKAGE):
            del sys.modules[name]
