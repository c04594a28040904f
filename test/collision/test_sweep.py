"""The first pass against precise gaps, and the sweep against dense samples."""

import numpy as np
import pytest

from mycobot_cgs_planner.collision.pairs import CollisionPairs
from mycobot_cgs_planner.collision.sweep import sweep
from mycobot_cgs_planner.common.monitor import Monitor
from mycobot_cgs_planner.common.trajectory import interpolate_linearly
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.geometry.distance import measure
from support import surfaces
from support.jobs.moves import CLUTTER

BALL = {"shape": "sphere", "center": [0.2, 0.05, 0.3], "radius": 0.02}


def model_of(obstacles, **config):
    arm = parse_config({"collisions": {"obstacles": obstacles}, **config}).arm
    return CollisionPairs(arm, arm.scene)


@pytest.mark.parametrize("variant", ["m5", "pi", "jetson"])
def test_the_first_pass_never_overstates_a_gap(variant):
    tool = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
    model = model_of([*CLUTTER[3]["obstacles"], BALL], variant=variant, wrist="free", tool=tool)
    frames = model.frames(np.random.default_rng(0).uniform(-3, 3, (40, 6)))
    rough = model.rough_gaps(frames)
    pairs, poses = np.indices(rough.shape).reshape(2, -1)
    placed = model.placed(frames, pairs, poses)
    precise = measure(placed, np.ones(len(pairs)), np.zeros(len(pairs)), 1e-8).upper
    excess = rough.ravel() - np.maximum(precise, 0)
    assert -1e-3 < excess.max() <= 0


def test_a_way_with_corners_has_a_contact_wherever_dense_samples_touch():
    model, random, touching = model_of([BALL]), np.random.default_rng(0), 0
    for _ in range(12):
        way = interpolate_linearly(*model.robot.with_wrist(random.uniform(-1.7, 1.7, (4, 3))))
        found = np.reshape([(c.start, c.end) for c in sweep(model, way, Monitor())], (-1, 2))
        times = np.linspace(0, 3, 150)
        gaps = surfaces.least_gap(model.robot, way.at(times), 0.002)
        covered = ((found[:, :1] <= times) & (times <= found[:, 1:])).any(axis=0)
        assert covered[gaps < 0].all()
        assert gaps.min() < 0.0015 or not len(found)
        touching += (gaps < 0).any()
    assert 2 < touching < 10


def test_a_motion_that_is_changed_in_place_is_swept_afresh():
    model = model_of([])
    motion = interpolate_linearly(np.zeros(6), np.array([1.0, 0, 0, 0, 0, 0]))
    assert not list(sweep(model, motion, Monitor()))
    motion.positions[1, 1] = 2.3
    assert next(sweep(model, motion, Monitor())).bodies[1] in ("table", "base")
