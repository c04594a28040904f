"""No plan is made unless each stage's CGS and the closed form's walls are proved to agree."""

import subprocess
import sys
from copy import deepcopy
from dataclasses import replace

import pytest
from flint import fmpq

from mycobot_cgs_planner import Planner, UndecidedError
from mycobot_cgs_planner.algebra.cgs import ParametricSystem
from mycobot_cgs_planner.algebra.counting import RootCounter
from mycobot_cgs_planner.algebra.export import export_counter
from mycobot_cgs_planner.kinematics.free import exact, stages
from mycobot_cgs_planner.kinematics.free.equations import make_stage_systems
from mycobot_cgs_planner.kinematics.free.stages import (
    BaseStage,
    ElbowStage,
    StageConstants,
    WristStage,
)
from mycobot_cgs_planner.kinematics.kinds import kinematics_for
from mycobot_cgs_planner.scene.arm_model import preset
from support.cases import planner_for

ARM = replace(preset("mycobot280"), wrist="free")
CONSTANTS = StageConstants.from_robot(ARM.robot)
LENGTHS = CONSTANTS.upper_arm, CONSTANTS.forearm, CONSTANTS.aside
NANOMETRE = fmpq(1, 10**9)
STAGES = ["base", "wrist", "elbow"]
# This is well inside the reach, so that none of the faults below would change its verdict.
LINE = [(0.18, 0, 0.12), (0.2, 0.03, 0.12)]


@pytest.fixture(autouse=True)
def _load_anew():
    kinematics_for.cache_clear()
    yield
    kinematics_for.cache_clear()


@pytest.fixture(scope="module")
def right_cgs():
    return exact.derive_stage_cgs(*LENGTHS)


@pytest.fixture
def plan_with(right_cgs, monkeypatch, tmp_path):
    """Plan the line with one stage's CGS replaced, in a cache of the test's own."""
    monkeypatch.setenv("MYCOBOT_CGS_CACHE", str(tmp_path))

    def plan(stage, cgs):
        stored = list(right_cgs)
        stored[STAGES.index(stage)] = cgs
        with monkeypatch.context() as patch:
            patch.setattr(exact, "derive_stage_cgs", lambda *_: stored)
            return Planner(ARM).plan(LINE)

    return plan


def refuses_cgs(stage):
    return pytest.raises(UndecidedError, match=f"Gröbner system of the free wrist's {stage} stage")


def refuses_closed_form(stage):
    return pytest.raises(UndecidedError, match=f"closed form of the free wrist's {stage} stage")


def make_diagonal_hermite(parameters, first, second):
    """A constant Hermite matrix, in the stored form."""

    def constant(value):
        return [((0,) * parameters, value, 1)]

    return {"numerators": [constant(first), [], [], constant(second)], "denominator": constant(1)}


def test_the_right_cgs_plans(plan_with, right_cgs):
    assert plan_with("base", right_cgs[0]).joint_motion > 0


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("second", [2, -2], ids=["always solvable", "never solvable"])
def test_a_cgs_with_one_count_everywhere_is_refused(plan_with, right_cgs, stage, second):
    parameters = right_cgs[STAGES.index(stage)]["parameters"]
    hermite = make_diagonal_hermite(parameters, 2, second)
    segment = {"zero": [], "nonzero": [], "hermite": hermite, "multipliers": []}
    with refuses_cgs(stage):
        plan_with(stage, {"parameters": parameters, "segments": [segment]})


@pytest.mark.parametrize(("stage", "length"), [("elbow", 0), ("elbow", 1), ("base", 2)])
@pytest.mark.parametrize("error", [NANOMETRE, -NANOMETRE])
def test_the_cgs_of_an_arm_that_differs_by_a_nanometre_is_refused(plan_with, stage, length, error):
    lengths = list(LENGTHS)
    lengths[length] += error
    with refuses_cgs(stage):
        plan_with(stage, export_counter(make_stage_systems(*lengths)[STAGES.index(stage)]))


def test_a_wrist_cgs_of_other_equations_is_refused(plan_with):
    # The wrist's equations hold no length, so this moves their singularity instead.
    first, *others = make_stage_systems(*LENGTHS)[1].equations
    with refuses_cgs("wrist"):
        plan_with("wrist", export_counter(ParametricSystem((1000 * first + 1, *others), 3)))


@pytest.mark.parametrize(
    ("stage", "other"), [("base", 2), ("wrist", 0), ("elbow", 0), ("elbow", 1)]
)
def test_another_stages_cgs_is_refused(plan_with, right_cgs, stage, other):
    with refuses_cgs(stage):
        plan_with(stage, right_cgs[other])


@pytest.mark.parametrize("stage", STAGES)
@pytest.mark.parametrize("entries", [[3], [0, 1, 2, 3]], ids=["last entry", "whole matrix"])
def test_a_hermite_matrix_of_the_wrong_sign_is_refused(plan_with, right_cgs, stage, entries):
    cgs = deepcopy(right_cgs[STAGES.index(stage)])
    numerators = cgs["segments"][0]["hermite"]["numerators"]
    for entry in entries:
        numerators[entry] = [(powers, -top, bottom) for powers, top, bottom in numerators[entry]]
    with refuses_cgs(stage):
        plan_with(stage, cgs)


@pytest.mark.parametrize(
    ("stage", "segment", "second"),
    [("base", 4, 2), ("wrist", 1, -2), ("wrist", 2, 2), ("elbow", 3, 2), ("elbow", 4, 2)],
)
def test_a_wrong_degenerate_segment_is_refused(plan_with, right_cgs, stage, segment, second):
    # These are the segments, besides the generic one, that have real points with a positive scale.
    cgs = deepcopy(right_cgs[STAGES.index(stage)])
    assert cgs["segments"][segment]["zero"]
    cgs["segments"][segment]["hermite"] = make_diagonal_hermite(cgs["parameters"], 2, second)
    cgs["segments"][segment]["multipliers"] = []
    with refuses_cgs(stage):
        plan_with(stage, cgs)


@pytest.mark.parametrize("stage", STAGES)
def test_a_counter_that_always_says_solvable_is_refused(monkeypatch, stage):
    counters = []

    def make_counter(cgs):
        counters.append(RootCounter(cgs))
        if STAGES[len(counters) - 1] == stage:
            counters[-1].count_over = lambda *_: 2
        return counters[-1]

    monkeypatch.setattr(exact, "RootCounter", make_counter)
    with refuses_cgs(stage):
        Planner(ARM).plan(LINE)


def test_a_wrong_cache_with_a_good_checksum_is_refused_when_it_is_loaded(plan_with, right_cgs):
    with refuses_cgs("elbow"):
        plan_with("elbow", right_cgs[0])
    # The derivation is right again, but the file that was just written is read instead.
    with pytest.raises(UndecidedError, match="Delete the cache"):
        Planner(ARM)


@pytest.mark.parametrize(
    ("stage", "owner", "wall"),
    [("base", BaseStage, "core"), ("elbow", ElbowStage, "outer"), ("elbow", ElbowStage, "inner")],
)
@pytest.mark.parametrize(
    "spoil", [lambda wall: wall + NANOMETRE**2, lambda wall: -wall], ids=["moved", "inside out"]
)
def test_a_wrong_closed_form_wall_is_refused(monkeypatch, stage, owner, wall, spoil):
    initialise = owner.__init__

    def initialise_wrongly(self, *arguments):
        initialise(self, *arguments)
        setattr(self, wall, spoil(getattr(self, wall)))

    monkeypatch.setattr(owner, "__init__", initialise_wrongly)
    with refuses_closed_form(stage):
        Planner(ARM).plan(LINE)


@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("cos_j5_square", lambda wrist: wrist.along * wrist.along - wrist.up * wrist.up),
        ("zone", lambda wrist: wrist.cos_j5_square + wrist.scale * wrist.scale),
    ],
)
def test_a_wrong_wrist_wall_is_refused(monkeypatch, name, wrong):
    monkeypatch.setattr(WristStage, name, property(wrong))
    with refuses_closed_form("wrist"):
        Planner(ARM).plan(LINE)


@pytest.mark.parametrize("method", ["solve_tilted", "solve_level", "solve_vertical"])
def test_the_elbows_walls_are_checked_for_each_way_that_the_tool_can_lie(monkeypatch, method):
    solve = getattr(WristStage, method)

    def solve_wrongly(wrist, *arguments):
        elbow = solve(wrist, *arguments)
        phi = stages.ScaledAngle(2 * elbow.phi.cosine, 2 * elbow.phi.sine, elbow.phi.scale)
        return ElbowStage(wrist, phi, elbow.cos_j5)

    monkeypatch.setattr(WristStage, method, solve_wrongly)
    with refuses_closed_form("elbow"):
        Planner(ARM).plan(LINE)


# Each takes and gives cos φ, sin φ and cos J5. All keep φ on the unit circle.
WRONG_WRIST_SOLUTIONS = {
    "φ half a turn off": lambda cosine, sine, cos_j5: (-cosine, -sine, cos_j5),
    "sine and cosine swapped": lambda cosine, sine, cos_j5: (sine, cosine, cos_j5),
    "cosine negated": lambda cosine, sine, cos_j5: (-cosine, sine, cos_j5),
    "sine negated": lambda cosine, sine, cos_j5: (cosine, -sine, cos_j5),
    "cos J5 negated": lambda cosine, sine, cos_j5: (cosine, sine, -cos_j5),
    "the other branch": lambda cosine, sine, cos_j5: (-cosine, -sine, -cos_j5),
}
# These negate a zero, and so are no faults.
HARMLESS = [("solve_vertical", "cosine negated"), ("solve_level", "sine negated")]


@pytest.mark.parametrize(
    ("method", "fault"),
    [
        (method, fault)
        for method in ("solve_tilted", "solve_level", "solve_vertical")
        for fault in WRONG_WRIST_SOLUTIONS
        if (method, fault) not in HARMLESS
    ],
)
def test_a_wrong_solution_of_the_wrist_stage_is_refused(monkeypatch, method, fault):
    solve = getattr(WristStage, method)

    def solve_wrongly(wrist, *arguments):
        elbow = solve(wrist, *arguments)
        cosine, sine, cos_j5 = WRONG_WRIST_SOLUTIONS[fault](*elbow.phi[:2], elbow.cos_j5)
        return ElbowStage(wrist, stages.ScaledAngle(cosine, sine, elbow.phi.scale), cos_j5)

    monkeypatch.setattr(WristStage, method, solve_wrongly)
    with refuses_closed_form("wrist"):
        Planner(ARM).plan(LINE)


@pytest.mark.parametrize(
    ("stage", "name"),
    [("elbow", "longest_square"), ("elbow", "shortest_square"), ("wrist", "zone_square")],
)
def test_a_wrong_constant_is_refused(monkeypatch, stage, name):
    wrong = CONSTANTS._replace(**{name: getattr(CONSTANTS, name) - NANOMETRE})
    monkeypatch.setattr(StageConstants, "from_robot", lambda _: wrong)
    with refuses_closed_form(stage):
        Planner(ARM).plan(LINE)


@pytest.mark.parametrize(
    "lengths",
    [
        {"upper_arm": 0.1, "forearm": 0.1},
        {"upper_arm": 0.001, "forearm": 1.0},
        {"wrist_offset": 0},
        {"wrist": 0, "flange": 0, "shoulder_height": 0},
        {"upper_arm": 0.03, "forearm": 0.04, "wrist_offset": 0.05},
    ],
)
def test_arms_with_degenerate_lengths_are_proved_too(lengths):
    planner_for(model="paper", wrist="free", lengths=lengths)


def test_with_a_warm_cache_the_proof_does_not_load_sympy():
    Planner(ARM)
    script = (
        "import sys; from dataclasses import replace; from mycobot_cgs_planner import Planner;"
        "from mycobot_cgs_planner.scene.arm_model import preset;"
        "Planner(replace(preset('mycobot280'), wrist='free'));"
        "assert 'mycobot_cgs_planner.kinematics.free.agreement' in sys.modules;"
        "assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
