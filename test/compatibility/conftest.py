import os

import pytest

from mycobot_cgs_planner import Planner, load_config

pytest.register_assert_rewrite("compatibility.processes", "compatibility.graph")


@pytest.fixture(scope="module", autouse=True)
def _cache_outside_the_home_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        if "MYCOBOT_CGS_CACHE" not in os.environ:
            patch.setenv("MYCOBOT_CGS_CACHE", str(tmp_path_factory.getbasetemp() / "cache"))
        yield


@pytest.fixture(scope="module")
def planner():
    return Planner.from_preset("mycobot280")


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def configured(write):
    return lambda text: Planner(load_config(write("arm.yaml", text)).arm)
