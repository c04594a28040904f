"""The files that --output writes, and loading the JSON one for replay."""

from __future__ import annotations

import io
import json
from dataclasses import asdict, dataclass, replace
from reprlib import repr as brief
from typing import TYPE_CHECKING, Any

import numpy as np

from ..actions import ACTION_KINDS, MAX_ACTIONS, Action, action_value
from ..arm.forward import tool_position
from ..arm.model import ArmModel
from ..errors import InputError
from ..planning.failure import Failure
from ..planning.options import MAX_WAYPOINTS
from ..trajectory import MAX_SAMPLES, Array, Trajectory
from .text import SAVED_PLAN_FORMAT, Source

if TYPE_CHECKING:
    from ..planning.plan import Plan

# A plan is saved in the oldest that can hold it: 2 adds a moving wrist, and 3 adds actions.
VERSIONS = (1, 2, 3)
_RATES = {
    "angles": "wrist",
    "velocities": "wrist_velocities",
    "accelerations": "wrist_accelerations",
}
# How far, in m, the present configuration may put the tool from where it was saved.
TOOL_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class SavedPlan:
    """What is saved for replay: everything but the approach.

    Attributes:
        waypoints, via_points, path, actions, omissions: As in `Plan`.
        s: (n,) the curve's parameter at each sample of `path`.
        tool: (n, 3) the tool point at each sample, in m.
        speed_scale, max_tool_speed: As planned, so that a new approach is no faster.
    """

    waypoints: Array
    via_points: tuple[int, ...]
    s: Array
    path: Trajectory
    tool: Array
    speed_scale: float
    max_tool_speed: float | None
    actions: tuple[Action, ...] = ()
    omissions: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, plan: Plan, speed_scale: float = 1.0, max_tool_speed: float | None = None
    ) -> SavedPlan:
        """A plan that was made with these options."""
        assert plan.arm is not None
        tool = tool_position(plan.arm, plan.path.positions)
        return cls(
            plan.waypoints,
            plan.via_points,
            plan.path_s,
            plan.path,
            tool,
            speed_scale,
            max_tool_speed,
            plan.actions,
            plan.omissions,
        )

    @property
    def joint_motion(self) -> float:
        """The summed travel of the joints over `path`, in rad."""
        return float(np.abs(np.diff(self.path.positions, axis=0)).sum())

    def located(self, failure: Failure) -> Failure:
        """The failure, with the s of the sample that is nearest to its position."""
        s = float(self.s[np.linalg.norm(self.tool - failure.position, axis=1).argmin()])
        return replace(failure, s_start=s, s_end=s)


def as_csv(arm: ArmModel, trajectory: Trajectory) -> bytes:
    """One row a sample, approach included."""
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


def as_json(arm: ArmModel, motion: SavedPlan) -> bytes:
    """The saved plan. It has no approach, since the arm will start somewhere else."""
    path = motion.path
    assert path.velocities is not None
    assert path.accelerations is not None
    rates = path.positions, path.velocities, path.accelerations
    document = {
        "format": SAVED_PLAN_FORMAT,
        "version": 3 if motion.actions else 2 if arm.joints > 3 else 1,
        "model": arm.name,
        "held_angles": arm.held_angles,
        "speed_scale": motion.speed_scale,
        "max_tool_speed": motion.max_tool_speed,
        "waypoints": motion.waypoints.tolist(),
        "via_points": [int(index) for index in motion.via_points],
        "path": {
            "s": motion.s.tolist(),
            "time": path.times.tolist(),
            **{key: values[:, :3].tolist() for key, values in zip(_RATES, rates, strict=True)},
            "tool": motion.tool.tolist(),
            **(
                dict(zip(_RATES.values(), (r[:, 3:].tolist() for r in rates), strict=True))
                if arm.joints > 3
                else {}
            ),
        },
    }
    if motion.actions:
        document["actions"] = list(map(asdict, motion.actions))
    if motion.omissions:
        document["omissions"] = motion.omissions
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def is_saved_plan(source: Source) -> bool:
    """Whether the file claims to be a saved plan."""
    return f'"{SAVED_PLAN_FORMAT}"' in source.text and source.text.lstrip().startswith("{")


def load_saved_plan(source: Source, arm: ArmModel) -> SavedPlan:
    """Read a saved plan, and check that its angles still put `arm`'s tool on its path.

    Limits and collisions are for `Planner.replay`.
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
        motion = _motion(document)
        _require_tool_on_path(motion, arm)
        return motion


def _require_same_arm(document: dict[str, Any], arm: ArmModel) -> None:
    if document.get("model") != arm.name:
        raise InputError(
            f"The plan was saved for the model {brief(document.get('model'))}, not '{arm.name}'. "
            "Give the same --model and --config."
        )
    if arm.wrist == "free":
        return
    if _moves_wrist(document):
        raise InputError("The plan moves the wrist. Give --wrist free, or the same --config.")
    held = _array(document, "held_angles", (3,))
    if not np.allclose(held, arm.held_angles, rtol=0, atol=1e-9):
        raise InputError(
            f"The plan holds J4-J6 at {held.tolist()} rad, but the configuration holds them at "
            f"{list(arm.held_angles)}. Give the same --config, or plan again."
        )


def _motion(document: dict[str, Any]) -> SavedPlan:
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
    tool = _array(samples, "tool", shape)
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
    return SavedPlan(
        _array(document, "waypoints", (count, 3)),
        tuple(via_points),
        s,
        path,
        tool,
        float(_array(document, "speed_scale", ())),
        float(_array(document, "max_tool_speed", ())) if capped else None,
        _actions(document) if document["version"] > 2 else (),
        tuple(map(str, omissions)) if isinstance(omissions, list) else (),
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
            Action(given["kind"], action_value(given["kind"], given.get("value")), *places)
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


def _require_tool_on_path(motion: SavedPlan, arm: ArmModel) -> None:
    miss = np.linalg.norm(tool_position(arm, motion.path.positions) - motion.tool, axis=1).max()
    if miss > TOOL_TOLERANCE:
        raise InputError(
            f"With the present lengths and tool, the saved angles put the tool up to "
            f"{miss * 1000:.3g} mm from the saved path. Give the same --config, or plan again."
        )
    # Someone who edits the waypoints of a saved plan expects the motion to change.
    at_waypoints = np.searchsorted(motion.s, np.arange(len(motion.waypoints)))
    off = np.linalg.norm(motion.tool[at_waypoints] - motion.waypoints, axis=1)
    if off.max() > TOOL_TOLERANCE:
        raise InputError(
            f"The saved path does not pass through waypoint {off.argmax() + 1}. Editing a saved "
            "plan does not change its motion; plan again from a waypoint file."
        )
