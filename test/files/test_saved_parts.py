"""A saved plan replays with its parts, and --json says where they end."""

import json

import numpy as np
import pytest
import yaml

from mycobot_cgs_planner import InputError, Job, Planner, load_config
from mycobot_cgs_planner.files.saved_plan import format_json
from support.cases import STORED_PLANS
from support.cli import EXAMPLES, cli, write

STORED = STORED_PLANS[4]
TOOL = {"kind": "gripper", "offset": [0, 0.008, 0.11]}
# The parts of the stored plan, which sets the cube down 40 mm farther along y.
CUBE = {"name": "cube", "shape": "box", "center": [0.18, -0.02, 0.015], "size": [0.03] * 3}
CAN = {"name": "can", "shape": "cylinder", "center": [0.1, 0.2, 0.01], "radius": 0.01}
CAN |= {"height": 0.05, "rpy": [np.pi / 2, 0, 0.3]}
BALL = {"name": "ball", "shape": "sphere", "center": [0.1, -0.2, 0.01], "radius": 0.01}


@pytest.fixture
def plan(tmp_path):
    """Plan a file with a gripper, and with these further keys in the configuration."""

    def run(path, *flags, **keys):
        text = yaml.safe_dump({"wrist": "free", "tool": TOOL, **keys})
        return cli("plan", path, "--config", write(tmp_path / "arm.yaml", text), "--json", *flags)

    return run


def centers(result):
    return {part["name"]: np.round(part["center"], 6).tolist() for part in result.json["parts"]}


@pytest.mark.parametrize("parts", [[], [CUBE], [BALL, CAN, CUBE]])
def test_a_version_4_file_replays_with_its_own_parts(parts, plan):
    result = plan(STORED, "--start", 0, 0, 0, parts=parts)
    assert (result.status, result.json["warnings"]) == (0, [])
    expected = {"ball": BALL["center"], "can": CAN["center"], "cube": [0.18, 0.02, 0.015]}
    assert centers(result) == expected


def test_a_replay_leaves_the_parts_as_the_plan_does(plan, tmp_path):
    job = write(tmp_path / "job.csv", "move,part,x,y,z\npick,cube\nptp,,0.2,0,0.1")
    first = plan(job, "--output", tmp_path / "a.json", parts=[{**CUBE, "yaw": 0.5}, CAN])
    again = plan(tmp_path / "a.json")
    assert [(part["name"], part["held"]) for part in again.json["parts"]] == [
        ("can", False),
        ("cube", True),
    ]
    for planned, replayed in zip(first.json["parts"], again.json["parts"], strict=True):
        assert list(planned) == ["name", "center", "orientation", "held"]
        assert replayed["center"] == pytest.approx(planned["center"], abs=1e-9)
        assert replayed["orientation"] == pytest.approx(planned["orientation"], abs=1e-9)
    # A quarter turn about x, and then 0.3 rad about z.
    c, s = np.cos(0.15) / 2**0.5, np.sin(0.15) / 2**0.5
    assert first.json["parts"][0]["orientation"] == pytest.approx([c, s, s, c])


def test_a_part_from_tool_part_is_saved_and_must_keep_its_size(plan, tmp_path):
    job = write(tmp_path / "job.csv", "move,x,y,z\npick,.18,-.02,.015\nplace,.18,.02,.015")
    tool = {**TOOL, "part": [0.03] * 3}
    assert plan(job, "--output", tmp_path / "a.json", tool=tool).status == 0
    again = plan(tmp_path / "a.json", tool=tool)
    assert (list(centers(again).values()), again.json["warnings"]) == ([[0.18, 0.02, 0.015]], [])
    larger = plan(tmp_path / "a.json", tool={**TOOL, "part": [0.03, 0.05, 0.03]})
    assert (larger.status, "another size, in tool.part" in larger.err) == (2, True)


@pytest.mark.parametrize(("parts", "version"), [([], 1), ([BALL], 4)])
def test_only_a_plan_with_parts_needs_version_4(parts, version, plan, tmp_path):
    job = write(tmp_path / "job.csv", "0.2,0,0.1\n0.2,0.02,0.1")
    assert plan(job, "--output", tmp_path / "a.json", wrist="held", parts=parts).status == 0
    assert json.loads((tmp_path / "a.json").read_text())["version"] == version
    again = plan(tmp_path / "a.json", wrist="held")
    assert (again.status, len(again.json["parts"])) == (0, len(parts))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"parts": [{**CUBE, "center": [0.18, -0.021, 0.015]}]}, "puts it 1 mm from there"),
        ({"parts": [{**CUBE, "size": [0.03, 0.031, 0.03]}]}, "another shape or size"),
        ({"parts": [{**BALL, "name": "cube"}]}, "another shape or size"),
        ({"parts": [{**CUBE, "yaw": 0.01}]}, "turns it another way"),
        ({"collisions": {"obstacles": [CUBE]}}, "another body now has that name"),
    ],
)
def test_a_configuration_that_contradicts_a_saved_part_is_refused(keys, cause, plan):
    result = plan(STORED, **keys)
    assert (result.status, result.json["parts"]) == (2, [])
    assert all(words in result.err for words in ("'cube'", cause, "plan again")), result.err


def test_further_parts_are_added_and_checked(plan):
    aside = {**BALL, "name": "new", "center": [0.25, 0.2, 0.01]}
    assert list(centers(plan(STORED, parts=[aside]))) == ["ball", "can", "cube", "new"]
    result = plan(STORED, parts=[{**aside, "center": [0.18, 0.02, 0.01]}])
    assert (result.status, "new" in result.json["message"]) == (1, True)


@pytest.mark.parametrize(
    ("keys", "value", "cause"),
    [
        (["parts"], [], "parts must list"),
        (["parts"], None, "parts must list"),
        (["starts_empty"], "yes", "starts_empty must be"),
        (["actions"], [], "actions must list"),
        (["parts", 0], 7, "parts[0] is 7"),
        (["parts", 0, "name"], ["cube"], "parts[0].name"),
        (["parts", 1, "name"], "cube", "two parts are named 'cube'"),
        (["parts", 0, "shape"], {}, "parts[0].shape"),
        (["parts", 0, "size"], [0.03, 0.03], "parts[0].size"),
        (["parts", 0, "size", 1], -0.03, "parts[0].size"),
        (["parts", 0, "center", 1], float("nan"), "parts[0].center"),
        (["parts", 0, "center", 1], 1e300, "parts[0].center"),
        (["parts", 0, "orientation"], [0, 0, 0, 0], "parts[0].orientation"),
        (["parts", 0, "from_tool_part"], 1, "parts[0].from_tool_part"),
        (["parts", 1, "height"], None, "parts[1].height"),
        (["parts", 2, "radius"], "1", "parts[2].radius"),
    ],
)
def test_a_damaged_part_is_refused(keys, value, cause, plan, tmp_path):
    document = place = json.loads(STORED.read_text())
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    result = plan(write(tmp_path / "plan.json", json.dumps(document)))
    assert (result.status, f"damaged: {cause}" in result.err) == (2, True), result.err


@pytest.mark.parametrize(("last", "status"), [("place,,0.9,0,0.015", 1), ("pick,ghost", 2)])
def test_a_refused_job_gives_each_named_pick_where_its_part_is(last, status, tmp_path):
    rows = ["move,part,x,y,z", "pick,red", "place,,0.17,0.1,0.015", "pick,red", last]
    job = write(tmp_path / "job.csv", "\n".join(rows))
    result = cli("plan", job, "--config", EXAMPLES / "cubes.yaml", "--json")
    assert result.status == status
    expected = [[0.13, -0.15, 0.015], [0.17, 0.1, 0.015], [0.17, 0.1, 0.015], [0.9, 0, 0.015]]
    assert result.json["waypoints"] == expected[: 4 if status == 1 else 3]


def test_a_plan_is_not_saved_without_its_load_or_its_obstacles():
    planner = Planner(load_config(EXAMPLES / "cubes.yaml").arm)
    picking = planner.plan(Job().pick("red"))
    with pytest.raises(InputError, match="part in the tool"):
        format_json(planner.plan([[0.2, 0, 0.1]], scene=picking.final_scene))
    with pytest.raises(InputError, match="other obstacles"):
        format_json(planner.plan([[0.2, 0, 0.1]], obstacles=[BALL]))
