"""Run whole plans on an arm, with no ROS."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.monitor import Progress
from ...common.trajectory import Trajectory, count_approach_samples
from ...config import Config, load_config
from ...job.actions import Action, require_performable
from ..emulator import Emulator
from ..errors import HardwareError
from ..goal import Goal, checked_goal, stages_of
from ..reading import require_inside_limits
from ..tracking import Sample
from .executor import Executor

if TYPE_CHECKING:
    from ...job.plan import Plan

_LOOK_INTERVAL = 0.02


class Arm:
    """The arm on a serial port, or with the port None an emulated one, which starts upright.

    Entering it connects. Leaving it stops any motion, and leaves the tool as it is.
    """

    def __init__(
        self, port: str | None, config: Config | None = None, baud: int | None = None
    ) -> None:
        self.config = config or load_config()
        self.config.arm.require_drivable()
        self._port, self._baud = port, self.config.arm.baud_unless(baud)
        self._stack = ExitStack()
        self._connected: Executor | None = None
        self.emulated_start = self.config.arm.with_wrist(np.zeros(3))

    def __enter__(self) -> Arm:
        with ExitStack() as stack:
            port, emulated = self._port, self._port is None
            if port is None:
                port = stack.enter_context(Emulator(self.emulated_start, history=0)).port
            arm, settings = self.config.arm, self.config.driver
            executor = Executor(port, self._baud, arm, settings, emulated=emulated)
            self._connected = stack.enter_context(executor)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._connected = None
        self._stack.close()

    @property
    def angles(self) -> Array:
        """J1-J6 as last measured, in rad: the `start` to plan from."""
        executor = self._executor
        if executor.problem:
            raise HardwareError(executor.problem)
        require_inside_limits(angles := executor.latest.angles, executor.link.limits)
        return angles.copy()

    def run(self, plan: Plan, progress: Progress | None = None) -> Array:
        """Carry out a plan that starts at `angles`, and give the angles at which it ends.

        On a `HardwareError`, Ctrl-C or any other exception, the arm is stopped first.
        """
        if plan.arm != self.config.arm:
            raise InputError(
                "The plan was proved for another configuration than this arm's. Give the planner "
                "and the arm the same one."
            )
        return self.follow(self.stages(plan.trajectory, plan.path, plan.actions), progress).measured

    def stop(self) -> bool:
        """From any thread, end a `run`. Gives whether the arm was then seen at rest."""
        return self._executor.stop().result()

    def stages(
        self, trajectory: Trajectory, path: Trajectory, actions: Sequence[Action]
    ) -> list[Goal | Action]:
        """A trajectory that ends with `path`, checked and cut at its actions. Nothing is sent."""
        require_performable(actions, self.config.arm.tool.kind, path)
        goal = checked_goal(self.config.arm, self.config.driver, trajectory)
        stages = stages_of(goal, actions, count_approach_samples(path, trajectory))
        self._executor.require_tool_for(stages)
        return stages

    def follow(
        self,
        stages: Sequence[Goal | Action],
        progress: Progress | None = None,
        on_sample: Callable[[Sample], None] = lambda _: None,
    ) -> Sample:
        """Carry the stages out, and give the last sample."""
        ended: list[object] = []
        try:
            running = self._executor.submit(stages, on_sample)
            # Waiting on the future would take its lock, which Ctrl-C could leave taken.
            running.outcome.add_done_callback(ended.append)
            while not ended:
                name = str(stage) if isinstance(stage := running.stage, Action) else "moving"
                if progress:
                    progress(name, running.latest.progress if running.latest else 0.0)
                time.sleep(_LOOK_INTERVAL)
        finally:
            if not ended:
                self.stop()
        return running.outcome.result()

    @property
    def _executor(self) -> Executor:
        if self._connected is None:
            raise InputError("The arm is not connected. Use it in a `with` statement.")
        return self._connected
