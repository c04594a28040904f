"""The guard watches the fingers, the carried part and standing parts, and aborts no healthy job."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from mycobot_cgs_planner import Arm, Job, Planner
from mycobot_cgs_planner.collision import checker
from mycobot_cgs_planner.common.trajectory import Trajectory
from mycobot_cgs_planner.config import parse_config
from mycobot_cgs_planner.config.driver_settings import DriverSettings
from mycobot_cgs_planner.hardware import estimated_scenes
from mycobot_cgs_planner.hardware.emulator import Behaviour, Emulator
from mycobot_cgs_planner.hardware.errors import PathToleranceError, StartError
from mycobot_cgs_planner.hardware.goal import Goal, make_goal, split_into_stages
from mycobot_cgs_planner.hardware.guard import Guard
from mycobot_cgs_planner.hardware.tracking import Tracker
from mycobot_cgs_planner.job.actions import Action
from mycobot_cgs_planner.robot.gripper import find_opening
from support import oracle
from support.arm_rig import GRIPPER, OUTPUT, find_frames
from support.cases import planner_for
from support.simulated_link import (
    EDGE,
    TOOLS,
    describe_cube,
    describe_tray,
    draw_healthy_job,
    measure_height_after_sinking,
    simulate,
    simulate_plan,
)

START = (0, 0, -1, 0, 0, 0)
HERE, THERE = (0.19, -0.04), (0.19, 0.04)


def list_scenes(arm, trajectory, actions=(), scenes=None):
    goal = make_goal(arm, DriverSettings(), trajectory)
    stages = split_into_stages(arm, DriverSettings(), goal, actions, 0, scenes)
    return [stage.find_scene() for stage in stages if isinstance(stage, Goal)]


@pytest.mark.parametrize("tells_scenes", [True, False])
def test_a_sinking_part_is_stopped_about_as_high_as_an_empty_gripper(tells_scenes):
    empty, empty_error = measure_height_after_sinking(False, tells_scenes)
    loaded, loaded_error = measure_height_after_sinking(True, tells_scenes)
    assert "the gripper is heading into the table" in str(empty_error)
    assert "the part is heading into the table" in str(loaded_error)
    assert empty > 0.003
    assert loaded == pytest.approx(empty, abs=0.004)


@pytest.mark.parametrize("tells_scenes", [True, False])
def test_a_standing_part_is_watched_only_if_the_client_says_that_it_is_there(tells_scenes):
    def sink(time, servos, faults):
        faults.stalled_joint = 1
        servos.angles[1] -= 0.1

    planner = planner_for(
        wrist="free", tool=TOOLS["pump"], parts=[describe_cube("block", 0.2, 0, 0.06)]
    )
    plan = planner.plan([(0.2, -0.01, 0.085), (0.2, 0.01, 0.085)], speed_scale=0.02)
    run = simulate_plan(plan, tells_scenes, inject_fault=sink)
    assert isinstance(run.error, PathToleranceError)
    assert ("heading into the block" in str(run.error)) == tells_scenes


# In the last three the link is slow and J2 sags, and the targets often step back to wait for it.
@pytest.mark.parametrize("seed", [0, 1, 2, 77, 94, 95])
def test_no_healthy_pick_and_place_aborts(seed):
    plan, behaviour = draw_healthy_job(seed)
    run = simulate_plan(plan, tells_scenes=seed % 4 < 2, **behaviour)
    assert run.error is None
    assert np.abs(run.angles[-1] - plan.path.positions[-1]).max() < np.radians(2.8)


@pytest.mark.parametrize("kind", TOOLS)
def test_a_job_may_begin_at_any_rest_of_a_pick_in_a_tray_with_the_arm_off_its_place(kind):
    planner = planner_for(
        wrist="free",
        tool=TOOLS[kind],
        parts=[describe_cube("cube", *HERE)],
        collisions={"obstacles": describe_tray(*HERE, 0.07)},
    )
    plan = planner.plan(Job().pick("cube").place((*HERE, EDGE / 2)), start=START)
    random = np.random.default_rng(0)
    overlaps = 0
    for index, action in enumerate(plan.actions):
        first = plan.path.positions[action.sample or 0]
        for scene, _ in product(plan.history.scenes[index : index + 2], range(6)):
            measured = first + np.radians(random.uniform(-2, 2, 6))
            Guard(plan.arm.robot, scene).require_clear_start(measured, first)
            overlaps += bool(
                checker.checker_for(plan.arm.robot, scene).find_overlap_along(measured[None])
            )
    assert overlaps >= 5


@pytest.mark.parametrize(("side", "is_refused"), [(1, True), (-1, False)])
def test_a_cup_may_not_pass_through_a_standing_part_on_its_way_to_the_first_point(side, is_refused):
    arm = planner_for(wrist="free", tool=TOOLS["pump"]).arm
    first = Planner(arm).plan([(0.2, 0, 0.05)]).path.positions[0]
    turn = np.radians([20, 0, 0, 0, 0, 0])
    x, y, _ = oracle.tool_points(arm, first + turn / 2)[0]
    pin = {"name": "pin", "shape": "box", "center": [x, y, 0.027], "size": [0.004, 0.004, 0.054]}
    guard = Guard(arm.robot, planner_for(wrist="free", parts=[pin]).arm.scene)
    if is_refused:
        with pytest.raises(StartError, match="too near the pin"):
            guard.require_clear_start(first + side * turn, first)
    else:
        assert guard.require_clear_start(first + side * turn, first) is None


def test_no_goal_is_refused_over_a_part_that_may_have_moved_or_a_load_that_may_not_be_there():
    tool = TOOLS["gripper"] | {"part": [0.02, 0.02, 0.08]}
    path = planner_for(wrist="free", tool=TOOLS["gripper"]).plan([(*HERE, 0.025)]).path
    arm = planner_for(wrist="free", tool=tool, parts=[describe_cube("gone", *HERE, 0.06)]).arm
    (scene,) = list_scenes(arm, path)
    assert [part.name for part in scene.attached + scene.parts] == ["part"]
    for nudge in np.radians(1.5) * np.eye(6)[:2]:
        assert simulate(arm, path, path.positions[0] + nudge).error is None


def test_tool_part_is_watched_where_a_configured_part_that_would_not_fit_has_gone():
    config = {"wrist": "free", "tool": TOOLS["gripper"] | {"part": [EDGE] * 3}}
    job = Job().gripper("open").line((*HERE, 0.02)).gripper("close").line((*HERE, 0.05))
    plan = planner_for(**config).plan(job)
    arm = planner_for(**config, parts=[describe_cube("gone", *HERE, 0.06)]).arm
    assert [part.name for part in list_scenes(arm, plan.path, plan.actions)[-1].attached] == [
        "part"
    ]


def test_the_scenes_of_a_long_job_are_estimated_only_as_they_are_needed(monkeypatch):
    arm = planner_for(wrist="free", tool=TOOLS["pump"] | {"part": [EDGE] * 3}).arm
    rest = Planner(arm).plan([(*HERE, EDGE)]).path.positions[0]
    still = Trajectory(np.arange(2001.0), np.tile(rest, (2001, 1)), np.zeros((2001, 6)))
    actions = [Action("pump", sample % 2, sample) for sample in range(1, 2000)]
    applied, apply = [], estimated_scenes.apply_action
    monkeypatch.setattr(
        estimated_scenes, "apply_action", lambda *given: applied.append(1) or apply(*given)
    )
    goal = make_goal(arm, DriverSettings(), still)
    stages = split_into_stages(arm, DriverSettings(), goal, actions)
    assert not applied
    assert [len(stage.find_scene().attached) for stage in stages[:8:2]] == [0, 1, 0, 1]
    assert len(applied) == 3


def test_a_sagging_wrist_is_held_from_the_start_only_if_that_is_clear_in_the_stages_own_scene():
    config = {"held_angles": [0.9, 0, 0], "tool": TOOLS["pump"]}
    path = planner_for(**config).plan([(0.2, 0, 0.1), (0.2, 0, 0.04)]).path
    arm = planner_for(**config, parts=[describe_cube("block", 0.2, 0, 0.05)]).arm
    sagged = path.positions.copy()
    sagged[0, 3] -= 0.002
    goal = make_goal(arm, DriverSettings(), Trajectory(path.times, sagged))
    cleared = replace(arm.scene, parts=())
    for scene, first_angle in [(cleared, 0.9), (arm.scene, 0.898)]:
        (stage,) = split_into_stages(arm, DriverSettings(), goal, scenes=[scene])
        assert stage.trajectory.positions[0, 3] == pytest.approx(first_angle)


@pytest.mark.parametrize("kind", TOOLS)
def test_a_pick_and_a_place_run_through_pymycobot_and_no_model_is_built_in_motion(
    kind, monkeypatch
):
    config = parse_config(
        {"wrist": "free", "tool": TOOLS[kind], "parts": [describe_cube("cube", *HERE)]}
    )
    planner = Planner(config.arm)
    start = planner.plan([(*HERE, 0.06)]).path.positions[0]
    events = []

    def log(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a: events.append(name) or original(*a))

    with (
        Emulator(start, Behaviour(dead_band=np.radians(2))) as emulator,
        Arm(emulator.port, config) as arm,
    ):
        emulator.faults.part_width = find_opening(EDGE) if kind == "gripper" else 0
        plan = planner.plan(Job().pick("cube").place((0.19, -0.01, EDGE / 2)), start=arm.angles)
        checker.checker_for.cache_clear()
        log(checker, "CollisionModel")
        log(Tracker, "__init__")
        log(Tracker, "advance")
        measured = arm.run(plan)
    assert np.abs(measured - plan.path.positions[-1]).max() < np.radians(2.2)
    if kind == "gripper":
        openings = [frame.data[0] for frame in find_frames(emulator, GRIPPER)]
        assert openings == [round(action.value) for action in plan.actions]
    else:
        pins = [tuple(frame.data) for frame in find_frames(emulator, OUTPUT)]
        assert [level for pin, level in pins if pin == 5] == [0, 1]
    # A model is always followed by the start of a motion, and never by a target of the same one.
    successors = {events[i + 1] for i, event in enumerate(events) if event == "CollisionModel"}
    assert "__init__" in successors
    assert "advance" not in successors


def test_a_gripper_that_stops_at_once_on_a_part_as_wide_as_it_opens_is_not_a_fault():
    part = describe_cube("cube", *HERE, 0.0431)
    config = parse_config({"wrist": "free", "tool": TOOLS["gripper"], "parts": [part]})
    job = Job().gripper("open").line((*HERE, 0.03)).gripper("close").line((*HERE, 0.04))
    plan = Planner(config.arm).plan(job)
    with Emulator(plan.path.positions[0]) as emulator, Arm(emulator.port, config) as arm:
        emulator.faults.part_width = find_opening(0.0431)
        assert emulator.faults.part_width > 97.5
        assert arm.run(plan) == pytest.approx(plan.path.positions[-1], abs=0.02)
