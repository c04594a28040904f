"""The planner beside its last release and roboplan. All take turns on the same paths and moves."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

import numpy as np

from benchmarks.common.releases import (
    LAST_RELEASE,
    CaseTimer,
    read_first_urdf,
    serve_plans,
    unpack_release,
)
from benchmarks.common.report import format_times, print_table, time_call
from benchmarks.common.roboplan_peer import RoboplanPeer
from mycobot_cgs_planner import PathError, Plan, Planner
from mycobot_cgs_planner.common.arrays import Array
from mycobot_cgs_planner.scene.arm_model import preset
from mycobot_cgs_planner.scene.bodies import Box
from support.cli import ROOT
from support.jobs.moves import CLUTTER, held_move, points_across_wall, wall_config

# The paths for each wrist.
PATHS = 200
# roboplan's search is random, so each move gets the median of this many attempts.
ATTEMPTS = 9
# The hardest moves are this share of all: for each planner, those that take it longest.
HARDEST_SHARE = 0.05
# The steps of the job that crosses a wall, which is planned this many times.
WALL_STEPS = 600
WALL_ROUNDS = 3
# For each wrist, two corners (m) of the box in front of the arm from which waypoints are drawn.
WAYPOINT_BOXES = {
    "held": ((0.10, -0.20, 0.08), (0.26, 0.20, 0.32)),
    "free": ((0.14, -0.15, 0.03), (0.23, 0.15, 0.17)),
}
PATH_PLANNERS = (
    "Ours",
    "Release 0.2.0",
    "roboplan, our 43 solids",
    "roboplan, 19 looser solids",
    "roboplan's Cartesian planner",
)


def plan_random_paths(
    planner: Planner, random: np.random.Generator
) -> Iterator[tuple[Array, Plan]]:
    """Yield accepted paths of four waypoints, each with its plan."""
    while True:
        points = random.uniform(*WAYPOINT_BOXES[planner.arm.wrist], (4, 3))
        with suppress(PathError):
            yield points, planner.plan(points)


def take_turns(releases: Sequence[CaseTimer], case: dict, turn: int) -> list[tuple[float, float]]:
    """Have both releases plan a case. They go first by turns, so that neither gains by that."""
    order = -1 if turn % 2 else 1
    return [time_case(case) for time_case in releases[::order]][::order]


def compare_paths(releases: Sequence[CaseTimer], wrist: str) -> None:
    """Time the same paths with each of `PATH_PLANNERS`."""
    planner = Planner(replace(preset("mycobot280"), wrist=wrist))
    peer = RoboplanPeer(planner.arm)
    lean_peer = RoboplanPeer(planner.arm, shapes_from=read_first_urdf())
    runs: list[list[float]] = []
    left_out = 0
    for points, plan in plan_random_paths(planner, np.random.default_rng(0)):
        case = {"config": {"wrist": wrist}, "points": points.tolist()}
        branch = peer.find_branch(plan.path.positions[0])
        results = [
            *take_turns(releases, case, len(runs)),
            time_call(peer.plan_sampled, points, branch),
            time_call(lean_peer.plan_sampled, points, branch),
            time_call(peer.plan_cartesian, *peer.convert_plan(plan)),
        ]
        # A path that a planner gives up on would flatter its time.
        if all(duration not in (None, inf) for _, duration in results):
            runs.append([seconds for seconds, _ in results])
        else:
            left_out += 1
        if len(runs) > PATHS:
            break
    # The first run is a warm-up.
    times = np.array(runs[1:]).T
    rows = [
        [name, format_times(each), f"{np.median(each) / np.median(times[0]):.2f}×"]
        for name, each in zip(PATH_PLANNERS, times, strict=True)
    ]
    title = f"{PATHS} paths with the wrist {wrist}; {left_out} more are left out."
    print_table(title, ["Planner", "Time", "Over ours"], rows)


def measure_far_obstacles() -> None:
    """Time the same paths with and without obstacles that are far out of reach."""
    arm = preset("mycobot280")
    boxes = tuple(
        Box(f"box {k}", (2 * np.cos(bearing), 2 * np.sin(bearing), 0.2), (0.2, 0.2, 0.2))
        for k, bearing in enumerate(np.linspace(0, 6, 10))
    )
    planners = [Planner(arm), Planner(replace(arm, scene=replace(arm.scene, obstacles=boxes)))]
    paths = plan_random_paths(planners[0], np.random.default_rng(1))
    # Drawn beforehand, since a planner is quicker on the motion that it has just checked.
    all_points = [next(paths)[0] for _ in range(PATHS)]
    times = np.empty((2, PATHS))
    for index, points in enumerate(all_points):
        for which in (1, 0) if index % 2 else (0, 1):
            times[which, index], _ = time_call(planners[which].plan, points)
    without, with_boxes = times
    ratio = np.median(with_boxes / without)
    row = [format_times(without), format_times(with_boxes), f"{ratio:.2f}×"]
    print_table("Ten boxes 2 m away.", ["Without", "With", "Ratio"], [row])


def measure_move(releases: Sequence[CaseTimer], index: int) -> Array:
    """Plan one of the stored moves with both releases, and with roboplan to our goal angles.

    Returns:
        (3, 2), each planner's median planning time and motion's duration, in s; inf if unsolved.
    """
    planner, start, job = held_move(index)
    goal = planner.plan(job, start=start).trajectory.positions[-1]
    plan_with_peer = partial(RoboplanPeer(planner.arm).plan_move, start, goal)
    case = {
        "config": {"collisions": {"obstacles": CLUTTER[index]["obstacles"]}},
        "start": start,
        "steps": [["ptp", CLUTTER[index]["goal"]]],
    }
    attempts = []
    for turn in range(ATTEMPTS):
        seconds, duration = time_call(plan_with_peer)
        theirs = (seconds, duration) if duration else (inf, inf)
        attempts.append([*take_turns(releases, case, turn), theirs])
    return np.median(attempts, axis=0)


def compare_moves(releases: Sequence[CaseTimer]) -> None:
    """Compare point-to-point moves among obstacles, on those that all three planners solve."""
    results = np.array([measure_move(releases, index) for index in range(len(CLUTTER))])
    is_solved = np.isfinite(results[..., 0])
    times, durations = results[is_solved.all(axis=1)].T
    hardest = np.sort(times)[:, -round(HARDEST_SHARE * times.shape[1]) :].mean(axis=1)
    rows = [
        [
            name,
            is_solved[:, which].sum(),
            format_times(times[which]),
            f"{1e3 * hardest[which]:.0f} ms",
            f"{durations[which].mean():.2f} s",
            "{:.2f} to {:.2f}".format(*np.percentile(durations[0] / durations[which], (0, 100))),
        ]
        for which, name in enumerate(("Ours", "Release 0.2.0", "roboplan's RRT-Connect"))
    ]
    header = ["Planner", "Solved", "Time", "Hardest 5%, mean", "Mean motion", "Our motion over its"]
    print_table(f"{len(CLUTTER)} moves among obstacles.", header, rows)


def compare_long_jobs(releases: Sequence[CaseTimer]) -> None:
    """Time a job in which every step crosses one wall, to a slightly different place."""
    steps = [["ptp", point] for point in points_across_wall(WALL_STEPS).tolist()]
    rows = []
    for wrist in WAYPOINT_BOXES:
        case = {"config": wall_config(wrist), "steps": steps}
        rounds = [take_turns(releases, case, turn) for turn in range(WALL_ROUNDS)]
        (ours, our_motion), (theirs, their_motion) = np.median(rounds, axis=0)
        times = f"{ours:.1f} s", f"{theirs:.1f} s", f"{theirs / ours:.2f}×"
        rows.append([wrist, *times, f"{our_motion / their_motion:.2f}×"])
    header = ["Wrist", "Ours", "Release 0.2.0", "Over ours", "Our motion over its"]
    print_table(f"{WALL_STEPS} steps across a wall.", header, rows)


def main() -> None:
    with (
        unpack_release(LAST_RELEASE) as folder,
        serve_plans(ROOT) as ours,
        serve_plans(folder) as last,
    ):
        for wrist in WAYPOINT_BOXES:
            compare_paths((ours, last), wrist)
        compare_moves((ours, last))
        compare_long_jobs((ours, last))
    measure_far_obstacles()


if __name__ == "__main__":
    main()
