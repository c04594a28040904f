"""Point-to-point moves among obstacles, beside OMPL's RRT-Connect with our collision model."""

from multiprocessing import Pool

import numpy as np
import pytest
from ompl import base, geometric, util

from benchmarks.report import table, timed
from mycobot_cgs_planner import PathError
from mycobot_cgs_planner.collision.distance import measure
from mycobot_cgs_planner.collision.model import collision_model
from mycobot_cgs_planner.planning.options import DEFAULT_SEARCH_BUDGET
from support import dense_check, surfaces
from support.jobs.moves import CLUTTER, free_move, held_move

FREE_MOVES = 100
PEER_STEP = 0.05


def peer_solves(arm, start, goal):
    """It only searches, and checks poses `PEER_STEP` rad apart."""
    model, joints = collision_model(arm), arm.joints

    def is_clear(state):
        frames = model.frames(arm.with_wrist(np.array([state[0:joints]])))
        near = np.flatnonzero(model.rough_gaps(frames, model.all_pairs)[:, 0] < model.keep)
        keep = model.keep[near]
        gaps = measure(model.placed(frames, near, 0 * near), keep, keep, 1e-4, keep)
        return bool((gaps.upper >= keep).all())

    util.noOutputHandler()
    space, bounds = base.RealVectorStateSpace(joints), base.RealVectorBounds(joints)
    bounds.low, bounds.high = (limit.tolist() for limit in arm.planning_range())
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    setup.setStateValidityChecker(is_clear)
    space.setLongestValidSegmentFraction(PEER_STEP / space.getMaximumExtent())
    ends = [space.allocState(), space.allocState()]
    for state, angles in zip(ends, (start, goal), strict=True):
        state[0:joints] = list(angles[:joints])
    setup.setStartAndGoalStates(*ends)
    setup.setPlanner(geometric.RRTConnect(setup.getSpaceInformation()))
    setup.solve(DEFAULT_SEARCH_BUDGET)
    return setup.haveExactSolutionPath()


def touches(arm, plan):
    """By the vendor's meshes if they are there, and otherwise by points on our own solids."""
    poses = dense_check.poses_of(plan.trajectory, 3)
    try:
        return surfaces.mesh_gap(arm, poses, 1e-6).min() < 0
    except pytest.skip.Exception:
        return surfaces.least_gap(arm, poses, 1e-6).min() < -1e-8


def judged(make, index):
    """Whether we solve it, our seconds, whether that is disputed, and the first two of the peer."""
    planner, start, job = make(index)
    goal = job.rows.joints[0]
    try:
        plan = planner.plan(job, start=start)
        ours = True, plan.planning_time, touches(planner.arm, plan)
        goal = plan.trajectory.positions[-1]
    except PathError:
        ours = False, np.inf, False
    if np.isnan(goal).any():
        return *ours, False, np.inf
    seconds, solved = timed(peer_solves, planner.arm, start, goal)
    return *ours, solved, seconds if solved else np.inf


def main():
    rows = []
    kinds = ("Wrist held", held_move, len(CLUTTER)), ("Six joints", free_move, FREE_MOVES)
    with Pool() as pool:
        for name, make, count in kinds:
            results = np.array(pool.starmap(judged, [(make, k) for k in range(count)], 1))
            solved, seconds, disputed, peer, peer_seconds = results.T
            counts = count, solved.sum(), disputed.sum(), peer.sum(), (peer > solved).sum()
            times = [f"{1000 * np.median(column):.0f} ms" for column in (seconds, peer_seconds)]
            rows.append([name, *map(int, counts), *times])
    header = ["", "Moves", "Solved", "Disputed", "OMPL solves", "Only OMPL"]
    table(
        "Moves among obstacles.", [*header, "Our median, whole plan", "OMPL's, search only"], rows
    )


if __name__ == "__main__":
    main()
