"""The bound on a distance throughout a span, against many instants inside the span."""

import numpy as np
import pytest

from mycobot_cgs_planner.collision.model import CollisionModel
from mycobot_cgs_planner.collision.spans import Spans, bound_open_items
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.robot.forward import acceleration_per_lever
from support.cases import planner_for
from support.jobs.moves import CLUTTER

INSTANTS = 21


def make_one_span(model, random):
    """A cubic in which some joints move, often out and back, so that it bends all it may."""
    moves = random.random(6) < 0.4
    moves[random.integers(6)] = True
    start = random.uniform(-2, 2, 6)
    step = random.normal(0, 0.3, 6) * moves * random.integers(2)
    bend = random.normal(0, 0.3, 6) * moves * (random.integers(2) or not step.any())
    times = np.array([0.0, 1.0])
    velocities = np.array([step + bend, step - bend])
    motion = Trajectory(times, np.array([start, start + step]), velocities)
    rates = motion.peak_speeds().T, motion.peak_accelerations().T
    is_open = np.ones((len(model.pairs), 1), dtype=bool)
    return Spans(model, motion, times, *rates, model.pairs.indices, is_open, is_subdivided=True)


@pytest.mark.parametrize("tool", [{}, {"kind": "gripper"}])
def test_no_separation_falls_under_its_bound_and_some_come_close_to_it(tool):
    collisions = {"obstacles": CLUTTER[0]["obstacles"]}
    arm = planner_for(wrist="free", tool=tool, collisions=collisions).arm
    model = CollisionModel(arm.robot, arm.scene)
    random = np.random.default_rng(0)
    far = np.full(len(model.pairs), np.inf)
    most_used = 0
    for _ in range(40):
        spans = make_one_span(model, random)
        bounds = bound_open_items(spans, far, far, 0 * model.pairs.indices, 1e-3)
        frames = model.compute_frames(spans.motion.at(np.linspace(0, 1, INSTANTS)))
        samples = np.tile(np.arange(INSTANTS), len(bounds.pairs))
        solids = model.place(frames, bounds.pairs.repeat(INSTANTS), samples)
        directions = bounds.measured.directions[:, bounds.witnesses].repeat(INSTANTS, 1)
        separations = solids.measure_separation(directions).reshape(-1, INSTANTS)
        assert (separations.min(axis=1) >= bounds.lower - 1e-12).all()
        at_ends = separations[:, [0, -1]].min(axis=1)
        used = (at_ends - separations.min(axis=1)) / np.maximum(at_ends - bounds.lower, 1e-6)
        most_used = max(most_used, used.max())
    assert most_used > 0.5


def test_the_two_parts_of_a_deviation_add_up_to_the_bound_for_any_direction():
    arm = planner_for(wrist="free").arm
    model = CollisionModel(arm.robot, arm.scene)
    pairs = np.flatnonzero(~model.pairs.is_self_pair)
    random = np.random.default_rng(1)
    for _ in range(10):
        spans = make_one_span(model, random)
        per_lever = spans.accelerations[:, 0] + acceleration_per_lever(spans.speeds[:, 0])
        parts = spans.bound_chord_deviations(pairs, 0 * pairs)
        assert sum(parts) == pytest.approx(model.pairs.levers[pairs] @ per_lever / 8)
