"""What `plan` and `run` share: read FILE, plan or replay it, and report the result."""

import argparse
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from math import isfinite
from pathlib import Path

import numpy as np

from ..actions import Action
from ..errors import InputError
from ..files.atomic import require_writable, write_atomically
from ..files.placement import Placement
from ..files.reader import parse_job
from ..files.saved_plan import SavedPlan, as_csv, as_json, is_saved_plan, load_saved_plan
from ..files.text import read_source
from ..monitor import Monitor
from ..planning.clearance import Clearance, clearance
from ..planning.failure import Failure, PathError
from ..planning.options import Options
from ..planning.plan import Plan
from ..planning.planner import Planner
from ..planning.validation import speed_scaled
from ..trajectory import Array, Trajectory
from .flags import PLACEMENT_FLAGS, PLANNING_FLAGS, flagged_config, given_options, start_pose
from .progress import progress_bar
from .report import Report
from .summary import summary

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
        self._saved: SavedPlan | None = None
        if is_saved_plan(source):
            self._saved = _as_flagged(load_saved_plan(source, self._arm), args)
            self._points = self._saved.waypoints
        else:
            placement = Placement(**given_options(args, PLACEMENT_FLAGS))
            self._job = parse_job(source, placement, self._report.warn)
            self._job.require_usable_by(self._arm)
            self._points = self._job.points(self._arm)
        self._report.fields["waypoints"] = self._points.tolist()

    def plan(self, start: Sequence[float] | Array | None) -> tuple[SavedPlan, Trajectory]:
        """The motion, and its trajectory from the angles `start`; reported and saved as asked."""
        planner, plan = Planner(self._arm), None
        try:
            if self._saved is None:
                plan = self._new_plan(planner, start)
                speeds = self._args.speed_scale or 1.0, self._args.max_tool_speed
                motion, trajectory = SavedPlan.of(plan, *speeds), plan.trajectory
            else:
                motion, trajectory = self._saved, self._replay(planner, self._saved, start)
        except PathError as error:
            self._report_failure(error)
            raise
        room = plan or clearance(
            self._arm, trajectory, motion.path, motion.s, motion.actions, Monitor()
        )
        if isinstance(room, Clearance):
            told = (f"When it was planned: {omission}" for omission in motion.omissions)
            room = replace(room, warnings=(*told, *room.warnings))
        self._report_success(motion, trajectory, plan, room)
        return motion, trajectory

    def _new_plan(self, planner: Planner, start: Sequence[float] | Array | None) -> Plan:
        with progress_bar() as show:
            options, turn = given_options(self._args, PLANNING_FLAGS), self._args.orientation
            return planner.plan(self._job, orientations=turn, start=start, progress=show, **options)

    def _replay(
        self, planner: Planner, saved: SavedPlan, start: Sequence[float] | Array | None
    ) -> Trajectory:
        # The path is checked alone first, since only its own failures have a place on the curve.
        try:
            planner.replay(saved.path, actions=saved.actions)
        except PathError as error:
            raise PathError([saved.located(failure) for failure in error.failures], None) from error
        return planner.replay(
            saved.path,
            start,
            speed_scale=saved.speed_scale,
            max_tool_speed=saved.max_tool_speed,
            actions=saved.actions,
        )

    def _report_success(
        self, motion: SavedPlan, trajectory: Trajectory, plan: Plan | None, room: Plan | Clearance
    ) -> None:
        args, arm = self._args, self._arm
        if plan:
            s, time, angles = plan.s, plan.time, np.hstack([plan.angles, plan.wrist])
        else:
            s, time, angles = motion.s, motion.path.times, motion.path.positions
        if self._report.as_json:
            self._report.fields.update(
                waypoints=motion.waypoints.tolist(),
                joint_motion=(plan or motion).joint_motion,
                path={
                    "s": s.tolist(),
                    "time": time.tolist(),
                    "angles": angles[:, :3].tolist(),
                    "wrist": angles[:, 3:].tolist(),
                },
                actions=[_action_fields(motion, action) for action in motion.actions],
                **_room_fields(room),
            )
        self._report.say(
            summary(self._name, len(self._points), arm, motion, trajectory, plan, room)
        )
        if args.output:
            is_csv = _ending(args.output) == ".csv"
            self._save(args.output, as_csv(arm, trajectory) if is_csv else as_json(arm, motion))
            if is_csv and motion.actions:
                self._report.warn(f"{args.output} holds the motion alone. .json keeps the actions.")
        if args.plot and _ending(args.plot) == ".gif":
            from .plot.animation import animation

            self._save(args.plot, animation(arm, motion, trajectory))
        elif args.plot:
            from .plot import plan_figure, render

            figure = plan_figure(self._name, arm, motion, trajectory)
            self._save(args.plot, render(figure, _ending(args.plot)))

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


def _action_fields(motion: SavedPlan, action: Action) -> dict[str, object]:
    fields, sample = asdict(action), action.sample
    del fields["sample"]
    if sample is None:
        return {**fields, "s": None, "time": None}
    return {**fields, "s": float(motion.s[sample]), "time": float(motion.path.times[sample])}


def _room_fields(room: Plan | Clearance) -> dict[str, object]:
    if not isfinite(room.least_gap):
        return {"warnings": list(room.warnings)}
    return {
        "warnings": list(room.warnings),
        "least_gap": room.least_gap,
        "least_gap_at": room.least_gap_at and asdict(room.least_gap_at),
        "survivable_error": room.survivable_error,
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


def _as_flagged(saved: SavedPlan, args: argparse.Namespace) -> SavedPlan:
    """The saved motion, slowed by --speed-scale. No other planning flag can apply to it."""
    flags = PLANNING_FLAGS | PLACEMENT_FLAGS | {"orientation": "--orientation"}
    options = given_options(args, flags)
    scale = options.pop("speed_scale", 1.0)
    if refused := [flags[key] for key in options]:
        raise InputError(
            f"{', '.join(refused)} cannot change a saved plan. Plan again from the waypoint file."
        )
    Options(speed_scale=scale)
    path = speed_scaled(saved.path, scale)
    return replace(saved, path=path, speed_scale=saved.speed_scale * scale)
