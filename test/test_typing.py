import subprocess
import sys

import pytest

import mycobot_cgs_planner
from support.cli import ROOT

PROGRAM = """
import mycobot_cgs_planner as package
from mycobot_cgs_planner import Job, Planner, load_config

plan = Planner(load_config().arm).plan(Job().ptp([0.2, 0, 0.2]))
reveal_type(plan.trajectory.duration)
plan.no_such_attribute
package.NoSuchName
"""


def test_a_type_checker_sees_the_real_type_of_every_public_name(tmp_path):
    pytest.importorskip("mypy")
    names = mycobot_cgs_planner.__all__
    program = tmp_path / "program.py"
    program.write_text(PROGRAM + "".join(f"reveal_type(package.{name})\n" for name in names))
    command = [sys.executable, "-m", "mypy", str(program)]
    lines = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.splitlines()
    revealed = [line.partition("Revealed type is ")[2] for line in lines if "Revealed" in line]
    assert revealed[0].strip('"').endswith("float")
    assert len(revealed) == 1 + len(names)
    assert all("mycobot_cgs_planner." in kind for kind in revealed[1:])
    errors = [line for line in lines if ": error:" in line]
    assert len(errors) == 2
    assert "no_such_attribute" in errors[0]
    assert "NoSuchName" in errors[1]


def test_dir_lists_the_public_names_before_any_is_loaded():
    script = "import sys, mycobot_cgs_planner as p; print(*dir(p), 'numpy' in sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    *listed, loaded_numpy = run.stdout.split()
    assert set(mycobot_cgs_planner.__all__) <= set(listed)
    assert loaded_numpy == "False"


@pytest.mark.parametrize("name", mycobot_cgs_planner.__all__)
def test_each_public_name_is_the_documented_thing_of_that_name(name):
    thing = getattr(mycobot_cgs_planner, name)
    assert thing.__name__ == name
    assert thing.__doc__
