import os
from dataclasses import replace

import pytest
from hypothesis import settings

from mycobot_cgs_planner import Planner
from mycobot_cgs_planner.scene.arm_model import preset

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """Keep the derivations of a test run, shared by its workers, out of the user's cache."""
    root = tmp_path_factory.getbasetemp()
    shared = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MYCOBOT_CGS_CACHE", str(shared / "cgs-cache"))
        yield


@pytest.fixture(scope="session")
def paper():
    return Planner.from_preset("paper")


@pytest.fixture(scope="session")
def free():
    return Planner(replace(preset("mycobot280"), wrist="free"))


@pytest.fixture(scope="session")
def mycobot():
    return Planner.from_preset("mycobot280")
