"""The bound on a distance throughout a span, against many instants inside the span."""

from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner.collision.model import CollisionModel
from mycobot_cgs_planner.collision.spans import Spans, bound_open_items
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.robot.forward import acceleration_per_lever, link_frames
from support.cases import planner_for
from support.jobs.moves import CLUTTER

INSTANTS = 21
TILTED = [
    {"shape": "box", "center": [0.1, 0.2, 0.3], "size": [0.3, 0.2, 0.01], "rpy": [0.3, -0.4, 1]},
    {"shape": "box", "center": [-0.3, 0, 0.2], "size": [0.3, 0.3, 0.01], "rpy": [1.2, 0.5, -2]},
]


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


def make_carrying_model(variant, quarter_turns):
    """A gripper that holds a bar askew, among tilted boards."""
    bar = {"shape": "box", "name": "bar", "center": [0.2, -0.2, 0.1], "size": [0.1, 0.02, 0.02]}
    config = {"tool": {"kind": "gripper"}, "collisions": {"obstacles": TILTED}, "parts": [bar]}
    arm = planner_for(wrist="free", variant=variant, **config).arm
    robot = replace(arm.robot, quarter_turns=quarter_turns)
    flange = link_frames(robot, np.ones(6))[5]
    flange[:3, 3] = bar["center"] - 0.11 * flange[:3, 2]
    return CollisionModel(robot, arm.scene.attach(arm.scene.parts[0], flange))


def measure_least_separations(spans, bounds, joint_error):
    """Measure each item along its own direction, at many instants, with the joints off by (6,)."""
    model = spans.model
    times = np.linspace(spans.times[:-1], spans.times[1:], INSTANTS, axis=1)
    frames = model.compute_frames(spans.motion.at(times.ravel()) + joint_error)
    samples = (bounds.columns[:, None] * INSTANTS + np.arange(INSTANTS)).ravel()
    solids = model.place(frames, bounds.pairs.repeat(INSTANTS), samples)
    directions = bounds.measured.directions[:, bounds.witnesses].repeat(INSTANTS, 1)
    return solids.measure_separation(directions).reshape(-1, INSTANTS).min(axis=1)


@pytest.mark.parametrize(("variant", "quarter_turns"), [("m5", 1), ("pi", 2), ("jetson", 3)])
def test_the_bound_holds_in_subdivided_spans_and_with_a_joint_error(variant, quarter_turns):
    model = make_carrying_model(variant, quarter_turns)
    random = np.random.default_rng(quarter_turns)
    far = np.full(len(model.pairs), np.inf)
    error = 0.002
    for _ in range(8):
        whole = make_one_span(model, random)
        # Only some pairs, so that a pair's row is not its index.
        rows = np.flatnonzero(random.random(len(model.pairs)) < 0.3)
        for spans in whole, *whole.subdivide(rows, 0 * rows):
            bounds = bound_open_items(spans, far, far, 0 * model.pairs.indices, 1e-3)
            assert (measure_least_separations(spans, bounds, 0) >= bounds.lower - 1e-12).all()

            directions = bounds.measured.directions[:, bounds.witnesses]
            at_ends = [
                model.joint_error.compute_rates(spans.frames, bounds.pairs, end, directions)
                for end in (bounds.columns, bounds.columns + 1)
            ]
            sensitivities = np.maximum(*(rates.sensitivities for rates in at_ends))
            loss = model.joint_error.bound_loss(bounds.pairs, error, sensitivities)
            least = measure_least_separations(spans, bounds, error * random.choice((-1, 1), 6))
            assert (least >= bounds.lower - loss - 1e-12).all()
