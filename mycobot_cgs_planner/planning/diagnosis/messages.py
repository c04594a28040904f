"""Turn the faults of a path into failures that a user can act on. These count waypoints from 1."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from math import ceil, degrees, dist, floor, inf

import numpy as np

from ...common.arrays import Array, Vector
from ...job.failure import Failure
from ...kinematics.kinds import controls_orientation
from ...kinematics.shared.interface import Kinematics, Shortfall
from ...report.wording import describe_angle, describe_contact, describe_miss, describe_point
from ..curves.cartesian_path import CartesianPath
from ..curves.into_reach import find_ways_in
from ..curves.pose_distance import measure_miss, measure_pose_error
from ..postures.feasibility import Feasibility, InfeasibleInterval
from ..postures.least_blocked import NEAR_MISS
from .onsets import Onset, find_onsets

_BEYOND_BOUNDARY = {
    "core": "too near the base axis (inside the core boundary)",
    "inner": "too near the shoulder (inside the inner boundary)",
    "outer": "too far from the shoulder (beyond the outer boundary)",
}
# A message names at most this many waypoints, or places at which to split.
_MAX_NAMED = 5
# Faults whose onsets are worked out at a time.
_BATCH = 1024
# A pose is on the wrist's singularity if it is this near (m) to it.
_ON_SINGULARITY = 1e-7
# A pose that is less than this (m) out of reach is on its edge, as with the elbow straight.
_ON_THE_EDGE = 5e-5
# A turn of the tool that is smaller than this (rad) is as good as none.
_NEGLIGIBLE_TURN = 5e-4


def explain_faults(proof: Feasibility, faults: Sequence[InfeasibleInterval]) -> list[Failure]:
    """Make a failure of each fault, with s counted along the whole job."""
    failures: list[Failure] = []
    for batch in proof.monitor.batches("checking", len(faults), _BATCH):
        for fault, onset in zip(faults[batch], find_onsets(proof, faults[batch]), strict=True):
            proof.monitor.check()
            with_advice = len(failures) < proof.kinematics.max_shortfalls
            failures.append(_explain(proof, fault, onset, with_advice))
    return failures


def describe_splits(path: CartesianPath, splits: Sequence[float], parts_pass: bool) -> str:
    """Say at which of its own values of s to split a path that no one posture can follow.

    Args:
        parts_pass: Whether the parts would then pass every check, and not only be within reach.
    """
    if not splits:
        return ""
    places = "; ".join(
        f"s = {path.first_waypoint + s:.3f}, {describe_point(path.curve(s))}"
        for s in splits[:_MAX_NAMED]
    )
    if len(splits) > _MAX_NAMED:
        places += f"; and {len(splits) - _MAX_NAMED} more places"
    if not parts_pass:
        return (
            "Every pose is within reach, but no one posture reaches them all. Split the path at "
            f"{places}. Its parts then still break a limit or collide."
        )
    return (
        f"The path could be followed in {len(splits) + 1} parts, with a change of posture in "
        f"between. Split it at {places}."
    )


def _explain(
    proof: Feasibility, fault: InfeasibleInterval, onset: Onset, with_advice: bool
) -> Failure:
    """`with_advice`, an unreachable fault also says what would reach, which is slow to find."""
    offset = proof.path.first_waypoint
    in_job = replace(fault, start=offset + fault.start, end=offset + fault.end)
    place = _describe_place(in_job, onset.position)
    failure = partial(
        Failure,
        cause=fault.cause,
        s_start=in_job.start,
        s_end=in_job.end,
        position=onset.position,
        waypoints=(floor(in_job.start), ceil(in_job.end)),
        angles=onset.angles,
    )

    if fault.cause == "joint_limit":
        needs = " and ".join(_describe_limit(proof, fault, joint) for joint in fault.joints)
        message = f"{place} even the best posture needs {needs}. {_suggest_remedy(in_job)}"
        return failure(message=message, joint=f"J{fault.joints[0] + 1}")
    if fault.bodies:
        # A fault that begins at a waypoint may be of the piece before it or of the one after.
        waypoint = min(ceil((fault.start + fault.end) / 2), len(proof.path) - 1)
        scene = proof.checks.get_checker(proof.path, waypoint).scene
        message = f"{place} {describe_contact(scene, fault.bodies)}. {_suggest_remedy(in_job)}"
        return failure(message=message, bodies=fault.bodies)

    boundary = fault.boundary or onset.boundary
    if boundary == "wrist":
        message = (
            f"{place} the wrist is singular (J5 at ±90°), and J4 and J6 would have to jump. Move "
            "the path away from there, or keep the tool level through it."
        )
        return failure(cause="singular", message=message, boundary=boundary)
    if fault.boundary:
        message = (
            f"{place} even the best posture is beyond its {boundary} boundary. Other postures "
            "reach there, but the arm cannot change to one on the way."
        )
        return failure(message=message, boundary=boundary)
    if fault.cause == "singular":
        message = (
            f"{place} the curve touches the {boundary} boundary of the reach, where a joint would "
            "have to jump. Move the path away from there."
        )
        return failure(message=message, boundary=boundary)
    if with_advice and _is_missed_by_singular_wrist(proof, fault):
        message = (
            f"{place} the wrist is singular (J5 at ±90°). Of its endless postures there only two "
            "are tried, and neither reaches. Turn the tool by a degree, or give a joint target."
        )
        return failure(cause="singular", message=message, boundary="wrist")
    advice, nearest = _advise_on_reach(proof, fault, in_job) if with_advice else ("", None)
    message = f"{place} the curve is out of reach, {_BEYOND_BOUNDARY[boundary]}. {advice}".rstrip()
    return failure(message=message, boundary=boundary, nearest_reachable=nearest)


def _describe_place(fault: InfeasibleInterval, position: Vector) -> str:
    """Write `Between waypoints 2 and 3 (s = 1.200 to 1.400), from (x, y, z) m,`."""
    first, last = floor(fault.start) + 1, ceil(fault.end) + 1
    waypoints = f"At waypoint {first}" if first == last else f"Between waypoints {first} and {last}"
    preposition = "at" if fault.start == fault.end else "from"
    return f"{waypoints} (s = {_describe_range(fault)}), {preposition} {describe_point(position)},"


def _describe_range(fault: InfeasibleInterval) -> str:
    """Write the two ends, with enough digits to tell them apart."""
    for decimals in (3, 6, 9):
        start, end = f"{fault.start:.{decimals}f}", f"{fault.end:.{decimals}f}"
        if start != end:
            return f"{start} to {end}"
    return f"{fault.start:.3f}"


def _suggest_remedy(fault: InfeasibleInterval) -> str:
    inside = fault.waypoints
    if not inside:
        return "Add a waypoint that leads round it (as repair does)."
    if len(inside) == 1:
        return f"Move waypoint {inside[0] + 1}."
    return f"Move waypoints {inside[0] + 1} to {inside[-1] + 1}."


def _describe_limit(proof: Feasibility, fault: InfeasibleInterval, joint: int) -> str:
    """Name the limit, the lower or the upper, that a joint passes first in a fault."""
    lower, upper = (limits[joint] for limits in proof.checks.robot.planning_range())
    poses = proof.path.curve.poses(np.linspace(fault.start, fault.end, 50))
    angles = proof.kinematics.inverse(poses, fault.branch)[:, joint]
    excess = np.maximum(angles - upper, lower - angles)
    # The samples may all miss a very slight excess. The one that comes nearest then counts.
    angle = angles[(excess >= min(excess.max(), 0)).argmax()]
    limit = upper if angle > (lower + upper) / 2 else lower
    return f"J{joint + 1} past its limit of {describe_angle(limit)}"


def _is_missed_by_singular_wrist(proof: Feasibility, fault: InfeasibleInterval) -> bool:
    """Whether the wrist is singular all through the fault, and next to no turn would reach.

    The poses are then likely to be within reach, in one of the postures that IK does not try.
    """
    kinematics = proof.kinematics
    if not controls_orientation(kinematics.robot):
        return False
    branches = np.arange(kinematics.branch_count)[:, None]
    for pose in proof.path.curve.poses(np.linspace(fault.start, fault.end, 5)[1:-1, None]):
        angles = kinematics.inverse(pose, branches)[:, 0]
        if kinematics.boundary_distances(pose, angles)["wrist"].min() > _ON_SINGULARITY:
            return False
        if (kinematics.find_shortfall(pose[0]).turn or 0) > _NEGLIGIBLE_TURN:
            return False
    return True


def _advise_on_reach(
    proof: Feasibility, fault: InfeasibleInterval, in_job: InfeasibleInterval
) -> tuple[str, Vector | None]:
    """Say what would bring an unreachable interval within reach.

    Returns:
        The advice and, if a waypoint is unreachable, the nearest point to the first that is not.
    """
    kinematics, curve = proof.kinematics, proof.path.curve
    sentences = []
    nearest_points: list[Vector | None] = []
    for index in fault.waypoints:
        pose = curve.targets[index]
        if not proof.is_clearly_unreachable[index] and kinematics.is_reachable(pose):
            continue
        if len(nearest_points) == _MAX_NAMED:
            sentences.append("Later waypoints are unreachable too.")
            break
        shortfall = kinematics.find_shortfall(pose)
        nearest_points.append(shortfall.nearest)
        subject = f"Waypoint {proof.path.first_waypoint + index + 1}"
        sentences.append(_describe_shortfall(kinematics, subject, pose, shortfall))
    if sentences:
        return " ".join(sentences), nearest_points[0]
    if not controls_orientation(kinematics.robot):
        return _suggest_remedy(in_job), None
    # Say whether it is the position or the orientation that takes the curve out of reach.
    poses = curve.poses(np.linspace(fault.start, fault.end, 17)[1:-1])
    worst = poses[kinematics.boundary_distance(poses).argmin()]
    shortfall = kinematics.find_shortfall(worst)
    text = _describe_shortfall(kinematics, "At its worst the curve", worst, shortfall)
    return f"{text} {_suggest_remedy(in_job)}", None


def _describe_shortfall(
    kinematics: Kinematics, subject: str, pose: Array, shortfall: Shortfall
) -> str:
    nearest = shortfall.nearest and describe_point(shortfall.nearest, decimals=6)
    if shortfall.turn is None:
        return f"{subject} is unreachable; the nearest reachable point is {nearest}."
    shift = dist(shortfall.nearest, pose[:3]) if shortfall.nearest else inf
    if shift < _ON_THE_EDGE:
        return f"{subject} is on the very edge of the reach."
    text = f"{subject} is unreachable."
    if shortfall.nearest:
        text = (
            f"{subject} is {1000 * shift:.1f} mm out of reach; with that orientation the nearest "
            f"reachable point is {nearest}."
        )
    # Moving and turning the tool at once may take far less than either alone.
    way_in = find_ways_in(kinematics, pose[None])
    if (error := measure_pose_error(way_in)[0]) < shift / 2:
        miss = describe_miss(measure_miss(way_in), decimals=1)
        if error <= NEAR_MISS:
            return f"{subject} is {miss} from the nearest pose that the arm can take."
        text += f" The nearest pose that the arm can take is {miss} away."
    if shortfall.turn == inf:
        return f"{text} The position is the trouble: no orientation was found that reaches it."
    return (
        f"{text} The orientation is the trouble: turning the tool by "
        f"{max(degrees(shortfall.turn), 0.1):.1f}° would reach that position."
    )
