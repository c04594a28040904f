"""What `plan` and `run` share: read FILE, plan or replay it, and report the result."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..files.atomic import require_writable, write_atomically
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from ..files.saved_plan import format_csv, format_json, is_saved_plan, load_saved_plan
from ..job.failure import PathError
from ..job.plan import Plan
from ..planning.planner import Planner
from ..planning.replay import replay_plan, slow_down
from ..report.summary import summarize
from .flags import (
    PLACEMENT_FLAGS,
    PLANNING_FLAGS,
    collect_given_options,
    parse_start,
    read_config_from_flags,
)
from .plan_json import serialize_failure, serialize_plan
from .progress import progress_bar
from .report import Report

# The kinds of file that --output and --plot can write.
_SUFFIXES = {"output": (".csv", ".json"), "plot": (".png", ".svg", ".pdf", ".gif")}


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
        _check_outputs(args)
        self.config = read_config_from_flags(args)
        self._arm = self.config.arm
        self.start = parse_start(args, self._arm)
        source = read_source(args.file)
        self._name = source.name
        self._saved_plan: Plan | None = None
        if is_saved_plan(source):
            self._saved_plan = _apply_flags(load_saved_plan(source, self._arm), args)
            self._points = self._saved_plan.waypoints
        else:
            placement = Placement(**collect_given_options(args, PLACEMENT_FLAGS))
            self._job = parse_job(source, placement, self._report.warn)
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
        if self._args.output:
            self._save_plan(self._args.output, plan)
        if self._args.plot:
            self._save_plot(self._args.plot, plan)

    def _save_plan(self, path: str, plan: Plan) -> None:
        is_csv = _get_suffix(path) == ".csv"
        self._save(path, format_csv(plan) if is_csv else format_json(plan))
        if is_csv and plan.actions:
            self._report.warn(f"{path} holds the motion alone. .json keeps the actions.")

    def _save_plot(self, path: str, plan: Plan) -> None:
        if _get_suffix(path) == ".gif":
            from .plot.animation import animate

            self._save(path, animate(plan))
        else:
            from .plot import draw_plan, render

            self._save(path, render(draw_plan(self._name, plan), _get_suffix(path)))

    def _report_failure(self, error: PathError) -> None:
        waypoints = self._points if error.curve is None else error.curve.waypoints
        self._report.fields.update(
            waypoints=waypoints.tolist(), failures=list(map(serialize_failure, error.failures))
        )
        if self._args.plot:
            from .plot import draw_failure, render

            arm = self._saved_plan.arm if self._saved_plan else self._arm
            figure = draw_failure(self._name, arm, error, self._saved_plan or self._points)
            self._save(self._args.plot, render(figure, _get_suffix(self._args.plot)))

    def _save(self, path: str, data: bytes) -> None:
        write_atomically(path, data)
        self._report.say(f"Wrote {path}.")


def _get_suffix(path: str) -> str:
    return Path(path).suffix.lower()


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse an --output or --plot that could not be written, or would replace an input."""
    for key, suffixes in _SUFFIXES.items():
        path = getattr(args, key)
        if path is None:
            continue
        if _get_suffix(path) not in suffixes:
            raise InputError(f"--{key} {path}: the name must end in {' or '.join(suffixes)}.")
        require_writable(path, f"--{key}")
        for input_path in filter(None, (args.file, args.config)):
            if os.path.realpath(path) == os.path.realpath(input_path):
                raise InputError(f"--{key} {path} would overwrite the input. Choose another name.")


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
