"""The planner beside roboplan. The two take turns on the same new paths and moves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from benchmarks.common.report import format_target, format_times, print_table, time_call
from benchmarks.common.roboplan_peer import RoboplanPeer
from mycobot_cgs_planner import Job, PathError, Plan, Planner
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.scene.arm_model import preset
from mycobot_cgs_planner.scene.bodies import Box
from support.jobs.moves import CLUTTER, held_move

# The paths in each row of a table.
PATHS = 200
# The peer's search is random, so each move gets the median of this many attempts.
ATTEMPTS = 9
# For each wrist, two corners (m) of the box in front of the arm from which waypoints are drawn.
WAYPOINT_BOXES = {
    "held": ((0.10, -0.20, 0.08), (0.26, 0.20, 0.32)),
    "free": ((0.14, -0.15, 0.03), (0.23, 0.15, 0.17)),
}
PEER_METHODS = ("Closed-form IK, collisions, TOPP-RA", "Cartesian planner")
# For each wrist, how many times as fast as each of those methods we aim to be.
TARGET_SPEEDUPS = {"held": (1.5, 5), "free": (1, 3)}
# Obstacles far out of reach should make planning at most this many times as slow.
MAX_FAR_OBSTACLE_RATIO = 1.1
# Our motion should last at most this many times as long as the peer's.
MAX_DURATION_RATIO = 1.1


def plan_random_paths(
    planner: Planner, random: np.random.Generator
) -> Iterator[tuple[Array, float, Plan]]:
    """Yield accepted paths of four waypoints, each with its planning time (s) and its plan."""
    while True:
        points = random.uniform(*WAYPOINT_BOXES[planner.arm.wrist], (4, 3))
        with suppress(PathError):
            yield points, *time_call(planner.plan, points)


def compare_paths(wrist: str) -> Iterator[list[object]]:
    """Yield a table row for each of the peer's two ways to follow a path."""
    planner = Planner(replace(preset("mycobot280"), wrist=wrist))
    peer = RoboplanPeer(planner.arm)
    runs = []
    left_out = 0
    for points, our_time, plan in plan_random_paths(planner, np.random.default_rng(0)):
        branch = peer.find_branch(plan.path.positions[0])
        sampled_time, sampled_duration = time_call(peer.plan_sampled, points, branch)
        cartesian_time, cartesian_duration = time_call(
            peer.plan_cartesian, *peer.convert_plan(plan)
        )
        # A path that the peer gives up on would flatter its time.
        if sampled_duration and cartesian_duration:
            runs.append((our_time, sampled_time, cartesian_time))
        else:
            left_out += 1
        if len(runs) > PATHS:
            break
    # The first run is a warm-up.
    ours, *theirs = np.array(runs[1:]).T
    for name, times, target in zip(PEER_METHODS, theirs, TARGET_SPEEDUPS[wrist], strict=True):
        ratio = np.median(times) / np.median(ours)
        figures = format_times(ours), name, format_times(times), f"{ratio:.2f}×"
        yield [wrist, *figures, format_target(f"{target:g}×", ratio >= target), left_out]


def measure_far_obstacles() -> None:
    """Time the same paths with and without obstacles that are far out of reach."""
    arm = preset("mycobot280")
    boxes = tuple(
        Box(f"box {k}", (2 * np.cos(bearing), 2 * np.sin(bearing), 0.2), (0.2, 0.2, 0.2))
        for k, bearing in enumerate(np.linspace(0, 6, 10))
    )
    planners = [Planner(arm), Planner(replace(arm, scene=replace(arm.scene, obstacles=boxes)))]
    paths = plan_random_paths(planners[0], np.random.default_rng(1))
    times = np.empty((2, PATHS))
    for index in range(PATHS):
        points, _, _ = next(paths)
        # The two go first by turns, so that neither gains from the other's warm caches.
        for which in (1, 0) if index % 2 else (0, 1):
            times[which, index], _ = time_call(planners[which].plan, points)
    without, with_boxes = times
    ratio = np.median(with_boxes / without)
    target = format_target(f"{MAX_FAR_OBSTACLE_RATIO}×", ratio <= MAX_FAR_OBSTACLE_RATIO)
    row = [format_times(without), format_times(with_boxes), f"{ratio:.2f}×", target]
    print_table("Ten boxes 2 m away.", ["Without", "With", "Ratio", "Target"], [row])


def attempt_move(planner: Planner, peer: RoboplanPeer, start: Array, job: Job) -> list[float]:
    """Plan one move with both. The peer is given the goal angles that we chose.

    Returns:
        Our planning time and our motion's duration, and then the peer's, in s; inf if unsolved.
    """
    try:
        our_time, plan = time_call(planner.plan, job, start=start)
    except PathError:
        return [np.inf] * 4
    their_time, their_duration = time_call(peer.plan_move, start, plan.trajectory.positions[-1])
    theirs = [their_time, their_duration] if their_duration else [np.inf, np.inf]
    return [our_time, plan.trajectory.duration, *theirs]


def measure_move(index: int) -> Array:
    """Take the medians of `attempt_move` for one of the stored moves."""
    planner, start, job = held_move(index)
    peer = RoboplanPeer(planner.arm)
    return np.median([attempt_move(planner, peer, start, job) for _ in range(ATTEMPTS)], axis=0)


def compare_moves() -> None:
    """Compare point-to-point moves among obstacles, on those that both planners solve."""
    # A warm-up.
    measure_move(0)
    results = np.array([measure_move(index) for index in range(len(CLUTTER))])
    we_solve, they_solve = np.isfinite(results[:, ::2]).sum(axis=0)
    solved_by_both = results[np.isfinite(results).all(axis=1)]
    our_times, our_durations, their_times, their_durations = solved_by_both.T
    duration_ratio = np.median(our_durations / their_durations)
    rows = [
        ["Solved", we_solve, they_solve, format_target("as many", we_solve >= they_solve)],
        [
            "Time",
            format_times(our_times),
            format_times(their_times),
            format_target("no more", np.median(our_times) <= np.median(their_times)),
        ],
        [
            "Motion",
            f"{np.median(our_durations):.2f} s, {duration_ratio:.2f}× the peer's",
            f"{np.median(their_durations):.2f} s",
            format_target(f"{MAX_DURATION_RATIO}×", duration_ratio <= MAX_DURATION_RATIO),
        ],
    ]
    header = ["", "Ours", "RRT-Connect", "Target"]
    print_table(f"{len(CLUTTER)} moves among obstacles.", header, rows)


def main() -> None:
    header = ["Wrist", "Ours", "roboplan", "Its time", "Ratio", "Target", "Paths left out"]
    print_table(f"{PATHS} paths a row.", header, [*compare_paths("held"), *compare_paths("free")])
    measure_far_obstacles()
    compare_moves()


if __name__ == "__main__":
    main()
