"""Hold the draft that is edited in RViz, keep its plan current, and run it.

The draft is planned again after each edit, each change of the options or the scene, and each move
of the arm. One plan is under way at a time, and of the drafts that come meanwhile only the last is
planned next. During a drag only the curve is proved, with no approach and no repair, for speed.
"""

from functools import partial
from math import inf, radians
from time import monotonic
from typing import NamedTuple

import numpy as np
from rclpy.node import Node
from rclpy.task import Future

from ....common.arrays import Array
from ....report.text import printable
from ....scene.scene import Scene
from ...backend.errors import ARM_IN_USE, ArmInUseError
from ...backend.live_scene import LiveScene
from ...backend.parameters import PlannerParameters
from ...backend.remote_arm import RemoteArm
from ...backend.request import JobRequest, Outcome, describe_outcome
from ...backend.runner import RequestRunner
from ...backend.workers import Workers
from ..display import Display
from ..markers import ORANGE, Colour
from ..status import StatusLabel, summarize_outcome
from .draft import Draft

# Once a joint is this far from where the plan starts, in rad, the draft is planned again.
_REPLAN_ANGLE = radians(0.5)
# The arm is at rest if no joint turns more than this between two refreshes, in rad.
_AT_REST_ANGLE = radians(0.1)
# Planning that takes longer than this, in s, gives way to a newer draft even during a drag, and
# the old verdict is taken off the display.
_SLOW_PLANNING = 0.3
# A drag that pauses for this long, in s, is over.
_DRAG_TIMEOUT = 1.0

_EMPTY_DRAFT = Draft.from_points(np.empty((0, 3)))


class _PlanningSetup(NamedTuple):
    """What a plan depends on, besides the draft and the start."""

    repair: bool
    shape: str
    speed_scale: float
    scene: Scene
    doubt: str
    maybe_taken: frozenset[str]


class Preview:
    """The draft, and the state of its planning. Call every method on the executor's thread.

    Attributes:
        draft: The job as it is now. Change it with `set_draft`.
    """

    def __init__(
        self,
        node: Node,
        parameters: PlannerParameters,
        workers: Workers,
        runner: RequestRunner,
        scene: LiveScene,
        remote_arm: RemoteArm,
        display: Display,
    ) -> None:
        self._logger = node.get_logger()
        self._parameters = parameters
        self._workers = workers
        self._runner = runner
        self._scene = scene
        self._remote_arm = remote_arm
        self._display = display
        self.draft = _EMPTY_DRAFT

        # Work that is under way learns from these counters that it is no longer wanted.
        # The revision rises with each edit and each run.
        self._revision = 0
        # Plans of earlier revisions are dropped. This stands still during a drag, so that a plan
        # that is slightly behind the mouse is still shown.
        self._oldest_wanted_revision = 0
        # How often the preview was cleared, which cancels a run of the draft.
        self._clear_count = 0

        self._is_planning = False
        self._needs_planning = False
        self._is_running = False
        # Whether the label says how a run ended, which stays up until the next edit.
        self._keeps_run_status = False
        # Whether "Proving..." stands in the place of the path.
        self._shows_placeholder = False
        # The `monotonic()` of the drag's latest move; infinite if there is no drag.
        self._dragged_at = inf
        # The `monotonic()` since which the display has been behind the draft, or infinite.
        self._outdated_at = inf
        # The measured angles and the setup of the latest request.
        self._planned_from: Array | None = None
        self._planned_with: _PlanningSetup | None = None
        # The measured angles at the previous refresh.
        self._previous_angles: Array | None = None

    @property
    def is_dragging(self) -> bool:
        """Whether a handle was moved a moment ago, and has not been let go."""
        return self._dragged_at < inf

    @property
    def is_verdict_overdue(self) -> bool:
        """Whether the draft changed a noticeable time ago, and its plan is still not shown."""
        return monotonic() > self._outdated_at + _SLOW_PLANNING

    def set_draft(self, draft: Draft, is_dragging: bool = False) -> None:
        """Replace the draft, and begin to plan and show it."""
        self.draft = draft.locate_picks(self._scene.arm)
        self._keeps_run_status = False
        self._revision += 1
        continues_drag = is_dragging and self.is_dragging
        if not continues_drag:
            self._oldest_wanted_revision = self._revision
        self._dragged_at = monotonic() if is_dragging else inf
        self._needs_planning = len(draft) > 0
        self._outdated_at = min(self._outdated_at, monotonic())
        if not len(draft):
            self._show(Outcome())
        self._plan_if_needed()

    def clear(self) -> None:
        """Empty the draft, remove every path that is drawn, and stop a run of the draft."""
        self._clear_count += 1
        self._display.show("plan", Outcome())
        self._display.clear_trace()
        self.set_draft(_EMPTY_DRAFT)

    def execute(self) -> Future:
        """Plan the draft from the arm's angles and run it. The future gives the `Outcome`.

        If the arm has not moved since the preview, it runs just what was shown.
        """
        if self._remote_arm.is_reserved:
            # The run that is under way stays on show.
            self._logger.info(ARM_IN_USE)
            return self._workers.start(lambda: Outcome(error=ArmInUseError(ARM_IN_USE)))
        request = self._begin_request(execute=True)
        clear_count = self._clear_count
        self._revision += 1
        self._oldest_wanted_revision = self._revision
        self._needs_planning = False
        self._dragged_at = inf
        work = self._runner.prepare(
            read_request=lambda: request,
            cancelled=lambda: clear_count != self._clear_count,
            on_outcome=partial(
                self._workers.call_on_executor, self._on_run_outcome, self.draft, clear_count
            ),
        )
        return self._workers.start(work)

    def notify(self, label: str, sentence: str, colour: Colour = ORANGE) -> None:
        """Show a short label in RViz, and write the whole sentence to the log."""
        self._logger.info(printable(sentence))
        self._display.set_status(StatusLabel(label, colour))

    def refresh(self) -> None:
        """Plan again after a drag, a change of options or scene, or a move of the arm."""
        angles = self._remote_arm.angles
        is_at_rest = _are_within(angles, self._previous_angles, _AT_REST_ANGLE)
        self._previous_angles = angles
        if not len(self.draft):
            return
        is_arm_free = not self._remote_arm.is_reserved
        rests_elsewhere = is_at_rest and not _are_within(angles, self._planned_from, _REPLAN_ANGLE)
        has_new_setup = self._read_setup() != self._planned_with
        has_drag_ended = monotonic() > self._dragged_at + _DRAG_TIMEOUT
        if has_drag_ended or (has_new_setup and is_arm_free):
            self._planned_with = self._read_setup()
            self.set_draft(self.draft)
        elif rests_elsewhere and is_arm_free and not self._is_planning:
            self._needs_planning = True
            self._plan_if_needed()
        if self.is_verdict_overdue and not self._shows_placeholder and not self._is_running:
            # The old verdict must not pass for that of the new draft.
            self._display.show("preview", Outcome())
            self._display.set_status(StatusLabel("Proving..."))
            self._shows_placeholder = True

    def _plan_if_needed(self) -> None:
        """Begin to plan the draft on a worker, unless one is at it already."""
        if self._is_planning or not self._needs_planning:
            return
        request = self._begin_request(execute=False)
        revision = self._revision
        started_at = monotonic()
        self._is_planning = True
        self._needs_planning = False

        def cancelled() -> bool:
            is_slow = monotonic() > started_at + _SLOW_PLANNING
            is_behind = revision != self._revision
            return revision < self._oldest_wanted_revision or (is_behind and is_slow)

        plan = self._runner.prepare(lambda: request, cancelled)

        def work() -> None:
            outcome = plan()
            self._workers.call_on_executor(
                self._on_planned, None if cancelled() else outcome, revision
            )

        self._workers.start(work)

    def _on_planned(self, outcome: Outcome | None, revision: int) -> None:
        """Show a plan that is still wanted, and begin the next. None means it was cancelled."""
        self._is_planning = False
        if outcome and revision >= self._oldest_wanted_revision:
            path_only = self._is_running or (self._keeps_run_status and not self._shows_placeholder)
            self._show(outcome, path_only)
            self._display.refresh()
            if not self.is_dragging and not path_only:
                self._logger.info(printable(describe_outcome(outcome)))
        self._plan_if_needed()

    def _on_run_outcome(self, draft: Draft, clear_count: int, outcome: Outcome) -> None:
        """Show that a run has begun or ended. The first two arguments are as at its start."""
        self._is_running = outcome.stage == "running"
        if not self._is_running:
            self._logger.info(printable(describe_outcome(outcome)))
            self._keeps_run_status = True
            self._planned_with = self._read_setup()
            if outcome.plan:
                # So that the draft is planned again from wherever the arm comes to rest.
                self._planned_from = None
        if draft is self.draft:
            self._show(outcome)
        elif clear_count == self._clear_count:
            # The draft was edited meanwhile, and its own path stays on show.
            self._display.set_status(summarize_outcome(outcome))
        if not self._is_running:
            self.draft = self.draft.locate_picks(self._scene.arm)

    def _show(self, outcome: Outcome, path_only: bool = False) -> None:
        self._display.show("preview", outcome, path_only)
        self._outdated_at = monotonic() if self._needs_planning else inf
        self._shows_placeholder = False

    def _begin_request(self, execute: bool) -> JobRequest:
        """Make a request of the draft, and remember the angles and the setup that it is for."""
        self._planned_from = self._remote_arm.angles
        setup = self._planned_with = self._read_setup()
        in_full = execute or not self.is_dragging
        options = {
            # With no shape the curve is uniform too, but joint targets are reached point to point.
            "shape": None if setup.shape == "uniform" else setup.shape,
            "speed_scale": setup.speed_scale,
            "repair": setup.repair and in_full,
        }
        return JobRequest(self.draft.to_job(), options, execute, wants_approach=in_full)

    def _read_setup(self) -> _PlanningSetup:
        return _PlanningSetup(
            repair=self._parameters["preview_repair"],
            shape=self._parameters["preview_shape"],
            speed_scale=self._parameters["preview_speed_scale"],
            scene=self._scene.arm.scene,
            doubt=self._scene.state.doubt,
            maybe_taken=frozenset(self._scene.state.maybe_taken),
        )


def _are_within(first: Array | None, second: Array | None, angle: float) -> bool:
    """Whether two configurations are both known, and no joint differs by more than `angle`."""
    return first is not None and second is not None and np.abs(first - second).max() <= angle
