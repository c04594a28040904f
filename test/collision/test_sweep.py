"""The broad phase against precise distances, and the sweep against dense samples."""

import numpy as np
import pytest

from mycobot_cgs_planner.collision.model import CollisionModel
from mycobot_cgs_planner.collision.spans import SpanCutter
from mycobot_cgs_planner.collision.sweep import sweep
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.common.trajectory import Trajectory, interpolate_linearly
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.geometry.distance import bound_distances
from support import surfaces
from support.jobs.moves import CLUTTER

BALL = {"shape": "sphere", "center": [0.2, 0.05, 0.3], "radius": 0.02}


def model_of(obstacles, **config):
    arm = parse_config({"collisions": {"obstacles": obstacles}, **config}).arm
    return CollisionModel(arm, arm.scene)


@pytest.mark.parametrize("variant", ["m5", "pi", "jetson"])
def test_the_broad_phase_never_overstates_a_distance(variant):
    tool = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
    model = model_of([*CLUTTER[3]["obstacles"], BALL], variant=variant, wrist="free", tool=tool)
    frames = model.compute_frames(np.random.default_rng(0).uniform(-3, 3, (40, 6)))
    rough = model.broad_phase.bound_distances(frames)
    pairs, samples = np.indices(rough.shape).reshape(2, -1)
    solids = model.place(frames, pairs, samples)
    precise = bound_distances(solids, np.ones(len(pairs)), np.zeros(len(pairs)), 1e-8).upper
    excess = rough.ravel() - np.maximum(precise, 0)
    assert -1e-3 < excess.max() <= 0


def test_a_route_with_corners_has_a_contact_wherever_dense_samples_touch():
    model = model_of([BALL])
    cutter = SpanCutter(model)
    random = np.random.default_rng(0)
    touching = 0
    for _ in range(12):
        route = interpolate_linearly(*model.robot.with_wrist(random.uniform(-1.7, 1.7, (4, 3))))
        found = np.reshape([(c.start, c.end) for c in sweep(cutter, route, Monitor())], (-1, 2))
        times = np.linspace(0, 3, 150)
        gaps = surfaces.least_gap(model.robot, route.at(times), 0.002)
        covered = ((found[:, :1] <= times) & (times <= found[:, 1:])).any(axis=0)
        assert covered[gaps < 0].all()
        assert gaps.min() < 0.0015 or not len(found)
        touching += (gaps < 0).any()
    assert 2 < touching < 10


def test_a_motion_that_is_changed_in_place_is_swept_afresh():
    cutter = SpanCutter(model_of([]))
    motion = interpolate_linearly(np.zeros(6), np.array([1.0, 0, 0, 0, 0, 0]))
    assert not list(sweep(cutter, motion, Monitor()))
    motion.positions[1, 1] = 2.3
    assert next(sweep(cutter, motion, Monitor())).bodies[1] in ("table", "base")


def test_a_motion_that_differs_only_in_its_velocities_or_times_is_swept_afresh():
    cutter = SpanCutter(model_of([]))
    times = np.array([0.0, 1.0])
    upright = np.zeros((2, 6))
    # With these, J2 swings out by a quarter of their size times the duration, and comes back.
    swing = np.outer([1, -1], [0, 9.2, 0, 0, 0, 0])
    colliding = Trajectory(times, upright, swing)
    for clear in (
        Trajectory(times, upright),
        Trajectory(times, upright, 0 * swing),
        Trajectory(times / 10, upright, swing),
    ):
        assert not list(sweep(cutter, clear, Monitor()))
        assert next(sweep(cutter, colliding, Monitor()), None)
