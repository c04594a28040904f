"""The stored test paths, and other people's data where it is present."""

import json
from pathlib import Path

import numpy as np
import pytest

from mycobot_cgs_planner import PathError, Planner, load_config, read_job
from mycobot_cgs_planner.config import parse_config

_TESTS = Path(__file__).parents[1] / "test"
DATA = _TESTS / "data"
INPUTS = DATA / "inputs"
# By the version of their format.
STORED_PLANS = {
    1: _TESTS / "compatibility/data/saved_plan_v1.json",
    2: DATA / "saved_plan_v2.json",
    3: DATA / "saved_plan_v3.json",
    4: DATA / "saved_plan_v4.json",
}


def _load(name):
    cases = json.loads((DATA / name).read_text())
    return {c["name"]: c | {"points": np.array(c["waypoints_mm"]) / 1000} for c in cases}


REACH_CASES = _load("reach.json")
ARM_CASES = _load("arm.json")
POSE_CASES = {case["name"]: case for case in json.loads((DATA / "poses.json").read_text())}


def outside_file(name):
    path = _TESTS.parents[1] / "shared" / "outside" / name
    if not path.exists():
        pytest.skip(f"{name} is other people's data, and is not in ../shared/outside")
    return path


def read_waypoints(path):
    return read_job(path).waypoints.points


def stored_job(name):
    """The planner and the waypoints of a pair of files in data/inputs."""
    arm = load_config(INPUTS / f"{name}.yaml").arm
    return Planner(arm), read_waypoints(INPUTS / f"{name}.csv")


def planner_for(**config):
    return Planner(parse_config(config).arm)


def refusal(planner, points, **options):
    with pytest.raises(PathError) as caught:
        planner.plan(points, **options)
    return caught.value
