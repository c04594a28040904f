"""What `plan` and `run` share: read FILE, plan or replay it, and report the result."""

import argparse
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from ..files.saved_plan import is_from_program, is_saved_plan, load_saved_plan
from ..job.failure import PathError
from ..job.pen import fit_pen_lifts
from ..job.plan import Plan
from ..planning.planner import Planner
from ..planning.replay import replay_plan, slow_down
from ..report.summary import summarize
from .flags import (
    PLACEMENT_FLAGS,
    PLANNING_FLAGS,
    apply_wrist_flag,
    collect_given_options,
    parse_start,
    read_config_from_flags,
)
from .outputs import Outputs
from .plan_json import serialize_failure, serialize_plan
from .progress import progress_bar
from .report import Report


class PlanRequest:
    """A file to plan, or a saved plan to replay, with the flags that say how.

    Making one reads and checks every file, so `run` finds bad input before it opens a port.

    Attributes:
        config: The configuration that the flags select.
        start: The six angles (rad) of --start and --start-wrist, or None if neither is given.
    """

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._report: Report = args.report
        self._outputs = Outputs(args)
        self.config = read_config_from_flags(args)
        self.start = parse_start(args, self.config.arm)
        source = read_source(args.file)
        if is_from_program(source):
            from ..programs.connection import adapt_config

            self.config = apply_wrist_flag(adapt_config(self.config), args)
        self._arm = self.config.arm
        self._name = source.name
        self._saved_plan: Plan | None = None
        if is_saved_plan(source):
            self._saved_plan = _apply_flags(load_saved_plan(source, self._arm), args)
            self._points = self._saved_plan.waypoints
        else:
            placement = Placement(**collect_given_options(args, PLACEMENT_FLAGS))
            self._job = fit_pen_lifts(parse_job(source, placement, self._report.warn), self._arm)
            self._job.require_usable_by(self._arm)
            points = self._job.points(self._arm, self._arm.scene)
            # A pick of an unknown part has no point. Planning will refuse it by its name.
            self._points = points[np.isfinite(points).all(axis=1)]
        self._report.fields["waypoints"] = self._points.tolist()

    def plan(self, start: Sequence[float] | Array | None) -> Plan:
        """Plan or replay, print the result, and write the files of --output and --plot.

        Args:
            start: The six angles (rad) to approach the path from, or None for no approach.

        Raises:
            PathError: The arm cannot follow the path. --plot has then drawn the failure.
        """
        try:
            if self._saved_plan is None:
                plan = self._plan_job(start)
            else:
                plan = replay_plan(self._saved_plan, start)
        except PathError as error:
            self._report_failure(error)
            raise
        self._report_success(plan)
        return plan

    def _plan_job(self, start: Sequence[float] | Array | None) -> Plan:
        planner = Planner(self._arm)
        options = collect_given_options(self._args, PLANNING_FLAGS)
        with progress_bar() as show:
            return planner.plan(
                self._job,
                orientations=self._args.orientation,
                start=start,
                progress=show,
                **options,
            )

    def _report_success(self, plan: Plan) -> None:
        if self._report.is_json:
            self._report.fields.update(serialize_plan(plan))
        self._report.say(summarize(self._name, plan))
        self._outputs.save_plan(self._name, plan)

    def _report_failure(self, error: PathError) -> None:
        waypoints = self._points if error.curve is None else error.curve.waypoints
        self._report.fields.update(
            waypoints=waypoints.tolist(), failures=list(map(serialize_failure, error.failures))
        )
        arm = self._saved_plan.arm if self._saved_plan else self._arm
        self._outputs.save_failure(self._name, arm, error, self._saved_plan or self._points)


def _apply_flags(saved: Plan, args: argparse.Namespace) -> Plan:
    """Slow a saved plan down by --speed-scale, and refuse every other planning flag."""
    flags = PLANNING_FLAGS | PLACEMENT_FLAGS | {"orientation": "--orientation"}
    options = collect_given_options(args, flags)
    scale = options.pop("speed_scale", 1.0)
    if refused := [flags[key] for key in options]:
        raise InputError(
            f"{', '.join(refused)} cannot change a saved plan. Plan again from the waypoint file."
        )
    return slow_down(saved, scale)
