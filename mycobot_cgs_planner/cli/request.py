"""What `plan` and `run` share: read FILE, plan or replay it, and report the result."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import asdict
from math import isfinite
from pathlib import Path

from ..common.arrays import Array
from ..common.errors import InputError
from ..files.atomic import require_writable, write_atomically
from ..files.inputs.placement import Placement
from ..files.inputs.text import read_source
from ..files.reader import parse_job
from ..files.saved_plan import as_csv, as_json, is_saved_plan, load_saved_plan
from ..job.actions import Action
from ..job.failure import Failure, PathError
from ..job.plan import Plan
from ..planning.planner import Planner
from ..planning.replay import replay_plan, slow_down
from ..report.summary import summarize
from .flags import PLACEMENT_FLAGS, PLANNING_FLAGS, flagged_config, given_options, start_pose
from .progress import progress_bar
from .report import Report

_ENDINGS = {"output": (".csv", ".json"), "plot": (".png", ".svg", ".pdf", ".gif")}


class PlanRequest:
    """FILE and the planning flags. Building one checks the files, before any port is opened."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._report: Report = args.report
        _check_outputs(args)
        self.config = flagged_config(args)
        self._arm = self.config.arm
        self.start = start_pose(args, self._arm)
        source = read_source(args.file)
        self._name = source.name
        self._saved: Plan | None = None
        if is_saved_plan(source):
            self._saved = _as_flagged(load_saved_plan(source, self._arm), args)
            self._points = self._saved.waypoints
        else:
            placement = Placement(**given_options(args, PLACEMENT_FLAGS))
            self._job = parse_job(source, placement, self._report.warn)
            self._job.require_usable_by(self._arm)
            self._points = self._job.points(self._arm)
        self._report.fields["waypoints"] = self._points.tolist()

    def plan(self, start: Sequence[float] | Array | None) -> Plan:
        """Plan or replay from the joint angles `start` (rad), and report and save the result."""
        try:
            plan = self._plan_job(start) if self._saved is None else replay_plan(self._saved, start)
        except PathError as error:
            self._report_failure(error)
            raise
        self._report_success(plan)
        return plan

    def _plan_job(self, start: Sequence[float] | Array | None) -> Plan:
        planner = Planner(self._arm)
        options = given_options(self._args, PLANNING_FLAGS)
        with progress_bar() as show:
            return planner.plan(
                self._job,
                orientations=self._args.orientation,
                start=start,
                progress=show,
                **options,
            )

    def _report_success(self, plan: Plan) -> None:
        args = self._args
        if self._report.as_json:
            self._report.fields.update(
                waypoints=plan.waypoints.tolist(),
                joint_motion=plan.joint_motion,
                path={
                    "s": plan.s.tolist(),
                    "time": plan.time.tolist(),
                    "angles": plan.angles.tolist(),
                    "wrist": plan.wrist.tolist(),
                },
                actions=[_action_fields(plan, action) for action in plan.actions],
                **_margin_fields(plan),
            )
        self._report.say(summarize(self._name, plan, len(self._points)))
        if args.output:
            is_csv = _ending(args.output) == ".csv"
            self._save(args.output, as_csv(plan) if is_csv else as_json(plan))
            if is_csv and plan.actions:
                self._report.warn(f"{args.output} holds the motion alone. .json keeps the actions.")
        if args.plot and _ending(args.plot) == ".gif":
            from .plot.animation import animation

            self._save(args.plot, animation(plan))
        elif args.plot:
            from .plot import plan_figure, render

            self._save(args.plot, render(plan_figure(self._name, plan), _ending(args.plot)))

    def _report_failure(self, error: PathError) -> None:
        waypoints = self._points if error.curve is None else error.curve.waypoints
        self._report.fields.update(
            waypoints=waypoints.tolist(), failures=list(map(failure_fields, error.failures))
        )
        if self._args.plot:
            from .plot import failure_figure, render

            figure = failure_figure(self._name, self._arm, error, self._saved or self._points)
            self._save(self._args.plot, render(figure, _ending(self._args.plot)))

    def _save(self, path: str, data: bytes) -> None:
        write_atomically(path, data)
        self._report.say(f"Wrote {path}.")


def failure_fields(failure: Failure) -> dict[str, object]:
    """A failure as --json gives it."""
    return {
        "cause": failure.cause,
        "s_start": float(failure.s_start),
        "s_end": float(failure.s_end),
        "message": failure.message,
        **({"step": failure.step, "line": failure.line} if failure.step else {}),
    }


def _action_fields(plan: Plan, action: Action) -> dict[str, object]:
    fields, sample = asdict(action), action.sample
    del fields["sample"]
    if sample is None:
        return {**fields, "s": None, "time": None}
    return {**fields, "s": float(plan.path_s[sample]), "time": float(plan.path.times[sample])}


def _margin_fields(plan: Plan) -> dict[str, object]:
    if not isfinite(plan.least_gap):
        return {"warnings": list(plan.warnings)}
    return {
        "warnings": list(plan.warnings),
        "least_gap": plan.least_gap,
        "least_gap_at": plan.least_gap_at and asdict(plan.least_gap_at),
        "survivable_error": plan.survivable_error,
    }


def _ending(path: str) -> str:
    return Path(path).suffix.lower()


def _check_outputs(args: argparse.Namespace) -> None:
    for key, endings in _ENDINGS.items():
        path = getattr(args, key)
        if path is None:
            continue
        if _ending(path) not in endings:
            raise InputError(f"--{key} {path}: the name must end in {' or '.join(endings)}.")
        require_writable(path, f"--{key}")
        for read in filter(None, (args.file, args.config)):
            if os.path.realpath(path) == os.path.realpath(read):
                raise InputError(f"--{key} {path} would overwrite the input. Choose another name.")


def _as_flagged(saved: Plan, args: argparse.Namespace) -> Plan:
    """The saved motion, slowed by --speed-scale. No other planning flag can apply to it."""
    flags = PLANNING_FLAGS | PLACEMENT_FLAGS | {"orientation": "--orientation"}
    options = given_options(args, flags)
    scale = options.pop("speed_scale", 1.0)
    if refused := [flags[key] for key in options]:
        raise InputError(
            f"{', '.join(refused)} cannot change a saved plan. Plan again from the waypoint file."
        )
    return slow_down(saved, scale)
