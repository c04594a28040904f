"""The planner beside roboplan, in turn on the same fresh paths and moves."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from benchmarks.peer import Peer
from benchmarks.report import milliseconds, table, timed, verdict
from mycobot_cgs_planner import PathError, Planner
from mycobot_cgs_planner.scene.arm_model import preset
from mycobot_cgs_planner.scene.bodies import Box
from support.jobs.moves import CLUTTER, held_move

PATHS = 200
ATTEMPTS = 9
IN_FRONT = {
    "held": ((0.10, -0.20, 0.08), (0.26, 0.20, 0.32)),
    "free": ((0.14, -0.15, 0.03), (0.23, 0.15, 0.17)),
}
TARGETS = {"held": (1.5, 5), "free": (1, 3)}
MOST_FOR_FAR_OBSTACLES = 1.1
LONGEST_MOTION = 1.1


def fresh_plans(planner, random):
    """Random paths of four waypoints that it accepts, each with the seconds of its only plan."""
    while True:
        points = random.uniform(*IN_FRONT[planner.arm.wrist], (4, 3))
        with suppress(PathError):
            yield points, *timed(planner.plan, points)


def paths(wrist):
    planner = Planner(replace(preset("mycobot280"), wrist=wrist))
    peer, runs, left_out = Peer(planner.arm), [], 0
    for points, seconds, plan in fresh_plans(planner, np.random.default_rng(0)):
        sampled = timed(peer.sampled, points, peer.branch_of(plan.path.positions[0]))
        traced = timed(peer.traced, *peer.poses_of(plan))
        # A path that the peer gives up on would flatter its time.
        if sampled[1] and traced[1]:
            runs.append((seconds, sampled[0], traced[0]))
        else:
            left_out += 1
        if len(runs) > PATHS:
            break
    ours, *theirs = np.array(runs[1:]).T
    names = "Closed-form IK, collisions, TOPP-RA", "Cartesian planner"
    for name, times, target in zip(names, theirs, TARGETS[wrist], strict=True):
        ratio = np.median(times) / np.median(ours)
        figures = milliseconds(ours), name, milliseconds(times), f"{ratio:.2f}×"
        yield [wrist, *figures, verdict(f"{target:g}×", ratio >= target), left_out]


def far_obstacles():
    arm = preset("mycobot280")
    turns = 2 * np.exp(1j * np.linspace(0, 6, 10))
    boxes = tuple(Box(f"box {k}", (z.real, z.imag, 0.2), (0.2,) * 3) for k, z in enumerate(turns))
    planners = [Planner(arm), Planner(replace(arm, scene=replace(arm.scene, obstacles=boxes)))]
    plans, runs = fresh_plans(planners[0], np.random.default_rng(1)), []
    for index in range(PATHS):
        points, order = next(plans)[0], (-1) ** index
        runs.append([timed(planner.plan, points)[0] for planner in planners[::order]][::order])
    bare, beset = np.array(runs).T
    ratio = np.median(beset / bare)
    target = verdict(f"{MOST_FOR_FAR_OBSTACLES}×", ratio <= MOST_FOR_FAR_OBSTACLES)
    row = [milliseconds(bare), milliseconds(beset), f"{ratio:.2f}×", target]
    table("Ten boxes 2 m away.", ["Without", "With", "Ratio", "Target"], [row])


def move(index):
    """Our seconds and those of our motion, and the peer's. Its search is random, so: medians."""
    planner, start, job = held_move(index)
    peer = Peer(planner.arm)
    return np.median([attempt(planner, peer, start, job) for _ in range(ATTEMPTS)], axis=0)


def attempt(planner, peer, start, job):
    try:
        seconds, plan = timed(planner.plan, job, start=start)
    except PathError:
        return [np.inf] * 4
    theirs, duration = timed(peer.moved, start, plan.trajectory.positions[-1])
    return [seconds, plan.trajectory.duration, *((theirs, duration) if duration else [np.inf] * 2)]


def moves():
    move(0)
    results = np.array([move(index) for index in range(len(CLUTTER))])
    solved = np.isfinite(results[:, ::2]).sum(axis=0)
    both = results[np.isfinite(results).all(axis=1)].T
    times, motions = np.median(both[::2], axis=1), np.median(both[1::2], axis=1)
    longer = np.median(both[1] / both[3])
    rows = [
        ["Solved", *solved, verdict("as many", solved[0] >= solved[1])],
        ["Time", *map(milliseconds, both[::2]), verdict("no more", times[0] <= times[1])],
        [
            "Motion",
            f"{motions[0]:.2f} s, {longer:.2f}× the peer's",
            f"{motions[1]:.2f} s",
            verdict(f"{LONGEST_MOTION}×", longer <= LONGEST_MOTION),
        ],
    ]
    table(f"{len(CLUTTER)} moves among obstacles.", ["", "Ours", "RRT-Connect", "Target"], rows)


def main():
    header = ["Wrist", "Ours", "roboplan", "Its time", "Ratio", "Target", "Paths left out"]
    table(f"{PATHS} paths a row.", header, [*paths("held"), *paths("free")])
    far_obstacles()
    moves()


if __name__ == "__main__":
    main()
