"""What pip and rosdep are told, and the two make targets' scripts."""

import ast
import configparser
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import mycobot_cgs_planner
from support.cli import ROOT

PACKAGE = "mycobot_cgs_planner"
SOURCES = sorted((ROOT / PACKAGE).rglob("*.py"))
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
PYTHONS = ["3.10", "3.11", "3.12", "3.13"]
IMPORT_NAMES = {"pyserial": "serial", "python-flint": "flint", "pyyaml": "yaml", "pillow": "PIL"}
# The oldest that rosdep installs.
UBUNTU_22_04 = {
    "matplotlib": "3.5.1",
    "networkx": "2.4",
    "numpy": "1.21.5",
    "pillow": "9.0.1",
    "pyserial": "3.5",
    "pyyaml": "5.4.1",
    "scipy": "1.8.0",
    "sympy": "1.9",
    "tqdm": "4.57.0",
}
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
# A user's own files. The arm is set to be fast, since the emulator moves in real time.
OUTSIDE_FILES = {
    "cell.yaml": """
        wrist: free
        tool: {kind: gripper, offset: [0, 0.008, 0.11], wait: 0}
        limits: {speed: 1.5, acceleration: 3}
        parts: [{name: cube, shape: box, center: [0.17, -0.02, 0.015], size: [0.03, 0.03, 0.03]}]
    """,
    "cube.csv": "move,part,x_mm,y_mm,z_mm\npick,cube,,,\nplace,,170,20,15\n",
    "program.py": (
        "from pymycobot import MyCobot280\n"
        "mc = MyCobot280('/dev/ttyUSB0')\n"
        "mc.send_coords([180, 0, 200, 180, 0, -90], 30)\n"
    ),
}


def requirements(text):
    return [Requirement(line) for line in text.splitlines() if line[:1].isalnum()]


def listed_in(name, python=None):
    """A requirements file's entries for one Python on Linux, by library."""
    environment = python and {"python_version": python, "python_full_version": f"{python}.0"}
    return {
        canonicalize_name(entry.name): entry.specifier
        for entry in requirements((ROOT / "requirements" / f"{name}.txt").read_text())
        if entry.marker is None or entry.marker.evaluate(environment)
    }


def entry_point(folder, module):
    """The script that CMake makes for a module."""
    script = (ROOT / "scripts" / "entry_point.py.in").read_text()
    path = folder / "entry_point.py"
    path.write_text(script.replace("@PROJECT_NAME@", PACKAGE).replace("@module@", module))
    return path


def ranges():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    listed = requirements(setup["options"]["install_requires"])
    return {canonicalize_name(requirement.name): requirement.specifier for requirement in listed}


def outside_imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names = [node.module]
        else:
            continue
        yield from {name.split(".")[0] for name in names} - {PACKAGE, *sys.stdlib_module_names}


def test_ros_and_pip_get_the_same_version():
    assert MANIFEST.findtext("version") == mycobot_cgs_planner.__version__


def test_every_imported_library_is_declared():
    from_ros = {item.text.removesuffix("_py") for item in MANIFEST if item.tag.endswith("depend")}
    from_pip = {IMPORT_NAMES.get(name, name) for name in ranges()}
    for path in SOURCES:
        allowed = from_pip | (from_ros if path.is_relative_to(ROOT / PACKAGE / "ros") else set())
        if path == ROOT / PACKAGE / "programs" / "other_calls.py":
            # RPi.GPIO runs on a Pi only. As in pymycobot, a program that calls for it brings it.
            allowed.add("RPi")
        assert set(outside_imports(path)) <= allowed, path


@pytest.mark.parametrize("python", PYTHONS)
def test_each_library_has_one_pin_inside_its_range(python):
    pins = [
        pin
        for pin in requirements((ROOT / "requirements" / "runtime.txt").read_text())
        if pin.marker is None or pin.marker.evaluate({"python_version": python})
    ]
    assert sorted(canonicalize_name(pin.name) for pin in pins) == sorted(ranges())
    for pin in pins:
        [exact] = pin.specifier
        assert exact.version in ranges()[canonicalize_name(pin.name)]


@pytest.mark.parametrize("python", PYTHONS)
def test_the_constraints_are_up_to_date(python):
    locked = listed_in("constraints", python)
    for name in ("runtime", "develop", "ros-wheels", "bench", "docs"):
        stale = {pin for pin in listed_in(name, python).items() if pin not in locked.items()}
        assert {library for library, _ in stale} <= {"empy"}, "run scripts/lock.sh"


def test_make_has_installed_nothing_unpinned():
    if not Path(sys.prefix, "installed").exists():
        pytest.skip("this is not the environment that `make build` makes")
    pins = listed_in("ros-wheels") | listed_in("constraints")
    installed = {
        (canonicalize_name(library.metadata["Name"]), library.version)
        for library in metadata.distributions(path=[sysconfig.get_path("purelib")])
        # The ROS wheels also carry the metadata of the packages inside them.
        if library.read_text("INSTALLER")
    }
    unpinned = {name for name, version in installed if pins.get(name) != f"=={version}"}
    assert "pytest" in dict(installed)
    # pip comes with Python, and a sourced ROS decides on empy.
    assert unpinned <= ({"pip", "empy"} if os.environ.get("ROS_DISTRO") else {"pip"})


def test_a_workspace_takes_from_pip_just_what_rosdep_cannot_supply():
    keys = {item.text for item in MANIFEST.iter("exec_depend")}
    from_apt = {
        name
        for name, version in UBUNTU_22_04.items()
        if f"python3-{IMPORT_NAMES.get(name, name).lower()}" in keys and version in ranges()[name]
    }
    from_pip = listed_in("workspace")
    assert set(from_pip) == set(ranges()) - from_apt
    assert not set(from_pip) & {"numpy", "scipy", "matplotlib"}
    for name, versions in from_pip.items():
        assert versions == (ranges() if name in UBUNTU_22_04 else listed_in("runtime"))[name]


def test_the_launch_file_needs_nothing_from_pip():
    """`ros2 launch` runs on the system's Python, whatever environment is active."""
    tree = ast.parse((ROOT / "launch" / "planner.launch.py").read_text())
    modules = [node.module for node in tree.body if isinstance(node, ast.ImportFrom)]
    own = ", ".join(module for module in modules if module.startswith(PACKAGE))
    script = f"import sys, {own}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert not set(loaded) & {IMPORT_NAMES.get(name, name) for name in listed_in("workspace")}


def test_an_executable_without_its_libraries_gives_the_readmes_remedy(tmp_path):
    command = [sys.executable, "-S", entry_point(tmp_path, "cli.main"), "plan", "path.csv"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    outcome = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert outcome.returncode == 1
    assert outcome.stderr.startswith("No module named")
    remedy = outcome.stderr.splitlines()[0].split("run: ")[1]
    assert remedy in (ROOT / "README.md").read_text("utf-8").splitlines()


def test_an_executable_on_an_old_python_says_what_it_needs(tmp_path, monkeypatch):
    script = compile(entry_point(tmp_path, "ros.driver.node").read_text(), "entry_point", "exec")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "version_info", (3, 8, 10))
        with pytest.raises(SystemExit) as caught:
            exec(script, {"__name__": "__main__"})
    assert str(caught.value).endswith(f"needs Python 3.10 or later, and {sys.executable} is 3.8.")


def copy_project(folder):
    """Copy what pip builds from, so that it leaves nothing in the checkout."""
    shutil.copytree(ROOT / PACKAGE, folder / PACKAGE, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("setup.py", "setup.cfg", "pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def make_wheel(source):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source], check=True)
    [wheel] = source.parent.glob("*.whl")
    return wheel


def make_git_url(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message", "Copy"]):
        subprocess.run([*git, *command], cwd=source, check=True, capture_output=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [make_wheel, make_git_url], ids=["wheel", "git"])
def test_an_installed_copy_picks_places_and_rehearses_outside_the_checkout(tmp_path, package):
    target = tmp_path / "target"
    requirement = package(copy_project(tmp_path / "source"))
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, requirement], check=True)
    installed = {path.relative_to(target) for path in (target / PACKAGE).rglob("*.py")}
    assert installed == {path.relative_to(ROOT) for path in SOURCES}
    assert (target / PACKAGE / "py.typed").exists()

    def run(*command):
        environment = {**os.environ, "PYTHONPATH": str(target)}
        outcome = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=120
        )
        assert outcome.returncode == 0, outcome.stderr
        return outcome.stdout

    assert run(sys.executable, "-c", f"import {PACKAGE} as p; print(p.__file__)").startswith(
        str(target)
    )
    for name, text in OUTSIDE_FILES.items():
        (tmp_path / name).write_text(text)
    program = target / "bin" / "mycobot-cgs"
    job = json.loads(
        run(program, "run", "cube.csv", "--config", "cell.yaml", "--emulate", "--json")
    )
    assert job["execution"]["emulated"]
    assert job["parts"][0]["center"] == pytest.approx([0.17, 0.02, 0.015], abs=1e-5)
    rehearsal = json.loads(run(program, "script", "program.py", "--json"))
    assert [move["line"] for move in rehearsal["moves"]] == [3]


def test_the_ros_build_installs_the_python_api(tmp_path):
    generated = pytest.importorskip(f"{PACKAGE}.action", reason="the ROS package is not built")
    installed = Path(generated.__file__).parents[1]
    script = f"from {PACKAGE} import Planner, __file__; print(__file__)"
    path = os.pathsep.join([str(installed.parent), os.environ.get("PYTHONPATH", "")])
    outcome = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    assert outcome.stdout.strip() == str(installed / "__init__.py"), outcome.stderr


@pytest.mark.parametrize(
    ("variable", "script", "remedy"),
    [
        ("CXX", None, "apt install build-essential"),
        ("PYTHON", 'case "$2" in *ensurepip*) exit 1;; esac', "apt install python3-venv"),
    ],
    ids=["compiler", "venv"],
)
def test_a_missing_tool_gets_a_one_line_remedy(tmp_path, variable, script, remedy):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    tool = tmp_path / "tool"
    if script:
        tool.write_text(f"#!/bin/sh\n{script}\n")
        tool.chmod(0o755)
    environment = {**os.environ, variable: str(tool)}
    build = tmp_path / "scripts" / "build.sh"
    outcome = subprocess.run([build], env=environment, capture_output=True, text=True)
    assert outcome.returncode == 1
    [line] = outcome.stderr.splitlines()
    assert remedy in line
