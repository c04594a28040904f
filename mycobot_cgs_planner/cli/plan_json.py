"""The fields that --json prints for a plan or for a refusal. docs/usage.md describes each."""

from dataclasses import asdict
from math import isfinite

from ..job.actions import Action
from ..job.failure import Failure
from ..job.plan import Plan


def serialize_plan(plan: Plan) -> dict[str, object]:
    """Convert an accepted plan to the fields that replace those of `report.PLAN_JSON_DEFAULTS`."""
    fields: dict[str, object] = {
        "waypoints": plan.waypoints.tolist(),
        "joint_motion": plan.joint_motion,
        "path": {
            "s": plan.s.tolist(),
            "time": plan.time.tolist(),
            "angles": plan.angles.tolist(),
            "wrist": plan.wrist.tolist(),
        },
        "actions": [_serialize_action(plan, action) for action in plan.actions],
        "parts": [asdict(part) for part in plan.parts],
        "warnings": list(plan.warnings),
    }
    # With nothing to collide with, the distance is infinite, which JSON cannot hold.
    if isfinite(plan.least_gap):
        fields["least_gap"] = plan.least_gap
        fields["least_gap_at"] = plan.least_gap_at and asdict(plan.least_gap_at)
        fields["survivable_error"] = plan.survivable_error
    return fields


def serialize_failure(failure: Failure) -> dict[str, object]:
    """Convert a failure to an entry of `failures`. One in a job also gives its step and line."""
    fields: dict[str, object] = {
        "cause": failure.cause,
        "s_start": float(failure.s_start),
        "s_end": float(failure.s_end),
        "message": failure.message,
    }
    if failure.step:
        fields["step"] = failure.step
        fields["line"] = failure.line
    return fields


def _serialize_action(plan: Plan, action: Action) -> dict[str, object]:
    """Give an action's place as s and time, which are None if it comes before any motion."""
    fields = asdict(action)
    sample = fields.pop("sample")
    if sample is None:
        return {**fields, "s": None, "time": None}
    return {**fields, "s": float(plan.path_s[sample]), "time": float(plan.path.times[sample])}
