import json

import pytest

from mycobot_cgs_planner import Planner, load_config


@pytest.fixture
def config_of(write):
    """A configuration with these top-level keys."""
    return lambda **keys: load_config(write("arm.yaml", json.dumps(keys)))


@pytest.fixture
def planner_of(config_of):
    return lambda **keys: Planner(config_of(**keys).arm)
