"""The `ProgramArm` on a serial port, which is the driver's own executor."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

from ..common.arrays import Array
from ..config import Config
from ..hardware.control.arm import Arm
from ..hardware.emulator import Behaviour
from ..hardware.errors import ReadError
from ..hardware.goal import Goal
from ..hardware.serial_link.vendor import NO_ANSWER, Request
from ..job.actions import Action
from .proof.steps import Step

# How many times a request is sent before it counts as unanswered, as in pymycobot.
_ATTEMPTS = 3
# A reading may be planned from for this many control cycles.
_MAX_READING_AGE = 2


class ConnectedArm(Arm):
    """An `Arm` that is connected from when it is made until `close`. A `port` of None emulates.

    Args:
        emulated_start: The six angles (rad) at which an emulated arm starts; None is upright.
        emulated_firmware: How that arm's firmware behaves; None is the usual way.
    """

    _may_be_off = True

    def __init__(
        self,
        port: str | None,
        baud: int,
        config: Config,
        emulated_start: Array | None = None,
        emulated_firmware: Behaviour | None = None,
    ) -> None:
        super().__init__(port, config, baud)
        # The `time.monotonic()` of the last request, which may have let the arm go or powered it.
        self._exchanged_at = 0.0
        if emulated_start is not None:
            self.emulated_start = emulated_start
        self._emulated_firmware = emulated_firmware or self._emulated_firmware
        self.__enter__()

    @property
    def steps_done(self) -> int:
        return self._execution.stages_done if self._execution else 0

    def measure(self) -> Array:
        executor = self._executor
        oldest = max(monotonic() - _MAX_READING_AGE * executor.link.period, self._exchanged_at)
        if executor.problem or executor.latest.time < oldest:
            executor.measure()
        executor.expect_goal()
        return self.angles

    def exchange(self, request: Request) -> Any:
        executor = self._executor
        answer = NO_ANSWER
        # One attempt to an errand, so that a running motion gets its targets between them.
        for _ in range(_ATTEMPTS):
            with suppress(ReadError):
                answer = executor.run_errand(partial(executor.link.exchange, request))
                break
        self._exchanged_at = monotonic()
        return answer

    def carry_out(self, steps: Sequence[Step], check: Callable[[], None]) -> None:
        self._execution = None
        stages = [self._make_stage(step) for step in steps]
        check()
        # The link's thread checks too, since a signal's handler may be holding this one up.
        self.follow(stages, lambda *_: check(), lambda _: check())

    def close(self) -> None:
        self.__exit__()

    def _make_stage(self, step: Step) -> Goal | Action:
        if step.action:
            return step.action
        assert step.plan
        (goal,) = self.make_stages(step.plan)
        assert isinstance(goal, Goal)
        return replace(goal, is_continuation=step.before.is_target)
