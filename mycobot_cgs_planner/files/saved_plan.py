"""The files that --output writes, and loading the JSON one for replay."""

from __future__ import annotations

import io
import json
from dataclasses import asdict
from math import nan
from reprlib import repr as brief
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.trajectory import MAX_SAMPLES, Trajectory
from ..geometry.spline import fit_spline
from ..job.actions import ACTION_KINDS, MAX_ACTIONS, Action, parse_action_value
from ..job.options import MAX_WAYPOINTS
from ..job.plan import Plan
from ..kinematics.kinds import controls_orientation
from ..robot.forward import tool_position
from ..scene.arm_model import ArmModel
from .inputs.text import SAVED_PLAN_FORMAT, Source

# A plan is saved in the oldest that can hold it: 2 adds a moving wrist, and 3 adds actions.
VERSIONS = (1, 2, 3)
_RATES = {
    "angles": "wrist",
    "velocities": "wrist_velocities",
    "accelerations": "wrist_accelerations",
}
# How far, in m, the present configuration may put the tool from where it was saved.
TOOL_TOLERANCE = 1e-5


def as_csv(plan: Plan) -> bytes:
    """One row a sample, approach included."""
    arm, trajectory = plan.arm, plan.trajectory
    assert trajectory.velocities is not None
    assert trajectory.accelerations is not None
    names = ["time_s"]
    for unit in ("rad", "rad_per_s", "rad_per_s2"):
        names += [f"j{joint}_{unit}" for joint in range(1, 7)]
    names += [f"tool_{axis}_m" for axis in "xyz"]
    joints = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    table = np.column_stack([trajectory.times, *joints, tool_position(arm, trajectory.positions)])
    stream = io.BytesIO()
    np.savetxt(stream, table + 0.0, fmt="%.15g", delimiter=",", header=",".join(names), comments="")
    return stream.getvalue()


def as_json(plan: Plan) -> bytes:
    """The saved plan. It has no approach, since the arm will start somewhere else."""
    arm, path = plan.arm, plan.path
    assert path.velocities is not None
    assert path.accelerations is not None
    rates = path.positions, path.velocities, path.accelerations
    document = {
        "format": SAVED_PLAN_FORMAT,
        "version": 3 if plan.actions else 2 if controls_orientation(arm) else 1,
        "model": arm.name,
        "held_angles": arm.held_angles,
        "speed_scale": plan.speed_scale,
        "max_tool_speed": plan.max_tool_speed,
        "waypoints": plan.waypoints.tolist(),
        "via_points": [int(index) for index in plan.via_points],
        "path": {
            "s": plan.path_s.tolist(),
            "time": path.times.tolist(),
            **{key: values[:, :3].tolist() for key, values in zip(_RATES, rates, strict=True)},
            "tool": tool_position(arm, path.positions).tolist(),
            **(
                dict(zip(_RATES.values(), (r[:, 3:].tolist() for r in rates), strict=True))
                if controls_orientation(arm)
                else {}
            ),
        },
    }
    if plan.actions:
        document["actions"] = list(map(asdict, plan.actions))
    if plan.omissions:
        document["omissions"] = plan.omissions
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def is_saved_plan(source: Source) -> bool:
    """Whether the file claims to be a saved plan."""
    return f'"{SAVED_PLAN_FORMAT}"' in source.text and source.text.lstrip().startswith("{")


def load_saved_plan(source: Source, arm: ArmModel) -> Plan:
    """Read a saved plan, and check that its angles still put `arm`'s tool on its path.

    Its limits and collisions are not checked yet: `planning.replay.replay_plan` does that.
    """
    with source.named_errors():
        try:
            document = json.loads(source.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"The saved plan is damaged: {error}.") from error
        if document.get("version") not in VERSIONS:
            raise InputError(
                f"The saved plan has version {brief(document.get('version'))}; this release reads "
                f"versions 1 to {VERSIONS[-1]}."
            )
        _require_same_arm(document, arm)
        plan = _read_plan(document, arm)
        _require_tool_on_path(plan, _array(document["path"], "tool", plan.angles.shape))
        return plan


def _require_same_arm(document: dict[str, Any], arm: ArmModel) -> None:
    if document.get("model") != arm.name:
        raise InputError(
            f"The plan was saved for the model {brief(document.get('model'))}, not '{arm.name}'. "
            "Give the same --model and --config."
        )
    if controls_orientation(arm):
        return
    if _moves_wrist(document):
        raise InputError("The plan moves the wrist. Give --wrist free, or the same --config.")
    held = _array(document, "held_angles", (3,))
    if not np.allclose(held, arm.held_angles, rtol=0, atol=1e-9):
        raise InputError(
            f"The plan holds J4-J6 at {held.tolist()} rad, but the configuration holds them at "
            f"{list(arm.held_angles)}. Give the same --config, or plan again."
        )


def _read_plan(document: dict[str, Any], arm: ArmModel) -> Plan:
    samples = document.get("path")
    times = _array(samples, "time", (_length(samples, "time", MAX_SAMPLES),))
    shape = len(times), 3
    arms = [_array(samples, key, shape) for key in _RATES]
    if _moves_wrist(document):
        wrists = [_array(samples, key, shape) for key in _RATES.values()]
    else:
        wrists = [
            np.broadcast_to(part, shape) for part in (_array(document, "held_angles", (3,)), 0, 0)
        ]
    path = Trajectory(times, *(np.hstack(parts) for parts in zip(arms, wrists, strict=True)))
    count = _length(document, "waypoints", 10 * MAX_WAYPOINTS)
    via_points = document.get("via_points")
    if not isinstance(via_points, list) or not all(
        isinstance(index, int) and 0 < index < count for index in via_points
    ):
        raise InputError("The saved plan is damaged: via_points must be indices into waypoints.")
    s = _array(samples, "s", times.shape)
    if s[0] != 0 or s[-1] != count - 1 or (np.diff(s) < 0).any():
        raise InputError(f"The saved plan is damaged: s must rise from 0 to {count - 1}.")
    capped, omissions = document.get("max_tool_speed") is not None, document.get("omissions")
    return Plan(
        curve=fit_spline(_array(document, "waypoints", (count, 3)), "lines"),
        via_points=tuple(via_points),
        s=s,
        time=times,
        angles=path.positions[:, :3],
        path=path,
        path_s=s,
        trajectory=path,
        joint_motion=float(np.abs(np.diff(path.positions, axis=0)).sum()),
        limit_margin=nan,
        singularity_margin=nan,
        planning_time=0.0,
        omissions=tuple(map(str, omissions)) if isinstance(omissions, list) else (),
        actions=_actions(document) if document["version"] > 2 else (),
        arm=arm,
        speed_scale=float(_array(document, "speed_scale", ())),
        max_tool_speed=float(_array(document, "max_tool_speed", ())) if capped else None,
        from_file=True,
    )


def _moves_wrist(document: dict[str, Any]) -> bool:
    samples = document.get("path")
    return document["version"] == 2 or (
        document["version"] > 2 and isinstance(samples, dict) and "wrist" in samples
    )


def _actions(document: dict[str, Any]) -> tuple[Action, ...]:
    _length(document, "actions", MAX_ACTIONS)
    actions = []
    for given in document["actions"]:
        known = isinstance(given, dict) and given.get("kind") in ACTION_KINDS and "sample" in given
        places: list[Any] = (
            [given.get(key) for key in ("sample", "step", "line")] if known else [""]
        )
        if not all(place is None or (type(place) is int and place >= 0) for place in places):
            raise InputError(f"The saved plan is damaged: {brief(given)} is no action.")
        actions.append(
            Action(given["kind"], parse_action_value(given["kind"], given.get("value")), *places)
        )
    return tuple(actions)


def _length(mapping: object, key: str, limit: int) -> int:
    values = mapping.get(key) if isinstance(mapping, dict) else None
    if not isinstance(values, list) or not 1 <= len(values) <= limit:
        raise InputError(f"The saved plan is damaged: {key} must list 1 to {limit:,} values.")
    return len(values)


def _array(mapping: Any, key: str, shape: tuple[int, ...]) -> Array:
    try:
        array = np.array(mapping.get(key))
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "if" or array.shape != shape or not np.isfinite(array).all():
        wanted = f"{' by '.join(map(str, shape))} finite numbers" if shape else "a finite number"
        raise InputError(f"The saved plan is damaged: {key} must be {wanted}.")
    return array.astype(float)


def _require_tool_on_path(plan: Plan, saved_points: Array) -> None:
    miss = np.linalg.norm(tool_position(plan.arm, plan.path.positions) - saved_points, axis=1).max()
    if miss > TOOL_TOLERANCE:
        raise InputError(
            f"With the present lengths and tool, the saved angles put the tool up to "
            f"{miss * 1000:.3g} mm from the saved path. Give the same --config, or plan again."
        )
    # Someone who edits the waypoints of a saved plan expects the motion to change.
    at_waypoints = np.searchsorted(plan.path_s, np.arange(len(plan.waypoints)))
    off = np.linalg.norm(saved_points[at_waypoints] - plan.waypoints, axis=1)
    if off.max() > TOOL_TOLERANCE:
        raise InputError(
            f"The saved path does not pass through waypoint {off.argmax() + 1}. Editing a saved "
            "plan does not change its motion; plan again from a waypoint file."
        )
