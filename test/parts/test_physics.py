"""Plans are played in MuJoCo, where only friction holds a part, and must do what they say."""

from dataclasses import replace

import numpy as np
import pytest

from mycobot_cgs_planner import Planner, load_config, read_job
from mycobot_cgs_planner.files.inputs.text import read_source
from mycobot_cgs_planner.files.saved_plan import load_saved_plan
from mycobot_cgs_planner.robot.forward import link_frames
from mycobot_cgs_planner.robot.gripper import IS_PAD, place_fingers
from mycobot_cgs_planner.scene.bodies import Box
from mycobot_cgs_planner.scene.parts import Part, PartState
from support.cases import DATA
from support.physics.jobs import LAYOUTS, plan_seeded_job

pytest.importorskip("mujoco", reason="mujoco is not installed")

from support.physics.playback import Simulation, play_plan

# A part must end this near (m) to where its plan says.
TOLERANCE = 0.003
CASES = DATA / "physics"
# The job `top_grip` takes this part by its top, and carries it over a wall.
TALL_PART = Part(Box("part", (0.17, -0.09, 0.04), (0.025, 0.025, 0.08)))
# That job is meant to leave the part like this.
DELIVERED = PartState("part", (0.17, 0.09, 0.04), (0, 0, 0, 1), held=False)


@pytest.fixture(scope="module")
def arm():
    return load_config(CASES / "tall_and_wall.yaml").arm


@pytest.fixture(scope="module")
def scene(arm):
    return replace(arm.scene, parts=(TALL_PART,))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_part_ends_where_the_plan_says(layout, seed):
    job = plan_seeded_job(layout, seed)
    plan = job.plan
    expected = {part.name: part.center for part in plan.arm.scene.describe_parts(np.eye(4))}
    expected |= job.targets
    assert {state.name for state in plan.parts} == set(expected)

    simulation = play_plan(plan, plan.arm.scene)
    for state in plan.parts:
        assert state.center == pytest.approx(expected[state.name], abs=1e-4), state.name
        assert simulation.measure_miss(state) < TOLERANCE, state.name


def test_a_part_gripped_by_its_top_is_carried_over_the_wall(arm, scene):
    plan = Planner(arm).plan(read_job(CASES / "top_grip.csv"))
    simulation = play_plan(plan, scene)
    (state,) = plan.parts
    assert state.center == pytest.approx(DELIVERED.center, abs=1e-4)
    assert simulation.measure_miss(DELIVERED) < TOLERANCE


def test_a_plan_that_drags_the_part_into_the_wall_fails(arm, scene):
    # Version 0.2.0 saved this plan of `top_grip`. It took the part to be centred on the tool point.
    plan = load_saved_plan(read_source(CASES / "top_grip_0.2.0.json"), arm)
    assert play_plan(plan, scene).measure_miss(DELIVERED) > TOLERANCE
    without_wall = replace(scene, obstacles=())
    assert play_plan(plan, without_wall).measure_miss(DELIVERED) < TOLERANCE


def test_a_part_that_is_heavier_than_friction_can_bear_is_not_delivered(arm, scene, monkeypatch):
    monkeypatch.setattr("support.physics.model._PART_DENSITY", 11_000)
    plan = Planner(arm).plan(read_job(CASES / "top_grip.csv"))
    assert play_plan(plan, scene).measure_miss(DELIVERED) > TOLERANCE


@pytest.mark.parametrize("opening", [0.0, 50.0, 100.0])
def test_the_servos_put_the_pads_where_the_planner_has_them(arm, opening):
    angles = np.array([0.3, -0.2, -0.9, 0.4, 0.5, -0.6])
    simulation = Simulation(arm, arm.scene, angles)
    simulation.set_gripper(opening)
    simulation.wait(arm.tool.wait)
    pads = link_frames(arm, angles)[5] @ place_fingers(np.array([opening])).poses[IS_PAD]
    simulated = [simulation.data.geom(name).xpos for name in ("left pad", "right pad")]
    np.testing.assert_allclose(simulated, pads[:, :3, 3], atol=5e-5)
