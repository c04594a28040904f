"""Saved plans of version 2, with a free wrist, and of version 3, with actions."""

import json

import numpy as np
import pytest

from compatibility.arm import near, tool_points
from compatibility.processes import answer
from compatibility.release_0_2.poses import DATA, six
from mycobot_cgs_planner import Action, Planner, Trajectory, load_config

V2, V3, V3_ARM = (
    DATA / "saved_plan_v2.json",
    DATA / "saved_plan_v3.json",
    DATA / "saved_plan_v3.yaml",
)
ACTION_KEYS = ("kind", "value", "step", "line")


@pytest.mark.parametrize(
    ("file", "flags"), [(V2, ["--wrist", "free"]), (V3, ["--config", V3_ARM])], ids=["2", "3"]
)
def test_a_stored_plan_opens_whole_and_replays_at_the_speed_asked(file, flags):
    saved = json.loads(file.read_text())
    result = answer("plan", "--json", "--speed-scale", 0.5, *flags, file)
    path = result["path"]
    assert result["waypoints"] == near(saved["waypoints"])
    assert path["s"] == near(saved["path"]["s"])
    assert path["time"] == near(2 * np.array(saved["path"]["time"]))
    assert six(path) == near(six(saved["path"]))
    for action, stored in zip(result["actions"], saved.get("actions", []), strict=True):
        assert [action[key] for key in ACTION_KEYS] == [stored[key] for key in ACTION_KEYS]
        assert [action["s"], action["time"]] == near(
            [path[key][stored["sample"]] for key in ("s", "time")]
        )


def test_a_stored_plan_with_a_free_wrist_runs():
    angles = six(json.loads(V2.read_text())["path"])
    start = ["--start", *angles[0, :3], "--start-wrist", *angles[0, 3:]]
    result = answer("run", V2, "--wrist", "free", "--emulate", "--json", *start)
    assert result["execution"]["final_positions"] == near(angles[-1], 0.055)


def test_a_stored_plan_is_refused_for_another_wrist_or_tool(write):
    pump = write("pump.yaml", V3_ARM.read_text().replace("kind: gripper", "kind: pump"))
    assert answer("plan", V2, "--json", status=2)["failures"] == []
    assert answer("plan", V3, "--config", pump, "--json", status=2)["failures"] == []


def test_python_replays_the_numbers_of_a_stored_plan():
    saved = json.loads(V3.read_text())
    stored = saved["path"]
    path = Trajectory(
        times=np.array(stored["time"]),
        positions=six(stored),
        velocities=six(stored, "velocities"),
        accelerations=six(stored, "accelerations"),
    )
    actions = [Action(**action) for action in saved["actions"]]
    motion = Planner(load_config(V3_ARM).arm).replay(path, [0] * 6, actions=actions)
    assert motion.positions[0] == near([0] * 6)
    lead = motion.duration - path.duration
    assert tool_points(motion.at(lead + path.times), offset=(0, 0.008, 0.11)) == near(
        stored["tool"]
    )


def test_a_newly_saved_job_has_the_released_keys_and_repeats_its_omissions(tmp_path, write):
    # There is no pump, so its command is left out.
    job = write("job.csv", "x,y,z,wait_s,pump\n,,,0.5,\n0.2,0,0.15,,\n0.2,0.03,0.15,2,on\n")
    file = tmp_path / "plan.json"
    answer("plan", job, "--wrist", "free", "--json", "--output", file)
    saved = json.loads(file.read_text())
    path = saved["path"]
    assert (saved["format"], saved["model"]) == ("mycobot-cgs-plan", "mycobot280")
    assert saved["version"] >= 3
    assert tool_points(six(path)) == near(path["tool"])
    for rates in ("velocities", "accelerations"):
        assert six(path, rates).shape == (len(path["time"]), 6)
    assert [[action[key] for key in (*ACTION_KEYS, "sample")] for action in saved["actions"]] == [
        ["wait", 0.5, 1, 2, None],
        ["wait", 2, 3, 4, len(path["time"]) - 1],
    ]
    replayed = answer("plan", file, "--wrist", "free", "--json")
    assert six(replayed["path"]) == near(six(path))
    assert saved["omissions"]
    for omission in saved["omissions"]:
        assert any(omission in warning for warning in replayed["warnings"])
