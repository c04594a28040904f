"""The draft that is edited in RViz: keeping its proof current, and running it."""

from functools import partial
from math import inf, radians
from time import monotonic

import numpy as np
from rclpy.node import Node
from rclpy.task import Future

from ....common.arrays import Array
from ....report.text import printable
from ...backend.goal_runner import GoalRunner, Order, Outcome, message_of
from ...backend.live_scene import World
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import IN_USE, ArmInUseError, RemoteArm
from ...backend.workers import Workers
from ..display import Display
from ..shapes import ORANGE, Colour
from ..status import Status, status_of
from .draft import Draft

_MOVED = radians(0.5)
_AT_REST = radians(0.1)
# In seconds: a proof that is slower gives way to a newer one, and a drag that pauses is over.
_SLOW, _DRAG_PAUSE = 0.3, 1.0
EMPTY = Draft.through(np.empty((0, 3)))


class Preview:
    """One proof is under way at a time; drafts that come meanwhile are dropped but for the last.

    During a drag only the curve is proved, with no approach and no repair. All its methods run on
    the executor's thread.
    """

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        workers: Workers,
        runner: GoalRunner,
        world: World,
        arm: RemoteArm,
        display: Display,
    ) -> None:
        self._logger, self._parameters, self._workers = node.get_logger(), parameters, workers
        self._runner, self._world, self._arm, self._display = runner, world, arm, display
        self.draft = EMPTY
        # Counts, by which work that is under way learns that it is no longer wanted.
        self._revision = self._clearings = self._superseded = 0
        self._proving = self._wanted = self._quiet = self._running = self._blanked = False
        self._dragged_at = self._outdated_at = inf
        self._planned_from: Array | None = None
        self._planned_with: tuple[object, ...] = ()
        self._last_pose: Array | None = None

    @property
    def dragging(self) -> bool:
        """Whether a handle was moved a moment ago, and has not been let go."""
        return self._dragged_at < inf

    @property
    def unproved(self) -> bool:
        """Whether the verdict on the draft has been a long time coming."""
        return monotonic() > self._outdated_at + _SLOW

    def edit(self, draft: Draft, dragging: bool = False) -> None:
        """Prove and show this draft."""
        self.draft, self._quiet, self._revision = draft, False, self._revision + 1
        if not (dragging and self.dragging):
            self._superseded = self._revision
        self._dragged_at, self._wanted = monotonic() if dragging else inf, bool(len(draft))
        self._outdated_at = min(self._outdated_at, monotonic())
        if not len(draft):
            self._show(Outcome())
        self._prove()

    def clear(self) -> None:
        """Remove all that is drawn, and stop a motion of the draft."""
        self._clearings += 1
        self._display.show("plan", Outcome())
        self._display.clear_trace()
        self.edit(EMPTY)

    def execute(self) -> Future:
        """Gives the outcome. An arm that has not moved runs just what was shown."""
        if self._arm.in_use:
            # The run that is under way stays on show.
            self._logger.info(IN_USE)
            return self._workers.start(lambda: Outcome(error=ArmInUseError(IN_USE)))
        order, clearings = self._order(execute=True), self._clearings
        self._superseded = self._revision = self._revision + 1
        self._wanted, self._dragged_at = False, inf
        show = partial(self._workers.on_executor, self._show_run, self.draft, clearings)
        work = self._runner.prepare(lambda: order, lambda: clearings != self._clearings, show)
        return self._workers.start(work)

    def tell(self, words: str, sentence: str, colour: Colour = ORANGE) -> None:
        """Put a few words in RViz, and the whole of it in the log."""
        self._logger.info(printable(sentence))
        self._display.say(Status(words, colour))

    def refresh(self) -> None:
        """Prove it again after a drag, a change of options or scene, or a move of the arm."""
        pose, previous = self._arm.pose, self._last_pose
        self._last_pose = pose
        if not len(self.draft):
            return
        moved = _within(pose, previous, _AT_REST) and not _within(pose, self._planned_from, _MOVED)
        changed = self._setting() != self._planned_with and not self._arm.in_use
        if monotonic() > self._dragged_at + _DRAG_PAUSE or changed:
            self._planned_with = self._setting()
            self.edit(self.draft)
        elif moved and not (self._proving or self._arm.in_use):
            self._wanted = True
            self._prove()
        if self.unproved and not self._blanked and not self._running:
            # The old verdict must not pass for that of the new draft.
            self._display.show("preview", Outcome())
            self._display.say(Status("Proving..."))
            self._blanked = True

    def _prove(self) -> None:
        if self._proving or not self._wanted:
            return
        order, revision, began = self._order(execute=False), self._revision, monotonic()
        self._proving, self._wanted = True, False

        def cancelled() -> bool:
            slow = revision != self._revision and monotonic() > began + _SLOW
            return revision < self._superseded or slow

        def work() -> None:
            outcome = prove()
            self._workers.on_executor(self._proved, None if cancelled() else outcome, revision)

        prove = self._runner.prepare(lambda: order, cancelled)
        self._workers.start(work)

    def _proved(self, outcome: Outcome | None, revision: int) -> None:
        self._proving = False
        if outcome and revision >= self._superseded:
            quietly = (self._quiet and not self._blanked) or self._running
            self._show(outcome, quietly)
            self._display.refresh()
            if not self.dragging and not quietly:
                self._logger.info(printable(message_of(outcome)))
        self._prove()

    def _show(self, outcome: Outcome, quietly: bool = False) -> None:
        self._display.show("preview", outcome, quietly)
        self._outdated_at, self._blanked = monotonic() if self._wanted else inf, False

    def _show_run(self, draft: Draft, clearings: int, outcome: Outcome) -> None:
        self._running = outcome.stage == "running"
        if not self._running:
            self._logger.info(printable(message_of(outcome)))
            # How it ended stays up until the next edit, though the draft is proved again.
            self._quiet, self._planned_with = True, self._setting()
            self._planned_from = None if outcome.plan else self._planned_from
        if draft is self.draft:
            self._show(outcome)
        elif clearings == self._clearings:
            self._display.say(status_of(outcome))

    def _order(self, execute: bool) -> Order:
        self._planned_from, self._planned_with = self._arm.pose, self._setting()
        repair, shape, scale, _ = self._planned_with
        in_full = execute or not self.dragging
        # The default leaves joint targets their own way.
        options = {"shape": None if shape == "uniform" else shape, "speed_scale": scale}
        return Order(
            self.draft.job(), options | {"repair": repair and in_full}, execute, approach=in_full
        )

    def _setting(self) -> tuple[object, ...]:
        names = ("repair", "shape", "speed_scale")
        return *(self._parameters[f"preview_{name}"] for name in names), self._world.planner


def _within(first: Array | None, second: Array | None, angle: float) -> bool:
    return first is not None and second is not None and np.abs(first - second).max() <= angle
