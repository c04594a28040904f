"""Save a plan as CSV or as JSON, and load the JSON for replay.

The CSV is for other programs, and cannot be loaded. The JSON holds the waypoints, the timed samples
of the path, the actions, the parts, and the tool's position at each sample. Those positions reveal
on loading whether the robot's geometry has changed since. Only the command line saves and loads
plans, so the messages here name its flags.
"""

from __future__ import annotations

import io
import json
import re
from dataclasses import asdict, replace
from math import nan
from reprlib import repr as short_repr
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError
from ..common.trajectory import MAX_SAMPLES, Trajectory
from ..geometry.spline import fit_spline
from ..job.actions import ACTION_KINDS, MAX_ACTIONS, Action, parse_action_value
from ..job.history import SceneHistory
from ..job.options import MAX_WAYPOINTS
from ..job.plan import Plan
from ..kinematics.kinds import controls_orientation
from ..robot.forward import tool_position
from ..robot.model import Robot
from ..scene.arm_model import ArmModel
from .inputs.text import SAVED_PLAN_FORMAT, Source
from .saved_parts import format_part, restore_parts
from .saved_values import count_items, parse_array

# The versions of the format. A plan is saved in the oldest that can hold it.
_HELD_WRIST_VERSION = 1  # J1-J3 move.
_FREE_WRIST_VERSION = 2  # All six joints move.
_ACTIONS_VERSION = 3  # There are actions, with either kind of wrist.
_PARTS_VERSION = 4  # The scene starts with parts. There may be actions.
VERSIONS = (_HELD_WRIST_VERSION, _FREE_WRIST_VERSION, _ACTIONS_VERSION, _PARTS_VERSION)

# The keys of the positions, velocities and accelerations of J1-J3.
_ARM_KEYS = ("angles", "velocities", "accelerations")
# The keys of the positions, velocities and accelerations of J4-J6.
_WRIST_KEYS = ("wrist", "wrist_velocities", "wrist_accelerations")
# How many waypoints a saved plan may list. The planner adds some to those of the job.
_MAX_SAVED_WAYPOINTS = 10 * MAX_WAYPOINTS
# How many parts it may list: those of a configuration, and one from `tool.part` for each pick.
_MAX_SAVED_PARTS = MAX_ACTIONS
# How far (m) the present robot may put the tool from where it was saved.
_POSITION_TOLERANCE = 1e-5


def format_csv(plan: Plan) -> bytes:
    """Format the whole trajectory, approach included, as CSV with one row for each sample."""
    trajectory = plan.trajectory
    assert trajectory.velocities is not None
    assert trajectory.accelerations is not None
    names = ["time_s"]
    for unit in ("rad", "rad_per_s", "rad_per_s2"):
        names += [f"j{joint}_{unit}" for joint in range(1, 7)]
    names += [f"tool_{axis}_m" for axis in "xyz"]
    table = np.column_stack(
        [
            trajectory.times,
            trajectory.positions,
            trajectory.velocities,
            trajectory.accelerations,
            tool_position(plan.arm, trajectory.positions),
        ]
    )
    stream = io.BytesIO()
    # Adding 0.0 turns -0 into 0.
    np.savetxt(stream, table + 0.0, fmt="%.15g", delimiter=",", header=",".join(names), comments="")
    return stream.getvalue()


def format_json(plan: Plan) -> bytes:
    """Format a plan for replay. The approach is left out, since the arm will start elsewhere.

    Raises:
        InputError: The plan begins in a scene that the format cannot hold.
    """
    # A replay would know nothing of these, and would call a motion clear that hits them.
    if plan.arm.scene.attached:
        raise InputError("A plan that begins with a part in the tool cannot be saved for replay.")
    if plan.arm.scene.obstacles != plan.configured.scene.obstacles:
        raise InputError(
            "A plan with other obstacles than the configuration's cannot be saved for replay."
        )
    document = {
        "format": SAVED_PLAN_FORMAT,
        "version": _choose_version(plan),
        "model": plan.arm.name,
        "held_angles": plan.arm.held_angles,
        "speed_scale": plan.speed_scale,
        "max_tool_speed": plan.max_tool_speed,
        "waypoints": plan.waypoints.tolist(),
        "via_points": [int(index) for index in plan.via_points],
        "path": _format_samples(plan),
    }
    if plan.actions:
        document["actions"] = [asdict(action) for action in plan.actions]
    if plan.arm.scene.parts:
        document["parts"] = [format_part(part) for part in plan.arm.scene.parts]
        document["starts_empty"] = plan.arm.scene.is_load_known
    if plan.omissions:
        document["omissions"] = plan.omissions
    if plan.from_program:
        document["from_program"] = True
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def _choose_version(plan: Plan) -> int:
    if plan.arm.scene.parts:
        return _PARTS_VERSION
    if plan.actions:
        return _ACTIONS_VERSION
    return _FREE_WRIST_VERSION if controls_orientation(plan.arm) else _HELD_WRIST_VERSION


def _format_samples(plan: Plan) -> dict[str, Any]:
    """Make the value of the key "path": lists with one item for each sample."""
    path = plan.path
    assert path.velocities is not None
    assert path.accelerations is not None
    derivatives = (path.positions, path.velocities, path.accelerations)
    samples = {"s": plan.path_s.tolist(), "time": path.times.tolist()}
    for key, values in zip(_ARM_KEYS, derivatives, strict=True):
        samples[key] = values[:, :3].tolist()
    samples["tool"] = tool_position(plan.arm, path.positions).tolist()
    if controls_orientation(plan.arm):
        for key, values in zip(_WRIST_KEYS, derivatives, strict=True):
            samples[key] = values[:, 3:].tolist()
    return samples


def is_saved_plan(source: Source) -> bool:
    """Tell whether a file claims to be a saved plan. It may still be damaged."""
    return f'"{SAVED_PLAN_FORMAT}"' in source.text and source.text.lstrip().startswith("{")


def is_from_program(source: Source) -> bool:
    """Tell whether a file is a saved plan that `script` made, without parsing all its samples."""
    return is_saved_plan(source) and bool(re.search(r'"from_program"\s*:\s*true', source.text))


def load_saved_plan(source: Source, arm: ArmModel) -> Plan:
    """Parse a saved plan, and check that its angles still put `arm`'s tool on its path.

    The plan's scene is `arm`'s, with the saved parts. Its limits and collisions are not checked
    yet: `planning.replay.replay_plan` does that.
    """
    with source.naming_errors():
        try:
            document = json.loads(source.text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"The saved plan is damaged: {error}.") from error
        if document.get("version") not in VERSIONS:
            raise InputError(
                f"The saved plan has version {short_repr(document.get('version'))}; this release "
                f"reads versions 1 to {VERSIONS[-1]}."
            )
        _require_same_robot(document, arm)
        plan = _parse_plan(document, arm)
        _require_tool_on_path(plan, parse_array(document["path"], "tool", plan.angles.shape))
        return plan


def _require_same_robot(document: dict[str, Any], robot: Robot) -> None:
    """Refuse a plan for another model, or one whose wrist angles this robot cannot take."""
    if document.get("model") != robot.name:
        raise InputError(
            f"The plan was saved for the model {short_repr(document.get('model'))}, not "
            f"'{robot.name}'. Give the same --model and --config."
        )
    if controls_orientation(robot):
        return
    if _has_wrist_samples(document):
        raise InputError("The plan moves the wrist. Give --wrist free, or the same --config.")
    held = parse_array(document, "held_angles", (3,))
    if not np.allclose(held, robot.held_angles, rtol=0, atol=1e-9):
        raise InputError(
            f"The plan holds J4-J6 at {held.tolist()} rad, but the configuration holds them at "
            f"{list(robot.held_angles)}. Give the same --config, or plan again."
        )


def _parse_plan(document: dict[str, Any], configured: ArmModel) -> Plan:
    arm = _add_saved_parts(document, configured)
    path = _parse_trajectory(document)
    count = count_items(document, "waypoints", _MAX_SAVED_WAYPOINTS)
    via_points = document.get("via_points")
    if not isinstance(via_points, list) or not all(
        isinstance(index, int) and 0 < index < count for index in via_points
    ):
        raise InputError("The saved plan is damaged: via_points must be indices into waypoints.")
    # The path parameter s is k at waypoint k.
    s = parse_array(document["path"], "s", path.times.shape)
    if s[0] != 0 or s[-1] != count - 1 or (np.diff(s) < 0).any():
        raise InputError(f"The saved plan is damaged: s must rise from 0 to {count - 1}.")
    has_cap = document.get("max_tool_speed") is not None
    omissions = document.get("omissions")
    return Plan(
        curve=fit_spline(parse_array(document, "waypoints", (count, 3)), "lines"),
        via_points=tuple(via_points),
        s=s,
        time=path.times,
        angles=path.positions[:, :3],
        path=path,
        path_s=s,
        trajectory=path,
        joint_motion=float(np.abs(np.diff(path.positions, axis=0)).sum()),
        limit_margin=nan,
        singularity_margin=nan,
        planning_time=0.0,
        omissions=tuple(map(str, omissions)) if isinstance(omissions, list) else (),
        actions=_parse_actions(document),
        arm=arm,
        configured=configured,
        speed_scale=float(parse_array(document, "speed_scale", ())),
        max_tool_speed=float(parse_array(document, "max_tool_speed", ())) if has_cap else None,
        from_file=True,
        from_program=document.get("from_program") is True,
        history=SceneHistory((arm.scene,), ()),
        given_waypoints=count - len(via_points),
    )


def _add_saved_parts(document: dict[str, Any], arm: ArmModel) -> ArmModel:
    """Give the configured model with the scene that the plan starts in."""
    if document["version"] < _PARTS_VERSION:
        return arm
    count_items(document, "parts", _MAX_SAVED_PARTS)
    starts_empty = document.get("starts_empty")
    if not isinstance(starts_empty, bool):
        raise InputError("The saved plan is damaged: starts_empty must be true or false.")
    parts = restore_parts(document["parts"], arm)
    return replace(arm, scene=replace(arm.scene, parts=parts, is_load_known=starts_empty))


def _parse_trajectory(document: dict[str, Any]) -> Trajectory:
    """Read the samples of all six joints. A wrist that has none rests at the held angles."""
    samples = document.get("path")
    count = count_items(samples, "time", MAX_SAMPLES)
    times = parse_array(samples, "time", (count,))
    shape = (count, 3)
    arm_derivatives = [parse_array(samples, key, shape) for key in _ARM_KEYS]
    if _has_wrist_samples(document):
        wrist_derivatives = [parse_array(samples, key, shape) for key in _WRIST_KEYS]
    else:
        held = parse_array(document, "held_angles", (3,))
        wrist_derivatives = [np.broadcast_to(held, shape), np.zeros(shape), np.zeros(shape)]
    positions, velocities, accelerations = (
        np.hstack(pair) for pair in zip(arm_derivatives, wrist_derivatives, strict=True)
    )
    return Trajectory(times, positions, velocities, accelerations)


def _has_wrist_samples(document: dict[str, Any]) -> bool:
    if document["version"] >= _ACTIONS_VERSION:
        samples = document.get("path")
        return isinstance(samples, dict) and "wrist" in samples
    return bool(document["version"] == _FREE_WRIST_VERSION)


def _parse_actions(document: dict[str, Any]) -> tuple[Action, ...]:
    version = document["version"]
    if version < _ACTIONS_VERSION or (version >= _PARTS_VERSION and "actions" not in document):
        return ()
    count_items(document, "actions", MAX_ACTIONS)
    actions = []
    for saved in document["actions"]:
        if not _is_action(saved):
            raise InputError(f"The saved plan is damaged: {short_repr(saved)} is no action.")
        value = parse_action_value(saved["kind"], saved.get("value"))
        actions.append(
            Action(saved["kind"], value, saved["sample"], saved.get("step"), saved.get("line"))
        )
    return tuple(actions)


def _is_action(saved: object) -> bool:
    """Tell whether a saved item has a known kind, and a valid sample, step and line."""
    if not (isinstance(saved, dict) and saved.get("kind") in ACTION_KINDS and "sample" in saved):
        return False
    indices = (saved.get(key) for key in ("sample", "step", "line"))
    return all(index is None or (type(index) is int and index >= 0) for index in indices)


def _require_tool_on_path(plan: Plan, saved_points: Array) -> None:
    """Check the saved tool positions (n, 3) against the angles, and against the waypoints."""
    points = tool_position(plan.arm, plan.path.positions)
    largest_error = np.linalg.norm(points - saved_points, axis=1).max()
    if largest_error > _POSITION_TOLERANCE:
        raise InputError(
            f"With the present lengths and tool, the saved angles put the tool up to "
            f"{largest_error * 1000:.3g} mm from the saved path. Give the same --config, or plan "
            "again."
        )
    # Someone who edits the waypoints of a saved plan expects the motion to change.
    waypoint_samples = np.searchsorted(plan.path_s, np.arange(len(plan.waypoints)))
    errors = np.linalg.norm(saved_points[waypoint_samples] - plan.waypoints, axis=1)
    if errors.max() > _POSITION_TOLERANCE:
        raise InputError(
            f"The saved path does not pass through waypoint {errors.argmax() + 1}. Editing a saved "
            "plan does not change its motion; plan again from a waypoint file."
        )
