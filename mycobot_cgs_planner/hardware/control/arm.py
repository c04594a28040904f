"""`Arm`, the public class that runs plans from Python with no ROS. It waits for the executor."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

import numpy as np

from ...common.arrays import Array
from ...common.errors import InputError
from ...common.monitor import Progress
from ...common.trajectory import count_approach_samples
from ...config import Config, load_config
from ...job.actions import Action, require_performable
from ...job.history import trace_motion
from ..emulator import Behaviour, Emulator
from ..errors import HardwareError
from ..goal import Goal, make_goal, split_into_stages
from ..reading import require_inside_limits
from ..tracking import Sample
from .execution import Execution
from .executor import Executor

if TYPE_CHECKING:
    from ...job.plan import Plan

# The time (s) between looks at a running plan, each of which reports progress.
_POLL_INTERVAL = 0.02


class Arm:
    """A real or emulated myCobot 280, to be used in a `with` statement.

    Entering it connects. Leaving it stops any motion, and leaves the tool as it is.

    Args:
        port: The path of the serial device, or None for an emulated arm.
        config: The configuration that plans for it are made with; by default, the built-in one.
        baud: The baud rate; by default, that of the configured variant.
    """

    # Whether entering it succeeds for an arm whose servos are off; see `Executor`.
    _may_be_off = False
    # How an emulated arm's firmware behaves.
    _emulated_firmware = Behaviour()

    def __init__(
        self, port: str | None, config: Config | None = None, baud: int | None = None
    ) -> None:
        self.config = config or load_config()
        self.config.arm.require_drivable()
        self._port = port
        self._baud = self.config.arm.baud_unless(baud)
        self._stack = ExitStack()
        self._connected_executor: Executor | None = None
        # The run that `follow` began last.
        self._execution: Execution | None = None
        # The angles (6,) in rad at which an emulated arm starts. Set it before entering.
        self.emulated_start = self.config.arm.with_wrist(np.zeros(3))

    def __enter__(self) -> Arm:
        with ExitStack() as stack:
            port = self._port
            is_emulated = port is None
            if port is None:
                emulator = Emulator(self.emulated_start, self._emulated_firmware, history=0)
                port = stack.enter_context(emulator).port
            executor = Executor(
                port,
                self._baud,
                self.config.arm,
                self.config.driver,
                emulated=is_emulated,
                may_be_off=self._may_be_off,
            )
            self._connected_executor = stack.enter_context(executor)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._connected_executor = None
        self._stack.close()

    @property
    def angles(self) -> Array:
        """The angles (6,) of J1-J6 as last measured, in rad: the `start` to plan from.

        Raises:
            HardwareError: The link is down, or a joint is past the firmware's limit.
        """
        executor = self._executor
        if executor.problem:
            raise HardwareError(executor.problem)
        angles = executor.latest.angles
        require_inside_limits(angles, executor.link.limits)
        return angles.copy()

    def run(self, plan: Plan, progress: Progress | None = None) -> Array:
        """Carry out a plan that starts at `angles`, and return the angles measured at its end.

        On a `HardwareError`, Ctrl-C or any other exception, the arm is stopped first.

        Args:
            progress: Is called often with what the arm is doing, such as "moving", and with the
                share of the motion that is done, from 0 to 1.
        """
        return self.follow(self.make_stages(plan), progress).measured

    def stop(self) -> bool:
        """End a `run` from any thread, and return whether the arm was then seen at rest."""
        return self._executor.stop().result()

    def make_stages(self, plan: Plan) -> list[Goal | Action]:
        """Check a plan's motion, and split it at its actions, for `follow`. Nothing is sent."""
        arm = self.config.arm
        if plan.configured != arm:
            raise InputError(
                "The plan was proved for another configuration than this arm's. Give the planner "
                "and the arm the same one."
            )
        require_performable(plan.actions, arm.tool.kind, plan.path)
        goal = make_goal(arm, self.config.driver, plan.trajectory)
        scenes = plan.history.scenes
        if len(scenes) <= len(plan.actions):
            # A plan that was read from a file, and not replayed, has only its first scene.
            start = plan.trajectory.positions[0]
            scenes = trace_motion(arm.robot, scenes[0], plan.path, plan.actions, start).scenes
        approach_samples = count_approach_samples(plan.path, plan.trajectory)
        stages = split_into_stages(
            arm, self.config.driver, goal, plan.actions, approach_samples, scenes
        )
        self._executor.require_tool_for(stages)
        return stages

    def follow(
        self,
        stages: Sequence[Goal | Action],
        progress: Progress | None = None,
        on_sample: Callable[[Sample], None] = lambda _: None,
    ) -> Sample:
        """Carry the stages out as `run` does, and return the last sample.

        `on_sample` is called in each control cycle, on the executor's thread, and must be quick.
        """
        ended: list[object] = []
        try:
            execution = self._execution = self._executor.submit(stages, on_sample)
            # Waiting on the future would take its lock, which Ctrl-C could leave taken.
            execution.outcome.add_done_callback(ended.append)
            while not ended:
                stage = execution.stage
                activity = str(stage) if isinstance(stage, Action) else "moving"
                if progress:
                    progress(activity, execution.latest.progress if execution.latest else 0.0)
                time.sleep(_POLL_INTERVAL)
        finally:
            if not ended:
                self.stop()
        return execution.outcome.result()

    @property
    def _executor(self) -> Executor:
        if self._connected_executor is None:
            raise InputError("The arm is not connected. Use it in a `with` statement.")
        return self._connected_executor
